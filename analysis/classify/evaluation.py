"""Fits one method in each split, and scores it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from drivelab.analysis.statistics import p_value

from .design import Design
from .estimators.base import TrialClassifier
from .scores import Answers, fixed_answer_null, mean_known
from .trial_set import TrialSet


@dataclass(frozen=True, eq=False)
class MethodResult:
    balanced_accuracy: float
    accuracy: float
    kappa: float
    auc: float
    # Of the AUC, one-sided, and not corrected for the number of methods.
    p_value: float
    # The AUC that 95 % of the permutations stay below.
    chance_auc_95: float
    auc_by_fold: tuple[float, ...]
    # By "first vs second".
    pairwise_auc: dict[str, float]
    # The true class in rows, and the answer in columns.
    confusion: np.ndarray
    window_s: tuple[float, float]
    # What each split used; empty for a method that has no such choice.
    channel_by_fold: tuple[str, ...]
    n_features_by_fold: tuple[int, ...]
    answers: Answers


def evaluate(
    estimator: TrialClassifier,
    trials: TrialSet,
    window_s: tuple[float, float],
    design: Design,
    labellings: np.ndarray,
    refit: bool,
    step_done: Callable[[], None],
) -> MethodResult:
    """`labellings` are the permuted labels of the null. `step_done` is called after each fit."""
    data = trials.window(window_s)

    def cross_validate(codes: np.ndarray) -> tuple[Answers, list[TrialClassifier]]:
        models, scores = [], []
        for train, test in design.splits:
            model = clone(estimator).fit(data[train], codes[train])
            # A permutation may leave a rare class out of a training set.
            known = np.full((len(test), len(trials.classes)), -1e9)
            known[:, model.classes_] = model.predict_log_proba(data[test])
            models.append(model)
            scores.append(known)
            step_done()
        return Answers(design.splits, scores), models

    answers, models = cross_validate(trials.codes)
    if refit:
        null = np.array([cross_validate(codes)[0].auc(codes[None])[0] for codes in labellings])
    else:
        null = fixed_answer_null(answers, labellings)
    metrics = answers.metrics(trials.codes)
    pairs = answers.pairwise_auc(trials.codes)
    return MethodResult(
        **metrics,
        p_value=p_value(metrics["auc"], null),
        chance_auc_95=min(1.0, float(np.nanquantile(null, 0.95))),
        auc_by_fold=tuple(mean_known(answers.auc_by_split(trials.codes[None])[:, :, 0].T).tolist()),
        pairwise_auc={f"{trials.classes[a]} vs {trials.classes[b]}": auc for (a, b), auc in pairs.items()},
        confusion=answers.confusion(trials.codes),
        window_s=window_s,
        channel_by_fold=tuple(trials.channels[each.channel_] for each in models if hasattr(each, "channel_")),
        n_features_by_fold=tuple(each.n_features_ for each in models if hasattr(each, "n_features_")),
        answers=answers,
    )
