"""Covariances of trials with the class means, in the tangent space (Barachant and Congedo 2014)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.linear_model import LogisticRegression

from drivelab.analysis.model_files import storable

from .base import TrialClassifier, class_means, per_class


def matrix_power(matrices: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * values[..., None, :] ** exponent) @ vectors.mT


def _matrix_log(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.log(values.clip(1e-300))[..., None, :]) @ vectors.mT


def with_templates(templates: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Each trial under the class means, so that its covariance holds how well it matches them."""
    return np.concatenate([np.broadcast_to(templates, (len(sources), *templates.shape)), sources], axis=1)


def tangent_vectors(covariances: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """Coordinates in the tangent space at the matrix that `whitener` turns into the identity."""
    rows, columns = np.triu_indices(len(whitener))
    logs = _matrix_log(whitener @ covariances @ whitener)
    return logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


@storable("classify/tangent")
@dataclass(eq=False, repr=False)
class TangentClassifier(TrialClassifier):
    """The Riemannian half of `default`. It expects the output of `ArtifactLimiter`.

    Templates and sources have unit variance, so one `ridge` on the covariances suits any recording.
    """

    n_filters: int = 3
    ridge: float = 0.3
    inverse_penalty: float = 0.1

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        n_channels = data.shape[1]
        total = np.tensordot(data, data, axes=([0, 2], [0, 2])) / (data.size / n_channels)
        sphere = matrix_power(total + 1e-3 * (np.trace(total) / n_channels or 1) * np.eye(n_channels), -0.5)
        # xDAWN: once the noise is white, the best filters are the singular vectors of each mean.
        patterns, templates = [], []
        for mean in class_means(data, codes):
            left, _, right = np.linalg.svd(sphere @ mean, full_matrices=False)
            patterns.append(left[:, : self.n_filters])
            templates.append(right[: self.n_filters] * np.sqrt(data.shape[2]))
        self.filters_ = linalg.orth(np.hstack(patterns), rcond=1e-6).T @ sphere
        self.templates_ = np.vstack(templates)
        covariances = self._covariances(data)
        # The log-Euclidean mean is near the Riemannian one, and takes no iteration.
        self.whitener_ = linalg.expm(-_matrix_log(covariances).mean(axis=0) / 2)
        regression = LogisticRegression(class_weight="balanced", max_iter=1000)
        # scikit-learn 1.10 replaces C with its inverse.
        inverse = self.inverse_penalty
        regression.set_params(**{"alpha": 1 / inverse} if hasattr(regression, "alpha") else {"C": inverse})
        regression.fit(tangent_vectors(covariances, self.whitener_), codes)
        self.weights_, self.biases_ = regression.coef_.T, regression.intercept_

    def _covariances(self, data: np.ndarray) -> np.ndarray:
        stacked = with_templates(self.templates_, self.filters_ @ data)
        return stacked @ stacked.mT / data.shape[2] + self.ridge * np.eye(stacked.shape[1])

    def _scores(self, data: np.ndarray) -> np.ndarray:
        vectors = tangent_vectors(self._covariances(data), self.whitener_)
        return per_class(vectors @ self.weights_ + self.biases_)
