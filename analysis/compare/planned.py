"""The measures that Ko (2007) predicts for motion, fixed before any data are seen."""

from collections.abc import Callable
from itertools import islice, takewhile
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.ersp.spectral import Grid, Transform
from drivelab.analysis.preprocessing.conditions import FEWEST_TRIALS, during
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.shifting import versions_of
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.analysis.statistics import Hit, Shuffles, Test, max_test, mean_and_margin
from drivelab.analysis.statistics.shuffles import Values

from .result import Side

MU_HZ: Final = (8.0, 13.0)
# Mu has a second peak near 22 Hz. Its noise is independent, so an onset taken from both is more precise.
SECOND_PEAK_HZ: Final = (18.0, 26.0)
NEGATIVITY_S: Final = (0.2, 0.3)
FLANKS_S: Final = ((0.1, 0.2), (0.3, 0.4))
DIFFERENCE: Final = "difference"
_RESAMPLES = 2000

Row = dict[str, Any]


def mu_bands(freqs: NDArray[np.float64]) -> list[NDArray[np.bool_]]:
    """Mu's frequencies, then those of its second peak if the grid has them. Empty if it lacks mu."""
    bands = [(freqs >= low) & (freqs <= high) for low, high in (MU_HZ, SECOND_PEAK_HZ)]
    return list(takewhile(np.any, bands))


def mu_changes(side: Side) -> Values:
    """Each unit's mu power in the window, in dB."""
    assert side.mu_db is not None and side.average.power_times is not None
    return side.mu_db[:, 0, during(side.average.power_times, side.average.condition.window)].mean(axis=1)


def shifted_mu(
    session: Session, trials: Trials, grid: Grid, rows: list[int], rng: np.random.Generator
) -> Values:
    """The same for (trials, shifts) of the events."""
    band, changes_db = mu_bands(grid.freqs)[0], []
    for shifted in islice(versions_of(session.prepared, trials, rows, rng), 1, None):
        transform = Transform.of(shifted, Grid(grid.freqs[band], grid.n_cycles[band]))
        courses_db = [
            transform.single_trial_db(transform.power(row).mean(axis=1)) for row in range(len(rows))
        ]
        changes_db.append(
            np.mean(courses_db, axis=0)[:, during(transform.times, trials.condition.window)].mean(axis=1)
        )
    return np.column_stack(changes_db)


def early_amplitudes(side: Side) -> Values:
    """Each unit's sharp wave around 250 ms. Measuring it from its flanks takes out the slow background."""
    middle, before, after = (
        side.erp_uv[..., during(side.average.times, span)].mean(axis=(1, 2))
        for span in (NEGATIVITY_S, *FLANKS_S)
    )
    return middle - (before + after) / 2


def means(sides: tuple[Side, Side], values: list[Values], shuffles: Shuffles) -> tuple[list[Row], Test]:
    """Each side's mean and then their difference, with t intervals, and the test of the difference."""
    estimates = [*map(mean_and_margin, values), mean_and_margin(values[0], values[1], shuffles.paired)]
    rows = [
        {"side": name, "value": mean, "low": mean - margin, "high": mean + margin}
        for name, (mean, margin) in zip(_names(sides), estimates, strict=True)
    ]
    return rows, max_test(shuffles, *(part[:, None] for part in values))


def blocking_onsets(curves_db: Values, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """For (curves, times), when the downward step that fits best begins.

    For a gradual fall that is where it is half done, which a symmetric wavelet hardly moves. The first
    significant sample would instead come earlier with a longer wavelet or with more trials.
    """
    before = np.arange(1, len(times))
    excess = np.cumsum(curves_db - curves_db.mean(axis=1, keepdims=True), axis=1)[:, :-1]
    last = np.argmax(excess / np.sqrt(before * (len(times) - before)), axis=1)
    return (times[last] + times[last + 1]) / 2


def onset(sides: tuple[Side, Side], shuffles: Shuffles, rng: np.random.Generator) -> tuple[list[Row], Test]:
    """The onset of mu blocking on each side and the difference, with bootstrap intervals, and its test."""
    times = sides[0].average.power_times
    condition = sides[0].average.condition
    assert times is not None and condition.baseline is not None
    starts_s, ends_s = zip(condition.baseline, condition.window, strict=True)
    span = during(times, (min(starts_s), max(ends_s)))
    first, second = (side.mu_db[..., span].mean(axis=1) for side in sides if side.mu_db is not None)

    def of_resamples(units: Values, draws: NDArray[np.int64]) -> Values:
        counts = np.apply_along_axis(np.bincount, 1, draws, minlength=len(units))
        return blocking_onsets(counts @ units / len(units), times[span])

    onsets = [blocking_onsets(curves, times[span]) for curves in shuffles.means(first, second)]
    differences = onsets[0] - onsets[1]
    rows = _bootstrap_rows(sides, [first, second], of_resamples, shuffles.paired, rng)
    return rows, Test((Hit(float(differences[0]), 0),), np.abs(differences))


def reaction_times(
    sides: tuple[Side, Side], paired: bool, permutations: int, rng: np.random.Generator
) -> tuple[list[Row], Test] | None:
    """Geometric means and a test of the logarithms, since one lapse would move a plain mean."""
    answered = [np.isfinite(side.rts_s) for side in sides]
    if paired:
        answered = 2 * [answered[0] & answered[1]]
    first, second = (side.rts_s[known] for side, known in zip(sides, answered, strict=True))
    if min(len(first), len(second)) < FEWEST_TRIALS:
        return None
    shuffles = Shuffles.between(first, second, paired, permutations, rng)
    rows = _bootstrap_rows(
        sides, [first, second], lambda rts, draws: np.exp(np.log(rts)[draws].mean(axis=1)), paired, rng
    )
    return rows, max_test(shuffles, np.log(first)[:, None], np.log(second)[:, None])


def _bootstrap_rows(
    sides: tuple[Side, Side],
    samples: list[Values],
    statistic: Callable[[Values, NDArray[np.int64]], Values],
    paired: bool,
    rng: np.random.Generator,
) -> list[Row]:
    """Percentile intervals. The first draw is the sample itself, and pairs are drawn together."""
    draws = [np.vstack([np.arange(len(u)), rng.integers(0, len(u), (_RESAMPLES, len(u)))]) for u in samples]
    first, second = statistic(samples[0], draws[0]), statistic(samples[1], draws[0 if paired else 1])
    return [
        {"side": name, "value": values[0], "low": low, "high": high}
        for name, values in zip(_names(sides), (first, second, first - second), strict=True)
        for low, high in [np.quantile(values[1:], [0.025, 0.975])]
    ]


def _names(sides: tuple[Side, Side]) -> tuple[str, str, str]:
    return sides[0].name, sides[1].name, DIFFERENCE
