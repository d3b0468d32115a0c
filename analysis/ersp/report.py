"""The page, figures and tables of an ERSP analysis."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from drivelab.analysis.preprocessing.account import epoch_methods, span_text
from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.report import DIVERGING, Report, listed, subplots
from drivelab.analysis.report.plots import SPECKS_LEFT_OUT, map_grid, symmetric_limits, time_frequency_image
from drivelab.analysis.statistics import REFERENCES

from .masks import MASK_P, SURROGATES
from .result import ErspResult
from .spectral import MAKEIG, wavelet_methods

_MOST_CHANNELS = 3


def write_ersp_report(result: ErspResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `ersp.csv`, the other tables and the figures to `out`."""
    title = "Event-related spectral perturbation" + (": grand average" if result.unit == "person" else "")
    report = Report(out, kind="ersp", title=title, finding=result.finding, provenance=result.provenance)
    rows = sorted(result.focus[:_MOST_CHANNELS])
    contours = f"Thin contours enclose p < {MASK_P:g}, point by point and uncorrected. {SPECKS_LEFT_OUT}"
    report.section("Power")
    report.figure(_images(result, rows, "db"), "ersp", f"Change of power from the baseline. {contours}")
    shown = result.bands[result.bands["channel"].isin([result.layout.names[row] for row in rows])]
    names = [f"{row.band}, {row.low_hz:g} to {row.high_hz:g} Hz" for row in shown.itertuples()]
    table = shown.assign(band=names)[["condition", "channel", "band", "db", "p_value"]]
    report.table(
        table.set_axis(["Condition", "Channel", "Band", "Change (dB)", "p"], axis=1),
        "In the planned window. p is corrected for every band, channel and condition that was tested.",
        formats={"Change (dB)": ".1f", "p": ".4f"},
        folded=len(table) > 18,
    )
    if result.layout.fits_scalp_map:
        report.figure(_maps(result), "band-maps", "Change of each band's power in the planned window.")
    report.section("Phase")
    caption = f"Inter-trial coherence: 0 for random phases, 1 for the same phase in every trial. {contours}"
    report.figure(_images(result, rows, "itc"), "itc", caption)
    report.csv(
        "ersp.csv", result.table, "ERSP and ITC at every channel, frequency and time, with their masks"
    )
    report.csv("bands.csv", result.bands, "The change of each band in the window, at every channel")
    summary = {"unit": result.unit, "bands": result.bands.dropna(subset="p_value")}
    return result.finish(report, summary, _methods(result), [MAKEIG, REFERENCES[1]])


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
    return (
        f"{epoch_methods(conditions, parameters)}\n\n"
        f"{wavelet_methods(parameters)} ITC is the length of the mean unit phasor. {masks}, at p < "
        f"{MASK_P:g} without correction. The finding rests on each {result.unit}'s change of log band power "
        f"from its baseline to the window ({windows}) at {channels_text(parameters['focus'])}, tested with t "
        f"by flipping signs ({parameters['permutations']:,} permutations) and corrected over bands, channels "
        f"and conditions at a level of {parameters['alpha']:g}."
    )
