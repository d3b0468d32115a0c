"""Time warping, which lines trials up at the stimulus and at the reaction too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from drivelab.analysis.group import Average, Summary


def warped(times: NDArray[np.float64], own_rt_s: float, shown_rt_s: float) -> NDArray[np.float64]:
    """The moment of a trial that is shown at each time. The event, the baseline and the end stay in place."""
    end_s = times[-1]
    after_s = np.interp(times, [0, min(shown_rt_s, end_s), end_s], [0, min(own_rt_s, end_s), end_s])
    return np.where(times > 0, after_s, times)


def at_moments(
    coefficients: NDArray[np.complex64],
    freqs: NDArray[np.float64],
    times: NDArray[np.float64],
    moments_s: NDArray[np.float64],
) -> NDArray[np.complex64]:
    """(trials, freqs, times) from the nearest computed times, with each phase turned on by what is left."""
    nearest = np.rint((moments_s - times[0]) / (times[1] - times[0])).astype(np.int64)
    turns_rad = (2 * np.pi * freqs[:, None] * (moments_s - times[nearest])[:, None]).astype(np.float32)
    return np.take_along_axis(coefficients, nearest[:, None], axis=2) * (
        np.cos(turns_rad) + 1j * np.sin(turns_rad)
    )


def on_common_reactions(summaries: Sequence[Summary]) -> list[Summary]:
    """Each drive was warped to its own median reaction. Moves them all to the median of those."""
    rts_s: dict[str, list[float]] = {}
    for one in (one for summary in summaries for one in summary.averages if one.rt_s):
        rts_s.setdefault(one.condition.name, []).append(float(one.rt_s or 0))

    def moved(one: Average) -> Average:
        assert one.rt_s and one.power_times is not None
        common_s = float(np.median(rts_s[one.condition.name]))
        moments_s = warped(one.power_times, one.rt_s, common_s)
        db, itc = (make_interp_spline(one.power_times, v, k=1, axis=-1)(moments_s) for v in (one.db, one.itc))
        return replace(one, db=db, itc=itc, rt_s=common_s)

    return [replace(summary, averages=tuple(map(moved, summary.averages))) for summary in summaries]
