"""The drowsiness report, with its tables and `model.npz`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from drivelab.analysis.report import Report, counted, has_scalp_map, listed, long_table, p_text

from . import figures
from .alert_model import WARNING_RISE_DB
from .default_regressor import RidgeBlend
from .fitting import component_name
from .methods import ALERT_MODEL, DEFAULT, METHODS
from .regressors import BandRegressor
from .results import DrowsinessResult, MethodResult, Spectra
from .selection import choose
from .spectra import STEP_S
from .target import DRIVING_ERROR, UNITS

MOST_DRIVES_DRAWN: Final = 12
MOST_COMPONENTS_DRAWN: Final = 6
REFERENCES: Final = {
    "Lin et al. 2005": "Lin C-T, Wu R-C, Jung T-P, Liang S-F, Huang T-Y (2005). Estimating driving "
    "performance based on EEG spectrum analysis. EURASIP Journal on Applied Signal Processing.",
    "Wu 2005": "Wu R-C (2005). EEG-based assessment of driver cognitive responses and its application to "
    "driving safety. Doctoral thesis, National Chiao Tung University.",
    "Ko 2007": "Ko L-W (2007). Neural human machine interface and its applications. Doctoral thesis, "
    "National Chiao Tung University.",
    "Pal et al. 2008": "Pal NR, Chuang C-Y, Ko L-W, Chao C-F, Jung T-P, Liang S-F, Lin C-T (2008). EEG-based "
    "subject- and session-independent drowsiness detection: an unsupervised approach. EURASIP Journal on "
    "Advances in Signal Processing.",
}


def write_drowsiness_report(result: DrowsinessResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, the tables, and the first method's model as `model.npz`."""
    name, first = next(iter(result.methods.items()))
    report = Report(
        out, kind="drowsiness", title="Drowsiness", finding=finding(result), provenance=result.provenance
    )
    if first.score:
        report.key_figures(
            {
                f"r of {name}": f"{first.score.r:.2f}".replace("-", "−"),
                "RMSE": f"{first.score.rmse:.3g} {UNITS[str(result.target)]}",
                "Against shifts": p_text(first.score.p_value),
                "Scored": f"{first.score.n_steps * STEP_S / 60:.0f} min",
            }
        )
    _estimates(report, result)
    if any(method.score for method in result.methods.values()):
        _scores(report, result)
    if result.spectra:
        _choices(report, result, result.spectra)
        _spectra(report, result, result.spectra)

    report.csv("estimates.csv", result.estimates, "Each method's estimate and the target, every 2 s")
    first.model.save(report.attach("model.npz", f"The fitted '{name}' model, for drivelab monitor --model"))
    summary = {
        "target": result.target,
        "unit": UNITS.get(str(result.target)),
        "danger": result.danger,
        "methods": {name: _summary(method) for name, method in result.methods.items()},
    }
    methods = _methods_paragraph(result)
    references = [reference for cited, reference in REFERENCES.items() if cited in methods]
    return report.write(summary, parameters=result.parameters, methods=methods, references=references)


def _summary(method: MethodResult) -> dict[str, Any]:
    score = asdict(method.score) if method.score else dict.fromkeys(("r", "rmse", "p_value"))
    return {
        **score,
        "evaluation": method.evaluation,
        "channels": method.model.channels,
        "choices_hz": method.choices,
        "threshold": method.model.threshold,
        "estimate_unit": method.model.unit,
    }


def finding(result: DrowsinessResult) -> str:
    name, method = next(iter(result.methods.items()))
    if method.score is None:
        estimates = result.estimates.loc[result.estimates["method"] == name, "estimate"]
        return (
            f"In the {len(estimates) * STEP_S / 60:.1f} minutes after it calibrated, the alert model's index "
            f"averaged {estimates.mean():.2f} and peaked at {estimates.max():.2f}; 0 is as at the start. "
            "With no measure of performance to compare it with, it has no score."
        )
    verdict = "followed" if method.score.p_value < 0.05 and method.score.r > 0 else "did not reliably follow"
    r = f"{method.score.r:.2f}".replace("-", "−")
    return (
        f"The {name} estimate {verdict} {str(result.target).replace('-', ' ')}: r = {r}, "
        f"{p_text(method.score.p_value)}. Evaluation: {method.evaluation}."
    )


def _estimates(report: Report, result: DrowsinessResult) -> None:
    first, *others = result.methods
    inputs = result.estimates.groupby("method", sort=False)["input"].unique()
    drawn = list(inputs[first][:MOST_DRIVES_DRAWN])
    report.section("Estimate over time")
    caption = f"The {first} estimate, a mean over the 90 s before each moment."
    if result.estimates.groupby("input")["fold"].max().gt(1).all() and len(drawn) == 1:
        caption += " Dotted lines part the folds; each was estimated by a model fitted without it."
    if len(inputs[first]) > len(drawn):
        caption += f" These are the first {len(drawn)} of {len(inputs[first])} drives."
    if first == ALERT_MODEL:
        caption += f" A live warning also needs theta and alpha to have risen by {WARNING_RISE_DB:g} dB."
    else:
        caption += (
            " The warning threshold is the estimate that best picked out the training steps past the danger "
            "line, or their worst tenth if fewer were past it."
        )
    panels = [(first, name) for name in drawn]
    report.figure(figures.traces(result, panels, 1 if len(drawn) < 3 else 2), "estimate", caption)
    if panels := [(method, drawn[0]) for method in others if drawn[0] in inputs[method]]:
        caption = f"The other methods on {Path(drawn[0]).name}. Each r is over everything that was scored."
        report.figure(figures.traces(result, panels, min(len(panels), 2)), "other-estimates", caption)


def _scores(report: Report, result: DrowsinessResult) -> None:
    scores = {name: method.score for name, method in result.methods.items() if method.score}
    report.section("Scores")
    table = pd.DataFrame(
        {
            "Method": name,
            "r": score.r,
            "RMSE": score.rmse,
            "p": score.p_value,
            "r, fit on training data": score.r_on_training_data,
            "Evaluation": result.methods[name].evaluation,
        }
        for name, score in scores.items()
    )
    unit = UNITS[str(result.target)]
    caption = f"RMSE is in {unit}. Chance is r = 0, and p is not corrected for the number of methods."
    report.table(table, caption, formats={"r": ".2f", "p": ".3f", "r, fit on training data": ".2f"})
    by_driver = pd.DataFrame({name: score.r_by_driver for name, score in scores.items()})
    if len(scores) > 1 or len(by_driver) > 1:
        caption = (
            "A fit on training data is no score: its distance from the bar shows how much was overfitted."
        )
        report.figure(figures.comparison(result), "methods", caption)
    if len(by_driver) > 1:
        formats = dict.fromkeys(scores, ".2f")
        report.table(by_driver.reset_index(names="Driver"), "r for each driver", formats=formats, folded=True)


def _choices(report: Report, result: DrowsinessResult, spectra: Spectra) -> None:
    report.section("Channels and bands", "What each method uses when it is fitted on all the training data.")
    rows = [{"Method": name, "Uses": _uses(name, method)} for name, method in result.methods.items()]
    report.table(pd.DataFrame(rows))
    if len(result.choices):
        report.csv("choices.csv", result.choices, "What was chosen in each fold; fold 0 is all training data")
    for name, method in result.methods.items():
        regressor = method.model.regressor
        if isinstance(regressor, RidgeBlend):
            images = {f"Weights of {name}": (regressor.coef_, spectra.channels, dict[str, np.ndarray]())}
            caption = "Weights also cancel noise, so read the correlation spectrum for where the signal is."
            label = "Change in log estimate for 1 dB" if regressor.logarithmic_ else "Change for 1 dB"
            report.figure(figures.band_images(images, spectra.freqs, label), "weights", caption)
        if isinstance(regressor, BandRegressor) and regressor.network is not None:
            inputs = [f"{source}@{hz:.0f}Hz" for source, freqs in method.choices.items() for hz in freqs]
            rules = pd.DataFrame({"Rule": regressor.network_.rules(inputs)})
            report.table(rules, f"{counted(len(rules), 'rule')} of {name}, on power in dB", folded=True)


def _uses(name: str, method: MethodResult) -> str:
    if name == "pca":
        return f"{listed(method.choices)}: every band"
    if method.choices:
        return "; ".join(
            f"{source}: {', '.join(f'{hz:.1f}' for hz in freqs)} Hz"
            for source, freqs in method.choices.items()
        )
    channels = method.model.channels
    where = f"All {len(channels)} channels" if name == DEFAULT and len(channels) > 5 else listed(channels)
    return f"{where}: {'theta and alpha' if name == ALERT_MODEL else 'every band'}"


def _spectra(report: Report, result: DrowsinessResult, spectra: Spectra) -> None:
    def choices_of(*names: str) -> tuple[str, dict[str, np.ndarray]]:
        name = next((name for name in names if name in result.methods), None)
        return (f" (dots: chosen by {name})", result.methods[name].choices) if name else ("", {})

    report.section("How power goes with the target", "These describe the training data. They are not scores.")
    note, chosen = choices_of("bands", "pca")
    images = {f"Channels{note}": (spectra.correlations, spectra.channels, chosen)}
    if (by_component := spectra.component_correlations) is not None:
        note, chosen = choices_of("afsm", "afsm-sonfin", "ica")
        names = tuple(map(component_name, range(len(by_component))))
        images[f"Components{note}"] = (by_component, names, chosen)
    caption = "The correlation spectrum: r between smoothed log power and the target."
    report.figure(figures.band_images(images, spectra.freqs, "r"), "correlation-spectrum", caption)
    if not has_scalp_map(spectra.positions):
        report.text("Too few channels have a known position for scalp maps.")
    else:
        report.figure(figures.correlation_maps(spectra), "correlation-maps", "Mean r in four bands.")
        if by_component is not None:
            best = choose(by_component, MOST_COMPONENTS_DRAWN, adjacent=False).sources.tolist()
            caption = "The best-correlated components. --components names them by these numbers."
            report.figure(figures.component_maps(spectra, best), "components", caption)
    caption = (
        f"Power at {spectra.sorted_channel}, sorted by the target, against the tenth of each drive where the "
        "target was lowest. Shading is ± 1 SD."
    )
    report.figure(figures.sorted_spectra(spectra, figures.target_label(result)), "sorted-spectra", caption)

    tables = [long_table({"source": names, "freq_hz": spectra.freqs}, r=r) for r, names, _ in images.values()]
    report.csv("correlations.csv", pd.concat(tables), "The correlation spectrum")
    axes = {"target": spectra.sorted_target, "freq_hz": spectra.freqs}
    table = long_table(axes, db=spectra.sorted_db, sd_db=spectra.sorted_sd_db)
    report.csv("sorted_spectra.csv", table, f"Power at {spectra.sorted_channel}, sorted by the target")


def _methods_paragraph(result: DrowsinessResult) -> str:
    paragraphs = [
        "The EEG was high-passed at 0.5 Hz with a causal second-order Butterworth filter. Every 2 s, log "
        "power in bins 0.98 Hz apart was the median over 0.5 s Hann frames of a 3 s window (Lin et al. "
        "2005). Windows with a missing, flat or clipped signal were left out, and the rest were averaged "
        "over the preceding 90 s.",
        " ".join(f"The method '{name}' used {METHODS[name].description}." for name in result.methods),
    ]
    scored = [method for method in result.methods.values() if method.score]
    if scored:
        target = (
            "driving error: the car's distance from its modal position between trials, in road units of "
            "6.25 cm (Wu 2005)"
            if result.target == DRIVING_ERROR
            else "the reaction time of valid trials"
        )
        null = (
            "of each drive's target, with every trained model fitted again for each"
            if result.parameters["refit"]
            else "of the target against the fixed estimates, within each held-out block, or within the drive "
            "where blocks were under five minutes"
        )
        paragraphs.append(
            f"The target was {target}, averaged over the preceding 90 s. Evaluation: {scored[0].evaluation}. "
            "ICA, the choice of sources and bands, scaling and penalties were fitted on training data only. "
            "r is Pearson's, over all held-out steps of a driver, and averaged over drivers. One-sided "
            f"p-values come from {result.parameters['permutations']:,} circular shifts {null}."
        )
    return "\n\n".join(paragraphs)
