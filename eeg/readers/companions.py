"""Files that belong together, whatever the case of their extensions."""

import shutil
from contextlib import suppress
from pathlib import Path


def beside(path: Path, *suffixes: str) -> Path | None:
    """The first file that has the stem of `path` and one of these endings."""
    for suffix in suffixes:
        for spelling in (suffix, suffix.lower(), suffix.upper()):
            if (candidate := path.with_name(path.stem + spelling)).is_file():
                return candidate
    return None


def link(source: Path, target: Path) -> Path:
    """The same file under another name, copied only where it cannot be linked."""
    for make in (target.hardlink_to, target.symlink_to):
        with suppress(OSError):
            make(source.resolve())
        # Some file systems report a link that they did not make.
        if target.is_file():
            return target
    target.unlink(missing_ok=True)
    return Path(shutil.copyfile(source, target))
