"""Delimited text as devices, people and spreadsheets save it."""

import codecs
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from drivelab.eeg.readers.table_layout import COMMENTS, MISSING, NO_NUMBER, NUMBER, find_layout
from drivelab.eeg.readers.table_limits import check_cells, count_lines
from drivelab.errors import InputError
from drivelab.scenarios.text import encodings, text_of_cell

_HEAD_BYTES = 1 << 18
_ENOUGH_ROWS = 100
_COUNT = re.compile(r"ind|idx|sampl|count|pack|row|frame|ms|^(n|id|nr|no|)$", re.IGNORECASE)
_GROUPED = {".": r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", ",": r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"}


@dataclass(frozen=True)
class Table:
    path: Path
    # Columns are numbered from 0, and the index is the line in the file.
    cells: pd.DataFrame
    # None for a table without a header row.
    names: list[str] | None
    # The title and comment lines above the table.
    preamble: str
    # The decimal mark of each column.
    decimals: list[str]
    warnings: list[str]

    def column(self, *names: str) -> int | None:
        """The column with the first of these lower-case names that the table has, however it is spaced."""
        spelt = [re.sub(r"[\W_]+", "", name.lower()) for name in self.names or []]
        wanted = (re.sub(r"[\W_]+", "", name) for name in names)
        return next((spelt.index(name) for name in wanted if name in spelt), None)

    def texts(self, column: int) -> np.ndarray:
        """The cells of a column as strings, empty where there is nothing. Whole numbers have no point."""
        which, values = pd.factorize(self.cells[column])
        texts = [f"{value:.15g}" if isinstance(value, float) else str(value).strip() for value in values]
        texts = ["" if text in MISSING else text_of_cell(text) for text in texts]
        if self.decimals[column] == ",":
            texts = [re.sub(r"^(\d+),0+$", r"\1", text) for text in texts]
        return np.array([*texts, ""], dtype=object)[which]

    def is_numeric(self, column: int) -> bool:
        cells = self.cells[column].dropna()
        if cells.dtype.kind in "fiu":
            return len(cells) > 0
        first = cells.head(200)
        return np.isfinite(self._parsed(first, self.decimals[column])).sum() > len(first) / 5

    def numbers(self, column: int) -> np.ndarray:
        """The cells of a column as floats, NaN where there is nothing. Anything else is an error."""
        cells = self.cells[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(dtype=float)
        numbers = self._parsed(cells, self.decimals[column])
        if (wrong := np.flatnonzero(np.isnan(numbers) & ~np.isin(self.texts(column), NO_NUMBER))).size:
            self.refuse(wrong[0], column, "is not a number")
        return numbers

    def refuse(self, row: int, column: int, why: str) -> NoReturn:
        name = self.names[column] if self.names else column + 1
        raise InputError(
            f"{self.path}, line {self.cells.index[row]}: '{self.texts(column)[row]}' in column {name} {why}. "
            "Correct or remove that line."
        )

    @staticmethod
    def _parsed(cells: pd.Series, decimal: str) -> np.ndarray:
        # pandas reads a large file in pieces, and has already made numbers of the pieces that were clean.
        is_text = cells.map(lambda value: isinstance(value, str | bool)).to_numpy(dtype=bool)
        texts = cells[is_text].astype(str).str.replace("−", "-")
        texts = texts.str.replace("[\\s'’\u00a0\u202f]", "", regex=True)
        grouping = "," if decimal == "." else "."
        texts = texts.mask(texts.str.fullmatch(_GROUPED[decimal]), texts.str.replace(grouping, ""))
        numbers = np.empty(len(cells))
        numbers[~is_text] = cells[~is_text].to_numpy(dtype=float)
        numbers[is_text] = pd.to_numeric(texts.str.replace(decimal, "."), errors="coerce")
        return numbers


def read_table(path: Path) -> Table:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for encoding in encodings(head):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(head)
            if "\0" in text.rstrip("\0"):
                raise InputError(
                    f"{path} is not plain text: it holds NUL characters. If it is a workbook, save it as CSV."
                )
            n_lines = count_lines(path)
            lines = re.split(r"\r\n|\r|\n", text)
            return _parse(path, lines[:-1] if len(head) == _HEAD_BYTES else lines, encoding, n_lines)
        except UnicodeError:
            continue
    raise InputError(f"{path} is not valid {encoding} text. Save it again as CSV in UTF-8.")


def _parse(path: Path, lines: list[str], encoding: str, n_lines: int) -> Table:
    layout = find_layout(lines)
    if layout is None:
        raise InputError(f"{path} holds no rows. Check that it was saved completely.")
    check_cells(path, n_lines, layout.widest)
    # Where pandas cannot convert the numbers as it reads, they stay text until they are asked for.
    is_uniform = len(set(layout.decimals)) == 1 and layout.decimals[0] != layout.delimiter
    try:
        read = partial(
            pd.read_csv,
            path,
            sep=layout.delimiter or r"\s+",
            header=None,
            names=range(layout.widest + 1),
            skiprows=layout.skipped,
            skip_blank_lines=False,
            skipinitialspace=True,
            decimal=layout.decimals[0] if is_uniform else ".",
            na_values=MISSING,
            keep_default_na=False,
            encoding=encoding,
        )
        cells = read(dtype=None if is_uniform else object)
        # pandas would respell events named true and false.
        if words := [column for column in cells if pd.api.types.infer_dtype(cells[column]) == "boolean"]:
            cells = read(dtype=dict.fromkeys(words, object))
    except pd.errors.ParserError as error:
        cause = str(error).split("error: ")[-1].strip()
        raise InputError(f"{path} is not one table ({cause}). Correct or remove that line.") from None
    cells.index = pd.RangeIndex(len(cells)) + layout.skipped + 1
    cells = _without_filler(cells, layout.names)
    names, warnings = _with_missing_names(cells, layout.names)
    n_columns = len(names or layout.decimals)
    if not names and n_columns > 1 and cells[n_columns - 1].isna().all():
        n_columns -= 1  # Each row ends with a delimiter.
    if (overlong := cells.iloc[:, n_columns:].notna().any(axis=1)).any():
        raise InputError(
            f"{path}, line {overlong.idxmax()}: there are more cells than the table's {n_columns} columns. "
            "Correct that line; if commas are also decimal marks, save the file with semicolons."
        )
    preamble = "\n".join(lines[: layout.skipped])
    if not encoding.startswith("utf") and (
        line := next((line for line in lines if not line.replace("µ", "").isascii()), "")
    ):
        warnings.append(
            f"The file is not UTF-8 and was read as Western European text, as in '{line[:60].strip()}'. "
            "If that looks wrong, save it as UTF-8."
        )
    decimals = layout.decimals + layout.decimals[-1:] * (n_columns - len(layout.decimals))
    return Table(path, cells.iloc[:, :n_columns], names, preamble, decimals, warnings)


def _with_missing_names(cells: pd.DataFrame, names: list[str] | None) -> tuple[list[str] | None, list[str]]:
    """Scripts add markers to the rows and forget the header, and R leaves its row numbers unnamed."""
    if not names or len(cells) < _ENOUGH_ROWS:
        return names, []
    n_named = max((column + 1 for column, name in enumerate(names) if name), default=len(names))
    extra = [column for column in cells.columns[n_named:] if cells[column].notna().any()]
    if not extra:
        return names, []
    rows = cells.iloc[:-1]
    counts_rows = pd.to_numeric(rows[0], errors="coerce").diff().iloc[1:].eq(1).all()
    if counts_rows and extra == [len(names)] and rows[extra[0]].notna().all() and not _COUNT.search(names[0]):
        return ["", *names], []
    numbers = rows[extra].apply(pd.to_numeric, errors="coerce")
    is_sparse = (rows[extra].isna() | (numbers == 0)).mean().min() > 0.5
    # A stray delimiter also lengthens a row, and pushes its last value out. That must not pass for a code.
    last = pd.to_numeric(rows[n_named - 1], errors="coerce")
    is_no_slip = extra[-1] < len(names) or rows[extra].notna().all(axis=None) or (last % 1 > 0).mean() > 0.5
    if not (is_sparse and is_no_slip) or (numbers % 1 > 0).any(axis=None):
        return names, []
    added = [f"Marker{number or ''}" for number in range(max(extra[-1] + 1, len(names)) - n_named)]
    return names[:n_named] + added, [
        "The rows hold more than the header names. The rest was read as markers."
    ]


def _without_filler(cells: pd.DataFrame, names: list[str] | None) -> pd.DataFrame:
    """Without blank rows, comments and repeats of the header."""
    filler = cells.isna().all(axis=1)
    if cells[0].dtype.kind not in "fiu":
        first = cells[0].astype(str).str.strip().str.strip("\x1a\ufeff")
        # A row that starts like a comment and has numbers is a row: #DIV/0!, or an event named #1.
        for line in cells.index[first.str.startswith(COMMENTS, na=False) | (first == "")]:
            filler[line] = not any(NUMBER.fullmatch(str(cell)) for cell in cells.loc[line].iloc[1:].dropna())
        if names and names[0]:
            filler |= first == names[0]
    return cells[~filler] if filler.any() else cells
