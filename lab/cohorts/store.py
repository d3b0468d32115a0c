"""The output folder, and the record that marks a part as done."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Final

from filelock import FileLock, Timeout

from drivelab.analysis.archives import with_tuples
from drivelab.analysis.pooling.parts import DRIVES, GROUP, REDO, Outcome
from drivelab.analysis.preprocessing.array_files import read_arrays, write_arrays
from drivelab.analysis.report import Provenance
from drivelab.eeg.run_file import read_json
from drivelab.errors import InputError
from drivelab.scenarios.files import remove

_MARK: Final = "cohort.json"
_RECORD: Final = "done.npz"
_KIND: Final = "cohort record"


@dataclass(frozen=True)
class Record(Outcome):
    """What the cohort keeps of a part. It is written last, so a part that has one is whole."""

    fingerprint: str
    # Why each recording that could not be read was left out, by its path.
    unread: dict[str, str]

    def save(self, folder: Path) -> None:
        files = [file for file in folder.rglob("*") if file.is_file()]
        sizes = {file.relative_to(folder).as_posix(): file.stat().st_size for file in files}
        write_arrays(folder / _RECORD, _KIND, {**asdict(self), "sizes": sizes}, {})

    @classmethod
    def find(cls, folder: Path, fingerprint: str) -> "Record | None":
        """None unless the part was done from the same input and settings, and its files are still there."""
        try:
            with read_arrays(folder / _RECORD, _KIND, REDO) as (header, _):
                sizes = header.pop("sizes")
                whole = all((folder / name).stat().st_size == size for name, size in sizes.items())
                provenance = Provenance(**with_tuples(header.pop("provenance")))
                record = cls(**header, provenance=provenance)
        except (InputError, OSError):
            return None
        return record if whole and record.fingerprint == fingerprint else None


def forget(folder: Path) -> None:
    """Make a part count as not done."""
    remove(folder / _RECORD)


def clear(folder: Path) -> None:
    """Remove what an earlier run wrote, its record first."""
    forget(folder)
    remove(folder)


@contextmanager
def claimed(out: Path, kind: str) -> Iterator[None]:
    """Hold `out` for one cohort. Folders in it get cleared, so it must be new, empty or this cohort's."""
    mark = out / _MARK
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, and the cohort needs a folder. Give another --out.")
    if mark.is_file():
        if (earlier := read_json(mark).get("kind")) != kind:
            raise InputError(f"{out} holds the results of 'cohort {earlier}'. Give {kind} another --out.")
    elif taken := [name for name in (DRIVES, GROUP, "report.html", "result.json") if (out / name).exists()]:
        raise InputError(f"{out / taken[0]} is not a cohort's, and would be replaced. Give another --out.")
    else:
        out.mkdir(parents=True, exist_ok=True)
        mark.write_text(json.dumps({"format_version": 1, "kind": kind}) + "\n", encoding="utf-8")
    try:
        lock = FileLock(out / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another cohort is writing to {out}. Wait for it, or give another --out.") from None
    with lock:
        yield
