"""Dipoles in a report: three views of the head, and their tables."""

from itertools import cycle
from typing import Any, Final

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from drivelab.analysis.report import GREY, INK, PALETTE, Report, counted, subplots

from .fitting import (
    FEWEST_ELECTRODES,
    HEAD_RADIUS_MM,
    MOST_RESIDUAL,
    ORIENTATION,
    POSITION,
    centroids,
    head_model,
)

DIPOLE_METHODS: Final = (
    "One dipole was fitted to each map, under the average reference, with MNE's fit_dipole in a four-shell "
    f"sphere of {HEAD_RADIUS_MM:g} mm radius onto which the electrodes were projected. A map counted as "
    f"dipolar if the fit left at most {MOST_RESIDUAL:.0%} of its variance."
)
DIPOLE_REFERENCE: Final = (
    "Delorme, Palmer, Onton, Oostenveld and Makeig (2012). Independent EEG sources are dipolar. PLoS ONE "
    "7:e30135."
)
_NO_DIPOLES = (
    f"There are no dipoles: a fit needs {FEWEST_ELECTRODES} electrodes with a known position. --montage "
    "gives positions where a file has none."
)
_FRAME = (
    "Positions are from the centre of a spherical head: x to the right, y to the nose and z up. They are "
    "not MNI coordinates, and can be 1 to 2 cm from the source."
)
# The title of each view, and the coordinates that run across and up.
_VIEWS = (("From above", (0, 1)), ("From behind", (0, 2)), ("From the right", (1, 2)))
_AXES = ("x (mm), left to right", "y (mm), back to front", "z (mm), up")
_STICK_MM = 17.0
_COLORS = (*PALETTE, "#882255", "#999933", "#332288", GREY)
_CENTRED = {"ha": "center", "va": "center_baseline"}
_PLACE = {name: (f"{name[0]} (mm)", "z.0f") for name in POSITION}


def tell_dipoles(report: Report, dipoles: pd.DataFrame) -> bool:
    """One person's, from a table with component and removed. Returns whether there are any."""
    if dipoles["residual_variance"].isna().all():
        report.section("Dipoles", _NO_DIPOLES)
        return False
    shown = dipoles[dipoles["dipolar"] & ~dipoles["removed"]]
    kept = counted(int((~dipoles["removed"]).sum()), "kept component")
    rule = f"Of {kept}, a dipole fits {len(shown)} with a residual variance of {MOST_RESIDUAL:.0%} or less."
    report.section("Dipoles", f"{rule} {_FRAME}")
    if len(shown):
        figure, panels = _heads(0.0)
        for _, row in shown.iterrows():
            _dipole(panels, row, row["component"].removeprefix("IC"), PALETTE[0])
        report.figure(figure, "dipoles", "Those components, by number. Each line shows the orientation.")
    columns = {"component": ("Component", ""), **_PLACE, "residual_variance": ("Residual variance", ".1%")}
    report.table(dipoles, "All dipoles", columns=columns, folded=True)
    report.csv("dipoles.csv", dipoles, "Each component's dipole")
    return True


def tell_centroids(report: Report, members: pd.DataFrame) -> bool:
    """Clusters', from a table with cluster and subject. Returns whether there are any."""
    if members["residual_variance"].isna().all():
        report.section("Dipoles", _NO_DIPOLES)
        return False
    rule = (
        f"A member whose residual variance is above {MOST_RESIDUAL:.0%} is left out of the centre and of the "
        "figure. It stays in its cluster."
    )
    if unfitted := int(members["residual_variance"].isna().sum()):
        rule += f" Too few electrodes have a position to fit {counted(unfitted, 'member')}."
    report.section("Dipoles", f"{_FRAME} {rule}")
    centres = centroids(members)
    if centres["dipolar"].any():
        caption = "Each cluster's centre, with a thick line for its mean orientation. Dots: its members."
        report.figure(_clusters(members, centres), "dipoles", caption)
    columns = {
        "cluster": ("Cluster", ""),
        "components": ("Members", ""),
        "dipolar": ("Dipolar", ""),
        **_PLACE,
        "spread_mm": ("Spread (mm)", ".0f"),
        "residual_variance": ("Median residual variance", ".1%"),
    }
    report.table(centres, "The spread is the people's RMS distance from the centre", columns=columns)
    report.csv("dipoles.csv", members, "Each member's dipole")
    report.csv("centroids.csv", centres, "The centre of each cluster's dipoles")
    return True


def _clusters(members: pd.DataFrame, centres: pd.DataFrame) -> Figure:
    across = 5
    figure, panels = _heads(0.1 + 0.22 * -(-len(centres) // across))
    keys = []
    for number, ((_, centre), color) in enumerate(zip(centres.iterrows(), cycle(_COLORS)), 1):
        if not centre["dipolar"]:
            continue
        own_mm = members.loc[members["dipolar"] & (members["cluster"] == centre["cluster"]), POSITION]
        for panel, (_, view) in zip(panels, _VIEWS, strict=True):
            for member_mm in own_mm.to_numpy():
                spoke_mm = np.array([member_mm, centre[POSITION].to_numpy(float)])[:, view].T
                panel.plot(*spoke_mm, color=color, linewidth=0.4, alpha=0.35, zorder=2)
                panel.plot(*spoke_mm[:, 0], "o", color=color, markersize=3, markeredgewidth=0, zorder=2)
        _dipole(panels, centre, str(number), color)
        keys.append(Line2D([], [], marker="o", ls="", color=color, label=f"{number} {centre['cluster']}"))
    figure.legend(handles=keys, loc="outside lower center", ncols=across, fontsize=9, handletextpad=0.1)
    return figure


def _dipole(panels: Any, row: pd.Series, label: str, color: str) -> None:
    start_mm = row[POSITION].to_numpy(float)
    ends_mm = np.array([start_mm, start_mm + _STICK_MM * row[ORIENTATION].to_numpy(float)])
    # What is nearer to the viewer covers what is farther.
    for panel, (_, view), near_mm in zip(panels, _VIEWS, start_mm[::-1] * (1, -1, 1), strict=True):
        level, (x_mm, y_mm) = 200 + near_mm, ends_mm[0, view]
        panel.plot(*ends_mm[:, view].T, color=color, linewidth=2, zorder=3)
        panel.plot(x_mm, y_mm, "o", color=color, markersize=11, mec="white", mew=0.6, zorder=level)
        panel.text(x_mm, y_mm, label, color="white", size=6.5, weight="bold", zorder=level, **_CENTRED)


def _heads(legend_in: float) -> tuple[Figure, list[Axes]]:
    figure, panels = subplots(1, 3, height_in=3.5 + legend_in)
    brain_mm, ear = 1000 * head_model()["layers"][0]["rad"], np.linspace(-np.pi / 2, np.pi / 2, 16)
    nose = HEAD_RADIUS_MM * np.array([[-0.14, 0, 0.14], [0.99, 1.13, 0.99]])
    ears = [
        HEAD_RADIUS_MM * np.array([side * (0.985 + 0.09 * np.cos(ear)), 0.18 * np.sin(ear)])
        for side in (-1, 1)
    ]
    profile = HEAD_RADIUS_MM * np.array([[0.99, 1.1, 0.89], [-0.14, -0.42, -0.46]])
    features = ([nose, *ears], ears, [profile])
    for panel, (title, (across, up)), lines in zip(panels, _VIEWS, features, strict=True):
        panel.add_patch(Circle((0, 0), brain_mm, color="#f3f5f8", linewidth=0, zorder=0))
        panel.add_patch(Circle((0, 0), HEAD_RADIUS_MM, fill=False, color=INK, linewidth=0.9))
        for line in lines:
            panel.plot(*line, color=INK, linewidth=0.9)
        for line in np.array([[[-1, 1], [0, 0]], [[0, 0], [-1, 1]]]) * brain_mm:
            panel.plot(*line, color=GREY, linewidth=0.4, zorder=1)
        limits_mm, ticks_mm = (-105, 105), [-80, -40, 0, 40, 80]
        panel.set(xlim=limits_mm, ylim=limits_mm, xticks=ticks_mm, yticks=ticks_mm, aspect="equal")
        panel.set(title=title, xlabel=_AXES[across], ylabel=_AXES[up])
    return figure, list(panels)
