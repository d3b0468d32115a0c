"""The page, figures and tables of an ERSP analysis."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from drivelab.analysis.preprocessing.account import epoch_methods, span_text
from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.preprocessing.shifting import SHIFTED
from drivelab.analysis.report import DIVERGING, INK, Report, listed, subplots
from drivelab.analysis.report.plots import SPECKS_LEFT_OUT, map_grid, symmetric_limits, time_frequency_image
from drivelab.analysis.report.wording import interval_text
from drivelab.analysis.statistics import REFERENCES

from .bands import smoothing_s
from .masks import MASK_P, SURROGATES
from .result import ErspResult
from .spectral import MAKEIG, wavelet_methods

_MOST_CHANNELS = 3
_PLACE_COLUMNS = {"condition": ("Condition", ""), "channel": ("Channel", ""), "band": ("Band", "")}
_BAND_COLUMNS = {
    **_PLACE_COLUMNS,
    "db": ("Change (dB)", ".1f"),
    "interval": ("95 % interval", ""),
    "p_value": ("p", ".4f"),
}
_CLUSTER_COLUMNS = {
    "cluster": ("Cluster", ""),
    **_PLACE_COLUMNS,
    "start_s": ("From (s)", ".1f"),
    "end_s": ("To (s)", ".1f"),
    "db": ("Change (dB)", ".1f"),
    "p_value": ("p", ".4f"),
}


def write_ersp_report(result: ErspResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `ersp.csv`, the other tables and the figures to `out`."""
    title = "Event-related spectral perturbation" + (": grand average" if result.unit == "person" else "")
    report = Report(out, kind="ersp", title=title, finding=result.finding, provenance=result.provenance)
    rows = sorted(result.focus[:_MOST_CHANNELS])
    contours = f"Thin contours enclose p < {MASK_P:g}, point by point and uncorrected. {SPECKS_LEFT_OUT}"
    report.section("Power")
    if result.parameters.get("warp"):
        contours += " Time is warped so that every reaction falls on the solid line."
    if (tested := len(result.parameters["focus"])) > len(rows):
        contours += f" Of the {tested} that were tested, these are where power changes most."
    report.figure(_images(result, rows, "db"), "ersp", f"Change of power from the baseline. {contours}")
    _tests(report, result, rows)
    report.section("Phase")
    caption = f"Inter-trial coherence: 0 for random phases, 1 for the same phase in every trial. {contours}"
    report.figure(_images(result, rows, "itc"), "itc", caption)
    report.csv(
        "ersp.csv", result.table, "ERSP and ITC at every channel, frequency and time, with their masks"
    )
    report.csv("bands.csv", result.bands, "The change of each band in the window, at every channel")
    report.csv("clusters.csv", result.clusters, "The largest clusters, significant or not")
    summary = {
        "unit": result.unit,
        "bands": result.bands.dropna(subset="p_value"),
        "clusters": result.clusters[result.clusters["significant"]],
        "reactions_s": {one.condition.name: one.reaction_s for one in result.perturbations if one.reaction_s},
    }
    return result.finish(report, summary, _methods(result), [MAKEIG, *REFERENCES])


def _tests(report: Report, result: ErspResult, rows: list[int]) -> None:
    shown = result.bands[result.bands["channel"].isin([result.layout.names[row] for row in rows])]
    shown = shown.assign(
        band=[f"{row.band}, {row.low_hz:g} to {row.high_hz:g} Hz" for row in shown.itertuples()],
        interval=[interval_text(row.low_db, row.high_db) for row in shown.itertuples()],
    )
    caption = (
        f"In the planned window: the mean of each {result.unit}'s change in dB. p is corrected for every "
        "test in this report; the interval is not."
    )
    report.table(shown, caption, columns=_BAND_COLUMNS, folded=len(shown) > 18)
    if result.layout.fits_scalp_map:
        report.figure(_maps(result), "band-maps", "Change of each band's power in the planned window.")
    significant = result.clusters[result.clusters["significant"]]
    if len(significant):
        caption = "Significant clusters. The test says that power changes, not exactly where or when."
        report.table(significant, caption, columns=_CLUSTER_COLUMNS, folded=len(significant) > 8)


def _images(result: ErspResult, rows: list[int], measure: str) -> Figure:
    count = len(result.perturbations)
    width_in = 7.0 if len(rows) == 1 else 10.0
    figure, axes = subplots(count, len(rows), width_in=width_in, height_in=0.6 + 2.2 * count, squeeze=False)
    values = [getattr(one, measure)[rows] for one in result.perturbations]
    if measure == "db":
        limits, cmap, label = symmetric_limits(*values, least=1.0), DIVERGING, "Power against baseline (dB)"
    else:
        limits, cmap, label = (0, symmetric_limits(*values, least=0.1)[1]), "Purples", "Inter-trial coherence"
    for (place, column), panel in np.ndenumerate(axes):
        one, row = result.perturbations[place], rows[column]
        shown, mask = values[place][column], getattr(one, f"{measure}_significant")[row]
        image = time_frequency_image(panel, one.times, one.freqs, shown, limits, cmap=cmap, significant=mask)
        if one.reaction_s:
            panel.axvline(one.reaction_s, color=INK, linewidth=1.2)
        panel.set_title(f"{one.condition.name} at {result.layout.names[row]} (n = {one.n})", loc="left")
        panel.set(xlabel="Time (s)" if place == count - 1 else "", ylabel="" if column else "Frequency (Hz)")
    figure.colorbar(image, ax=axes, label=label, shrink=min(1.0, 1.6 / count), aspect=22)
    return figure


def _maps(result: ErspResult) -> Figure:
    conditions, bands = result.bands["condition"].unique(), result.bands["band"].unique()
    values = result.bands["db"].to_numpy().reshape(len(conditions), -1, len(bands)).swapaxes(1, 2)
    return map_grid(values, result.layout.positions, list(conditions), list(bands), "dB")


def _methods(result: ErspResult) -> str:
    parameters, conditions = result.parameters, [one.condition for one in result.perturbations]
    windows = listed(dict.fromkeys(span_text(condition.window) for condition in conditions))
    if result.unit == "person":
        masks = "People's images were averaged, and masked by t-tests against the baseline across people"
    else:
        masks = (
            f"The ERSP was masked by a bootstrap of the baseline ({SURROGATES:,} surrogates), and the ITC by "
            "Rayleigh's test"
        )
    null = "by flipping signs" if result.unit == "person" else SHIFTED
    smoothing = listed(dict.fromkeys(f"{smoothing_s(condition):.2g} s" for condition in conditions))
    warping = ""
    if parameters.get("warp"):
        medians = listed(f"{one.reaction_s:.2f} s for {one.condition.name}" for one in result.perturbations)
        warping = (
            " Each trial's transform was stretched linearly in time, before and after its reaction, so that "
            f"the reaction fell at the median ({medians})."
        )
    return (
        f"{epoch_methods(conditions, parameters)}\n\n"
        f"{wavelet_methods(parameters)}{warping} ITC is the length of the mean unit phasor. {masks}, at p < "
        f"{MASK_P:g} without correction. The finding rests on each {result.unit}'s change of log band power "
        f"from its baseline at {channels_text(parameters['focus'])}. Its mean in the window ({windows}) was "
        f"tested with t, and its course, smoothed over {smoothing}, with the summed t of clusters over time "
        f"and neighbouring channels (formed at p < 0.05, two-sided). The null was made {null} "
        f"({parameters['permutations']:,} permutations), and all p-values are corrected together by the "
        f"smallest-p method, at a level of {parameters['alpha']:g}."
    )
