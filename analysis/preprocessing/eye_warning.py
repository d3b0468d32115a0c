"""Warns when the eyes could pass for a response, or for a difference between conditions.

The tests are over epochs, also in a group: they ask what is in these averages, not what people do.
"""

from collections.abc import Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from drivelab.analysis.report import listed

from .conditions import FEWEST_TRIALS
from .eye_tally import EyeTally

# By the name of the condition or side.
Tallies = Mapping[str, EyeTally]

_ALPHA: Final = 0.05
# With thousands of epochs, differences too small to matter would pass. The brain reaches the forehead too,
# but its responses there stay under this voltage.
_LEAST_SHARE, _LEAST_RATIO, _LEAST_UV = 0.1, 1.25, 40.0
# Times this close are one test.
_TEST_EVERY_S = 0.1


def eye_warning(tallies: Tallies) -> str:
    """Sentences to append to a finding, with a space before them; or nothing."""
    watched = {name: one for name, one in tallies.items() if one.watched >= FEWEST_TRIALS}
    pairs = _pairs(watched)
    level = _ALPHA / max(1, len(pairs) + len(watched))
    differing = [pair for pair in pairs if _difference_p(*(watched[name] for name in pair)) <= level]
    named = list(dict.fromkeys(name for pair in differing for name in pair))
    locked = [name for name, one in watched.items() if _locking_p(one) <= level]
    if named:
        fault, mistaken = f"differ between {listed(named)}", "a difference in the EEG"
        moment = _moment_apart({name: watched[name] for name in differing[0]})
        if others := [name for name in locked if name not in named]:
            fault += f", and are locked to {listed(others)}"
    elif locked:
        fault, mistaken = f"are locked to {listed(locked)}", "the brain's response"
        moment = _moment_locked(locked[0], watched[locked[0]])
    else:
        return ""
    partners = [name for pair in pairs if set(pair) & set(locked) for name in pair]
    shown = {name: watched[name] for name in [*named, *locked, *partners]}
    rates = "; ".join(
        f"{name}: {one.per_minute:.0f} a minute, in {one.with_blink / one.watched:.0%} of epochs"
        for name, one in shown.items()
    )
    remedy = _remedy(list(shown.values()), mistaken)
    return f" Warning: blinks or eye movements {fault} ({rates}). {moment}{remedy}"


def _moment_apart(pair: Tallies) -> str:
    """Blinks can be equally many and differ in their timing, which rates alone would hide."""
    (name, one), (other_name, other) = pair.items()
    shares, other_shares = one.blinking / one.watched, other.blinking / other.watched
    gaps, gaps_uv = np.abs(shares - other_shares), np.abs(one.mean_uv - other.mean_uv)
    if gaps.max() >= _LEAST_SHARE:
        at = gaps.argmax()
        return (
            f"{_when(one, at)} {shares[at]:.0%} of the epochs of {name} are in a blink, and "
            f"{other_shares[at]:.0%} of those of {other_name}. "
        )
    if gaps_uv.max() >= _LEAST_UV:
        return f"{_when(one, gaps_uv.argmax())} their eye signals are {gaps_uv.max():.0f} µV apart. "
    return ""


def _moment_locked(name: str, one: EyeTally) -> str:
    shares, chance, sizes_uv = one.blinking / one.watched, one.by_chance / one.watched, np.abs(one.mean_uv)
    if shares.max() >= chance + _LEAST_SHARE:
        return (
            f"{_when(one, shares.argmax())} {shares.max():.0%} of the epochs of {name} are in a blink, where "
            f"chance gives {chance:.0%}. "
        )
    return f"{_when(one, sizes_uv.argmax())} the eye signal of {name} reaches {sizes_uv.max():.0f} µV. "


def _when(one: EyeTally, at: np.intp) -> str:
    return f"At {round(one.times[at], 2) + 0.0:g} s,".replace("-", "−")


def _remedy(tallies: list[EyeTally], mistaken: str) -> str:
    if all(one.cleaned == one.watched for one in tallies):
        return "--ica removed the eye components; check that no effect is largest at the forehead."
    if not any(one.kept_with_blink for one in tallies) and any(one.with_blink for one in tallies):
        return (
            "The epochs with blinks were rejected, so those that are left may not be typical. "
            "Remove the eye components with --ica, which keeps them."
        )
    return f"The eyes can pass for {mistaken}. Remove the eye components with --ica, and analyse again."


def _pairs(tallies: Tallies) -> list[tuple[str, str]]:
    """The two sides of each event, or else each condition and the first that has the same epoch."""
    sided = len({one.event for one in tallies.values()}) < len(tallies)
    firsts: dict[object, str] = {}
    pairs = [
        (firsts.setdefault(one.event if sided else tuple(one.times), name), name)
        for name, one in tallies.items()
    ]
    return [(first, name) for first, name in pairs if first != name]


def _locking_p(one: EyeTally) -> float:
    """Whether at some time more epochs are in a blink than at any moment of the runs, or the eyes move."""
    shares = one.blinking / one.watched
    chance = max(one.by_chance / one.watched, shares.min())
    blinks = stats.binom.sf(one.blinking[shares >= chance + _LEAST_SHARE] - 1, one.watched, chance)
    return _over_time(one, blinks, _voltage_p(one.mean_uv, one.error_uv, one.watched))


def _difference_p(one: EyeTally, other: EyeTally) -> float:
    """Whether they differ in the number of blinks, in their timing, or in the eye signal."""
    error_uv, fewest = np.hypot(one.error_uv, other.error_uv), min(one.watched, other.watched)
    voltages = _voltage_p(one.mean_uv - other.mean_uv, error_uv, fewest)
    timing = _over_time(one, _shares_p(one.blinking, other.blinking, one.watched, other.watched), voltages)
    epochs = _shares_p(np.array([one.with_blink]), np.array([other.with_blink]), one.watched, other.watched)
    slower, faster = sorted([one.per_minute, other.per_minute])
    rates = 1.0
    if faster > _LEAST_RATIO * slower:
        share = one.watched / (one.watched + other.watched)
        rates = stats.binomtest(one.blinks, one.blinks + other.blinks, share).pvalue
    return 3 * min(timing, rates, *epochs)


def _shares_p(
    counts: NDArray[np.float64], other_counts: NDArray[np.float64], n: int, other_n: int
) -> NDArray[np.float64]:
    """Fisher's exact test, where the shares differ enough to matter."""
    apart = np.abs(counts / n - other_counts / other_n) >= _LEAST_SHARE
    ours, margins = counts[apart], (n + other_n, (counts + other_counts)[apart], n)
    return 2 * np.minimum(stats.hypergeom.cdf(ours, *margins), stats.hypergeom.sf(ours - 1, *margins))


def _voltage_p(mean_uv: NDArray[np.float64], error_uv: NDArray[np.float64], n: int) -> NDArray[np.float64]:
    return 2 * stats.t.sf(np.abs(mean_uv / error_uv)[np.abs(mean_uv) >= _LEAST_UV], n - 1)


def _over_time(one: EyeTally, *p_values: NDArray[np.float64]) -> float:
    """Bonferroni's correction of the smallest."""
    return float(np.concatenate(p_values).min(initial=1.0) * (1 + np.ptp(one.times) / _TEST_EVERY_S))
