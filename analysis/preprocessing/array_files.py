"""Stored results: archives that say which kind of result they hold."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from drivelab.analysis.archives import FilePath, open_archive, write_archive
from drivelab.analysis.report.files import plain
from drivelab.errors import InputError

_LARGEST_GIB: Final = 2


def write_arrays(path: FilePath, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> Path:
    """Store a result of some `kind`. Its header becomes plain JSON, in which NaN is null."""
    return write_archive(path, plain(header), {"kind": kind, **arrays})


@contextmanager
def read_arrays(path: FilePath, kind: str, remedy: str) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """The header and the arrays of a result."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. {remedy}")
    with open_archive(path, kind, remedy, _LARGEST_GIB) as arrays:
        if str(arrays.get("kind")) != kind:
            raise InputError(f"{path} does not hold a drivelab {kind}. {remedy}")
        yield json.loads(str(arrays["header"])), arrays
