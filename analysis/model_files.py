"""A fitted model to and from `model.npz`: plain arrays and one JSON header, never a pickle.

Only classes marked `@storable` can be saved or loaded. They are drivelab's own and hold their state in
arrays, so a file does not depend on the release of scikit-learn that it was fitted with.
"""

import dataclasses
import importlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, TypeVar

import numpy as np

import drivelab
from drivelab.analysis.archives import FORMAT_VERSION, FilePath, check_version, open_archive, write_archive
from drivelab.errors import InputError

# The analyses that write models. Importing one registers its classes.
KINDS: Final = ("drowsiness", "classify")
_LARGEST_GIB: Final = 1

_CLASSES: Final[dict[str, type]] = {}
_Class = TypeVar("_Class", bound=type)


@dataclass(frozen=True, eq=False)
class StoredModel:
    """A fitted estimator, with what is needed to apply it to another recording or to a stream."""

    kind: str
    method: str
    estimator: Any
    # In the order that the estimator expects.
    channels: tuple[str, ...]
    # What is done to the signal first: rates, filters, windows.
    preprocessing: dict[str, Any] = field(default_factory=dict)
    # Where it came from and what its output means, such as {"synthetic": True}.
    notes: dict[str, Any] = field(default_factory=dict)


def storable(name: str) -> Callable[[_Class], _Class]:
    """Allow a dataclass in model files under `name`, which must never change once released.

    It is stored as its fields and the public attributes that end in an underscore.
    Values may be None, numbers, text, arrays, storables, and lists, tuples and text-keyed dicts of these.
    """

    def register(cls: _Class) -> _Class:
        _CLASSES[name] = cls
        return cls

    return register


def save_model(model: StoredModel, path: FilePath) -> Path:
    arrays: dict[str, Any] = {}
    header = {
        "format_version": FORMAT_VERSION,
        "drivelab": drivelab.__version__,
        "kind": model.kind,
        "method": model.method,
        "channels": [str(name) for name in model.channels],
        **{part: _encode(getattr(model, part), arrays) for part in ("preprocessing", "notes", "estimator")},
    }
    return write_archive(path, header, arrays)


def load_model(path: FilePath, kind: str | None = None) -> StoredModel:
    """Read a model file. With `kind`, a model of the other analysis is an error."""
    remedy = "Give the model.npz that 'drivelab analyze drowsiness' or 'drivelab analyze classify' wrote."
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such model file. {remedy}")
    with open_archive(path, "model", remedy, _LARGEST_GIB) as arrays:
        header = json.loads(str(arrays["header"]))
        check_version(path, header["format_version"])
        if header["kind"] not in KINDS:
            raise ValueError(f"its kind is '{header['kind']}'")
        if kind is not None and header["kind"] != kind:
            raise InputError(
                f"{path} is a model from 'drivelab analyze {header['kind']}'. "
                f"Give one from 'drivelab analyze {kind}'."
            )
        importlib.import_module(f"drivelab.analysis.{header['kind']}")
        return StoredModel(
            kind=header["kind"],
            method=str(header["method"]),
            channels=tuple(str(name) for name in header["channels"]),
            **{part: _decode(header[part], arrays) for part in ("preprocessing", "notes", "estimator")},
        )


def _is_learned(attribute: str) -> bool:
    return attribute.endswith("_") and not attribute.startswith("_")


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject and not all(isinstance(item, str) for item in value.flat):
            raise TypeError("An array of Python objects cannot be stored in a model file.")
        key = f"array_{len(arrays)}"
        arrays[key] = value.astype(str) if value.dtype.hasobject else value
        return {"array": key}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {"dict": {key: _encode(item, arrays) for key, item in value.items()}}
    name = next((name for name, cls in _CLASSES.items() if cls is type(value)), None)
    if name is None:
        raise TypeError(f"A {type(value).__name__} cannot be stored in a model file: it is not @storable.")
    given = {part.name: getattr(value, part.name) for part in dataclasses.fields(value) if part.init}
    learned = {key: item for key, item in vars(value).items() if _is_learned(key) and key not in given}
    return {"class": name, "given": _encode(given, arrays), "learned": _encode(learned, arrays)}


def _decode(value: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    if "tuple" in value:
        return tuple(_decode(value["tuple"], arrays))
    if "dict" in value:
        return {key: _decode(item, arrays) for key, item in value["dict"].items()}
    if value["class"] not in _CLASSES:
        raise ValueError(f"it holds a '{value['class']}', which this release does not know")
    built = _CLASSES[value["class"]](**_decode(value["given"], arrays))
    for key, item in _decode(value["learned"], arrays).items():
        if not _is_learned(key):
            raise ValueError(f"it sets the attribute '{key}'")
        setattr(built, key, item)
    return built
