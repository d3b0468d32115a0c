"""The largest text table that is read. It is measured before it is parsed."""

from pathlib import Path

import psutil

from drivelab.errors import InputError

MAX_COLUMNS = 2048
MAX_LINE_BYTES = 100_000
# A cell takes a byte or more in the file, unless its row is blank or short.
MAX_CELLS_PER_BYTE = 10
# A number as parsed, as a sample, and once more while rows are sorted out.
_BYTES_PER_CELL = 24
_TRANSPOSE = (
    "A table needs one row a sample and one column a channel; if it is the other way round, transpose it."
)


def count_lines(path: Path) -> int:
    n_lines, unfinished = 1, 0
    with path.open("rb") as file:
        while block := file.read(MAX_LINE_BYTES):
            ends = [at for at in (block.find(b"\n"), block.find(b"\r")) if at >= 0]
            # A crash may leave zeros after the last line.
            unfinished += min(ends) if ends else len(block.rstrip(b"\0"))
            if unfinished > MAX_LINE_BYTES:
                raise InputError(
                    f"{path}, line {n_lines:,} is too long: the limit is {MAX_COLUMNS:,} columns and "
                    f"{MAX_LINE_BYTES // 1000} kB a line. {_TRANSPOSE}"
                )
            if ends:
                n_lines += block.count(b"\n") or block.count(b"\r")
                unfinished = len(block[max(block.rfind(b"\n"), block.rfind(b"\r")) + 1 :].rstrip(b"\0"))
    return n_lines


def check_cells(path: Path, n_lines: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise InputError(f"{path} has {n_columns:,} columns; the limit is {MAX_COLUMNS:,}. {_TRANSPOSE}")
    size = f"{path} has {n_lines:,} lines of up to {n_columns:,} cells"
    if n_lines * n_columns > MAX_CELLS_PER_BYTE * max(path.stat().st_size, 100_000):
        raise InputError(
            f"{size}, nearly all absent; the limit is {MAX_CELLS_PER_BYTE} cells for each byte of the file. "
            "Remove the blank and short rows."
        )
    memory = psutil.virtual_memory().total
    if n_lines * (n_columns + 1) * _BYTES_PER_CELL > memory:
        raise InputError(
            f"{size}; the limit is this computer's {memory / 1e9:.1f} GB at {_BYTES_PER_CELL} bytes a cell. "
            "Split the file, or save it as EDF, BDF or BrainVision."
        )
