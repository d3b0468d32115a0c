"""Replaces and deletes files. Windows refuses both while another program has the file open."""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final

# A virus scanner, an indexer or the console lets go well within this time. A spreadsheet never does.
PATIENCE_S: Final = 3.0


def replace_file(source: Path, target: Path) -> Path:
    """Moves a file or a folder into place, all or nothing."""
    _patiently(lambda: source.replace(target))
    return target


def remove(path: Path, *, must: bool = True) -> None:
    """Deletes a file, or a folder with all that it holds, if it is there. A leftover need not go."""
    with suppress(FileNotFoundError if must else OSError):
        _patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def _patiently(change: Callable[[], object]) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            change()
            return
        except PermissionError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(0.05)
