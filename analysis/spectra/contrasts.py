"""Tests of each condition against the first, over people or over neighbouring trials."""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from drivelab.analysis.kinds.spectra import Spectra
from drivelab.analysis.report import long_table
from drivelab.analysis.statistics import (
    Neighbours,
    Shuffles,
    cluster_test,
    corrected,
    max_test,
    mean_and_margin,
)

from .bands import Values

_NAMING: Final = ("condition", "against", "channel", "measure", "unit")
_VERDICTS: Final = ("p_value", "cluster", "cluster_p_value", "significant")
COLUMNS: Final = [*_NAMING, "difference", "low", "high", "n", "t", *_VERDICTS]
FEWEST_PAIRS: Final = 8


class Contrast(NamedTuple):
    condition: str
    against: str
    channels: Sequence[str]
    # The unit of each measure, by its name.
    measures: Mapping[str, str]
    # (people or pairs, channels, measures): the condition less the one that it is set against.
    differences: Values
    neighbours: Neighbours = None

    @property
    def has_clusters(self) -> bool:
        return self.neighbours is not None and bool(self.neighbours.any())


def neighbour_differences(log: pd.DataFrame, values: Values, condition: str, against: str) -> Values:
    """One difference for each pair of neighbouring trials, from the values of the segments in `log`.

    Power drifts over minutes. Two trials that follow each other share that drift, and so it cancels.
    """
    runs, names = log["run"].to_numpy(), log["condition"].to_numpy()
    trials = [
        (runs[rows[0]], names[rows[0]], values[rows].mean(axis=0))
        for _, rows in sorted(log.groupby("span").indices.items())
        if names[rows[0]] in (condition, against)
    ]
    differences, place = [], 0
    while place + 1 < len(trials):
        (run, name, earlier), (next_run, next_name, later) = trials[place : place + 2]
        if run == next_run and name != next_name:
            differences.append(later - earlier if next_name == condition else earlier - later)
            # In A B B A, whatever sets the two Bs apart for a few seconds would count twice.
            turns_back = place + 2 < len(trials) and trials[place + 2][1] == next_name
            place += 2 if turns_back else 1
        place += 1
    return np.array(differences).reshape(-1, *values.shape[1:])


def tested(contrasts: Sequence[Contrast], options: Spectra, *, same_people: bool) -> pd.DataFrame:
    """Flips of sign, for each channel and for clusters of channels, all corrected together."""
    if not contrasts:
        return pd.DataFrame(columns=COLUMNS)
    rng, tests = np.random.default_rng(options.seed), []
    for one in contrasts:
        # A person keeps one sign through all the tests, which are as alike as that person's conditions.
        rng = np.random.default_rng(options.seed) if same_people else rng
        shuffles = Shuffles.of_pairs(len(one.differences), options.permutations, rng)
        tests.append(max_test(shuffles, one.differences.reshape(len(one.differences), -1)))
        if one.has_clusters:
            # A column of zeros after each measure keeps its clusters from growing into the next.
            apart = np.zeros((*one.differences.shape[:2], 2 * len(one.measures)))
            apart[..., ::2] = one.differences
            tests.append(cluster_test(shuffles, apart, neighbours=one.neighbours))
    outcomes, tables, count = zip(tests, corrected(tests), strict=True), [], 0
    for one in contrasts:
        (test, p_values), (mean, margin) = next(outcomes), mean_and_margin(one.differences)
        numbers, cluster_p = np.full((2, *mean.shape), np.nan)
        if one.has_clusters:
            clusters, their_p = next(outcomes)
            for hit, p_value in zip(clusters.hits, their_p, strict=True):
                assert hit.mask is not None
                count += 1
                numbers[hit.mask[:, ::2]], cluster_p[hit.mask[:, ::2]] = count, p_value
        axes = {"channel": one.channels, "measure": list(one.measures)}
        table = long_table(
            axes,
            difference=mean,
            low=mean - margin,
            high=mean + margin,
            cluster=numbers,
            cluster_p_value=cluster_p,
        )
        table = table.assign(condition=one.condition, against=one.against, n=len(one.differences))
        table = table.assign(unit=table["measure"].map(one.measures), p_value=p_values)
        tables.append(table.assign(t=[hit.statistic for hit in test.hits]))
    table = pd.concat(tables, ignore_index=True)
    return table.assign(significant=table[["p_value", "cluster_p_value"]].min(axis=1) <= options.alpha)[
        COLUMNS
    ]


def strongest_first(differences: pd.DataFrame) -> pd.DataFrame:
    """By the smaller of the two p-values, and then by t."""
    least = differences[["p_value", "cluster_p_value"]].min(axis=1)
    return differences.iloc[np.lexsort((-differences["t"].abs(), least))]
