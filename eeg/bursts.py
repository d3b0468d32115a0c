"""Tells bursts from losses, in a stream whose samples are stamped when they arrive.

Only the last stamp of a burst says anything about time, and it can only be late. So the clock follows the
earliest of those stamps, and samples were lost where even the earliest stay later than before.
"""

from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np

from drivelab.eeg.stamp_levels import CATCH_UP_S, fit_lines, floor_of, lasting_edges, robust_deviation

# Back-dated chunks that are as short and as steady as this are plain jitter, which averages out.
SHORT_CHUNK_S: Final = 0.05
_STEADY_S = 0.004
_LONGEST_S = 2.5
# Of the steps, in back-dated bursts of one or two samples.
_LEAST_EVEN_SHARE = 0.25
# So many bursts show where the floor of their lateness is.
_ENOUGH = 8


class Ends(NamedTuple):
    # The last row of each burst.
    rows: np.ndarray
    # The sender spaced each burst's stamps by the declared rate, back from its arrival.
    back_dated: bool


class Bursts(NamedTuple):
    longest_s: float
    # How late the stamps are, but for one in twenty, and their standard deviation.
    late_s: float
    jitter_s: float
    # How far the clock that follows the earliest arrivals may be off.
    doubt_s: float
    # The shortest loss that is nearly always found.
    least_loss_s: float


def as_arrivals(stamps_s: np.ndarray, stated_hz: float | None) -> tuple[np.ndarray, float]:
    """A sender may pass one burst on in several chunks, each dated back from now, so that its stamps go
    round. Each sample then gets its chunk's last stamp. Other streams stay as they are.

    Also returns how long such a sender may hold back what does not fill a chunk.
    """
    if not stated_hz:
        return stamps_s, 0.0
    rows = np.append(np.flatnonzero(np.abs(np.diff(stamps_s) - 1 / stated_hz) > 2e-5), len(stamps_s) - 1)
    sizes = np.diff(rows, prepend=-1)
    together = (np.abs(np.diff(stamps_s[rows])) < sizes[1:] / stated_hz / 8) & (sizes[1:] >= 4)
    if together.sum() <= max(4, len(together) / 8):
        return stamps_s, 0.0
    return np.repeat(stamps_s[rows], sizes), float(np.median(sizes)) / stated_hz


def burst_ends(stamps_s: np.ndarray, stated_hz: float | None, resolution_s: float) -> Ends | None:
    """None if the stamps show no bursts. `resolution_s` is their rounding."""
    steps_s = np.diff(stamps_s)
    if len(steps_s) < 4:
        return None
    mean_s = float(steps_s[np.abs(steps_s) < _LONGEST_S].sum()) / len(steps_s)
    close_s = min(mean_s, 1 / stated_hz) / 2 if stated_hz else mean_s / 4
    if resolution_s >= close_s:
        return None
    if np.mean(np.abs(steps_s) < close_s) > 1 / 3:
        rows = np.append(np.flatnonzero(np.abs(steps_s) >= close_s), len(steps_s))
        # What follows much sooner than it could be sampled is the rest of the same burst.
        waits_s = np.diff(stamps_s[rows])
        rows = rows[np.append((waits_s < 0) | (waits_s >= close_s * np.diff(rows)), True)]
        return Ends(rows, False) if len(rows) > 1 else None

    tolerance_s = max(2e-5, 1.5 * resolution_s)
    even_s = float(np.median(steps_s[:100_000]))
    if stated_hz and np.mean(np.abs(steps_s - 1 / stated_hz) < tolerance_s) > _LEAST_EVEN_SHARE:
        even_s = float(np.median(steps_s[np.abs(steps_s - 1 / stated_hz) < tolerance_s]))
    rows = np.flatnonzero(np.abs(steps_s - even_s) > tolerance_s)
    if even_s <= 0 or not 2 <= len(rows) <= (1 - _LEAST_EVEN_SHARE) * len(steps_s):
        return None
    jumps = steps_s[rows] / even_s - 1
    rows = np.append(rows, len(steps_s))
    sizes = np.diff(rows, prepend=-1)
    # Even stamps jump too, where samples are lost: but seldom, only ahead, and by whole periods.
    are_often = sizes[sizes * even_s < _LONGEST_S].sum() > len(stamps_s) / 2
    are_whole = np.mean(np.abs(jumps - np.round(jumps)) * even_s < max(2e-6, resolution_s)) > 0.5
    are_drift = not are_whole and np.median(jumps) < 0.05 * np.median(sizes)
    return Ends(rows, True) if are_often and (are_drift or np.mean(jumps < 0) > 0.2) else None


def through_bursts(
    stamps_s: np.ndarray, ends: Ends, held_s: float
) -> tuple[float, np.ndarray, list[int], Bursts] | None:
    """The period, the floor of lateness at each row, the pieces' edges and the bursts; None for jitter."""
    rows, arrivals_s = ends.rows, stamps_s[ends.rows]
    sizes = np.diff(rows, prepend=-1)
    lag = max(1, min(len(rows) // 16, 200))
    period_s = float(np.median((arrivals_s[lag:] - arrivals_s[:-lag]) / (rows[lag:] - rows[:-lag])))
    if period_s <= 0:
        return None
    usual_s = float(sizes.mean()) * period_s
    spread_s = _spread_s(arrivals_s - rows * period_s, usual_s)
    if ends.back_dated and usual_s <= SHORT_CHUNK_S and spread_s <= _STEADY_S:
        return None
    # Two back-dated bursts that are equally late look like one.
    longest = float(np.quantile(sizes, 0.9 if ends.back_dated else 0.99, method="higher"))
    # A burst whose end is missing seems late by as much.
    cut_s = np.maximum(longest - sizes, 0) * period_s * (not ends.back_dated)
    # The first period may be swayed by losses, and the first losses by that period.
    for _ in range(2):
        late_s = arrivals_s - rows * period_s
        spread_s = _spread_s(late_s, usual_s)
        # A sender that polls finds its newest sample up to a period old.
        clear_s = max(1.5 * period_s, spread_s * max(2.5, 4 * min(1.0, 2 * usual_s) ** 0.25)) + held_s
        edges = _pieces(late_s, max(_ENOUGH, round(CATCH_UP_S / usual_s)), clear_s, cut_s)
        whole = len(rows) - (len(rows) > 2 and edges[-2] < len(rows) - 1 and cut_s[-1] > 0)
        period_s += fit_lines(late_s[:whole], [*edges[:-1], whole], rows[:whole])[0]

    late_s = arrivals_s - rows * period_s
    width = max(_ENOUGH, round(1 / usual_s))
    starts = np.concatenate(
        [
            np.linspace(start, stop, max(1, (stop - start) // width), endpoint=False, dtype=int)
            for start, stop in pairwise(edges)
        ]
    )
    floors_s = np.repeat(np.minimum.reduceat(late_s, starts), np.diff(starts, append=len(rows)))
    lateness_s = np.repeat(floors_s, sizes)
    delays_s = stamps_s - np.arange(len(stamps_s)) * period_s - lateness_s
    bursts = Bursts(
        longest * period_s,
        float(np.quantile(delays_s, 0.95)),
        float(delays_s.std()),
        period_s + 2 * spread_s + held_s,
        2 * clear_s,
    )
    return period_s, lateness_s, np.append(0, rows + 1)[edges].tolist(), bursts


def _spread_s(late_s: np.ndarray, usual_s: float) -> float:
    """The standard deviation of arrivals, from their steps back, which no loss makes."""
    # Short bursts queue behind a late one, so neighbours are too much alike.
    lag = max(1, min(round(0.1 / usual_s), len(late_s) // 4))
    steps_s = late_s[lag:] - late_s[:-lag]
    back_s = -steps_s[steps_s < 0]
    by_tail_s = float(np.quantile(back_s, 0.8, method="lower")) / 1.28 if len(back_s) else 0.0
    # Few bursts may be steady by chance.
    return max(by_tail_s, robust_deviation(steps_s)) / 2**0.5 * (1 + _ENOUGH / len(late_s))


def _pieces(late_s: np.ndarray, window: int, clear_s: float, cut_s: np.ndarray) -> list[int]:
    """The bursts at which pieces start, and the number of bursts."""
    steps_s = np.diff(late_s)
    back_s = np.clip(-steps_s, 0, _LONGEST_S)
    usual_stall_s, worst_stall_s = np.quantile(back_s, (0.99, 1), method="lower")

    def lasts(burst: int, start: int, stop: int) -> bool:
        before_s = late_s[max(start, burst - window) : burst]
        after_s = late_s[burst : min(stop, burst + window)]
        rise_s = floor_of(after_s) - floor_of(before_s)
        if steps_s[burst - 1] < 0:
            # A backlog also ends in earlier stamps, but the level before it was as low.
            return -rise_s > (2 * clear_s if len(before_s) == window else CATCH_UP_S)
        # The fewer bursts bear a step out, the larger it must be.
        least_s = clear_s * max(1, _ENOUGH / min(len(before_s), len(after_s)))
        if len(after_s) < window / 2:
            # A stall at the very end has no time to catch up.
            stall_s = worst_stall_s if stop == len(late_s) else usual_stall_s
            least_s = max(least_s, 2 * clear_s, 1.5 * stall_s) + cut_s[burst] * (len(after_s) == 1)
        return bool(min(rise_s, np.median(after_s) - np.median(before_s)) > least_s)

    # How much later than each burst the next few all are. That peaks at a loss.
    ahead_s = np.lib.stride_tricks.sliding_window_view(np.pad(late_s[1:], (0, _ENOUGH - 1), "edge"), _ENOUGH)
    leads_s = np.where(steps_s < 0, -steps_s - clear_s, ahead_s.min(axis=1) - late_s[:-1])
    likely = np.flatnonzero(leads_s > np.where(steps_s < 0, 0, clear_s / 4))
    edges = lasting_edges(likely[np.argsort(-leads_s[likely], kind="stable")] + 1, len(late_s), lasts)
    for place, (start, stop) in enumerate(pairwise(edges[1:]), 1):
        # A burst that the loss cut short lies between the two levels, and must not set the later one.
        if stop - start > 2 and steps_s[start - 1] > 0 and leads_s[start] > clear_s and steps_s[start] > 0:
            edges[place] += 1
    return edges
