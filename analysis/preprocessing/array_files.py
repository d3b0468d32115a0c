"""Stored results: plain arrays and one JSON header in an .npz file, never a pickle."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np

from drivelab.analysis.report.files import plain
from drivelab.errors import InputError
from drivelab.scenarios.files import replace_file

FORMAT_VERSION: Final = 1
_LARGEST_BYTES: Final = 2**31
_DAMAGE: Final = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, MemoryError, TypeError, ValueError)


def write_arrays(
    path: str | os.PathLike[str], kind: str, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> Path:
    """A file that is already there is replaced only once the new one is whole."""
    partial = Path(f"{os.fspath(path)}.partial")
    with partial.open("wb") as file:
        text = json.dumps(plain(header))
        np.savez_compressed(file, format_version=FORMAT_VERSION, kind=kind, header=text, **arrays)
    return replace_file(partial, Path(path))


@contextmanager
def read_arrays(
    path: str | os.PathLike[str], kind: str, remedy: str
) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """The header and the arrays. Whatever the caller finds missing or misshapen becomes one clear error."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. {remedy}")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
                raise ValueError("it unpacks to more than 2 GiB")
        with np.load(path, allow_pickle=False) as arrays:
            if (version := int(arrays["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format {version}, and this drivelab reads up to {FORMAT_VERSION}. "
                    "Upgrade drivelab."
                )
            if str(arrays.get("kind")) != kind:
                raise InputError(f"{path} does not hold a drivelab {kind}. {remedy}")
            yield json.loads(str(arrays["header"])), arrays
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or is not a drivelab {kind} ({error}). {remedy}") from error
