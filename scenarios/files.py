"""Replaces, deletes and reads files. Windows may refuse each while another program has the file open."""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final, TypeVar

# A virus scanner, an indexer or the console lets go well within this time. A spreadsheet never does.
PATIENCE_S: Final = 3.0

_Result = TypeVar("_Result")


def replace_file(source: Path, target: str | os.PathLike[str]) -> Path:
    """Moves a file or a folder into place, all or nothing."""
    return _patiently(lambda: source.replace(target))


def require_replaceable(path: Path) -> None:
    """Fails as replacing the file would, if it is there, and changes nothing."""
    if path.exists():
        replace_file(path, path)


def read_bytes(path: Path) -> bytes:
    """Windows refuses to open a file for the moment in which it is being replaced."""
    return path.read_bytes() if path.is_dir() else _patiently(path.read_bytes)


def remove(path: Path, *, must: bool = True) -> None:
    """Deletes a file, or a folder with all that it holds, if it is there. A leftover need not go."""
    with suppress(FileNotFoundError if must else OSError):
        _patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def _patiently(attempt: Callable[[], _Result]) -> _Result:
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            return attempt()
        except PermissionError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(0.05)
