"""The figures of a comparison."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivelab.analysis.preprocessing.conditions import during
from drivelab.analysis.report import PALETTE, plots, subplots
from drivelab.analysis.statistics import mean_and_margin

from .planned import NEGATIVITY_S, mu_bands
from .result import CompareResult, Contrast, Side

_COLORS = (PALETTE[1], PALETTE[0])
_ANGLES = (("roll", PALETTE[2], ":"), ("pitch", PALETTE[6], "-"), ("yaw", PALETTE[3], "--"))
MOST_CHANNELS = 2


def shown_places(result: CompareResult, contrast: Contrast, measure: str) -> list[int]:
    """Places among the tested rows: those with the strongest clusters."""
    names = result.parameters["focus" if measure == "power" else "erp_focus"]
    clusters = result.clusters
    ranked = clusters.loc[(clusters["event"] == contrast.event) & (clusters["measure"] == measure), "channel"]
    return sorted(names.index(name) for name in list(dict.fromkeys([*ranked, *names]))[:MOST_CHANNELS])


def power_images(result: CompareResult, contrast: Contrast) -> Figure:
    """A row for each channel: the two sides and their difference, over the platform's movement."""
    places = shown_places(result, contrast, "power")
    first, second = (side.average for side in contrast.sides)
    assert first.db is not None and second.db is not None
    assert first.freqs is not None and first.power_times is not None
    rows = [result.power_rows[place] for place in places]
    images = [first.db[rows], second.db[rows], first.db[rows] - second.db[rows]]
    traces = [one.platform_deg for one in (first, second)]
    moved = any(trace is not None and np.ptp(trace, axis=1).max() > 0.01 for trace in traces)
    heights = [2.0] * len(rows) + [0.9] * moved
    figure, axes = subplots(
        len(heights),
        3,
        height_in=0.7 + sum(heights),
        squeeze=False,
        sharex=True,
        sharey="row",
        height_ratios=heights,
    )
    limits = plots.symmetric_limits(*images[:2], least=1.0)
    for (line, column), panel in np.ndenumerate(axes[: len(rows)]):
        outlined = contrast.significant[places[line]] if column == 2 else None
        image = plots.time_frequency_image(
            panel, first.power_times, first.freqs, images[column][line], limits, outlined=outlined
        )
        name = "difference" if column == 2 else _label(contrast.sides[column])
        panel.set_title(f"{result.layout.names[rows[line]]}, {name}", loc="left")
        panel.set_ylabel("" if column else "Frequency (Hz)")
    if moved:
        angles = [np.zeros((3, len(first.power_times))) if trace is None else trace for trace in traces]
        for panel, trace in zip(axes[-1], [*angles, angles[0] - angles[1]], strict=True):
            for values, (name, color, style) in zip(trace, _ANGLES, strict=True):
                panel.plot(first.power_times, values, style, color=color, linewidth=1.1, label=name)
            plots.time_axis(panel, first.power_times)
        axes[-1, 0].set_ylabel("Platform (°)")
        axes[-1, 1].legend(fontsize=8, ncols=3, loc="best", columnspacing=0.8, handlelength=1.6)
    for panel in axes[-1]:
        panel.set_xlabel("Time (s)")
    figure.colorbar(image, ax=axes, label="Power (dB)", shrink=0.7, pad=0.015)
    return figure


def time_courses(result: CompareResult, contrast: Contrast) -> Figure:
    """Mu power where it is measured, and the ERP at the strongest channels."""
    has_mu = contrast.sides[0].mu_db is not None
    places = shown_places(result, contrast, "erp")
    figure, axes = subplots(1, has_mu + len(places), height_in=3.1, squeeze=False)
    if has_mu:
        _mu(axes[0, 0], result, contrast)
    for panel, place in zip(axes[0, int(has_mu) :], places, strict=True):
        _erp(panel, result, contrast, place)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2, fontsize=9)
    return figure


def _mu(panel: Axes, result: CompareResult, contrast: Contrast) -> None:
    average, measures = contrast.sides[0].average, result.measures
    assert average.power_times is not None
    onsets = measures[(measures["event"] == contrast.event) & (measures["measure"] == "mu_onset")]
    for level, (side, color) in enumerate(zip(contrast.sides, _COLORS, strict=True)):
        assert side.mu_db is not None
        _side_curve(panel, average.power_times, side.mu_db[:, 0], side, level)
        for row in onsets[onsets["side"] == side.name].itertuples():
            height, placing = 0.96 - 0.05 * level, panel.get_xaxis_transform()
            panel.plot([row.low, row.high], [height, height], color=color, transform=placing)
            panel.plot(row.value, height, "v", color=color, markersize=6, transform=placing)
    plots.course_axes(panel, average.power_times, average.condition.window)
    panel.margins(y=0.14)
    panel.set_title(f"Mu at {', '.join(result.parameters['focus'])}", loc="left")
    panel.set_ylabel("Power (dB)")


def _erp(panel: Axes, result: CompareResult, contrast: Contrast, place: int) -> None:
    name, times = result.parameters["erp_focus"][place], contrast.sides[0].average.times
    for level, side in enumerate(contrast.sides):
        _side_curve(panel, times, side.erp_uv[:, place], side, level)
    clusters = result.clusters[result.clusters["significant"] & (result.clusters["event"] == contrast.event)]
    own = clusters[(clusters["measure"] == "erp") & (clusters["channel"] == name)]
    for row in own.itertuples():
        plots.significance_bar(panel, row.start_s, row.end_s, PALETTE[6])
    measured = set(result.measures.loc[result.measures["event"] == contrast.event, "measure"])
    # Nothing is locked to the event for seconds on end, unless a cluster says so.
    end_s = max([2.0, *(own["end_s"] + 0.5)])
    shown = times[during(times, (-1.5, end_s))] if times[0] < 0 < times[-1] else times
    plots.course_axes(panel, shown, NEGATIVITY_S if "negativity" in measured else None)
    panel.margins(y=0.1)
    panel.set_title(f"ERP at {name}", loc="left")
    panel.set_ylabel("Amplitude (µV)")


def _side_curve(panel: Axes, times: np.ndarray, units: np.ndarray, side: Side, level: int) -> None:
    plots.curve(panel, times, *mean_and_margin(units), _COLORS[level], _label(side), dashed=level == 1)


def mu_maps(result: CompareResult) -> Figure:
    values = []
    for contrast in result.contrasts:
        means_db = []
        for average in (side.average for side in contrast.sides):
            assert average.db is not None and average.freqs is not None and average.power_times is not None
            band = mu_bands(average.freqs)[0]
            window = during(average.power_times, average.condition.window)
            means_db.append(average.db[:, band, window].mean(axis=(1, 2)))
        values.append([*means_db, means_db[0] - means_db[1]])
    events = [contrast.event for contrast in result.contrasts]
    return plots.map_grid(
        np.array(values), result.layout.positions, events, [*result.side_names, "difference"], "dB"
    )


def _label(side: Side) -> str:
    return f"{side.name} (n = {len(side.db)})"
