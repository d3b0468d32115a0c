"""Finds where the time stamps of a regular stream step for good, as opposed to jittering or coming late.

It works on lateness: each stamp less the time at which its sample was due. That is level while all is well,
steps up where samples were lost, and steps down where the sender's clock went back.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drivelab.eeg.bursts import Bursts, as_arrivals, burst_ends, through_bursts
from drivelab.eeg.stamp_levels import CATCH_UP_S, fit_lines, floor_of, lasting_edges, robust_deviation

_LEVEL_BLOCK_S = 2.0
# A clock that drifts faster than this makes a step of jitter seem to last.
_LEVEL_DRIFT = 1e-4


class Lateness(NamedTuple):
    # By which lateness is measured.
    origin_s: float
    period_s: float
    # Of each stamp; in a stream of bursts, of the earliest arrivals around it.
    lateness_s: np.ndarray
    # The rows at which pieces start, and the number of rows.
    edges: list[int]
    bursts: Bursts | None


class ArrivalTiming(NamedTuple):
    rate_hz: float
    # The longest burst, which is one period where the stamps show none.
    burst_s: float
    # How far a stamp may be from its sample's time. One in twenty is further.
    doubt_s: float


def arrival_timing(stamps_s: np.ndarray, rate_hz: float) -> ArrivalTiming:
    """What a few seconds of stamps say of a stream that declares `rate_hz`. Lost samples do not slow it."""
    stamps_s = np.asarray(stamps_s, float)
    stamps_s = stamps_s[np.isfinite(stamps_s)]
    if len(stamps_s) < 2 or not np.ptp(stamps_s):
        span_s = len(stamps_s) / rate_hz if rate_hz else 0.0
        return ArrivalTiming(rate_hz, span_s, span_s)
    _, period_s, lateness_s, edges, bursts = lateness_and_pieces(stamps_s, rate_hz)
    slope_s, _, residuals_s = fit_lines(lateness_s, edges)
    period_s += slope_s
    if bursts:
        return ArrivalTiming(1 / period_s, bursts.longest_s, bursts.late_s)
    return ArrivalTiming(1 / period_s, period_s, float(np.quantile(np.abs(residuals_s), 0.95)))


def lateness_and_pieces(stamps_s: np.ndarray, stated_hz: float | None, resolution_s: float = 0.0) -> Lateness:
    origin_s = float(np.median(stamps_s[:5]))
    tame_s, held_s = as_arrivals(without_spikes(stamps_s - origin_s, 0.0), stated_hz)
    ends = burst_ends(tame_s, stated_hz, resolution_s)
    if ends and (found := through_bursts(tame_s, ends, held_s)):
        return Lateness(origin_s, *found)
    period_s = usual_period_s(stamps_s)
    if stated_hz and (period_s <= 0 or abs(period_s * stated_hz - 1) < 0.01):
        period_s = 1 / stated_hz
    lateness_s = without_spikes(stamps_s - origin_s - np.arange(len(stamps_s)) * period_s, period_s)
    edges = unbroken_pieces(lateness_s, period_s, resolution_s)
    if len(edges) > 2 and abs(slope_s := fit_lines(lateness_s, edges)[0]) > _LEVEL_DRIFT * period_s:
        period_s, lateness_s = period_s + slope_s, lateness_s - slope_s * np.arange(len(stamps_s))
        edges = unbroken_pieces(lateness_s, period_s, resolution_s)
    return Lateness(origin_s, period_s, lateness_s, edges, None)


def usual_period_s(stamps_s: np.ndarray) -> float:
    """The time from one sample to the next, undisturbed by a few gaps or by chunks that share a stamp."""
    steps_s = np.diff(stamps_s)
    changes = np.flatnonzero(steps_s) + 1
    if len(changes) < 3:
        return float(steps_s.mean()) if len(changes) else 0.0
    lag = min(max(len(changes) // 16, 1), 1000)
    stride = max(1, len(changes) // 20_000)
    earlier, later = changes[:-lag:stride], changes[lag::stride]
    across_s = float(np.median((stamps_s[later] - stamps_s[earlier]) / (later - earlier)))
    # Where losses are so frequent that every long step spans one, even stamps still show the period.
    low_s, middle_s, high_s = np.quantile(steps_s[:100_000], (0.1, 0.5, 0.75))
    is_even = high_s - low_s < 0.1 * middle_s
    return float(middle_s) if is_even and 1.15 * middle_s < across_s < 3 * middle_s else across_s


def without_spikes(lateness_s: np.ndarray, period_s: float) -> np.ndarray:
    """A wild stamp or two, as a sender may give when it closes, take the level of their neighbours."""
    jumps = np.flatnonzero(np.abs(np.diff(lateness_s)) > max(1.0, 50 * period_s))
    if len(jumps) and len(lateness_s) >= 5:
        rows = np.union1d(jumps, jumps + 1)
        neighbours = np.clip(rows - 2, 0, len(lateness_s) - 5)[:, None] + np.arange(5)
        lateness_s[rows] = np.median(lateness_s[neighbours], axis=1)
    return lateness_s


def unbroken_pieces(lateness_s: np.ndarray, period_s: float, resolution_s: float) -> list[int]:
    """The rows at which pieces start, and the number of rows. `resolution_s` is the stamps' rounding."""
    steps_s = np.diff(lateness_s)
    least_s = max(0.5 * period_s, 1.5 * resolution_s)
    # A loss only ever makes stamps later, so the steps back measure the jitter.
    back_s = -steps_s[steps_s < -0.25 * period_s]
    if not len(back_s):
        return [0, *(np.flatnonzero(steps_s > least_s) + 1).tolist(), len(lateness_s)]
    jittery = len(back_s) >= 5
    clear_s = max(least_s, 2 * np.quantile(back_s, 0.9, method="lower")) if jittery else least_s
    window = max(8, round(CATCH_UP_S / period_s))

    def lasts(row: int, start: int, stop: int) -> bool:
        before_s = lateness_s[max(start, row - window) : row]
        after_s = lateness_s[row : min(stop, row + window)]
        step_s = steps_s[row - 1]
        # A step that is barely beyond the jitter needs more than a chunk or two to bear it out.
        if jittery and abs(step_s) < 2 * clear_s and min(len(before_s), len(after_s)) < window / 5:
            return False
        if step_s > 0:
            return floor_of(after_s) - floor_of(before_s) > clear_s / 2
        return floor_of(before_s) - floor_of(after_s) > -step_s / 2

    # Equal stamps are a burst of late samples; only stamps that go back show a clock going back.
    rows = np.flatnonzero((steps_s > clear_s) | (steps_s < -max(clear_s, 1.5 * period_s))) + 1
    # The largest steps come first, so that none of them is mistaken for the effect of a smaller one nearby.
    edges = lasting_edges(rows[np.argsort(-np.abs(steps_s[rows - 1]), kind="stable")], len(lateness_s), lasts)
    if jittery:
        for start, stop in pairwise(edges.copy()):
            edges += [start + row for row in _steps_under_jitter(lateness_s[start:stop], period_s, least_s)]
    return sorted(set(edges))


def _steps_under_jitter(lateness_s: np.ndarray, period_s: float, least_s: float) -> list[int]:
    """Losses too small to tell from jitter at one stamp, which show in the level of the seconds around."""
    width = max(16, round(_LEVEL_BLOCK_S / period_s))
    n_blocks = len(lateness_s) // width
    if n_blocks < 10:
        return []
    levels_s = np.median(lateness_s[: n_blocks * width].reshape(n_blocks, width), axis=1)
    drift_s = np.median(np.diff(levels_s))
    levels_s -= drift_s * np.arange(n_blocks)
    threshold_s = max(1.5 * least_s, 5 * robust_deviation(np.diff(levels_s)))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(levels_s, 3, "edge"), 7)
    rises_s = np.median(around[:, 4:], axis=1) - np.median(around[:, :3], axis=1)
    rises_s[[0, 1, -2, -1]] = 0
    rows = []
    while rises_s.max() > threshold_s:
        block = int(rises_s.argmax())
        start = max(block - 3, 0) * width
        near_s = lateness_s[start : (block + 4) * width]
        near_s = near_s - drift_s / width * np.arange(len(near_s))
        middle_s = (np.median(near_s[:width]) + np.median(near_s[-width:])) / 2
        rows.append(start + int(np.cumsum(near_s - middle_s)[:-1].argmin()) + 1)
        rises_s[max(rows[-1] // width - 3, 0) : rows[-1] // width + 4] = 0
        rises_s[block] = 0
    return rows
