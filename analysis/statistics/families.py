"""Cluster and maximum tests, and one correction over all the tests of an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from drivelab.errors import InputError

from .clusters import Neighbours, clusters_of
from .shuffles import Shifts, Shuffles, Values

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
    """One thing that was tested: a value, or a cluster of neighbouring values."""

    # t, or the sum of t over the cluster.
    statistic: float
    # For a cluster, the channel that holds most of it.
    channel: int
    # For a cluster, where it lies: (channels, ...).
    mask: NDArray[np.bool_] | None = None

    @property
    def channels(self) -> list[int]:
        """All that it touches, the main one first."""
        touched = [] if self.mask is None else np.unique(np.nonzero(self.mask)[0]).tolist()
        return list(dict.fromkeys([self.channel, *touched]))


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


def max_test(shuffles: Shuffles | Shifts, first: Values, second: Any = None) -> Test:
    """A two-sided t-test of each column of (units, channels)."""
    t_values = np.concatenate(list(shuffles.t_values(first, second)))
    hits = tuple(Hit(float(t), channel) for channel, t in enumerate(t_values[0].ravel()))
    return Test(hits, np.abs(t_values).reshape(len(t_values), -1).max(axis=1))


def cluster_test(
    shuffles: Shuffles | Shifts, first: Values, second: Any = None, neighbours: Neighbours = None
) -> Test:
    """The cluster-mass test of Maris and Oostenveld (2007) on (units, channels, ...).

    Clusters grow along the last axes, and from a channel to its `neighbours`.
    """
    return cluster_and_peak_tests(shuffles, first, second, neighbours)[0]


def cluster_and_peak_tests(
    shuffles: Shuffles | Shifts, first: Values, second: Any = None, neighbours: Neighbours = None
) -> tuple[Test, Test]:
    """The same clusters, judged by their mass and by their largest t.

    Slow drifts make heavy clusters by chance, among which a sharp wave would be lost.
    """
    threshold = float(scipy.stats.t.ppf(1 - _CLUSTER_FORMING_P / 2, shuffles.degrees_of_freedom))
    heavy: list[Hit] = []
    tall: list[Hit] = []
    heaviest: list[NDArray[Any]] = []
    tallest: list[NDArray[Any]] = []
    for t_values in shuffles.t_values(first, second):
        sizes, count = np.zeros(len(t_values)), t_values[0].size
        for beyond in (t_values > threshold, t_values < -threshold):
            places, members = clusters_of(beyond, neighbours)
            masses = np.bincount(members, t_values.ravel()[places])
            owners = np.zeros(len(masses), dtype=np.int64)
            owners[members] = places // count
            np.maximum.at(sizes, owners, np.abs(masses))
            if not heaviest:
                own_heavy, own_tall = _observed(t_values[0], places[places < count], members[places < count])
                heavy, tall = heavy + own_heavy, tall + own_tall
        heaviest.append(sizes)
        tallest.append(np.abs(t_values).reshape(len(t_values), -1).max(axis=1))
    return _strongest(heavy, heaviest), _strongest(tall, tallest)


def _strongest(hits: list[Hit], largest: list[NDArray[Any]]) -> Test:
    ordered = sorted(hits, key=lambda hit: -abs(hit.statistic))
    return Test(tuple(ordered[:_MOST_CLUSTERS]), np.concatenate(largest))


def _observed(
    t_values: NDArray[np.floating], places: NDArray[np.int64], members: NDArray[np.int64]
) -> tuple[list[Hit], list[Hit]]:
    """The real clusters of one sign: the heaviest with their mass, and the tallest with their peak."""
    values = t_values.ravel()[places].astype(float)
    masses = np.bincount(members, values)
    peaks = np.zeros(len(masses))
    np.maximum.at(peaks, members, np.abs(values))

    def hit(member: int, statistic: float) -> Hit:
        mask = np.zeros(t_values.shape, dtype=bool)
        mask.flat[places[members == member]] = True
        by_channel = np.abs(t_values * mask).reshape(len(mask), -1).sum(axis=1)
        return Hit(float(statistic), int(by_channel.argmax()), mask)

    heavy, tall = (
        [
            hit(member, sizes[member])
            for member in np.argsort(-np.abs(sizes))[:_MOST_CLUSTERS]
            if sizes[member]
        ]
        for sizes in (masses, peaks * np.sign(masses))
    )
    return heavy, tall


def corrected(tests: Sequence[Test], shares: Sequence[float] = ()) -> list[list[float]]:
    """A p-value for each hit of each test, by the smallest p over all of them (Westfall and Young 1993).

    If no null hypothesis is false, the chance that any of these falls to alpha or below is alpha.
    The tests have equal parts of it, or parts in proportion to their `shares`.
    """
    if not tests:
        return []
    weighted = list(zip(tests, shares or [1.0] * len(tests), strict=True))
    best = np.sort(
        np.max([_standing(test.largest, test.largest) / share for test, share in weighted], axis=0)
    )
    p_values = []
    for test, share in weighted:
        sizes = np.array([abs(hit.statistic) for hit in test.hits])
        as_good = len(best) - np.searchsorted(best, _standing(sizes, test.largest) / share - _TIE)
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
