"""The classification report, its tables and the saved model."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drivelab.analysis.model_files import save_model
from drivelab.analysis.report import Report

from . import figures
from .analysis import ClassifyResult
from .comparisons import Comparisons
from .description import finding, methods_text, references, usage

_HEADINGS = {
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "auc": "AUC",
    "p_value": "p",
    "accuracy": "Accuracy",
}


def write_classify_report(result: ClassifyResult, out: Path) -> Path:
    """Write `report.html`, `result.json`, the tables and `model.npz` into `out`, and return the page."""
    title = "Single-trial classification"
    report = Report(out, kind="classify", title=title, finding=finding(result), provenance=result.provenance)
    save_model(
        result.model, report.attach("model.npz", f"{result.model.method}, fitted on all training trials")
    )
    first, chance = next(iter(result.methods.values())), _chance(result)
    report.key_figures(
        {
            "AUC": f"{first.auc:.2f}",
            "Balanced accuracy": f"{first.balanced_accuracy:.0%}",
            "Kappa": f"{first.kappa:.2f}",
            "Trials scored": f"{result.trials['scored'].sum():,}",
        }
    )
    _scores_section(report, result, chance)
    if result.comparisons is not None:
        _comparison_sections(report, result, result.comparisons, chance)
    report.csv("predictions.csv", _predictions(result), "Each held-out answer, with its probabilities")
    if len(result.dropped):
        report.csv("dropped.csv", result.dropped, "The events that gave no trial")
    contents = {
        "methods": {name: _method_json(result, name) for name in result.methods},
        "evaluation": result.design.description,
        "classes": result.classes,
        "n_trials": {name: int((result.trials["event"] == name).sum()) for name in result.classes},
        "n_scored": int(result.trials["scored"].sum()),
        "chance": chance,
        "channels": result.channels,
    }
    return report.write(
        contents, parameters=result.parameters, methods=methods_text(result), references=references(result)
    )


def _chance(result: ClassifyResult) -> dict[str, float]:
    """For accuracy, that of always naming the commonest class."""
    commonest = result.trials.loc[result.trials["scored"], "event"].value_counts(normalize=True).max()
    return {"balanced_accuracy": 1 / len(result.classes), "kappa": 0.0, "auc": 0.5, "accuracy": commonest}


def _method_json(result: ClassifyResult, name: str) -> dict[str, Any]:
    scores = result.methods[name]
    channel = max(scores.channel_by_fold, key=scores.channel_by_fold.count, default=None)
    stated = {key: value for key, value in vars(scores).items() if key != "answers"}
    return {**stated, "channel": channel, "evaluation": result.design.description}


def _scores_section(report: Report, result: ClassifyResult, chance: dict[str, float]) -> None:
    counts = result.trials.loc[result.trials["scored"], "event"].value_counts()
    report.section(
        "Scores",
        f"From {result.design.description}. Trials scored: "
        f"{', '.join(f'{counts[name]:,} of {name}' for name in result.classes)}. Always answering "
        f"{counts.idxmax()} would be {chance['accuracy']:.0%} accurate, so read the balanced accuracy.",
    )
    each = result.methods
    table = pd.DataFrame(
        {"method": list(each)} | {key: [getattr(s, key) for s in each.values()] for key in _HEADINGS}
    )
    report.csv("scores.csv", table, "The scores of each method")
    shown = table.rename(columns={"method": "Method", **_HEADINGS})
    shown.loc[len(shown)] = {"Method": "chance"} | {_HEADINGS[key]: value for key, value in chance.items()}
    if any(scores.channel_by_fold for scores in each.values()):
        shown["Channel"] = [*(usage(scores.channel_by_fold) for scores in each.values()), ""]
    if any(scores.n_features_by_fold for scores in each.values()):
        shown["Features"] = [*(_span(scores.n_features_by_fold) for scores in each.values()), ""]
    report.table(shown, formats=dict.fromkeys(_HEADINGS.values(), ".3f"))
    if "Channel" in shown and result.parameters["channel"] is None:
        report.text(
            "There is no Pz, so each training set chose the channel at which its classes differ most."
        )
    report.figure(
        figures.methods_figure(result),
        "methods",
        "Dots are the scores, ticks the single folds, and dashed lines chance. With permuted labels, the AUC "
        "stays below the end of the grey bar 19 times in 20.",
    )
    if len(result.classes) > 2:
        pairs = pd.DataFrame([{"Method": name, **scores.pairwise_auc} for name, scores in each.items()])
        report.table(pairs, "The AUC of each pair of classes", formats=dict.fromkeys(pairs, ".3f"))
    report.section("Confusion matrices")
    caption = "How the trials of each class were answered."
    report.figure(figures.confusion_figure(result), "confusion", caption)


def _span(counts: tuple[int, ...]) -> str:
    return " to ".join(map(str, sorted({min(counts), max(counts)}))) if counts else ""


def _comparison_sections(
    report: Report, result: ClassifyResult, comparisons: Comparisons, chance: dict[str, float]
) -> None:
    warning = (
        "These are held-out scores, but the best of them is optimistic if it is picked from this figure."
    )
    report.section("Number of features", warning)
    report.figure(
        figures.features_figure(comparisons, chance),
        "features",
        f"Naive Bayes on the features of {usage(comparisons.channel_by_split)}. LDA has one feature fewer "
        "than there are classes. Dashed lines are chance; for accuracy, that of always naming the commonest "
        "class.",
    )
    report.section("Channels")
    caption = "Each channel by itself: two NWFE features into naive Bayes, and shrinkage LDA."
    report.figure(figures.channels_figure(comparisons), "channels", caption)
    report.section("Feature space")
    report.figure(
        figures.scatter_figure(comparisons, result.classes),
        "scatter",
        f"The first two features of {comparisons.channel_by_split[0]} in the first fold. Crosses are "
        "class means. The top row shows the trials that the features were fitted on; only the bottom row is "
        "evidence.",
    )
    report.csv("features.csv", comparisons.features, "Scores against the number of features")
    report.csv("channels.csv", comparisons.channels, "The scores of each channel by itself")
    report.csv("scatter.csv", comparisons.scatter, "The points of the feature space")


def _predictions(result: ClassifyResult) -> pd.DataFrame:
    tables = []
    for name, scores in result.methods.items():
        answers = scores.answers
        chances = np.exp(np.concatenate(answers.log_probabilities))
        folds = np.repeat(np.arange(len(answers.splits)) + 1, [len(split.test) for split in answers.splits])
        table = result.trials.iloc[answers.trials].drop(columns="scored")
        predicted = np.array(result.classes)[chances.argmax(axis=1)]
        table = table.assign(method=name, fold=folds, predicted=predicted)
        table[[f"p_{label}" for label in result.classes]] = chances
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
