"""How every result and model is stored: plain arrays and one JSON header in an .npz file, never a pickle."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np

from drivelab.errors import InputError
from drivelab.scenarios.files import replace_file

FORMAT_VERSION: Final = 1
_DAMAGE: Final = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)

FilePath = str | os.PathLike[str]


def write_archive(path: FilePath, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> Path:
    """A file that is already there is replaced only once the new one is whole."""
    partial = Path(f"{os.fspath(path)}.partial")
    with partial.open("wb") as file:
        np.savez_compressed(file, format_version=FORMAT_VERSION, header=json.dumps(header), **arrays)
    return replace_file(partial, Path(path))


@contextmanager
def open_archive(path: FilePath, what: str, remedy: str, largest_gib: int) -> Iterator[Mapping[str, Any]]:
    """The arrays. Whatever the caller finds missing or misshapen becomes one clear error."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > largest_gib * 2**30:
                raise ValueError(f"it unpacks to more than {largest_gib} GiB")
        with np.load(path, allow_pickle=False) as arrays:
            check_version(path, int(arrays["format_version"]))
            yield arrays
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or is not a drivelab {what} ({error}). {remedy}") from error


def check_version(path: FilePath, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this drivelab reads up to {FORMAT_VERSION}. Upgrade drivelab."
        )


def with_tuples(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a frozen dataclass as they were before JSON made lists of them."""
    return {name: tuple(value) if isinstance(value, list) else value for name, value in parts.items()}
