"""Linear feature extraction: NWFE, and the PCA and LDA that Lin et al. (2008) set beside it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from drivelab.analysis.model_files import storable
from drivelab.errors import InputError

from .base import class_means, spread

# Distances below this share of the typical one count as this, so that duplicates divide by no zero.
_NEAREST = 1e-6


@dataclass(eq=False, repr=False)
class Projection(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Up to `n_components` features, the most telling first, as the rows of `components_`."""

    n_components: int = 2

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        data, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        if self.n_components < 1:
            raise InputError(f"n_components is {self.n_components}. Ask for one feature or more.")
        self.mean_, scale = data.mean(axis=0), spread(data)
        codes = np.unique(labels, return_inverse=True)[1]
        rows = self._directions((data - self.mean_) / scale, codes, min(self.n_components, data.shape[1]))
        # An eigenvector's sign is arbitrary; fixing it makes plots repeat across machines.
        largest = np.take_along_axis(rows, np.abs(rows).argmax(axis=1)[:, None], axis=1)
        self.components_ = rows * np.sign(largest) / scale
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return (validate_data(self, X, dtype=np.float64, reset=False) - self.mean_) @ self.components_.T

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _directions(self, data: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
        raise NotImplementedError


@storable("classify/nwfe")
class NWFE(Projection):
    """Nonparametric weighted feature extraction (Kuo and Landgrebe 2004)."""

    def _directions(self, data: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
        between, within = nwfe_scatter(data, codes)
        return _leading(between, 0.5 * within + 0.5 * np.diag(np.diag(within)), count)


@storable("classify/pca")
class PrincipalComponents(Projection):
    def _directions(self, data: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
        return _leading(data.T @ data, None, min(count, len(data) - 1))


@storable("classify/lda")
class FisherDiscriminants(Projection):
    """Plain LDA without shrinkage. It has one feature fewer than there are classes."""

    def _directions(self, data: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
        means = class_means(data, codes)[codes]
        residuals = data - means
        between, within = means.T @ means / len(data), residuals.T @ residuals / len(data)
        return _leading(between, within, min(count, max(1, codes.max())))


def nwfe_scatter(data: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The between-class and the within-class scatter, before the latter is regularized."""
    squares = (data**2).sum(axis=1)
    distances = np.sqrt((squares[:, None] + squares - 2 * data @ data.T).clip(0))
    floor = _NEAREST * (distances.mean() or 1.0)
    closeness = 1 / np.maximum(distances, floor)
    np.fill_diagonal(closeness, 0)
    between, within = np.zeros((2, data.shape[1], data.shape[1]))
    members = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    for own in members:
        for other in members:
            if other is own and len(own) == 1:
                continue
            weights = closeness[np.ix_(own, other)]
            offsets = data[own] - weights @ data[other] / weights.sum(axis=1, keepdims=True)
            nearness = 1 / np.maximum(np.linalg.norm(offsets, axis=1), floor)
            # The prior n_i / n and the scatter's own 1 / n_i leave 1 / n.
            weighted = offsets * np.sqrt(nearness / nearness.sum() / len(data))[:, None]
            scatter = within if other is own else between
            scatter += weighted.T @ weighted
    return between, within


def _leading(gain: np.ndarray, cost: np.ndarray | None, count: int) -> np.ndarray:
    """The generalized eigenvectors of the largest eigenvalues, as rows."""
    size = len(gain)
    if cost is not None:
        # Constant features, or fewer trials than features, would leave it singular.
        cost = cost + 1e-9 * (np.trace(cost) / size or 1.0) * np.eye(size)
    return linalg.eigh(gain, cost, subset_by_index=(size - count, size - 1))[1][:, ::-1].T
