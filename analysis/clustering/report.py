"""The page, figures and tables of a clustering."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivelab.analysis.ersp.result import tidy_images
from drivelab.analysis.ersp.spectral import wavelet_methods
from drivelab.analysis.group import Average
from drivelab.analysis.group.people import pooled, stacked
from drivelab.analysis.preprocessing.account import preprocessing_methods, preprocessing_references
from drivelab.analysis.preprocessing.conditions import during
from drivelab.analysis.report import GREY, PALETTE, Report, has_scalp_map, scalp_map, subplots
from drivelab.analysis.report.plots import course_axes, curve, symmetric_limits, time_frequency_image
from drivelab.analysis.statistics import mean_and_margin

from .analysis import Cluster, ClusteringResult
from .kmeans import LEAST_SIMILARITY, MAP_WEIGHT

_ACROSS, _MOST_DETAILED = 6, 9


def write_clustering_report(result: ClusteringResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `clusters.csv`, the other tables and the figures to `out`."""
    title = "Components across people"
    report = Report(out, kind="clustering", title=title, finding=result.finding, provenance=result.provenance)
    rows = [
        (one.name, one.members["subject"].nunique(), len(one.members), one.peak_channel, one.rhythm_hz)
        for one in result.clusters
    ]
    columns = ["name", "people", "components", "peak_channel", "rhythm_hz"]
    overview = pd.DataFrame(rows, columns=columns).astype({"rhythm_hz": float})
    if result.clusters:
        report.section(
            "Clusters", "A name describes a cluster's map and spectrum. It is no source localization."
        )
        caption = "Each cluster's mean map, and its mean spectrum over those of its members in grey."
        report.figure(_overview(result), "clusters", caption)
        headings = ["Cluster", "People", "Components", "Strongest at", "Rhythm (Hz)"]
        report.table(overview.set_axis(headings, axis=1), formats={"Rhythm (Hz)": ".1f"})
        _tables(report, result)
    for cluster in [one for one in result.clusters if one.responses][:_MOST_DETAILED]:
        report.section(cluster.name[0].upper() + cluster.name[1:])
        caption = "Means over people: the ERP with its 95 % band, in RMS µV over the scalp, and the ERSP."
        report.figure(_responses(cluster), f"cluster-{cluster.name}", caption)
    summary = {"people": result.people, "n_components": result.n_components, "clusters": overview}
    references = preprocessing_references(result.parameters)
    return report.write(
        summary, parameters=result.parameters, methods=_methods(result), references=references
    )


def _tables(report: Report, result: ClusteringResult) -> None:
    tables: dict[str, list[pd.DataFrame]] = {}
    for cluster in result.clusters:
        parts = [
            ("clusters", cluster.members),
            ("maps", pd.DataFrame({"channel": result.electrodes, "weight": cluster.map})),
            ("spectra", pd.DataFrame({"freq_hz": result.freqs, "db": cluster.spectrum_db})),
        ]
        for key, averages in cluster.responses.items():
            mean, condition = pooled(averages, equally=True), " ".join(key).strip()
            assert mean.db is not None and mean.itc is not None
            erp = pd.DataFrame({"condition": condition, "time_s": mean.times, "amplitude_uv": mean.erp_uv[0]})
            ersp = tidy_images(condition, [""], mean.freqs, mean.power_times, db=mean.db, itc=mean.itc)
            parts += [("erp", erp), ("ersp", ersp.drop(columns="channel"))]
        for name, table in parts:
            labelled = table.assign(cluster=cluster.name)[["cluster", *table.columns]]
            tables.setdefault(name, []).append(labelled)
    for name, its_tables in tables.items():
        what = "The members of each cluster" if name == "clusters" else f"Each cluster's mean: {name}"
        report.csv(f"{name}.csv", pd.concat(its_tables), what)


def _overview(result: ClusteringResult) -> Figure:
    across = min(_ACROSS, len(result.clusters))
    down = -(-len(result.clusters) // across)
    figure, axes = subplots(
        2 * down,
        across,
        width_in=1 + 1.5 * across,
        height_in=0.3 + 2.7 * down,
        squeeze=False,
        height_ratios=[1.3, 1] * down,
    )
    for panel in axes.ravel():
        panel.set_axis_off()
    image = None
    for place, cluster in enumerate(result.clusters):
        line, column = divmod(place, across)
        head, spectrum = axes[2 * line : 2 * line + 2, column]
        head.set_title(cluster.name, fontsize=9)
        if has_scalp_map(result.positions):
            image = scalp_map(head, cluster.map / np.abs(cluster.map).max(), result.positions)
        spectrum.set_axis_on()
        spectrum.plot(result.freqs, cluster.spectra_db.T, color=GREY, linewidth=0.4, alpha=0.7)
        spectrum.plot(result.freqs, cluster.spectrum_db, color=PALETTE[0], linewidth=1.5)
        spectrum.set(xticks=[10, 20, 30], xlabel="Hz", ylabel="" if column else "dB of µV²/Hz")
    if image is not None:
        figure.colorbar(
            image, ax=axes, label="Weight, of the largest", ticks=[-1, 0, 1], shrink=0.8 / down, pad=0.015
        )
    return figure


def _responses(cluster: Cluster) -> Figure:
    """A column for each event: the ERPs of its sides, then an ERSP for each side."""
    events, sides = (list(dict.fromkeys(part)) for part in zip(*cluster.responses, strict=True))
    down = 1 + len(sides)
    figure, axes = subplots(down, len(events), height_in=0.5 + 1.8 * down, squeeze=False)
    means = {key: pooled(averages, equally=True) for key, averages in cluster.responses.items()}
    limits = symmetric_limits(*(mean.db for mean in means.values() if mean.db is not None), least=1.0)
    for column, event in enumerate(events):
        axes[0, column].set_title(event, loc="left")
        for line, side in enumerate(sides, 1):
            if (mean := means.get((event, side))) is None:
                axes[line, column].set_axis_off()
                continue
            assert mean.db is not None and mean.freqs is not None and mean.power_times is not None
            _erp(axes[0, column], cluster.responses[event, side], side if len(sides) > 1 else "", line)
            image = time_frequency_image(axes[line, column], mean.power_times, mean.freqs, mean.db[0], limits)
            axes[line, 0].set_ylabel(f"{side}\nFrequency (Hz)" if len(sides) > 1 else "Frequency (Hz)")
        axes[-1, column].set_xlabel("Time (s)")
    axes[0, 0].set_ylabel("ERP (µV)")
    if len(sides) > 1:
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2, fontsize=9)
    figure.colorbar(image, ax=axes, label="Power (dB)", shrink=0.7, pad=0.015)
    return figure


def _erp(panel: Axes, averages: list[Average], label: str, number: int) -> None:
    times, waves_uv = averages[0].times, stacked(averages, "erp_uv")[:, 0]
    mean_uv, margin_uv = mean_and_margin(waves_uv) if len(averages) > 1 else (waves_uv[0], 0 * times)
    curve(panel, times, mean_uv, margin_uv, PALETTE[number % 2 if label else 0], label, dashed=number > 1)
    shown = times[during(times, (-1.0, 2.0))] if times[0] < 0 < times[-1] else times
    course_axes(panel, shown, labelled=False)


def _methods(result: ClusteringResult) -> str:
    wavelets = wavelet_methods(result.parameters) if "freqs_hz" in result.parameters else ""
    return (
        f"{preprocessing_methods(result.parameters)}\n\nComponents marked as artifacts were left out. The "
        "others were clustered by k-means on their scalp maps (average reference, unit length, sign "
        f"aligned; weight {MAP_WEIGHT:g}) and their spectra from {result.freqs[0]:g} to {result.freqs[-1]:g} "
        f"Hz (mean removed; weight {1 - MAP_WEIGHT:g}). A cluster took at most one component of each "
        f"decomposition, none less similar than {LEAST_SIMILARITY:g} to its centre, and had to hold half of "
        f"the people. Means are over people. {wavelets}"
    )
