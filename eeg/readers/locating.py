"""The run folder or the file to open, given it, a file that belongs to it, or the folder around it."""

import re
from pathlib import Path

from drivelab.eeg.readers import bids, formats
from drivelab.eeg.readers.companions import beside
from drivelab.eeg.readers.draft import listed
from drivelab.eeg.run_file import RUN_FILE, XDF_FILE
from drivelab.errors import InputError
from drivelab.scenarios.text import read_text

# The endings of files that cannot be read alone, and those of the recordings that they may belong to.
_COMPANIONS = {
    (".fdt",): (".set",),
    (".eeg", ".vmrk", ".dat"): (".vhdr",),
    (".dpa", ".dpo", ".cef", ".ceo", ".dap", ".rs3"): (".dat", ".cdt"),
    (".evt", ".trg"): (".cnt",),
    (".seg",): (".cnt", ".vhdr"),
    (".21e", ".pnt"): (".EEG",),
}
# These may as well be something else, so nothing is asked for if they stand alone.
_LOOSE_COMPANIONS = {".log": ".EEG", ".easy": ".nedf", ".info": ".nedf"}
_NOTES = re.compile(r"(?i)logfile|(^|[\W_])(log|event|marker|trigger|note|readme|impedance)s?([\W_\d]|$)")


def locate(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.name == RUN_FILE:
        return path.parent
    try:
        return _in_folder(path) if path.is_dir() else _owner(path)
    except PermissionError:
        raise InputError(
            f"{path} may not be read. Check its permissions, and close programs that hold it."
        ) from None


def _owner(path: Path) -> Path:
    suffix = path.suffix.lower()
    if suffix in (".xml", ".bin") and (folder := path.absolute().parent).suffix.lower() == ".mff":
        return folder
    if suffix in _LOOSE_COMPANIONS and (owner := beside(path, _LOOSE_COMPANIONS[suffix])):
        return _owner(owner)
    if error := formats.refusal_by_name(path):
        raise error
    endings = next((endings for own, endings in _COMPANIONS.items() if suffix in own), None)
    if endings is None or formats.reader_of(path):
        return path
    # Curry adds its extensions to that of the data file.
    is_doubled = path.stem.lower().endswith(".cdt")
    if owner := beside(path, *(("",) if is_doubled else endings)) or _header_naming(path):
        return _owner(owner)
    if suffix in (".eeg", ".dat") and not beside(path, ".vmrk"):
        other = "a Nihon Kohden file" if suffix == ".eeg" else f"Curry's, which needs {path.stem}.dap"
        raise InputError(
            f"{path} is in a format that cannot be told. It is not {other}. If it is BrainVision's, put its "
            "header in the same folder. Otherwise export it as EDF from the program that recorded it."
        )
    wanted = path.stem if is_doubled else path.stem + endings[0]
    raise InputError(f"{path} cannot be read without {wanted}. Put that file in the same folder.")


def _header_naming(path: Path) -> Path | None:
    """The BrainVision header of another name that points to this file."""
    setting = re.compile(rf"(?im)^(Data|Marker)File\s*=\s*{re.escape(path.name)}\s*$")
    return next(
        (each for each in sorted(path.parent.glob("*.vhdr")) if setting.search(read_text(each))), None
    )


def _in_folder(path: Path) -> Path:
    if (path / RUN_FILE).is_file() or (path / XDF_FILE).is_file() or formats.reader_of(path):
        return path
    if formats.is_from_a_recorder(path):
        raise formats.refusal(path)
    found = bids.bids_recordings(path) or _recordings(path)
    if len(found) == 1:
        return _owner(found[0]) if found[0].is_file() else found[0]
    if not found:
        raise InputError(f"{path} holds no recording. Give a run folder or a recording's file.")
    names = listed([str(entry.relative_to(path)) for entry in found], most=4)
    raise InputError(f"{path} holds {len(found)} recordings ({names}). Name the ones that you want.")


def _recordings(folder: Path) -> list[Path]:
    """Logs and notes count only where the folder holds nothing else."""
    # A Mac leaves a file that starts with ._ beside each that it copies.
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("._"))
    tables = [entry for entry in entries if entry.name.lower().endswith(formats.TABLES)]
    data_tables = [table for table in tables if not _NOTES.search(table.stem)]
    sheets = [table for table in data_tables if table.suffix.lower() != ".txt"]
    if found := [
        entry
        for entry in entries
        if entry.name.lower().endswith(formats.XDF)
        or formats.reader_of(entry)
        or (entry / RUN_FILE).is_file()
    ]:
        return sorted(found + sheets)
    unread = [entry for entry in entries if formats.refusal_by_name(entry)]
    if not sheets and (recorded := [entry for entry in unread if formats.is_from_a_recorder(entry)]):
        raise formats.refusal(recorded[0])
    orphans = [entry for entry in entries if any(entry.suffix.lower() in own for own in _COMPANIONS)]
    return data_tables or orphans[:1] or unread[:1] or tables
