"""Nihon Kohden EEG, with channel names in a 21E file and events in a LOG file."""

import re
import tempfile
from pathlib import Path

import mne

from drivelab.eeg.readers.companions import beside, link
from drivelab.eeg.readers.draft import Draft, Scale
from drivelab.eeg.readers.mne_formats import load

_NIHON_START = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d\.\d\d")
_NIHON_NOT_EEG = re.compile(r"(DC|NA|X|BN|BP)\d.*|\$.*|[EZ]")


def is_nihon_kohden(path: Path) -> bool:
    with path.open("rb") as file:
        return _NIHON_START.match(file.read(16)) is not None


def read_nihon_kohden(path: Path) -> Draft:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # MNE finds the companions only if their extensions are in capitals.
        shown = link(path, Path(folder) / "recording.EEG")
        for suffix in (".21E", ".LOG", ".PNT"):
            if companion := beside(path, suffix):
                link(companion, shown.with_suffix(suffix))
        # Latin-1 keeps every byte. With UTF-8, MNE drops the notes that are in another code page.
        draft = load(path, mne.io.read_raw_nihon, shown, encoding="latin-1")
    draft.events = [event._replace(name=_nihon_text(event.name)) for event in draft.events]
    # MNE types channels by single letters of their names, so that FZ, CZ and PZ are no EEG to it.
    types = {
        name: "stim" if name.startswith("Mark") else "misc" if _NIHON_NOT_EEG.fullmatch(name) else "eeg"
        for name in draft.raw.ch_names
    }
    draft.raw.set_channel_types(types)
    draft.scales = [Scale() if kind == "stim" else Scale("uV", 1e-6) for kind in types.values()]
    for suffix, lost in (
        (".21E", "channels have the maker's default names"),
        (".LOG", "no events were read"),
    ):
        if not beside(path, suffix):
            draft.warnings.append(f"{path.stem}{suffix} is missing, so {lost}.")
    return draft


def _nihon_text(name: str) -> str:
    content = name.replace("\0", "").encode("latin-1")
    # Japanese text has bytes, or runs of bytes, that Western European text lacks.
    for encoding in ("utf-8", *(["cp932"] if re.search(rb"[\x81-\x9f]|[\xa0-\xff]{3}", content) else [])):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")
