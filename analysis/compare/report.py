"""The page and tables of a comparison."""

from pathlib import Path
from typing import Any

import pandas as pd

from drivelab.analysis.erp.result import Waveform, tidy
from drivelab.analysis.ersp.result import tidy_images
from drivelab.analysis.ersp.spectral import MAKEIG, wavelet_methods
from drivelab.analysis.preprocessing.account import epoch_methods, span_text
from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.report import Report, listed
from drivelab.analysis.statistics import REFERENCES

from . import figures
from .planned import MU_HZ, NEGATIVITY_S, SECOND_PEAK_HZ
from .result import CLUSTER_COLUMNS, CompareResult, Contrast
from .sides import is_mirrored

_KO = (
    "Ko (2007). Neural human machine interface and its applications. PhD thesis, National Chiao Tung "
    "University."
)
COMPARE_REFERENCES = (MAKEIG, *REFERENCES, _KO)
# The heading of each measure, and the factor and decimals that it is shown with.
_MEASURES = {
    "mu_power": ("Mu power (dB)", 1, 1),
    "mu_onset": ("Onset of mu blocking (ms)", 1000, 0),
    "negativity": ("ERP around 250 ms (µV)", 1, 1),
    "reaction_time": ("Reaction time, geometric mean (ms)", 1000, 0),
}


def write_compare_report(result: CompareResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, the tables and the figures to `out`."""
    if result.unit == "person" and result.layout.maps is not None:
        # Clustering builds on this package.
        from drivelab.analysis.clustering.comparison_report import write_comparison_report

        return write_comparison_report(result, out)
    studied, reference = result.side_names
    title = f"Comparison: {studied} against {reference}"
    report = Report(out, kind="compare", title=title, finding=result.finding, provenance=result.provenance)
    if len(result.measures):
        report.section("Planned measures")
        caption = "With 95 % intervals. p is for the difference; those of the EEG are corrected together."
        report.table(measure_table(result), caption, formats={"p": ".4f"})
    if "mu_power" in set(result.measures["measure"]) and result.layout.fits_scalp_map:
        caption = f"Change of power at {MU_HZ[0]:g} to {MU_HZ[1]:g} Hz in each event's window."
        report.figure(figures.mu_maps(result), "mu-maps", caption)
    for contrast in result.contrasts:
        tell_contrast(report, result, contrast, contrast.event)
    report.section("Clusters")
    significant = result.clusters[result.clusters["significant"]]
    if significant.empty:
        report.text("No cluster is significant.")
    else:
        caption = (
            "The significant clusters. The test says that the sides differ, not exactly where a cluster ends."
        )
        report.table(significant, caption, columns=CLUSTER_COLUMNS)
    report.csv("clusters.csv", result.clusters, "The largest clusters, significant or not")
    report.csv("measures.csv", result.measures, "The planned measures")
    ersp, erp = side_tables(result)
    report.csv("ersp.csv", ersp, "Each side's ERSP at the tested channels")
    report.csv("erp.csv", erp, "Each side's ERP at the tested channels")
    return result.finish(report, compare_summary(result), compare_methods(result), COMPARE_REFERENCES)


def compare_summary(result: CompareResult) -> dict[str, Any]:
    """Its part of `result.json`."""
    return {
        "found": result.found,
        "unit": result.unit,
        "sides": result.side_names,
        "clusters": result.clusters,
        "measures": result.measures,
    }


def tell_contrast(report: Report, result: CompareResult, contrast: Contrast, heading: str) -> None:
    steering = (
        "Around the start of steering, which shows the timing of mu without the spread of reaction times."
    )
    first = contrast.sides[0]
    report.section(heading, steering * first.average.condition.declared.by_driver)
    caption = "ERSP of each side, and their difference with significant clusters outlined."
    caption += _chosen_by_the_data(result, "focus")
    if first.average.platform_deg is not None:
        mirrored = ", with those to the right mirrored" * is_mirrored(first.average.condition)
        caption += f" Beneath, where it moved: the platform's mean angles{mirrored}."
    report.figure(figures.power_images(result, contrast), f"power-{heading}", caption)
    caption = "Means with 95 % confidence bands. Black bars: significant clusters."
    caption += _chosen_by_the_data(result, "erp_focus")
    if first.mu_db is not None:
        caption += (
            " Shaded: the planned windows. Triangles, where both sides block mu: its onset and interval."
        )
    report.figure(figures.time_courses(result, contrast), f"courses-{heading}", caption)


def _chosen_by_the_data(result: CompareResult, focus: str) -> str:
    if (tested := len(result.parameters[focus])) <= figures.MOST_CHANNELS:
        return ""
    return (
        f" Of the {tested} that were tested, these are where the sides differ most, so even chance "
        "differences look large here."
    )


def measure_table(result: CompareResult) -> pd.DataFrame:
    rows = []
    for (event, measure), part in result.measures.groupby(["event", "measure"], sort=False):
        heading, factor, decimals = _MEASURES[measure]
        cells = [
            "{:.{d}f} ({:.{d}f} to {:.{d}f})".format(*(factor * values), d=decimals).replace("-", "−")
            for values in part[["value", "low", "high"]].to_numpy(float)
        ]
        rows.append([event, heading, *cells, part["p_value"].iloc[-1]])
    return pd.DataFrame(rows, columns=["Event", "Measure", *result.side_names, "Difference", "p"])


def side_tables(result: CompareResult) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ERSP and the ERP of each side."""
    images, waves = [], []
    for contrast in result.contrasts:
        for side in contrast.sides:
            average = side.average
            assert average.db is not None
            axes = (result.parameters["focus"], average.freqs, average.power_times)
            db = average.db[list(result.power_rows)]
            table = tidy_images(side.name, *axes, db=db, in_cluster=contrast.significant)
            images.append(table.assign(event=contrast.event))
            wave = Waveform.of(average.condition, average.times, side.erp_uv)
            table = tidy([wave], result.parameters["erp_focus"])
            waves.append(table.assign(condition=side.name, event=contrast.event))
    return pd.concat(images), pd.concat(waves)


def compare_methods(result: CompareResult) -> str:
    parameters, made = result.parameters, set(result.measures["measure"])
    conditions = list({side.average.condition: None for one in result.contrasts for side in one.sides})
    if result.unit == "person":
        shuffled = "Each person gave one average to each side, and sides were swapped within people"
    else:
        within = " within each run and its replay" if parameters["pairs"] else ""
        shuffled = (
            "Each trial's log power was set against its own baseline, the statistic was Welch's t, and "
            f"labels were permuted{within}"
        )
    erp_baselines = [
        f"{span_text(one.voltage_baseline)} for {one.name}" for one in conditions if one.voltage_baseline
    ]
    sought = (
        f"over time, frequency and neighbouring channels at {channels_text(parameters['focus'])}, and in the "
        f"ERP at {channels_text(parameters['erp_focus'])}"
        if result.layout.maps is None
        else f"over time and frequency at {listed(parameters['focus'])}, and in the ERP of "
        + ("the same" if parameters["focus"] == parameters["erp_focus"] else listed(parameters["erp_focus"]))
    )
    sentences = [
        wavelet_methods(parameters),
        f"{shuffled} ({parameters['permutations']:,} permutations). Clusters of t (formed at p < 0.05, "
        f"two-sided) were sought {sought} (baselines: {listed(erp_baselines)}).",
    ]
    if "mu_power" in made:
        windows = listed(f"{span_text(one.window)} for {one.name}" for one in conditions)
        sentences.append(f"Mu was {MU_HZ[0]:g} to {MU_HZ[1]:g} Hz, averaged from {windows}.")
    if "mu_onset" in made:
        sentences.append(
            "Where both sides blocked it, the onset was the step that best fitted its course, averaged with "
            f"that at {SECOND_PEAK_HZ[0]:g} to {SECOND_PEAK_HZ[1]:g} Hz; its interval is a bootstrap's."
        )
    if "negativity" in made:
        sentences.append(
            f"The early negativity was the mean amplitude from {span_text(NEGATIVITY_S)}, less that of the "
            "100 ms on each side."
        )
    sentences.append(
        f"All tests of EEG differences are corrected together by the smallest-p method, at a level of "
        f"{parameters['alpha']:g}."
    )
    if "reaction_time" in made:
        sentences.append("Reaction times were tested apart from them, as logarithms.")
    if result.unit == "trial" and parameters["sides"]:
        sentences.append(
            "The result holds for these runs: whatever else differed between them is part of it."
        )
    return f"{epoch_methods(conditions, parameters)}\n\n{' '.join(sentences)}"
