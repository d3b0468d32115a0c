"""The tests of an ERSP: each band's change in the planned window, and a search for clusters."""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from drivelab.analysis.preprocessing.conditions import Condition, during
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.statistics import (
    Hit,
    Shifts,
    Shuffles,
    cluster_test,
    corrected,
    extent,
    max_test,
    mean_and_margin,
    numbered_clusters,
    usual_t,
)

from .result import Perturbation

BANDS_HZ: Final = {"theta": (4.0, 7.0), "alpha/mu": (8.0, 13.0), "beta": (14.0, 30.0)}
_MOST_LISTED = 3
_CLUSTER_COLUMNS = ["condition", "channel", "band", "low_hz", "high_hz", "start_s", "end_s", "db", "p_value"]
_MOST_SMOOTHING_S, _SEARCH_STEP_S = 0.5, 0.1
Values = NDArray[np.floating]


class Measured(NamedTuple):
    perturbation: Perturbation
    # (trials or people, channels, bands): each unit's change in the window.
    changes_db: Values
    # `reduced` courses at the tested channels. With `Shifts`, each trial has its versions on a second axis.
    tested_db: Values
    shuffles: Shifts | Shuffles


def bands_of(freqs: NDArray[np.float64]) -> dict[str, NDArray[np.bool_]]:
    """The frequencies in each band that the grid reaches, or else the whole grid as one band."""
    bands = {name: (freqs >= low) & (freqs <= high) for name, (low, high) in BANDS_HZ.items()}
    return {name: band for name, band in bands.items() if band.any()} or {"broadband": freqs > 0}


def reduced(courses_db: Values, times: NDArray[np.float64], condition: Condition) -> Values:
    """What is tested of (..., times): the mean in the window, and then the searched times."""
    in_window_db = courses_db[..., during(times, condition.window)].mean(axis=-1, keepdims=True)
    width = 2 * round(smoothing_s(condition) / (times[1] - times[0]) / 2) + 1
    smooth_db = ndimage.uniform_filter1d(courses_db, width, axis=-1)
    return np.concatenate([in_window_db, smooth_db[..., _searched(times, condition)]], axis=-1)


def smoothing_s(condition: Condition) -> float:
    """A single trial's log power flickers, which would break a lasting change into small clusters."""
    start_s, end_s = condition.searched
    return min(_MOST_SMOOTHING_S, (end_s - start_s) / 4)


def _searched(times: NDArray[np.float64], condition: Condition) -> slice:
    span = during(times, condition.searched)
    return slice(span.start, span.stop, max(1, round(_SEARCH_STEP_S / (times[1] - times[0]))))


def bands_and_clusters(
    measured: Sequence[Measured], layout: Layout, rows: list[int], alpha: float, has_window: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with p-values that are corrected together. A window that was chosen gets half of alpha."""
    planned = [max_test(one.shuffles, one.tested_db[..., 0]) for one in measured]
    neighbours = layout.neighbours(rows)
    searched = [(one, band) for one in measured for band in range(one.changes_db.shape[2])]
    searches = [
        cluster_test(one.shuffles, one.tested_db[..., band, 1:], None, neighbours) for one, band in searched
    ]
    share = len(searches) / len(planned) if has_window else 1.0
    p_values = corrected([*planned, *searches], [share] * len(planned) + [1.0] * len(searches))
    bands = [_bands(one, layout, rows, own) for one, own in zip(measured, p_values, strict=False)]
    names = [layout.names[row] for row in rows]
    clusters = [
        _cluster(one, band, hit, names, p_value)[: None if p_value <= alpha else 1]
        for (one, band), test, own in zip(searched, searches, p_values[len(planned) :], strict=True)
        for place, (hit, p_value) in enumerate(zip(test.hits, own, strict=True))
        if place < _MOST_LISTED or p_value <= alpha
    ]
    table = numbered_clusters(clusters, _CLUSTER_COLUMNS)
    return pd.concat(bands, ignore_index=True), table.assign(significant=table["p_value"] <= alpha)


def _bands(one: Measured, layout: Layout, rows: list[int], p_values: list[float]) -> pd.DataFrame:
    image = one.perturbation
    ratios = 10 ** (image.db[..., during(image.times, image.condition.window)].astype(float) / 10)
    labels = [
        (image.condition.name, channel, name, *image.freqs[band][[0, -1]], 10 * np.log10(ratio[band].mean()))
        for channel, ratio in zip(layout.names, ratios, strict=True)
        for name, band in bands_of(image.freqs).items()
    ]
    table = pd.DataFrame(labels, columns=["condition", "channel", "band", "low_hz", "high_hz", "ersp_db"])
    db, margin_db = mean_and_margin(one.changes_db)
    t, p_value = np.full((2, *db.shape), np.nan)
    t[rows], p_value[rows] = usual_t(one.changes_db[:, rows]), np.reshape(p_values, (len(rows), -1))
    values = {"db": db, "t": t, "p_value": p_value, "low_db": db - margin_db, "high_db": db + margin_db}
    table = table.assign(**{name: column.ravel() for name, column in values.items()})
    return table[[*table.columns.drop("ersp_db"), "ersp_db"]]


def _cluster(one: Measured, band: int, hit: Hit, names: list[str], p_value: float) -> list[dict[str, Any]]:
    """A row for each channel that it touches, the main one first."""
    image, mask = one.perturbation, hit.mask
    assert mask is not None
    real_db = one.tested_db[:, 0] if isinstance(one.shuffles, Shifts) else one.tested_db
    mean_db, times = (
        real_db[:, :, band, 1:].mean(axis=0),
        image.times[_searched(image.times, image.condition)],
    )
    name, held = list(bands_of(image.freqs).items())[band]
    rows = []
    for row in hit.channels:
        span_s, db = extent(mask[row], times), mean_db[row][mask[row]].mean()
        values = (image.condition.name, names[row], name, *image.freqs[held][[0, -1]], *span_s, db, p_value)
        rows.append(dict(zip(_CLUSTER_COLUMNS, values, strict=True)))
    return rows
