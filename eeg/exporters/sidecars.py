"""The TSV and JSON files that go beside a recording."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd

from drivelab.scenarios.text import cell

_CONTROL = re.compile(r"\r\n|[\x00-\x1f\x7f\x85\u2028\u2029]")
_ROWS_AT_ONCE = 5000


def one_line(text: str) -> str:
    """With a space for each tab, line break or other control character, which formats use as separators."""
    return _CONTROL.sub(" ", text)


def tsv_text(text: str) -> str:
    """Users' text on one line, and harmless in a spreadsheet."""
    return cell(one_line(text))


def write_tsv(path: Path, table: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [table.columns, *table.astype(object).where(table.notna(), "n/a").to_numpy()]
    lines = ("\t".join(_quoted(str(value)) for value in row) + "\n" for row in rows)
    path.write_text("".join(lines), encoding="utf-8", newline="\n")


def _quoted(text: str) -> str:
    """BIDS takes a quote inside a cell as it stands, where CSV would double it."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'^"|[\t\r\n]', text) else text


def write_numbers(write: Callable[[bytes], object], table: pd.DataFrame) -> None:
    """The rows of a long table as TSV, with all their digits."""
    if any(dtype.kind != "f" for dtype in table.dtypes):
        write(table.to_csv(sep="\t", index=False, header=False, na_rep="n/a", lineterminator="\n").encode())
        return
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = np.ascontiguousarray(table.iloc[start : start + _ROWS_AT_ONCE], dtype=float)
        # A JSON library spells numbers many times faster than pandas or NumPy.
        text = orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2] + b"\n"
        write(text.replace(b"],[", b"\n").replace(b",", b"\t").replace(b"null", b"n/a"))


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n")


def shareable_run(run: dict[str, Any]) -> dict[str, Any]:
    """`run.json` without the path of the run that it replays, which may hold a user's name."""
    return {**run, "replay": {**run["replay"], "path": None}} if run.get("replay") else run
