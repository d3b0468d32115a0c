"""The page and the tables of an analysis of spectra."""

from pathlib import Path
from typing import Final

import pandas as pd

from drivelab.analysis.preprocessing.account import preprocessing_methods, preprocessing_references, span_text
from drivelab.analysis.report import Report, listed, long_table
from drivelab.analysis.report.scalp import NO_SCALP_MAPS
from drivelab.analysis.statistics import REFERENCES

from . import figures
from .body import MEASURES
from .contrasts import strongest_first
from .finding import where
from .result import SortedTrials, SpectraResult

_WELCH: Final = (
    "Welch (1967). The use of fast Fourier transform for the estimation of power spectra. IEEE Transactions "
    "on Audio and Electroacoustics 15:70."
)
_TABLES: Final = {
    "segments.csv": "Every segment, and whether it was kept",
    "beats.csv": "Every heartbeat, and whether the interval before it was normal",
    "people.csv": "Each person's bands and ratios",
}
_TITLES: Final = {
    "block": "block",
    "condition": "condition",
    "alertness": "alertness",
    "time": "time on task",
}
_MOST_DIFFERENCES: Final = 12


def write_spectra_report(result: SpectraResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `bands.csv`, the other tables and the figures to `out`."""
    title = "Spectra" + (f" by {_TITLES[result.parameters['by']]}" if len(result.conditions) > 1 else "")
    title += ", across people" if result.unit == "person" else ""
    report = Report(out, kind="spectra", title=title, finding=result.finding, provenance=result.provenance)
    interval = "95 % intervals over " + (
        "people" if result.unit == "person" else "the time of these recordings"
    )
    report.section("Spectra")
    caption = f"Spectra {where(result)}, with {interval}. The dashed lines are the aperiodic fits."
    report.figure(figures.spectra_figure(result), "spectra", caption)
    report.section("Bands and ratios")
    if len(result.conditions) > 1:
        report.figure(figures.powers_figure(result), "bands", f"In dB, {where(result)}, with {interval}.")
    overview = _overview(result)
    _add_overview(report, result, overview, interval)
    if result.layout.fits_scalp_map:
        caption = "Each band's power, and the aperiodic exponent. Each column has its own scale."
        report.figure(figures.maps_figure(result), "band-maps", caption)
    elif result.layout.maps is None:
        report.text(NO_SCALP_MAPS)
    report.csv("bands.csv", result.bands, "The power in each band, at every channel")
    report.csv("ratios.csv", result.ratios, "The ratios of bands, at every channel")
    report.csv("aperiodic.csv", result.aperiodic, "The aperiodic exponent and offset, at every channel")
    report.csv("spectra.csv", result.spectra, "The spectra")
    if len(result.differences):
        _add_differences(report, result)
    if result.course is not None:
        report.section("Time on task")
        caption = f"Bands and ratios {where(result)}. Runs are laid end to end."
        report.figure(figures.course_figure(result), "time-on-task", caption)
        report.csv("course.csv", result.course, "Bands and ratios over time")
    if result.trials is not None:
        _add_trials(report, result, result.trials)
    if len(result.body):
        _add_body(report, result, interval)
    if result.account is None:
        report.section("People and segments", "Each person counts once, however long they were recorded.")
    else:
        result.account.tell(report)
    counts = result.counts.rename(columns=str.capitalize)
    report.table(counts, "Segments found and kept", folded=len(counts) > 12)
    for name, table in result.tables.items():
        report.csv(name, table, _TABLES[name])
    summary = (result.account.summary() if result.account else {}) | {
        "unit": result.unit,
        "means": overview,
        "found": bool(result.differences["significant"].any()),
        "differences": result.differences[result.differences["significant"].astype(bool)],
        "body": result.body,
        "segments": result.counts,
    }
    summary.pop("trials", None)
    references = [
        *preprocessing_references(result.parameters),
        _WELCH,
        *REFERENCES * bool(len(result.differences)),
    ]
    return report.write(
        summary, parameters=result.parameters, methods=_methods(result), references=references
    )


def _overview(result: SpectraResult) -> pd.DataFrame:
    axes = {"condition": result.conditions, "measure": result.definitions.names}
    return long_table(axes, **result.focus_db.columns("db low_db high_db"))


def _add_overview(report: Report, result: SpectraResult, overview: pd.DataFrame, interval: str) -> None:
    edges_hz = result.definitions.edges_hz
    names = [
        f"{n}, {edges_hz[n][0]:g} to {edges_hz[n][1]:g} Hz" if n in edges_hz else n
        for n in result.definitions.names
    ]
    cells = [_with_interval(*row) for row in overview[["db", "low_db", "high_db"]].to_numpy()]
    columns = {name: cells[k * len(names) : (k + 1) * len(names)] for k, name in enumerate(result.conditions)}
    caption = f"Power in dB re 1 µV², and ratios in dB, {where(result)}, with {interval}"
    report.table(pd.DataFrame({"Band or ratio": names, **columns}), caption)


def _with_interval(value: float, low: float, high: float) -> str:
    text = f"{value:.1f}" + (f" ({low:.1f} to {high:.1f})" if high > low else "")
    return "–" if pd.isna(value) else text.replace("-", "−")


def _add_differences(report: Report, result: SpectraResult) -> None:
    units = "people" if result.unit == "person" else "pairs of neighbouring trials"
    report.section(
        "Tests",
        f"Each condition less {result.conditions[0]}, over {units}. The tests compare the mean of the "
        "segments' dB, which a few large segments sway less than they sway the powers above.",
    )
    if result.layout.fits_scalp_map and (figure := figures.difference_maps_figure(result)):
        report.figure(
            figure,
            "differences",
            "The tested differences. White dots passed, alone or as a cluster, whose edges are not certain.",
        )
    columns = {
        name: (name.capitalize(), "") for name in ("condition", "channel", "measure", "difference", "unit")
    }
    columns |= {"low": ("95 % from", ""), "high": ("to", ""), "n": ("n", ""), "p_value": ("p", ".4f")}
    columns |= {name: (columns[name][0], ".2f") for name in ("difference", "low", "high")}
    columns["cluster_p_value"] = ("p of its cluster", ".4f")
    strongest = strongest_first(result.differences).head(_MOST_DIFFERENCES)
    caption = "The strongest differences. p is corrected for all that were tested; the intervals are not."
    report.table(strongest, caption, columns=columns)
    report.csv("differences.csv", result.differences, "Every difference that was tested")


def _add_trials(report: Report, result: SpectraResult, trials: SortedTrials) -> None:
    report.section("Spectra by reaction time")
    caption = (
        f"Spectra from {span_text(trials.window)} around each stimulus, {where(result)} and smoothed over "
        f"{figures.smoothed_trials(len(trials.table))} trials. Slow trials often come late in a drive, "
        "so this picture is not a test."
    )
    report.figure(figures.trials_figure(result, trials), "by-reaction-time", caption)
    axes = {"trial": trials.table.index, "channel": result.layout.names, "measure": result.definitions.names}
    powers = long_table(axes, db=result.definitions.db(trials.density, result.freqs).round(4))
    table = trials.table.merge(powers, left_index=True, right_on="trial").drop(columns="trial")
    report.csv("trials.csv", table, "Bands and ratios before each stimulus, with its reaction time")


def _add_body(report: Report, result: SpectraResult, interval: str) -> None:
    used = {part: names for part, names in result.parameters["body_channels"].items() if names}
    report.section(listed(used).capitalize() or "Heart and eyes")
    if len(result.conditions) > 1:
        report.figure(figures.body_figure(result), "body", f"With {interval}.")
    cells: dict[str, dict[str, str]] = {}
    for row in result.body.itertuples():
        name, unit, factor = MEASURES[row.measure]
        cell = _with_interval(factor * row.value, factor * row.low, factor * row.high)
        cells.setdefault(row.condition, {})[f"{name[0].upper()}{name[1:]} ({unit})"] = cell
    sources = "; ".join(f"{part} from {listed(names)}" for part, names in used.items())
    report.table(
        pd.DataFrame(cells).rename_axis("Heart or eyes").reset_index(), f"With {interval}; {sources}"
    )
    report.csv("body.csv", result.body, "Heart and eyes in each condition")


def _methods(result: SpectraResult) -> str:
    parameters, edges_hz = result.parameters, result.definitions.edges_hz
    limit_uv, window, slope_hz = (parameters[key] for key in ("reject_uv", "window_s", "slope_range_hz"))
    bands = listed(f"{name} ({low:g} to {high:g} Hz)" for name, (low, high) in edges_hz.items())
    sentences = [
        preprocessing_methods(parameters),
        f"Spectra were Welch's mean over {parameters['segment_s']:g} s segments that overlapped by half, "
        "each less its mean and under a Hamming window.",
        f"The window around an event ran from {span_text(window)}." if window else "",
        f"A segment was rejected if any channel's detrended range exceeded {limit_uv:g} µV."
        if limit_uv
        else "No segment was rejected for its amplitude.",
        f"The density was summed over {bands}, with the low edge and without the high one. The aperiodic "
        f"exponent is the negative slope of a line fitted on log-log axes from {slope_hz[0]:g} to "
        f"{slope_hz[1]:g} Hz, leaving out peaks.",
        "People's values were averaged in dB, with Student's intervals."
        if result.unit == "person"
        else "Intervals come from a jackknife over up to ten consecutive batches.",
    ]
    if len(result.differences):
        units = "within people" if result.unit == "person" else "within pairs of neighbouring trials"
        sentences.append(
            f"Differences of the segments' mean dB {units} were tested with t by flipping signs "
            f"({parameters['permutations']:,} permutations), at each channel and in clusters of neighbouring "
            f"channels, and corrected over channels, measures and conditions at a level of "
            f"{parameters['alpha']:g}."
        )
    if parameters["body_channels"]["heart"]:
        sentences.append(
            "Heart rate, RMSSD and SDNN used the intervals between R waves of the usual shape that lay "
            "within 20 % of the median of the 11 nearest."
        )
    return " ".join(filter(None, sentences))
