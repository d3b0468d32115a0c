"""Fits dipoles with MNE, and finds the centre of a group of them."""

from functools import cache
from typing import Any, Final

import mne
import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report.scalp import has_scalp_map, sphere_directions

HEAD_RADIUS_MM: Final = 90.0
# A dipole has six free numbers, so it fits almost any map of fewer electrodes.
FEWEST_ELECTRODES: Final = 16
MOST_RESIDUAL: Final = 0.15
# From the sphere's centre: to the right ear, to the nose, and up.
POSITION: Final = ["x_mm", "y_mm", "z_mm"]
ORIENTATION: Final = ["orientation_x", "orientation_y", "orientation_z"]
# Half the time of MNE's default, and far finer than a sphere is true to a head.
_TOLERANCE_M = 5e-4


@cache
def head_model() -> Any:
    return mne.make_sphere_model((0.0, 0.0, 0.0), HEAD_RADIUS_MM / 1000, verbose="error")


def fit_dipoles(layout: Layout) -> pd.DataFrame:
    """A row for each component: `POSITION`, `ORIENTATION`, residual_variance and dipolar.

    The numbers are NaN where too few electrodes have a position.
    """
    assert layout.maps is not None
    placed = np.isfinite(layout.positions).all(axis=1)
    values = np.full((len(layout.names), 7), np.nan)
    if len(np.unique(layout.positions[placed], axis=0)) >= FEWEST_ELECTRODES and has_scalp_map(
        layout.positions
    ):
        # An even map is nothing under the average reference.
        varied = np.ptp(layout.maps[placed], axis=0) > 1e-9
        if varied.any():
            values[varied] = _fit(layout.maps[placed][:, varied], layout.positions[placed])
    table = pd.DataFrame(values, columns=[*POSITION, *ORIENTATION, "residual_variance"])
    return table.assign(dipolar=table["residual_variance"] <= MOST_RESIDUAL)


def _fit(maps: np.ndarray, positions: np.ndarray) -> np.ndarray:
    places_m = {str(row): at * HEAD_RADIUS_MM / 1000 for row, at in enumerate(sphere_directions(positions))}
    with mne.use_log_level("error"):
        info = mne.create_info(list(places_m), 1.0, "eeg")
        info.set_montage(mne.channels.make_dig_montage(places_m, coord_frame="head"))
        # Each map is one moment of a recording, so that all share MNE's grid of starting points.
        evoked = mne.EvokedArray(1e-6 * maps, info).set_eeg_reference(projection=True)
        fitted, _ = mne.fit_dipole(evoked, mne.make_ad_hoc_cov(evoked.info), head_model(), tol=_TOLERANCE_M)
    return np.column_stack([1000 * fitted.pos, fitted.ori, np.maximum(0, 1 - fitted.gof / 100)])


def centroids(members: pd.DataFrame) -> pd.DataFrame:
    """For each cluster of `fit_dipoles` rows with a subject, the mean over people of the dipolar ones.

    The spread is the RMS distance of the people from it, and needs two of them.
    """
    rows = []
    for cluster, own in members.groupby("cluster", sort=False):
        people = own[own["dipolar"]].groupby("subject")[POSITION + ORIENTATION].mean()
        position_mm, orientation = people[POSITION].mean(), people[ORIENTATION].mean()
        rows.append(
            {
                "cluster": cluster,
                "components": len(own),
                "dipolar": int(own["dipolar"].sum()),
                **position_mm,
                "spread_mm": np.sqrt(people[POSITION].var().sum(skipna=False)),
                **orientation / np.linalg.norm(orientation),
                "residual_variance": own["residual_variance"].median(),
            }
        )
    return pd.DataFrame(rows)
