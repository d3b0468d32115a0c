"""The temporal matching filter of Wu (2005), which takes the jitter out of single trials."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from drivelab.analysis.model_files import storable
from drivelab.errors import InputError


@storable("classify/matching-filter")
@dataclass(eq=False, repr=False)
class MatchingFilter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Shifts each row of (trials, times), by `max_lag` samples at most, to where it best fits a template.

    The template is the mean of the first `n_template` training trials, whatever their class: labels play
    no part. A shifted trial repeats its first or last sample where it has none.
    """

    max_lag: int = 25
    n_template: int = 100

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        trials = validate_data(self, X, dtype=np.float64)
        if self.max_lag < 0 or self.n_template < 1:
            raise InputError("The matching filter needs max_lag of 0 or more, and n_template of 1 or more.")
        template = trials[: self.n_template].mean(axis=0)
        self.template_ = template - template.mean()
        return self

    def lags(self, X: ArrayLike) -> np.ndarray:
        """How many samples later than the template each trial is."""
        return self._best(self._shifts(X)) - self.max_lag

    def transform(self, X: ArrayLike) -> np.ndarray:
        shifts = self._shifts(X)
        return shifts[np.arange(len(shifts)), self._best(shifts)]

    def _shifts(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        trials = validate_data(self, X, dtype=np.float64, reset=False)
        padded = np.pad(trials, ((0, 0), (self.max_lag, self.max_lag)), mode="edge")
        return sliding_window_view(padded, trials.shape[1], axis=1)

    def _best(self, shifts: np.ndarray) -> np.ndarray:
        # Among equally good shifts, as for a flat trial, the smallest wins.
        order = np.argsort(np.abs(np.arange(-self.max_lag, self.max_lag + 1)), kind="stable")
        return order[np.einsum("nlt,t->nl", shifts, self.template_)[:, order].argmax(axis=1)]
