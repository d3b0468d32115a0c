"""Files that belong together, whatever the case of their extensions."""

import os
import shutil
from pathlib import Path


def beside(path: Path, *suffixes: str) -> Path | None:
    """The first file that has the stem of `path` and one of these endings."""
    for suffix in suffixes:
        for spelling in (suffix, suffix.lower(), suffix.upper()):
            if (candidate := path.with_name(path.stem + spelling)).is_file():
                return candidate
    return None


def link(source: Path, target: Path) -> Path:
    """Show a file to a library under the name that it expects, with no copy where the system allows."""
    for make in (os.symlink, os.link):
        try:
            make(source.resolve(), target)
        except OSError:
            continue
        return target
    return Path(shutil.copyfile(source, target))
