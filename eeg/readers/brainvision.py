"""BrainVision: a header, a data file and a marker file, which name one another."""

import re
import tempfile
from pathlib import Path

import mne

from drivelab.eeg.readers.companions import beside
from drivelab.eeg.readers.draft import Draft, Scale
from drivelab.eeg.readers.export_notes import apply_export_notes
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError
from drivelab.scenarios.text import read_text


def read_brainvision(path: Path) -> Draft:
    original = text = _text_of(path)
    settings = {key.lower(): value.strip() for key, value in re.findall(r"(?m)^(\w+)\s*=(.*)$", text)}
    n_points = int(settings.get("datapoints", 0))
    check_size(path, int(settings["numberofchannels"]), n_points, 1e6 / float(settings["samplinginterval"]))
    notes = []
    markers = None
    for key, suffixes in (("DataFile", (".eeg", ".dat")), ("MarkerFile", (".vmrk",))):
        if name := settings.get(key.lower()):
            found = _companion(path, name, suffixes)
            if found.name != name:
                notes.append(
                    f"The header names {name}, which is missing; {found.name} was read in its place."
                )
            if key == "MarkerFile":
                markers = _with_first_segment(_text_of(found))
            text = _with_setting(text, key, str(found.resolve()) if key == "DataFile" else "markers.vmrk")
    with tempfile.TemporaryDirectory() as folder:
        # MNE follows the names in the header, so it gets copies in UTF-8 with the names put right.
        header = Path(folder) / "header.vhdr"
        header.write_text(_in_utf8(text), encoding="utf-8")
        if markers is not None:
            header.with_name("markers.vmrk").write_text(_in_utf8(markers), encoding="utf-8")
        draft = load(path, mne.io.read_raw_brainvision, header)
    if n_points > draft.raw.n_times:
        notes.append(
            f"The header counts {n_points:,} samples, and the data file ends after {draft.raw.n_times:,}."
        )
    draft.warnings += notes
    # A marker may have no type.
    draft.events = [event._replace(name=event.name.removeprefix("/")) for event in draft.events]
    entries = dict(re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", text.partition("[Coordinates]")[0]))
    for row in range(len(draft.scales)):
        # The format defines a missing unit as microvolts.
        unit = ([*entries[str(row + 1)].split(","), "", "", ""][3]).strip() or "µV"
        draft.scales[row] = Scale(unit, draft.raw.info["chs"][row]["range"])
    apply_export_notes(draft, original.partition("[Comment]")[2])
    return draft


def _companion(header: Path, name: str, suffixes: tuple[str, ...]) -> Path:
    named = header.parent / name.replace("$b", header.stem).replace("\\", "/").split("/")[-1]
    if named.is_file():
        return named
    if found := beside(named, named.suffix) or beside(header, named.suffix, *suffixes):
        return found
    raise InputError(f"{header} needs {named.name}, which is missing. Put it in the same folder.")


def _text_of(path: Path) -> str:
    """ANSI and UTF-8 are often declared wrongly, so only another code page is taken at its word."""
    text = read_text(path)
    declared = re.search(r"(?im)^Codepage\s*=\s*(?!ansi|utf)(\w[\w-]*)", text)
    try:
        return path.read_text(encoding=declared[1]) if declared else text
    except (LookupError, UnicodeError):
        return text


def _with_setting(text: str, key: str, value: str) -> str:
    return re.sub(rf"(?im)^{key}\s*=.*$", lambda _: f"{key}={value}", text)


def _in_utf8(text: str) -> str:
    return _with_setting(text, "Codepage", "UTF-8")


def _with_first_segment(markers: str) -> str:
    """MNE drops the first marker if it is a new segment, even where that is the end of a pause."""
    first = re.search(r"(?m)^Mk\d+=(New Segment,[^,]*,\s*(\d+))?", markers)
    if first and int(first[2] or 0) > 1:
        return f"{markers[: first.start()]}Mk0=New Segment,,1,1,0\n{markers[first.start() :]}"
    return markers
