"""The page and tables of an ERP analysis."""

from pathlib import Path

from drivelab.analysis.preprocessing.account import epoch_methods, span_text
from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.preprocessing.shifting import SHIFTED
from drivelab.analysis.report import Report, has_scalp_map, listed, p_text, signed
from drivelab.analysis.report.scalp import NO_SCALP_MAPS
from drivelab.analysis.report.wording import interval_text
from drivelab.analysis.statistics import REFERENCES

from . import figures
from .result import ErpResult, Waveform, tidy

_MEASURE_COLUMNS = {
    "condition": ("Condition", ""),
    "channel": ("Channel", ""),
    "n": ("n", ""),
    "peak_uv": ("Peak (µV)", ".1f"),
    "peak_s": ("Latency (s)", ".3f"),
    "mean_uv": ("Mean (µV)", ".1f"),
    "interval": ("95 % interval", ""),
    "p_value": ("p", ".4f"),
}
_CLUSTER_COLUMNS = {
    "cluster": ("Cluster", ""),
    "condition": ("Condition", ""),
    "channel": ("Channel", ""),
    "start_s": ("From (s)", ".2f"),
    "end_s": ("To (s)", ".2f"),
    "mean_uv": ("Mean (µV)", ".1f"),
    "p_value": ("p", ".4f"),
}


def write_erp_report(result: ErpResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `erp.csv`, the other tables and the figures to `out`."""
    title = "Event-related potentials" + (": grand average" if result.unit == "person" else "")
    report = Report(out, kind="erp", title=title, finding=result.finding, provenance=result.provenance)
    _key_figures(report, result)
    families: dict[str, list[Waveform]] = {}
    for wave in (*result.waveforms, *result.differences):
        families.setdefault(wave.condition.family, []).append(wave)
    _waveforms(report, result, families)
    _maps(report, result, families)
    if result.images:
        channel = result.layout.names[result.focus[0]]
        width = figures.smoothing_trials(result)
        report.section("Single trials")
        report.figure(
            figures.erp_images(result),
            "erp-image",
            f"Every trial at {channel}. Where there are reactions, trials are sorted by them and the black "
            f"curve is the reaction time. "
            + (f"Each row is a moving average of {width} trials." if width > 1 else "Rows are not smoothed."),
        )
    report.csv("erp.csv", result.table, "The mean of each condition, with its 95 % confidence band")
    if result.differences:
        report.csv("differences.csv", tidy(result.differences, result.layout.names), "The difference waves")
    report.csv("measures.csv", result.measures, "Peak and mean amplitude in the window, at every channel")
    report.csv("clusters.csv", result.clusters, "The largest clusters, significant or not")
    summary = {
        "unit": result.unit,
        "p300": result.p300,
        "measures": result.measures.dropna(subset="p_value"),
        "clusters": result.clusters[result.clusters["significant"]],
    }
    return result.finish(report, summary, _methods(result), REFERENCES)


def _key_figures(report: Report, result: ErpResult) -> None:
    if result.p300 and result.p300["found"]:
        peak = result.p300
        report.key_figures(
            {
                f"Peak at {peak['channel']}, {peak['condition']}": signed(peak["peak_uv"], "µV"),
                "Latency of that peak": f"{1000 * peak['peak_s']:.0f} ms",
                f"Mean, less that of {peak['standard']}": signed(peak["difference_uv"], "µV"),
                "Corrected for all tests": p_text(peak["p_value"]),
            }
        )
    counts = result.account.counts
    if result.unit == "person":
        report.key_figures({"People": str(result.waveforms[0].n)})
    report.key_figures({"Epochs kept": f"{counts['kept'].sum():,} of {counts['found'].sum():,}"})


def _waveforms(report: Report, result: ErpResult, families: dict[str, list[Waveform]]) -> None:
    report.section("Waveforms")
    for family, waves in families.items():
        report.figure(
            figures.waveforms(result, waves),
            "waveforms" if len(families) == 1 else f"waveforms-{family}",
            f"Means over {'people' if result.unit == 'person' else 'trials'} with 95 % confidence bands; "
            f"positive is up. Shaded: the planned window, {span_text(waves[0].condition.window)}. Bars: "
            "significant clusters, whose edges are approximate.",
        )
    shown = [result.layout.names[row] for row in result.focus[:4]]
    measures = result.measures[result.measures["channel"].isin(shown)].copy()
    measures["interval"] = [
        interval_text(low, high) for low, high in zip(measures["low_uv"], measures["high_uv"], strict=True)
    ]
    caption = "In the planned window. p is for the mean amplitude, corrected for every test in this report."
    report.table(measures, caption, columns=_MEASURE_COLUMNS)
    clusters = result.clusters[result.clusters["significant"]]
    if len(clusters):
        report.table(clusters, "Significant clusters", columns=_CLUSTER_COLUMNS, folded=True)


def _maps(report: Report, result: ErpResult, families: dict[str, list[Waveform]]) -> None:
    if len(result.layout.electrodes) < 2:
        return
    report.section("Over the scalp")
    if has_scalp_map(result.layout.positions):
        for family, waves in families.items():
            figure, width_s = figures.scalp_series(result, waves)
            name = "scalp-maps" if len(families) == 1 else f"scalp-maps-{family}"
            report.figure(figure, name, f"Mean voltage over {1000 * width_s:.0f} ms, from above, nose up.")
    else:
        report.text(NO_SCALP_MAPS)
    caption = f"Every channel, with {result.layout.names[result.focus[0]]} in colour."
    report.figure(figures.butterflies(result), "all-channels", caption)


def _methods(result: ErpResult) -> str:
    parameters = result.parameters
    conditions = [wave.condition for wave in result.waveforms]
    windows = listed(dict.fromkeys(span_text(condition.window) for condition in conditions))
    swaps = (
        "swapping conditions within people"
        if result.unit == "person"
        else "permuting the labels, within runs that mix them"
    )
    null = "by flipping signs" if result.unit == "person" else SHIFTED
    differences = f", and each difference by {swaps}" if result.differences else ""
    return (
        f"{epoch_methods(conditions, parameters)}\n\n"
        f"The unit of the statistics was the {result.unit}. At {channels_text(parameters['focus'])}, the "
        f"mean amplitude from {windows} was tested with t, and the epoch after the event with the summed and "
        "the largest t of clusters over time and neighbouring channels (formed at p < 0.05, two-sided; "
        "Welch's t between sets of trials). Each condition was tested against its baseline "
        f"{null}{differences} ({parameters['permutations']:,} permutations). "
        "All p-values are corrected together by the smallest-p method, at a level of "
        f"{parameters['alpha']:g}. Confidence bands are pointwise t intervals, and are not corrected."
    )
