"""The page, figures and tables of a clustering."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivelab.analysis.dipoles import DIPOLE_METHODS, DIPOLE_REFERENCE, centroids, tell_centroids
from drivelab.analysis.ersp.result import tidy_images
from drivelab.analysis.ersp.spectral import wavelet_methods
from drivelab.analysis.group import Average
from drivelab.analysis.group.people import pooled, stacked
from drivelab.analysis.preprocessing.account import preprocessing_methods, preprocessing_references
from drivelab.analysis.preprocessing.conditions import during
from drivelab.analysis.report import GREY, PALETTE, Report, has_scalp_map, scalp_map, subplots
from drivelab.analysis.report.plots import course_axes, curve, symmetric_limits, time_frequency_image
from drivelab.analysis.statistics import mean_and_margin

from .kmeans import LEAST_SIMILARITY, MAP_WEIGHT
from .result import Cluster, ClusteringResult

_ACROSS, _MOST_DETAILED = 6, 9


def write_clustering_report(result: ClusteringResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `clusters.csv`, the other tables and the figures to `out`."""
    title = "Components across people"
    report = Report(out, kind="clustering", title=title, finding=result.finding, provenance=result.provenance)
    summary, methods, references = tell_clusters(report, result, "clusters.csv")
    _response_tables(report, result)
    for cluster in [one for one in result.clusters if one.responses][:_MOST_DETAILED]:
        report.section(cluster.name[0].upper() + cluster.name[1:])
        caption = "Means over people: the ERP with its 95 % band, in RMS µV over the scalp, and the ERSP."
        report.figure(_responses(cluster), f"cluster-{cluster.name}", caption)
    wavelets = wavelet_methods(result.parameters) if "freqs_hz" in result.parameters else ""
    return report.write(
        {"people": result.people, "n_components": result.n_components, **summary},
        parameters=result.parameters,
        methods=f"{preprocessing_methods(result.parameters)}\n\n{methods} {wavelets}",
        references=[*preprocessing_references(result.parameters), *references],
    )


def tell_clusters(
    report: Report, result: ClusteringResult, members_file: str
) -> tuple[dict[str, Any], str, list[str]]:
    """Maps, spectra, members and dipoles. Returns their part of `result.json`, methods and references."""
    rows = [
        (one.name, len(one.people), len(one.members), one.peak_channel, one.rhythm_hz)
        for one in result.clusters
    ]
    columns = ["name", "people", "components", "peak_channel", "rhythm_hz"]
    overview = pd.DataFrame(rows, columns=columns).astype({"rhythm_hz": float})
    summary, methods = {"clusters": overview, "centroids": centroids(result.dipoles)}, _methods(result)
    if not result.clusters:
        return summary, methods, []
    report.section(
        "Clusters of components",
        "A name describes a cluster's map and spectrum, and not where its source is.",
    )
    caption = "Each cluster's mean map, and its mean spectrum over those of its members in grey."
    report.figure(_overview(result), "clusters", caption)
    shown = overview.set_axis(["Cluster", "People", "Components", "Strongest at", "Rhythm (Hz)"], axis=1)
    shown["Not found in"] = [
        ", ".join(name for name in result.people if name not in one.people) or None for one in result.clusters
    ]
    report.table(shown, formats={"Rhythm (Hz)": ".1f"})
    members, maps, spectra = [], [], []
    for one in result.clusters:
        members.append(_labelled(one, one.members))
        maps.append(_labelled(one, pd.DataFrame({"channel": result.electrodes, "weight": one.map})))
        spectra.append(_labelled(one, pd.DataFrame({"freq_hz": result.freqs, "db": one.spectrum_db})))
    report.csv(members_file, pd.concat(members), "The members of each cluster")
    report.csv("maps.csv", pd.concat(maps), "Each cluster's mean map")
    report.csv("spectra.csv", pd.concat(spectra), "Each cluster's mean spectrum")
    if tell_centroids(report, result.dipoles):
        return summary, f"{methods} {DIPOLE_METHODS}", [DIPOLE_REFERENCE]
    return summary, methods, []


def _labelled(cluster: Cluster, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(cluster=cluster.name)[["cluster", *table.columns]]


def _response_tables(report: Report, result: ClusteringResult) -> None:
    erps, ersps = [], []
    for cluster in result.clusters:
        for key, averages in cluster.responses.items():
            mean, condition = pooled(averages, equally=True), " ".join(key).strip()
            assert mean.db is not None and mean.itc is not None
            erp = pd.DataFrame({"condition": condition, "time_s": mean.times, "amplitude_uv": mean.erp_uv[0]})
            ersp = tidy_images(condition, [""], mean.freqs, mean.power_times, db=mean.db, itc=mean.itc)
            erps.append(_labelled(cluster, erp))
            ersps.append(_labelled(cluster, ersp.drop(columns="channel")))
    if erps:
        report.csv("erp.csv", pd.concat(erps), "Each cluster's mean ERP")
        report.csv("ersp.csv", pd.concat(ersps), "Each cluster's mean ERSP")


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
    return (
        "Components marked as artifacts were left out. The "
        "others were clustered by k-means on their scalp maps (average reference, unit length, sign "
        f"aligned; weight {MAP_WEIGHT:g}) and their spectra from {result.freqs[0]:g} to {result.freqs[-1]:g} "
        f"Hz (mean removed; weight {1 - MAP_WEIGHT:g}). A cluster took at most one component of each "
        f"decomposition, none less similar than {LEAST_SIMILARITY:g} to its centre, and had to hold half of "
        "the people. Means are over people."
    )
