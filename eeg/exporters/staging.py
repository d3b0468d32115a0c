"""Makes an export all or nothing: files are written out of sight and then moved into place."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from drivelab.errors import InputError, file_trouble
from drivelab.scenarios.files import remove, replace_file, require_replaceable

# Names that start with a dot are hidden from BIDS tools.
_LOCK = ".drivelab-export.lock"
_WRITING = ".drivelab-export-writing"
_READY = ".drivelab-export-ready"
# What a program opens, and what lists it, appear only once everything that they refer to is there.
_LAST = ("_events.tsv", ".vhdr", ".fif", ".edf", ".set", ".csv", "_scans.tsv", "participants.tsv")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """An empty folder whose files move into `folder` if the block ends well. Other exports wait meanwhile."""
    folder.mkdir(parents=True, exist_ok=True)
    stage = folder / _WRITING
    with FileLock(folder / _LOCK):
        try:
            # An export that was killed is finished if it had written everything, and forgotten if not.
            _move_in(folder)
            remove(stage)
            stage.mkdir()
            yield stage
            # Asked while the export can still be dropped. Finished later, it would overwrite what the user
            # has saved from their spreadsheet meanwhile.
            for file in _files(stage):
                require_replaceable(folder / file.relative_to(stage))
            replace_file(stage, folder / _READY)
            _move_in(folder)
        except KeyboardInterrupt:
            _move_in(folder)
            raise
        except OSError as error:
            raise InputError(f"The export to {folder} failed. {file_trouble(error)}") from error
        finally:
            remove(stage, must=False)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _move_in(folder: Path) -> None:
    ready = folder / _READY
    if not ready.is_dir():
        return
    in_order = sorted(_files(ready), key=lambda path: [path.name.endswith(end) for end in _LAST[::-1]])
    for file in in_order:
        target = folder / file.relative_to(ready)
        target.parent.mkdir(parents=True, exist_ok=True)
        replace_file(file, target)
    remove(ready)
