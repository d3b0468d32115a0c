"""Keeps the computer and its screen awake. Neither a wheel nor a watching passenger counts as activity."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def kept_awake(screen: bool) -> Iterator[bool]:
    """Gives whether the system agreed."""
    from wakepy import keep

    with (keep.presenting if screen else keep.running)(on_fail="pass") as mode:
        yield bool(mode.active)
