"""The page, figures and tables of a comparison of electrodes."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from drivelab.analysis.report import INK, PALETTE, Report, subplots

from .analysis import Agreement, SensorsResult

_STYLES = (("dry", PALETTE[1]), ("wet", PALETTE[0]))
_PAIRS_IN_A_FIGURE = 6


def write_sensors_report(result: SensorsResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, `pairs.csv`, the other tables and the figures to `out`."""
    title = "Dry against wet electrodes"
    report = Report(out, kind="sensors", title=title, finding=result.finding, provenance=result.provenance)
    pairs = pd.DataFrame(
        [
            (one.dry, one.wet, one.median_r, *one.interval, one.chance_r, one.p_value, len(one.r))
            for one in result.pairs
        ],
        columns=["dry", "wet", "r", "r_low", "r_high", "chance_r", "p_value", "windows"],
    )
    report.section("Agreement over time")
    headings = ["Dry", "Wet", "Median r", "95 % from", "to", "By chance", "p", "Windows"]
    report.table(pairs.set_axis(headings, axis=1), formats=dict.fromkeys(headings[2:7], ".3f"))
    pages = [
        result.pairs[k : k + _PAIRS_IN_A_FIGURE] for k in range(0, len(result.pairs), _PAIRS_IN_A_FIGURE)
    ]
    for page in pages:
        caption = "Left: a window of median agreement. Right: the correlation in every window."
        report.figure(_signals(page), "signals", caption)
    report.section("Spectra and coherence")
    for page in pages:
        caption = "Spectra without the low-pass, and magnitude-squared coherence."
        report.figure(_spectra(page), "spectra", caption)
    headings = ["Dry", "Wet", "Band", "Coherence", "Dry − wet (dB)"]
    formats = {"Coherence": ".2f", "Dry − wet (dB)": ".1f"}
    report.table(
        result.bands.set_axis(headings, axis=1), "By band", formats=formats, folded=len(result.pairs) > 2
    )
    correlations, spectra = [], []
    for one in result.pairs:
        names = {"dry": one.dry, "wet": one.wet}
        correlations.append(pd.DataFrame({**names, "time_s": one.times, "r": one.r}))
        levels = {"dry_db": one.spectra_db[0], "wet_db": one.spectra_db[1], "coherence": one.coherence}
        spectra.append(pd.DataFrame({**names, "freq_hz": one.freqs, **levels}))
    report.csv("pairs.csv", pairs, "The agreement of each pair")
    report.csv("correlation.csv", pd.concat(correlations), "The correlation in each window")
    report.csv("spectra.csv", pd.concat(spectra), "Spectra and coherence")
    report.csv("bands.csv", result.bands, "Coherence and the difference of power, by band")
    parameters = result.parameters
    methods = (
        "Each unbroken stretch was filtered with a zero-phase FIR filter (high-pass "
        f"{parameters['highpass_hz']:g} Hz, low-pass {parameters['lowpass_hz']:g} Hz; 0 is none) and cut "
        f"into windows of {parameters['window_s']:g} s. No artifact was removed. Agreement is the median "
        "over windows of Pearson's r, with a bootstrap interval; chance and p come from circular shifts of "
        "the wet windows against the dry ones. Spectra and coherence are Welch estimates (1 s Hann "
        "segments, half overlapping) of the high-passed signal. Both electrodes share a reference, whose "
        "own signal counts as agreement."
    )
    return report.write({"pairs": pairs, "bands": result.bands}, parameters=parameters, methods=methods)


def _rows(pairs: tuple[Agreement, ...]) -> tuple[Figure, np.ndarray]:
    figure, axes = subplots(len(pairs), 2, height_in=1.1 + 1.6 * len(pairs), squeeze=False, sharex="col")
    for panel, pair in zip(axes[:, 0], pairs, strict=True):
        panel.set_title(pair.name, loc="left")
    return figure, axes


def _signals(pairs: tuple[Agreement, ...]) -> Figure:
    figure, axes = _rows(pairs)
    for (left, right), pair in zip(axes, pairs, strict=True):
        for trace_uv, (label, color) in zip(pair.excerpt_uv, _STYLES, strict=True):
            left.plot(
                np.arange(len(trace_uv)) / pair.sfreq, trace_uv, color=color, linewidth=0.8, label=label
            )
        left.set_ylabel("Amplitude (µV)")
        right.plot(pair.times / 60, pair.r, ".", color=INK, markersize=3)
        right.set(ylabel="r", ylim=(min(0.0, pair.r.min()) - 0.05, 1.05))
    axes[-1, 0].set_xlabel("Time (s)")
    axes[-1, 1].set_xlabel("Time (min)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def _spectra(pairs: tuple[Agreement, ...]) -> Figure:
    figure, axes = _rows(pairs)
    for (left, right), pair in zip(axes, pairs, strict=True):
        for spectrum_db, (label, color) in zip(pair.spectra_db, _STYLES, strict=True):
            left.plot(pair.freqs, spectrum_db, color=color, linewidth=1.3, label=label)
        left.set_ylabel("dB of µV²/Hz")
        right.plot(pair.freqs, pair.coherence, color=INK, linewidth=1.3)
        right.set(ylabel="Coherence", ylim=(0, 1.05))
    for panel in axes[-1]:
        panel.set_xlabel("Frequency (Hz)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
