"""The page, figures and tables of an ICA."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from drivelab.analysis.clustering import ClusteringResult, write_clustering_report
from drivelab.analysis.dipoles import DIPOLE_METHODS, DIPOLE_REFERENCE, tell_dipoles
from drivelab.analysis.preprocessing.account import preprocessing_methods, preprocessing_references
from drivelab.analysis.preprocessing.decomposition import Decomposition
from drivelab.analysis.preprocessing.labelling import UNLABELLED
from drivelab.analysis.report import GREY, INK, PALETTE, Report, long_table, panel_grid, subplots
from drivelab.analysis.report.plots import course_axes
from drivelab.analysis.report.scalp import NO_SCALP_MAPS, has_scalp_map, scalp_map
from drivelab.errors import InputError

from .analysis import BeforeAndAfter, IcaResult

_KEPT, _REMOVED = PALETTE[:2]
_ACROSS, _MOST_SHOWN, _TRACES = 8, 32, 8
_ICLABEL = (
    "Pion-Tonachini, Kreutz-Delgado and Makeig (2019). ICLabel: an automated electroencephalographic "
    "independent component classifier, dataset, and website. NeuroImage 198:181."
)


def write_ica_report(result: IcaResult | ClusteringResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `decomposition.npz`, the tables and the figures to `out`."""
    if isinstance(result, ClusteringResult):
        return write_clustering_report(result, out)
    found = result.decomposition
    names = [f"cleaned-{number}_raw.fif" for number, _ in enumerate(result.cleaned, 1)]
    inputs = {Path(name).resolve() for name in result.provenance.inputs}
    for path in inputs & {(Path(out) / name).resolve() for name in names}:
        raise InputError(f"{path} is an input, and --save-cleaned would overwrite it. Give another --out.")
    report = Report(
        out, kind="ica", title="Independent components", finding=result.finding, provenance=result.provenance
    )
    _components(report, result)
    has_dipoles = tell_dipoles(report, result.dipoles)
    report.section("Before and after cleaning")
    caption = "The ten seconds of the first input in which cleaning changes the most, from front to back."
    report.figure(_traces(result.excerpt, found), "before-and-after", caption)
    if result.mean_blink and result.blinks:
        caption = f"The mean of {result.blinks['count']} blinks at every channel."
        report.figure(_blink(result.mean_blink), "mean-blink", caption)
    report.text("To use this decomposition, or to overrule its labels, add to another analysis:")
    numbers = ",".join(str(row + 1) for row in found.excluded) or "none"
    report.preformatted(f"--decomposition decomposition.npz --exclude {numbers}")
    report.csv("components.csv", result.components, "Each component's label, share and fate")
    maps = long_table({"component": found.names, "channel": found.channels}, weight=found.mixing.T)
    report.csv("maps.csv", maps, "The scalp maps")
    spectra = long_table({"component": found.names, "freq_hz": found.freqs}, db=found.spectra_db)
    report.csv("spectra.csv", spectra, "The spectra")
    for name, raw in zip(names, result.cleaned, strict=True):
        path = report.attach(name, "An input, filtered and cleaned; they are numbered in order")
        raw.save(path, overwrite=True, verbose="error")
    result.account.tell(report)
    summary = {
        "components": result.components,
        "excluded": [found.names[row] for row in found.excluded],
        "blinks": result.blinks,
        "bad_channels": result.account.bad_channels,
    }
    references = [*preprocessing_references(result.parameters), *[_ICLABEL] * (found.labeller == "iclabel")]
    methods = preprocessing_methods(result.parameters)
    if has_dipoles:
        methods, references = f"{methods} {DIPOLE_METHODS}", [*references, DIPOLE_REFERENCE]
    return report.write(summary, parameters=result.parameters, methods=methods, references=references)


def _components(report: Report, result: IcaResult) -> None:
    found = result.decomposition
    rows = sorted({*range(min(len(found.names), _MOST_SHOWN)), *found.excluded})
    which = "" if len(rows) == len(found.names) else " The smaller ones are in the tables."
    report.section("Components", f"Largest first; those in orange are removed.{which}")
    if has_scalp_map(found.positions):
        caption = "Scalp maps, each on its own scale; their sign is arbitrary."
        report.figure(_maps(found, rows), "maps", caption)
    else:
        report.text(NO_SCALP_MAPS)
    report.figure(_spectra(found, rows), "spectra", "The spectrum of each component's activation.")
    headings = ["Component", "Label", "Removed", "Variance", "Strongest at", "Evidence"]
    table = result.components.set_axis(headings, axis=1)
    marked = table[table["Removed"] | ~table["Label"].isin([UNLABELLED, "brain", "other"])]
    if len(marked):
        caption = "Components that are labelled as artifacts, or removed"
        report.table(marked, caption, formats={"Variance": ".1%"})
    report.table(table, "All components", formats={"Variance": ".1%"}, folded=True)


def _grid(found: Decomposition, rows: list[int], row_in: float, **options: bool) -> tuple[Figure, list]:
    across = min(_ACROSS, len(rows))
    figure, panels = panel_grid(len(rows), across, row_in, 0.4, width_in=min(10, 1 + 1.6 * across), **options)
    for panel, row in zip(panels, rows, strict=True):
        label = "" if found.labels[row] == UNLABELLED else f" {found.labels[row]}"
        color, weight = (_REMOVED, "bold") if row in found.excluded else (INK, "normal")
        panel.set_title(found.names[row] + label, fontsize=8.5, pad=3, color=color, fontweight=weight)
    return figure, panels


def _maps(found: Decomposition, rows: list[int]) -> Figure:
    figure, panels = _grid(found, rows, 1.3)
    for panel, row in zip(panels, rows, strict=True):
        image = scalp_map(panel, found.mixing[:, row] / np.abs(found.mixing[:, row]).max(), found.positions)
    figure.colorbar(image, ax=panels, label="Weight, of the largest", ticks=[-1, 0, 1], shrink=0.5, pad=0.015)
    return figure


def _spectra(found: Decomposition, rows: list[int]) -> Figure:
    figure, panels = _grid(found, rows, 1.15, sharex=True, sharey=True)
    for panel, row in zip(panels, rows, strict=True):
        color = _REMOVED if row in found.excluded else _KEPT
        panel.plot(found.freqs, found.spectra_db[row], color=color, linewidth=1.1)
    panels[0].locator_params(nbins=4)
    figure.supxlabel("Frequency (Hz)", fontsize=10)
    figure.supylabel("Power (dB of µV²/Hz)", fontsize=10)
    return figure


def _traces(excerpt: BeforeAndAfter, found: Decomposition) -> Figure:
    front_first = np.argsort(-np.nan_to_num(found.positions[:, 1], nan=-9), kind="stable")
    rows = front_first[np.unique(np.linspace(0, len(front_first) - 1, _TRACES).round().astype(int))]
    figure, axes = subplots(height_in=1.2 + 0.45 * len(rows))
    middles_uv = np.median(excerpt.after_uv[rows], axis=1, keepdims=True)
    spacing_uv = float(f"{max(7 * np.median(excerpt.after_uv[rows].std(axis=1)), 1):.1g}")
    levels = -spacing_uv * np.arange(len(rows))
    for (name, values_uv), color in zip(_versions(excerpt).items(), (_REMOVED, _KEPT), strict=True):
        traces = values_uv[rows] - middles_uv + levels[:, None]
        axes.plot(excerpt.times, traces.T, color=color, linewidth=0.7)[0].set_label(name)
    axes.set_yticks(levels, [found.channels[row] for row in rows])
    axes.set(xlabel="Time (s)", ylabel=f"{spacing_uv:g} µV between channels", xlim=excerpt.times[[0, -1]])
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _blink(mean: BeforeAndAfter) -> Figure:
    figure, axes = subplots(1, 2, height_in=2.8, sharey=True)
    for panel, (title, values_uv) in zip(axes, _versions(mean).items(), strict=True):
        panel.plot(mean.times, values_uv.T, color=_KEPT if title == "After" else GREY, linewidth=0.7)
        panel.set_title(title, loc="left")
        course_axes(panel, mean.times)
    axes[0].set_ylabel("Amplitude (µV)")
    return figure


def _versions(signal: BeforeAndAfter) -> dict[str, np.ndarray]:
    return {"Before": signal.before_uv, "After": signal.after_uv}
