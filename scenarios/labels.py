"""How a participant's ID is spelt in the name of any folder: a study's, a run's or a BIDS dataset's."""

import hashlib
import re
import unicodedata
from typing import Final

# Windows allows a whole path only 260 characters, and BIDS has the label in it twice.
_LONGEST_LABEL: Final = 40
_DIGEST_LENGTH: Final = 8


def ascii_part(text: str) -> str:
    """The letters from A to Z, without their accents, and the digits."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def subject_label(subject: str) -> str:
    """What follows `sub-` in a name: letters and digits only, as BIDS asks.

    Letters that have no such form, as in 田中01, are replaced by a digest at the end. Two people can have
    one label (1-11 and 11-1), so it never proves who someone is. Compare labels without case, like Windows.
    """
    subject = subject.strip().removeprefix("sub-")
    label = ascii_part(subject)
    letters = "".join(
        sign for sign in unicodedata.normalize("NFKC", subject) if unicodedata.category(sign)[0] in "LMN"
    )
    if 0 < len(label) <= _LONGEST_LABEL and all(ascii_part(sign) for sign in letters):
        return label
    digest = hashlib.sha256((letters.casefold() or subject).encode(errors="replace")).hexdigest()
    return label[: _LONGEST_LABEL - _DIGEST_LENGTH] + digest[:_DIGEST_LENGTH]


def same_id(one: str, other: str) -> bool:
    """Whether two IDs are the same, with or without `sub-`. An ü may be one character or two."""
    return len({unicodedata.normalize("NFC", text).removeprefix("sub-") for text in (one, other)}) == 1
