"""Numbers and lists as they read in a sentence."""

from collections.abc import Iterable


def p_text(p_value: float) -> str:
    """ "p = 0.012", or "p < 0.001" for anything smaller."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 trial", "1,200 trials"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[str]) -> str:
    """ "A", "A and B", "A, B and C"."""
    *others, last = [*names] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def signed(value: float, unit: str) -> str:
    """ "+3.2 µV", "−0.4 dB"."""
    return f"{value:+.1f} {unit}".replace("-", "−")


def interval_text(low: float, high: float) -> str:
    """ "−0.4 to 3.2"."""
    return f"{low:.1f} to {high:.1f}".replace("-", "−")
