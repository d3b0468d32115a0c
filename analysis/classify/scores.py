"""How good held-out answers are, and how good they would be by chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.stats import rankdata
from sklearn.metrics import confusion_matrix

from .design import Split

# In cross-validation each pair of trials in different folds meets twice, either one training for the other.
# That doubles the variance of the AUC under the null, which permuting against fixed answers does not see.
CROSS_VALIDATION_WIDENING = float(np.sqrt(2))


@dataclass(frozen=True, eq=False)
class Answers:
    """The log probabilities, (test trials, classes), of each split."""

    splits: Sequence[Split]
    log_probabilities: Sequence[np.ndarray]

    @property
    def trials(self) -> np.ndarray:
        return np.concatenate([split.test for split in self.splits])

    def confusion(self, codes: np.ndarray) -> np.ndarray:
        """Counts, with the true class in rows and the answer in columns."""
        scores = np.concatenate(self.log_probabilities)
        return confusion_matrix(codes[self.trials], scores.argmax(axis=1), labels=range(scores.shape[1]))

    def auc_by_split(self, labellings: np.ndarray) -> np.ndarray:
        """(splits, classes, labellings): each class against the rest. NaN where a split lacks either."""
        aucs = np.empty((len(self.splits), self.log_probabilities[0].shape[1], len(labellings)))
        for place, (split, scores) in enumerate(zip(self.splits, self.log_probabilities, strict=True)):
            for code, own in enumerate(scores.T):
                others = np.logaddexp.reduce(np.delete(scores, code, axis=1), axis=1)
                aucs[place, code] = _auc(own - others, labellings[:, split.test] == code)
        return aucs

    def auc(self, labellings: np.ndarray) -> np.ndarray:
        """For each row of labels, the mean over splits and then over classes.

        Scores of different splits are never ranked together, as each comes from a model of its own.
        """
        return mean_known(mean_known(self.auc_by_split(labellings)))

    def pairwise_auc(self, codes: np.ndarray) -> dict[tuple[int, int], float]:
        values = {}
        for first, second in combinations(range(self.log_probabilities[0].shape[1]), 2):
            by_split = []
            for split, scores in zip(self.splits, self.log_probabilities, strict=True):
                pair = np.isin(codes[split.test], (first, second))
                log_odds = scores[:, second] - scores[:, first]
                by_split.append(_auc(log_odds[pair], codes[split.test][pair] == second))
            values[first, second] = float(mean_known(np.array(by_split)))
        return values

    def metrics(self, codes: np.ndarray) -> dict[str, float]:
        counts = self.confusion(codes)
        shares = counts / counts.sum()
        accuracy, by_luck = np.trace(shares), shares.sum(axis=0) @ shares.sum(axis=1)
        return {
            "balanced_accuracy": float(np.mean(np.diag(counts) / counts.sum(axis=1))),
            "accuracy": float(accuracy),
            "kappa": float((accuracy - by_luck) / (1 - by_luck)),
            "auc": float(self.auc(codes[None])[0]),
        }


def _auc(scores: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """The Mann-Whitney form, which takes many labellings at once."""
    n_positive = positive.sum(axis=-1)
    pairs = n_positive * (len(scores) - n_positive)
    wins = positive @ rankdata(scores) - n_positive * (n_positive + 1) / 2
    return np.where(pairs > 0, wins / np.maximum(pairs, 1), np.nan)


def mean_known(values: np.ndarray) -> np.ndarray:
    """The mean along the first axis without NaNs, and without a warning where there are only NaNs."""
    known = np.isfinite(values).sum(axis=0)
    return np.where(known > 0, np.nansum(values, axis=0) / np.maximum(known, 1), np.nan)


def fixed_answer_null(answers: Answers, labellings: np.ndarray) -> np.ndarray:
    """The AUC of the same answers under each labelling, widened if they are cross-validated."""
    widening = CROSS_VALIDATION_WIDENING if len(answers.splits) > 1 else 1.0
    return 0.5 + widening * (answers.auc(labellings) - 0.5)
