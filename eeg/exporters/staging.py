"""Makes an export all or nothing: files are written out of sight and then moved into place."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from drivelab.errors import InputError
from drivelab.scenarios.files import remove, replace_file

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
        # An export that was killed is finished if it had written everything, and forgotten if not.
        _move_in(folder)
        remove(stage, must=False)
        stage.mkdir()
        try:
            yield stage
            replace_file(stage, folder / _READY)
            _move_in(folder)
        except KeyboardInterrupt:
            _move_in(folder)
            raise
        except OSError as error:
            raise InputError(
                f"The export to {folder} failed: {error.strerror or error}. "
                "Check the free space and the permissions, and export again."
            ) from error
        finally:
            remove(stage, must=False)


def _move_in(folder: Path) -> None:
    ready = folder / _READY
    if not ready.is_dir():
        return
    files = [path for path in ready.rglob("*") if path.is_file()]
    for file in sorted(files, key=lambda path: [path.name.endswith(ending) for ending in _LAST[::-1]]):
        target = folder / file.relative_to(ready)
        target.parent.mkdir(parents=True, exist_ok=True)
        replace_file(file, target)
    remove(ready)
