"""The errors that drivelab raises on purpose."""

import os
from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["DeviceError", "DrivelabError", "InputError"]

VISUAL_CPP_REMEDY = (
    "Install the Microsoft Visual C++ Redistributable, from https://aka.ms/vc14/vc_redist.x64.exe, "
    "and try again."
)


class DrivelabError(Exception):
    """A problem that the user can put right. The message names the cause and the remedy."""


class InputError(DrivelabError, ValueError):
    """A file, name or option that cannot be used."""


class DeviceError(DrivelabError):
    """A stream, port, screen or controller that is missing or does not answer."""


def choices_hint(given: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest valid one, if any is near, and the whole list."""
    names = list(choices)
    nearest = get_close_matches(given, names, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}."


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
