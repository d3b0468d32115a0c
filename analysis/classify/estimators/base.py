"""What the classifiers share: checking their input, and turning scores into answers."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedKFold
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from drivelab.errors import InputError


@dataclass(eq=False, repr=False)
class Classifier(ClassifierMixin, BaseEstimator):
    """A subclass learns from class numbers in `_learn`, and gives a log score a class in `_scores`."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        data, labels = validate_data(self, X, y, dtype=np.float64, allow_nd=self._takes_trials())
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError(f"All trials are of one class, '{labels[0]}'. Give two classes or more.")
        self._learn(self._shaped(data, learning=True), codes)
        return self

    def predict_log_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        data = validate_data(self, X, dtype=np.float64, allow_nd=self._takes_trials(), reset=False)
        return log_softmax(self._scores(self._shaped(data, learning=False)), axis=1)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        return np.exp(self.predict_log_proba(X))

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        scores = self.predict_log_proba(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _takes_trials(self) -> bool:
        return bool(self.__sklearn_tags__().input_tags.three_d_array)

    def _shaped(self, data: np.ndarray, learning: bool) -> np.ndarray:
        return data

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        raise NotImplementedError

    def _scores(self, data: np.ndarray) -> np.ndarray:
        raise NotImplementedError


@dataclass(eq=False, repr=False)
class TrialClassifier(Classifier):
    """A classifier of (trials, channels, times). A matrix is taken as the trials of one channel."""

    sfreq: float = 250.0

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def _shaped(self, data: np.ndarray, learning: bool) -> np.ndarray:
        trials = data[:, None, :] if data.ndim == 2 else data
        if trials.ndim != 3 or not trials.size:
            raise InputError(f"X has the shape {data.shape}. Give (trials, channels, times).")
        if learning:
            if not 0 < self.sfreq < np.inf:
                raise InputError(f"sfreq is {self.sfreq}. Give the sampling rate in Hz.")
            self.trial_shape_ = trials.shape[1:]
        elif trials.shape[1:] != self.trial_shape_:
            raise InputError(
                f"These trials have (channels, times) = {trials.shape[1:]}, and the classifier learned "
                f"from {self.trial_shape_}. Cut them in the same way."
            )
        return trials


def bin_means(trials: np.ndarray, n_bins: int) -> np.ndarray:
    """Means over `n_bins` equal stretches of the last axis, which need not hold whole samples."""
    n_times = trials.shape[-1]
    if n_bins >= n_times:
        return trials
    edges, samples = np.linspace(0, n_times, n_bins + 1), np.arange(n_times)[:, None]
    overlap = (np.minimum(edges[1:], samples + 1) - np.maximum(edges[:-1], samples)).clip(0)
    return (trials.reshape(-1, n_times) @ (overlap / overlap.sum(axis=0))).reshape(*trials.shape[:-1], -1)


def at_rate(trials: np.ndarray, sfreq: float, rate_hz: float) -> np.ndarray:
    """Trials at about `rate_hz`, or as they are if their own rate is lower."""
    return bin_means(trials, max(1, round(trials.shape[-1] * rate_hz / sfreq)))


def class_means(data: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return np.stack([data[codes == code].mean(axis=0) for code in range(codes.max() + 1)])


def spread(data: np.ndarray) -> float:
    """One scale for a whole array, so that volts and microvolts give the same model."""
    return float((data - data.mean(axis=0)).std()) or 1.0


def inner_folds(codes: np.ndarray, n_folds: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Splits of the training trials that keep each class in time order. None if a class is too small."""
    n_folds = min(n_folds, int(np.bincount(codes).min()))
    return list(StratifiedKFold(n_folds).split(codes, codes)) if n_folds >= 2 else []


def per_class(scores: np.ndarray) -> np.ndarray:
    """A column for each class, where scikit-learn gives two classes a single one."""
    return np.hstack([-scores / 2, scores / 2]) if scores.shape[1] == 1 else scores
