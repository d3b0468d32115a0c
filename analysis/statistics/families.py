"""Cluster and maximum tests, and one correction over all the tests of an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from drivelab.errors import InputError

from .shuffles import Shuffles, Values

REFERENCES = (
    "Maris and Oostenveld (2007). Nonparametric statistical testing of EEG- and MEG-data. Journal of "
    "Neuroscience Methods 164:177.",
    "Westfall and Young (1993). Resampling-based multiple testing. Wiley.",
)
_CLUSTER_FORMING_P = 0.05
_MOST_CLUSTERS = 40
_MOST_PERMUTATIONS = 100_000
# The same arrangement drawn twice may differ by rounding, and must still count as a tie.
_TIE = 1e-4


@dataclass(frozen=True, eq=False)
class Hit:
    """One thing that was tested: a value, or a cluster of neighbouring values on one channel."""

    # t, or the sum of t over the cluster.
    statistic: float
    channel: int
    # For a cluster, where it lies among the channel's values.
    mask: NDArray[np.bool_] | None = None


@dataclass(frozen=True, eq=False)
class Test:
    hits: tuple[Hit, ...]
    # The largest absolute statistic under each arrangement, the real one first.
    largest: NDArray[np.floating]

    __test__ = False  # The name would make pytest collect it.


def check_level(alpha: float, permutations: int, seed: int) -> None:
    if not 0 < alpha <= 0.5:
        raise InputError(f"--alpha is {alpha:g}. Give a level above 0 and at most 0.5, such as 0.05.")
    if not 10 / alpha <= permutations <= _MOST_PERMUTATIONS:
        raise InputError(
            f"{permutations} permutations do not suit a level of {alpha:g}. Give --permutations between "
            f"{np.ceil(10 / alpha):.0f} and {_MOST_PERMUTATIONS}, or a larger --alpha."
        )
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give a whole number from 0.")


def max_test(shuffles: Shuffles, first: Values, second: Values | None = None) -> Test:
    """A two-sided t-test of each column of (units, channels)."""
    t_values = np.concatenate(list(shuffles.t_values(first, second)))
    hits = tuple(Hit(float(t), channel) for channel, t in enumerate(t_values[0]))
    return Test(hits, np.abs(t_values).max(axis=1))


def cluster_test(shuffles: Shuffles, first: Values, second: Values | None = None) -> Test:
    """The cluster-mass test of Maris and Oostenveld (2007) on (units, channels, ...).

    Clusters grow along the last axes and never from one channel to the next.
    """
    threshold = _threshold(shuffles)
    neighbours = np.zeros((3,) * first.ndim, dtype=bool)
    neighbours[1, 1] = scipy.ndimage.generate_binary_structure(first.ndim - 2, 1)
    hits: list[Hit] = []
    largest: list[NDArray[np.float64]] = []
    for t_values in shuffles.t_values(first, second):
        heaviest = np.zeros(len(t_values))
        for beyond in (t_values > threshold, t_values < -threshold):
            labels, count = scipy.ndimage.label(beyond, neighbours)
            places = np.flatnonzero(beyond)
            members = labels.ravel()[places]
            masses = np.bincount(members, t_values.ravel()[places], minlength=count + 1)
            owners = np.zeros(count + 1, dtype=np.int64)
            owners[members] = places // t_values[0].size
            np.maximum.at(heaviest, owners, np.abs(masses))
            if not largest:
                hits += _observed(labels[0], masses[: labels[0].max() + 1].astype(float))
        largest.append(heaviest)
    hits.sort(key=lambda hit: -abs(hit.statistic))
    return Test(tuple(hits[:_MOST_CLUSTERS]), np.concatenate(largest))


def peak_test(shuffles: Shuffles, first: Values, second: Values | None = None) -> Test:
    """Each channel's tallest cluster in (units, channels, times), judged by its largest t.

    Slow drifts make heavy clusters by chance, among which a sharp wave would be lost.
    """
    largest = [np.abs(t_values).max(axis=(1, 2)) for t_values in shuffles.t_values(first, second)]
    hits = []
    for channel, row in enumerate(next(shuffles.t_values(first, second))[0]):
        top = np.abs(row).argmax()
        labels, _ = scipy.ndimage.label(np.sign(row[top]) * row > _threshold(shuffles))
        if labels[top]:
            hits.append(Hit(float(row[top]), channel, labels == labels[top]))
    return Test(tuple(hits), np.concatenate(largest))


def _threshold(shuffles: Shuffles) -> float:
    return float(scipy.stats.t.ppf(1 - _CLUSTER_FORMING_P / 2, shuffles.degrees_of_freedom))


def _observed(labels: NDArray[np.int32], masses: NDArray[np.floating]) -> list[Hit]:
    boxes = scipy.ndimage.find_objects(labels)
    heaviest = 1 + np.argsort(-np.abs(masses[1:]))[:_MOST_CLUSTERS]
    channels = [boxes[label - 1][0].start for label in heaviest]
    return [
        Hit(float(masses[label]), channel, labels[channel] == label)
        for label, channel in zip(heaviest, channels, strict=True)
    ]


def corrected(tests: Sequence[Test]) -> list[list[float]]:
    """A p-value for each hit of each test, by the smallest p over all of them (Westfall and Young 1993).

    If no null hypothesis is false, the chance that any of these falls to alpha or below is alpha.
    """
    if not tests:
        return []
    best = np.sort(np.max([_standing(test.largest, test.largest) for test in tests], axis=0))
    p_values = []
    for test in tests:
        sizes = np.array([abs(hit.statistic) for hit in test.hits])
        as_good = len(best) - np.searchsorted(best, _standing(sizes, test.largest) - _TIE)
        p_values.append((np.maximum(as_good, 1) / len(best)).tolist())
    return p_values


def _standing(sizes: NDArray[np.floating], null: NDArray[np.floating]) -> NDArray[np.float64]:
    """Higher for a rarer size. Between the equally rare of different tests, the more outlying one wins."""
    as_large = len(null) - np.searchsorted(np.sort(null), sizes * (1 - _TIE))
    sizes = sizes.astype(float)
    return sizes / (2 * (sizes + np.quantile(null, 0.95)) + 1e-30) - as_large


def extent(mask: NDArray[np.bool_], axis_values: NDArray[np.float64], axis: int = -1) -> tuple[float, float]:
    """The first and last time, or frequency, that a cluster touches."""
    touched = axis_values[np.nonzero(mask)[axis]]
    return float(touched.min()), float(touched.max())
