"""The tables and the JSON that stand beside a report."""

import csv
import dataclasses
import json
import math
import os
import platform
from collections.abc import Mapping
from enum import Enum
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

import drivelab
from drivelab.scenarios.text import cell

_LIBRARIES = (
    "mne",
    "numpy",
    "scipy",
    "pandas",
    "scikit-learn",
    "pyriemann",
    "python-picard",
    "matplotlib",
    "mne-denoise",
)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """A tidy table in which no text can run as a spreadsheet formula."""
    columns = [_cells(table.iloc[:, position]) for position in range(table.shape[1])]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, table.columns))
        writer.writerows(zip(*columns, strict=True))


def _cells(column: pd.Series) -> list[str]:
    """Each value is formatted once, however often it repeats. pandas takes five times as long."""
    codes, values = pd.factorize(column)
    return np.array([*map(_cell, values.tolist()), ""], dtype=object)[codes].tolist()


def long_table(axes: Mapping[str, Any], **arrays: np.ndarray) -> pd.DataFrame:
    """A row for each point of arrays that have these axes, each given as its name and its values."""
    table = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return table.assign(**{name: values.ravel() for name, values in arrays.items()})


def _cell(value: Any) -> str:
    return (
        cell(value) if isinstance(value, str) else f"{value:.10g}" if isinstance(value, float) else str(value)
    )


def write_json(path: Path, contents: Mapping[str, Any]) -> None:
    text = json.dumps(plain(contents), indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="replace")


def plain(value: Any) -> Any:
    """A value in JSON's own types. NaN and infinity, which JSON lacks, become null."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return plain(value.tolist())
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"drivelab": drivelab.__version__, "python": platform.python_version(), **libraries}
