"""Brings a sender's time stamps onto the recorder's clock, by the offsets that the recorder measured.

The thresholds are those of the format's own importers, so that times agree with theirs.
"""

from itertools import pairwise

import numpy as np

from drivelab.eeg.stamp_levels import robust_deviation

# An offset further than this from the line counts by its distance, and not by its square (Huber's loss).
_USUAL_ERROR_S = 1e-4
# A clock was reset where both the time of measuring and the offset jump by this much.
_RESET_TIME_S, _RESET_OFFSET_S = 5.0, 1.0


def ends_in_garbage(offsets_s: np.ndarray) -> bool:
    """A sender that closes while it is recorded can leave one last offset, and one sample, of garbage."""
    if len(offsets_s) < 3:
        return False
    intervals_s, earlier_s = np.diff(offsets_s[:, 0]), offsets_s[:-1, 1]
    is_late = abs(intervals_s[-1]) > 10 * np.median(intervals_s[:-1])
    return is_late or abs(offsets_s[-1, 1] - np.median(earlier_s)) > 10 * robust_deviation(earlier_s) > 0


def on_common_clock(stamps_s: np.ndarray, offsets_s: np.ndarray) -> np.ndarray:
    """`offsets_s` has a row for each measurement: the sender's time, and what to add to it."""
    offsets_s = offsets_s[np.isfinite(offsets_s).all(axis=1)]
    if not offsets_s[:, 1].any():
        return stamps_s
    steps_s = np.diff(offsets_s, axis=0)
    resets = (steps_s[:, 0] < 0) | _jumps(steps_s[:, 0], 5, _RESET_TIME_S) & _jumps(
        steps_s[:, 1], 10, _RESET_OFFSET_S
    )
    clocks = np.split(offsets_s, np.flatnonzero(resets) + 1)
    common_s, row = stamps_s.copy(), 0
    for clock, following in pairwise([*clocks, None]):
        assert clock is not None
        stop = len(stamps_s) if following is None else row + _reset_row(stamps_s[row:], clock, following)
        level_s, slope = _robust_line(clock[:, 0] - clock[0, 0], clock[:, 1])
        common_s[row:stop] += level_s + slope * (stamps_s[row:stop] - clock[0, 0])
        row = stop
    return common_s


def _jumps(steps_s: np.ndarray, deviations: float, least_s: float) -> np.ndarray:
    if not len(steps_s):
        return np.zeros(0, bool)
    distances_s = np.abs(steps_s - np.median(steps_s))
    return distances_s > max(least_s, deviations * np.median(distances_s))


def _reset_row(stamps_s: np.ndarray, clock: np.ndarray, following: np.ndarray) -> int:
    """The first stamp of the following clock, whose times may be ones that this clock has shown too."""
    first_s, last_s = clock[0, 0], clock[-1, 0]
    to_following_s = np.abs(stamps_s - following[0, 0])
    has_left = to_following_s < np.abs(stamps_s - np.clip(stamps_s, first_s, last_s))
    went_back = (np.diff(stamps_s, prepend=-np.inf) < -1) & (to_following_s < np.abs(stamps_s - last_s))
    return int(np.append(has_left | went_back, True).argmax())


def _robust_line(times_s: np.ndarray, offsets_s: np.ndarray) -> tuple[float, float]:
    """The offset at time zero, and its drift."""
    weights, fitted_s = np.ones(len(times_s)), offsets_s
    for _ in range(500):
        mean_time_s, mean_s = weights @ times_s / weights.sum(), weights @ offsets_s / weights.sum()
        centred_s = times_s - mean_time_s
        slope = (weights * centred_s) @ (offsets_s - mean_s) / (weights @ centred_s**2 or 1.0)
        before_s, fitted_s = fitted_s, mean_s + slope * centred_s
        if np.abs(fitted_s - before_s).max() < 1e-9:
            break
        weights = _USUAL_ERROR_S / np.maximum(np.abs(offsets_s - fitted_s), _USUAL_ERROR_S)
    return mean_s - slope * mean_time_s, slope
