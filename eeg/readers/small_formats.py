"""GDF, Enobio's NEDF and Nihon Kohden, where MNE's readers need only a check or a correction."""

import re
import struct
import tempfile
from pathlib import Path

import mne

from drivelab.eeg.readers.companions import beside, link
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError

_GDF_NEW_SEGMENT = str(0x7FFE)
# The codes of ISO 11073 for voltages, with the factor that MNE applies to each.
_GDF_UNITS = {4256: Scale("V"), 4274: Scale("mV", 1e-3), 4275: Scale("uV", 1e-6), 4276: Scale("nV")}
_NIHON_START = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d\.\d\d")
_NIHON_NOT_EEG = re.compile(r"(DC|NA|X|BN|BP)\d.*|\$.*|[EZ]")


def read_gdf(path: Path) -> Draft:
    with path.open("rb") as file:
        header = file.read(256)
        version, (n_channels,) = float(header[4:8]), struct.unpack_from("<H", header, 252)
        check_size(path, n_channels, 0, 1.0)
        fields = file.read(256 * n_channels)
    if version >= 1.9 and struct.unpack_from("<H", header, 184)[0] > n_channels + 1:
        raise InputError(
            f"{path} is a GDF file with an extended header, which drivelab cannot read. "
            "Convert it to EDF or BrainVision, for example with BioSig's save2gdf."
        )
    draft = load(path, mne.io.read_raw_gdf)
    if version < 1.9:
        units = [fields[96 * n_channels + 8 * row :][:8].strip(b"\0 ") for row in range(n_channels)]
        draft.scales = [Scale("uV", 1e-6) if u[:2] == b"uV" else Scale(u.decode("latin-1")) for u in units]
    else:
        codes = struct.unpack_from(f"<{n_channels}H", fields, 102 * n_channels)
        draft.scales = [_GDF_UNITS.get(code, Scale()) for code in codes]
    for row, kind in enumerate(draft.raw.get_channel_types()):
        draft.scales[row] = Scale() if kind == "stim" else draft.scales[row]
    draft.events = [Event(e.onset_s, BREAK) if e.name == _GDF_NEW_SEGMENT else e for e in draft.events]
    return draft


def read_nedf(path: Path) -> Draft:
    try:
        return load(path, mne.io.read_raw_nedf)
    except AssertionError:
        raise InputError(
            f"{path} holds fewer samples than its NEDF header says. Check that it was copied completely."
        ) from None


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
    draft.scales = [Scale("V")] * len(types)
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
