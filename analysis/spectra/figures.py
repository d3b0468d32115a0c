"""The figures of an analysis of spectra."""

from typing import Any, Final

import numpy as np
import scipy
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from drivelab.analysis.report import DIVERGING, GREY, INK, condition_colors, panel_grid, scalp_map, subplots
from drivelab.analysis.report.plots import curve, map_grid, symmetric_limits

from .bands import Values, decibels
from .body import MEASURES
from .result import SortedTrials, SpectraResult

MOST_MAP_ROWS: Final = 6
_FASTEST_SHARE: Final = 0.25


def _colors(result: SpectraResult) -> dict[str, str]:
    if result.parameters["by"] != "time":
        return condition_colors(result.conditions)
    shades = colormaps["viridis"](np.linspace(0.05, 0.8, len(result.conditions)))
    return dict(zip(result.conditions, map(to_hex, shades), strict=True))


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        figure.legend(handles, labels, loc="outside upper center", ncols=min(6, len(labels)))


def spectra_figure(result: SpectraResult) -> Figure:
    figure, (linear, logarithmic) = subplots(1, 2, height_in=3.9, sharey=True)
    low_hz, high_hz = result.parameters["slope_range_hz"]
    shown = result.freqs >= min(1.0, result.definitions.span_hz[0], low_hz)
    freqs, ends_hz = result.freqs[shown], np.array([low_hz, high_hz])
    for place, (name, color) in enumerate(_colors(result).items()):
        mean, margin = (part[place, shown] for part in result.focus_spectrum_db)
        curve(linear, freqs, mean, margin, color, name)
        logarithmic.plot(freqs, mean, color=color, linewidth=1.2)
        exponent, offset = (
            one.mean[place, result.focus].mean() for one in (result.exponent, result.offset_db)
        )
        logarithmic.plot(ends_hz, offset - exponent * decibels(ends_hz), "--", color=color, linewidth=0.9)
    for place, (name, edges_hz) in enumerate(result.definitions.edges_hz.items()):
        linear.axvspan(*edges_hz, color="#eef1f5" if place % 2 == 0 else "#fafbfc", linewidth=0, zorder=-1)
        where = {"transform": linear.get_xaxis_transform(), "ha": "center", "va": "bottom"}
        linear.text(np.mean(edges_hz), 1.01, name, fontsize=8, color=INK, **where)
    linear.set(xlabel="Frequency (Hz)", ylabel="Power density (dB re 1 µV²/Hz)", xlim=freqs[[0, -1]])
    logarithmic.set(xscale="log", xlabel="Frequency (Hz, logarithmic)", xlim=freqs[[0, -1]])
    ticks = [hz for hz in (0.2, 0.5, 1, 2, 5, 10, 20, 40, 100, 200) if freqs[0] <= hz <= freqs[-1]]
    logarithmic.set_xticks(ticks, [f"{hz:g}" for hz in ticks])
    logarithmic.minorticks_off()
    _legend(figure, linear)
    return figure


def _points(
    axes: Axes, result: SpectraResult, means: Values, lows: Values, highs: Values, title: str
) -> None:
    for place, color in enumerate(_colors(result).values()):
        axes.plot([place, place], [lows[place], highs[place]], color=color, linewidth=1.4)
        axes.plot(place, means[place], "o", color=color, clip_on=False, markersize=5)
    crowded = len(means) * max(map(len, result.conditions)) > 16
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(range(len(means)), result.conditions, **slant)
    axes.set_xlim(-0.7, len(means) - 0.3)
    axes.set_title(title, loc="left")


def powers_figure(result: SpectraResult) -> Figure:
    names = result.definitions.names
    figure, panels = panel_grid(
        len(names), min(5, len(names)), 2.1, 0.2, width_in=min(10, 1 + 2 * len(names))
    )
    for place, (name, axes) in enumerate(zip(names, panels, strict=True)):
        mean, margin = (part[:, place] for part in result.focus_db)
        _points(axes, result, mean, mean - margin, mean + margin, name)
        axes.set_ylabel("dB" if place % 5 == 0 else "")
    return figure


def body_figure(result: SpectraResult) -> Figure:
    measures = result.body.groupby("measure", sort=False)
    figure, panels = panel_grid(measures.ngroups, 3, 2.2, 0.2, width_in=8)
    for (measure, rows), axes in zip(measures, panels, strict=True):
        name, unit, factor = MEASURES[measure]
        means, lows, highs = factor * rows[["value", "low", "high"]].to_numpy(float).T
        _points(axes, result, means, lows, highs, name[0].upper() + name[1:])
        axes.set_ylabel(unit)
        axes.set_ylim(bottom=0 if axes.get_ylim()[0] < 0 else None)
    return figure


def maps_figure(result: SpectraResult) -> Figure:
    """A column for each band and the exponent. Each has its own scale, since delta dwarfs gamma."""
    names, rows = [*result.definitions.edges_hz, "exponent"], result.conditions[:MOST_MAP_ROWS]
    values = np.dstack([result.db.mean[..., : len(names) - 1], result.exponent.mean])[: len(rows)]
    size_in = min(1.6, 9 / len(names))
    figure, axes = subplots(
        len(rows),
        len(names),
        width_in=1 + size_in * len(names),
        height_in=0.9 + size_in * len(rows),
        squeeze=False,
    )
    for column, name in enumerate(names):
        limits = float(values[..., column].min()), float(values[..., column].max())
        for row, panel in enumerate(axes[:, column]):
            image = scalp_map(panel, values[row, :, column], result.layout.positions, limits=limits)
            image.set_cmap("YlOrRd")
        axes[0, column].set_title(name)
        label = "" if column == len(names) - 1 else "dB"
        bar = figure.colorbar(
            image, ax=axes[:, column], location="bottom", shrink=0.8, aspect=12, label=label, pad=0.02
        )
        bar.ax.tick_params(labelsize=8)
    for name, panel in zip(rows, axes[:, 0], strict=True):
        panel.text(-0.04, 0.5, name, transform=panel.transAxes, ha="right", va="center", fontsize=9)
    return figure


def difference_maps_figure(result: SpectraResult) -> Figure | None:
    """The tested differences, if the tested channels make a map."""
    names, table = list(result.definitions.edges_hz), result.differences
    table = table[table["measure"].isin(names) & (table["channel"] != "")]
    if table.empty or len(result.focus) < len(result.layout.names):
        return None
    rows = list(table["condition"].unique())[:MOST_MAP_ROWS]
    values, passed = (
        table[key].to_numpy().reshape(-1, len(result.focus), len(names))[: len(rows)].swapaxes(1, 2)
        for key in ("difference", "significant")
    )
    positions = result.layout.positions[result.focus]
    figure = map_grid(values, positions, [f"{row} − {result.conditions[0]}" for row in rows], names, "dB")
    for axes, marked in zip(figure.axes, passed.reshape(-1, len(positions)), strict=False):
        x, y = positions[marked].T
        axes.scatter(x, y, s=14, color="white", edgecolors=INK, linewidths=0.7, zorder=3)
    return figure


def course_figure(result: SpectraResult) -> Figure:
    assert result.course is not None
    names, colors = result.definitions.names, _colors(result)
    figure, panels = panel_grid(len(names), min(3, len(names)), 1.55, 0.8)
    style = "." if result.parameters["by"] in ("condition", "alertness") else ".-"
    for place, (name, axes) in enumerate(zip(names, panels, strict=True)):
        for condition in result.conditions:
            rows = result.course[
                (result.course["measure"] == name) & (result.course["condition"] == condition)
            ]
            minutes, db = rows["time_s"].to_numpy() / 60, rows["db"].to_numpy()
            # No line across the time that other conditions took.
            steps = np.diff(minutes)
            gaps = 1 + np.flatnonzero(steps > 2 * np.median(steps) if len(steps) else steps)
            points = (np.insert(part, gaps, np.nan) for part in (minutes, db))
            axes.plot(*points, style, color=colors[condition], linewidth=0.9, markersize=3.5, label=condition)
        axes.set_title(name, loc="left")
        axes.set(ylabel="" if place % 3 else "dB", xlabel="Time on task (min)" * (place >= len(names) - 3))
    _legend(figure, panels[0])
    return figure


def smoothed_trials(count: int) -> int:
    return max(3, round(count / 10))


def trials_figure(result: SpectraResult, trials: SortedTrials) -> Figure:
    shown, count = result.freqs >= 1, len(trials.table)
    db = decibels(trials.density[:, result.focus][..., shown]).mean(axis=1)
    db -= db[: max(3, round(_FASTEST_SHARE * count))].mean(axis=0)
    db = scipy.ndimage.uniform_filter1d(db, smoothed_trials(count), axis=0)
    db = scipy.ndimage.gaussian_filter1d(db, 1, axis=1)
    figure, (upper, lower) = subplots(2, 1, width_in=8, height_in=4.6, sharex=True, height_ratios=(3, 1))
    freqs, half_hz = result.freqs[shown], result.freqs[1] / 2
    extent = (0.5, count + 0.5, freqs[0] - half_hz, freqs[-1] + half_hz)
    image = upper.imshow(
        db.T, DIVERGING, origin="lower", aspect="auto", extent=extent, interpolation="bilinear"
    )
    image.set_clim(*symmetric_limits(db, least=2.0))
    figure.colorbar(image, ax=upper, label="Against the fastest quarter (dB)", aspect=18)
    upper.set_ylabel("Frequency (Hz)")
    lower.fill_between(1 + np.arange(count), trials.table["rt_s"], color=GREY, alpha=0.25, linewidth=0)
    lower.plot(1 + np.arange(count), trials.table["rt_s"], color=INK, linewidth=1.2)
    lower.set(xlabel="Trials, from the fastest to the slowest", ylabel="Reaction time (s)", ylim=(0, None))
    return figure
