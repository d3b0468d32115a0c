"""The errors that drivelab raises on purpose."""

import os
import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

__all__ = ["DeviceError", "DrivelabError", "InputError"]

VISUAL_CPP_REMEDY = (
    "Install the Microsoft Visual C++ Redistributable, from https://aka.ms/vc14/vc_redist.x64.exe, "
    "and try again."
)


class DrivelabError(Exception):
    """A problem that the user can put right. The message names the cause and the remedy."""


class InputError(DrivelabError, ValueError):
    """A file, name or option that cannot be used."""


class KeywordError(InputError, TypeError):
    """A keyword that a function does not have. Python's own error for that is a TypeError."""


class DeviceError(DrivelabError):
    """A stream, port, screen or controller that is missing or does not answer."""


def check_keywords(whose: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise KeywordError(f"{whose} has no option '{name}'. {choices_hint(name, known)}")


def choices_hint(given: str, choices: Iterable[str], most: int | None = None) -> str:
    """The remedy for an unknown name: the nearest valid ones, if any is near, and a list of at `most`."""
    names = list(choices)
    scores = {name: _nearness(_spelling(given), _spelling(name)) for name in names}
    best = max(scores.values(), default=0.0)
    nearest = [f"'{name}'" for name, score in scores.items() if score == best > 0]
    guess = f"Did you mean {' or '.join(nearest)}? " if 0 < len(nearest) <= 3 else ""
    more = f" and {len(names) - most} more" if most and len(names) > most else ""
    return f"{guess}Choose from: {', '.join(names[:most])}{more}."


def _spelling(name: str) -> str:
    """Without case and punctuation, and with our word for the middle light."""
    return re.sub("yellow|orange", "amber", re.sub(r"[\W_]", "", str(name).casefold()))


def _nearness(given: str, name: str) -> float:
    """Above 0 for a slip of the hand or a part of the name. A shared start or end alone is neither."""
    likeness = SequenceMatcher(None, given, name).ratio()
    typed, meant = given, name
    while typed and meant and typed[0] == meant[0]:
        typed, meant = typed[1:], meant[1:]
    while typed and meant and typed[-1] == meant[-1]:
        typed, meant = typed[:-1], meant[:-1]
    one_slip = max(len(typed), len(meant)) <= 1 or sorted(typed) == sorted(meant)
    if likeness >= 0.6 and (one_slip or SequenceMatcher(None, typed, meant).ratio() >= 0.6):
        return likeness
    if len(given) >= 3 and not typed:
        return 0.5 if name.startswith(given) or name.endswith(given) else 0.4 * (likeness >= 0.8)
    # A name with a little added, such as a unit.
    return 0.3 * (not meant and len(typed) <= 3 and likeness >= 0.6)


def file_trouble(error: OSError) -> str:
    """The file, the cause and the remedy. Of a move it names the target, for the source is a draft."""
    file = error.filename2 or error.filename
    if file is None:
        return f"{error.strerror or error}. Check the free space and the permissions."
    # Windows says the same of a file that is in use as of one that is forbidden.
    if isinstance(error, PermissionError) and os.path.isfile(file):  # noqa: PTH113
        return (
            f"{file} is open in another program, or is protected. "
            "Close it there, or check its permissions, and try again."
        )
    return f"{file}: {error.strerror}. Check the path, its permissions and the free space."
