"""LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022), the linear half of `default`."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.covariance import ledoit_wolf_shrinkage

from drivelab.analysis.model_files import storable

from .base import TrialClassifier, bin_means, class_means

# The covariance has a row for each channel and bin. These bounds keep it quick to solve.
_MOST_ROWS = 2100
_FEWEST_BINS = 8


@storable("classify/toeplitz-lda")
@dataclass(eq=False, repr=False)
class ToeplitzLDA(TrialClassifier):
    """Background EEG is about stationary, so its covariance between two moments depends only on their lag.

    That leaves far fewer numbers to estimate than plain LDA has. Classes count as equally likely.
    """

    rate_hz: float = 40.0

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        _, n_channels, n_times = data.shape
        wanted = min(round(n_times * self.rate_hz / self.sfreq), _MOST_ROWS // n_channels)
        self.n_bins_ = min(n_times, max(_FEWEST_BINS, wanted))
        binned = bin_means(data, self.n_bins_)
        means = _flat(denoised_means(binned, codes))
        residuals = _flat(binned - class_means(binned, codes)[codes])
        covariance = block_toeplitz(residuals, n_channels)
        shrinkage = np.clip(ledoit_wolf_shrinkage(residuals, assume_centered=True), 1e-4, 1)
        level = np.trace(covariance) / len(covariance) or 1.0
        covariance = (1 - shrinkage) * covariance + shrinkage * level * np.eye(len(covariance))
        centre = means.mean(axis=0)
        self.weights_ = linalg.cho_solve(linalg.cho_factor(covariance), (means - centre).T)
        self.biases_ = -((means + centre) / 2 * self.weights_.T).sum(axis=1)

    def _scores(self, data: np.ndarray) -> np.ndarray:
        return _flat(bin_means(data, self.n_bins_)) @ self.weights_ + self.biases_


def _flat(trials: np.ndarray) -> np.ndarray:
    return trials.mT.reshape(len(trials), -1)


def denoised_means(trials: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The class means, with the scalp patterns that look like noise turned down.

    Classes differ in a few sources, while the error of their means fills every channel. With many channels
    and a weak response that error would outweigh the response.
    """
    means, counts, grand = class_means(trials, codes), np.bincount(codes), trials.mean(axis=0)
    residuals = trials - means[codes]
    # Along the principal axes of space and of time the noise is nearly uncorrelated, and scaling whitens it.
    space = np.linalg.eigh(np.tensordot(residuals, residuals, axes=([0, 2], [0, 2])))[1]
    time = np.linalg.eigh(np.tensordot(residuals, residuals, axes=([0, 1], [0, 1])))[1]
    noise = (space.T @ residuals @ time).std(axis=0)
    noise += 1e-3 * noise.max() or 1.0
    white = space.T @ (means - grand) @ time / noise
    patterns, sizes, _ = np.linalg.svd(np.hstack(list(white * np.sqrt(counts)[:, None, None])), False)
    sizes = sizes + 1e-12
    # Noise alone reaches this singular value. A pattern is kept if it passes it, or comes near the largest.
    edge = np.sqrt(len(space)) + np.sqrt(len(time) * (len(counts) - 1))
    weights = np.maximum(1 - (edge / sizes) ** 2, (sizes / sizes[0]) ** 2)
    return grand + space @ ((patterns * weights) @ patterns.T @ white * noise) @ time.T


def block_toeplitz(residuals: np.ndarray, n_channels: int) -> np.ndarray:
    """The covariance of rows that hold one moment's channels after another, pooled over equal lags."""
    n_bins = residuals.shape[1] // n_channels
    full = (residuals.T @ residuals / len(residuals)).reshape(n_bins, n_channels, n_bins, n_channels)
    # Dividing by all bins, not by the pairs at a lag, tapers long lags and keeps the matrix positive.
    by_lag = np.stack([np.trace(full, lag, axis1=0, axis2=2) for lag in range(1 - n_bins, n_bins)]) / n_bins
    bins = np.arange(n_bins)
    blocks = by_lag[bins - bins[:, None] + n_bins - 1]
    return blocks.transpose(0, 2, 1, 3).reshape(residuals.shape[1], -1)
