"""The tests of one condition or difference wave, and the rows of their clusters."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.group import Group
from drivelab.analysis.kinds import Erp
from drivelab.analysis.preprocessing.conditions import Condition, during
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.shifting import versions_of
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.analysis.statistics import (
    Shifts,
    Shuffles,
    Test,
    cluster_and_peak_tests,
    extent,
    max_test,
)
from drivelab.analysis.statistics.order import runs_to_permute_in

from .result import Waveform

CLUSTER_COLUMNS = ["condition", "channel", "start_s", "end_s", "mean_uv", "p_value"]


class Sample(NamedTuple):
    condition: Condition
    times: NDArray[np.float64]
    # (trials or people, channels, times)
    units_uv: NDArray[np.floating]
    # None for people.
    trials: Trials | None = None


def tests_of(
    sample: Sample,
    other: Sample | None,
    source: Session | Group,
    rows: list[int],
    options: Erp,
    rng: np.random.Generator,
) -> tuple[Test, Test, Test]:
    """The planned test of the window's mean, and the searches for heavy and for tall clusters."""
    shuffles: Shuffles | Shifts
    parts_uv = [part.units_uv[:, rows] for part in (sample, other) if part is not None]
    if isinstance(source, Group) or sample.trials is None:
        shuffles = Shuffles.of_pairs(len(sample.units_uv), options.permutations, rng)
    elif other and other.trials:
        runs = runs_to_permute_in(sample.trials.kept, other.trials.kept)
        shuffles = Shuffles.of_labels(len(parts_uv[0]), len(parts_uv[1]), options.permutations, rng, runs)
    else:
        versions = versions_of(source.prepared, sample.trials, rows, rng)
        parts_uv = [np.stack([version.voltages_uv() for version in versions], axis=1)]
        shuffles = Shifts.of(len(parts_uv[0]), parts_uv[0].shape[1], options.permutations, rng)
    window, searched = (
        during(sample.times, span) for span in (sample.condition.window, sample.condition.searched)
    )
    first_uv, *second_uv = (part[..., searched] for part in parts_uv)
    return (
        max_test(shuffles, *(part[..., window].mean(axis=-1) for part in parts_uv)),
        *cluster_and_peak_tests(
            shuffles, first_uv, next(iter(second_uv), None), source.layout.neighbours(rows)
        ),
    )


def cluster_rows(
    wave: Waveform,
    tests: list[Test],
    p_values: list[list[float]],
    rows: list[int],
    layout: Layout,
    alpha: float,
) -> list[list[dict[str, Any]]]:
    """For each cluster, a row for its main channel, and for the others too if it passed."""
    times, clusters = during(wave.times, wave.condition.searched), {}
    judged = [
        pair for test, own in zip(tests, p_values, strict=True) for pair in zip(test.hits, own, strict=True)
    ]
    # A cluster that is both heavy and tall stands once, with its smaller p.
    for hit, p_value in sorted(judged, key=lambda pair: -pair[1]):
        assert hit.mask is not None
        clusters[hit.mask.tobytes()] = [
            {
                "condition": wave.name,
                "channel": layout.names[rows[place]],
                **dict(zip(("start_s", "end_s"), extent(hit.mask[place], wave.times[times]), strict=True)),
                "mean_uv": wave.mean_uv[rows[place], times][hit.mask[place]].mean(),
                "p_value": p_value,
            }
            for place in (hit.channels if p_value <= alpha else [hit.channel])
        ]
    return sorted(clusters.values(), key=lambda rows: -len(rows))
