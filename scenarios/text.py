"""Text files as people save them, and users' text in the files that we write."""

import codecs
import os
import re
from itertools import accumulate
from pathlib import Path

from drivelab.errors import InputError, file_trouble
from drivelab.scenarios.files import read_bytes

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A spreadsheet drops the quotes around a cell, and may find a formula inside them.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", '"')

MAX_SETTINGS_MB = 16
MAX_NESTING = 20
_QUOTED_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|' r"'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[^.\n=,]*+){{{MAX_NESTING}}}")


def encodings(start: bytes) -> tuple[str, ...]:
    """The encodings to try, in order, on a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return (encoding,)
    start = start[:512]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le",)
    return ("utf-8", "cp1252", "latin-1")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16 or the Western Windows code page, with plain line ends."""
    try:
        content = read_bytes(Path(path))
    except PermissionError as error:
        raise InputError(file_trouble(error)) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    for encoding in encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file. Save it as plain text in UTF-8.")


def read_nested_text(path: Path) -> str:
    """A TOML or JSON file that is small and flat enough to parse. Parsers recurse once for each level."""
    if path.is_file() and (size_mb := path.stat().st_size / 1e6) > MAX_SETTINGS_MB:
        raise InputError(
            f"{path} has {size_mb:,.0f} MB; the limit for settings and descriptions is {MAX_SETTINGS_MB} MB. "
            "Check that it is the right file."
        )
    text = read_text(path)
    bare = _QUOTED_OR_COMMENT.sub("", text)
    depths = accumulate(1 if bracket[0] in "[{" else -1 for bracket in re.finditer(r"[][{}]", bare))
    if _DEEP_KEY.search(bare) or any(depth > MAX_NESTING for depth in depths):
        raise InputError(
            f"{path} is nested deeper than the limit of {MAX_NESTING} levels. "
            "Look for brackets that are not closed."
        )
    return text


def cell(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def text_of_cell(stored: str) -> str:
    """The inverse of `cell`."""
    return stored[1:] if stored.startswith("'") and cell(stored[1:]) == stored else stored
