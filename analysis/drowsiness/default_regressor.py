"""The regression of `default`: ridge on several views of the spectra, blended by contiguous inner folds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

import numpy as np
from scipy.special import softmax

from drivelab.analysis.model_files import storable

from .folds import GAP_STEPS, contiguous_folds
from .regressors import SpectraRegressor
from .selection import correlation_spectrum

# As multiples of the features' total sum of squares.
PENALTIES: Final = np.logspace(-5, 1, 13)
# The bins at which overlapping triangular bands peak: close in theta and alpha, further apart above.
BAND_CENTRES: Final = np.array([2, 4, 6, 8, 10, 12, 15, 19, 25, 33])
# Where rows this far apart are still this alike, those between them add nothing.
STRIDE: Final = 5
REDUNDANT_R: Final = 0.8


class View(NamedTuple):
    """Features that are linear in the spectra, and how much ridge regression may lean on each."""

    pool_bins: bool
    pool_channels: bool
    emphasis: Literal["equal", "standardized", "correlated"]


VIEWS: Final = (
    View(pool_bins=True, pool_channels=False, emphasis="equal"),
    View(pool_bins=True, pool_channels=False, emphasis="correlated"),
    View(pool_bins=True, pool_channels=True, emphasis="equal"),
    View(pool_bins=False, pool_channels=False, emphasis="correlated"),
    View(pool_bins=False, pool_channels=False, emphasis="standardized"),
)

Split = tuple[np.ndarray, np.ndarray]


@storable("drowsiness-ridge-blend")
@dataclass(eq=False, repr=False)
class RidgeBlend(SpectraRegressor):
    """One weight for each channel and bin, on the target or on its logarithm. Rows must be in time order.

    An hour holds only 40 independent 90 s means, too few to pick one view and one penalty with confidence.
    So every pair is fitted, and their weights are averaged by how well each did on the inner folds.

    folds: how many contiguous inner folds.
    gap_steps: the rows left out on both sides of each.
    """

    folds: int = 5
    gap_steps: int = GAP_STEPS

    def _fit(self, spectra: np.ndarray, target: np.ndarray) -> None:
        stride = STRIDE if _is_redundant(spectra) else 1
        spectra, target = spectra[::stride], target[::stride]
        gap = min(-(-self.gap_steps // stride), len(target) // 10)
        folds = contiguous_folds(np.ones(len(target), bool), min(self.folds, len(target)), gap)
        splits = [(fold.train[0], fold.test[0]) for fold in folds]

        self.logarithmic_ = _logarithm_fits_better(spectra, target, splits)
        response = np.log(target) if self.logarithmic_ else target
        held_out = np.hstack([_held_out(view, spectra, response, splits) for view in VIEWS])
        errors = np.square(held_out - response[:, None]).mean(axis=0) + 1e-300
        # Each candidate's Gaussian likelihood, counting only the rows that are independent.
        shares = softmax(-len(target) / (1 + gap) / 2 * np.log(errors))

        self.coef_ = np.zeros(spectra.shape[1:])
        for view, own in zip(VIEWS, np.split(shares, len(VIEWS)), strict=True):
            channels, bins = _pooling(view, spectra)
            weights = _ridge_path(_features(view, spectra), response, view.emphasis) @ own
            self.coef_ += channels @ weights.reshape(channels.shape[1], -1) @ bins.T
        self.intercept_ = float(response.mean() - (spectra.mean(axis=0) * self.coef_).sum())
        if self.logarithmic_:
            # Taking the exponential of a mean logarithm would fall short of the mean.
            self.intercept_ += float(np.log(target.sum() / np.exp(held_out @ shares).sum()))
        self.largest_ = float(response.max())

    def estimate(self, spectra: np.ndarray) -> np.ndarray:
        response = spectra.reshape(len(spectra), -1) @ self.coef_.ravel() + self.intercept_
        if not self.logarithmic_:
            return response
        # Past the largest training target the curve goes on straight, so that no artifact can blow it up.
        return np.exp(np.minimum(response, self.largest_)) * (1 + np.maximum(response - self.largest_, 0))


def _is_redundant(spectra: np.ndarray) -> bool:
    if len(spectra) < 20 * STRIDE:
        return False
    change = np.square(spectra[STRIDE:] - spectra[:-STRIDE]).mean(axis=0) / 2
    return bool(np.mean(change <= (1 - REDUNDANT_R) * spectra.var(axis=0)) > 0.5)


def _logarithm_fits_better(spectra: np.ndarray, target: np.ndarray, splits: Sequence[Split]) -> bool:
    """Box and Cox's comparison. Lapses make driving error grow much faster than power in dB does."""
    if target.min() <= 0:
        return False
    rescaled = np.log(target) * np.exp(np.log(target).mean())
    plain, logarithmic = (
        np.square(_held_out(VIEWS[0], spectra, response, splits) - response[:, None]).mean(axis=0).min()
        for response in (target, rescaled)
    )
    return bool(logarithmic < plain)


def _pooling(view: View, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(channels, pooled channels) and (bins, pooled bins), whose columns are weighted means."""
    _, n_channels, n_bins = spectra.shape
    channels = np.ones((n_channels, 1)) if view.pool_channels else np.eye(n_channels)
    bins = np.eye(n_bins)
    if view.pool_bins:
        centres = BAND_CENTRES[max(n_bins, BAND_CENTRES[0]) >= BAND_CENTRES]
        bins = np.column_stack(
            [np.interp(1 + np.arange(n_bins), centres, peak) for peak in np.eye(len(centres))]
        )
    return channels / channels.sum(axis=0), bins / bins.sum(axis=0)


def _features(view: View, spectra: np.ndarray) -> np.ndarray:
    channels, bins = _pooling(view, spectra)
    return (channels.T @ (spectra @ bins)).reshape(len(spectra), -1)


def _held_out(view: View, spectra: np.ndarray, response: np.ndarray, splits: Sequence[Split]) -> np.ndarray:
    """(rows, penalties): each row's estimate by a fit without its fold."""
    features, estimates = _features(view, spectra), np.empty((len(response), len(PENALTIES)))
    for train, test in splits:
        weights = _ridge_path(features[train], response[train], view.emphasis)
        estimates[test] = response[train].mean() + (features[test] - features[train].mean(axis=0)) @ weights
    return estimates


def _ridge_path(features: np.ndarray, response: np.ndarray, emphasis: str) -> np.ndarray:
    """(features, penalties) of weights, from one eigendecomposition of the smaller Gram matrix."""
    scale = (np.ptp(features, axis=0) > 1e-9 * np.abs(features).max(axis=0)).astype(float)
    if emphasis == "standardized":
        scale /= np.where(scale, features.std(axis=0), 1)
    elif emphasis == "correlated":
        scale *= np.abs(correlation_spectrum(features, response))
    scaled, centred = (features - features.mean(axis=0)) * scale, response - response.mean()
    if not scaled.any():
        return np.zeros((len(scale), len(PENALTIES)))
    wide = len(scaled) < len(scale)
    powers, axes = np.linalg.eigh(scaled @ scaled.T if wide else scaled.T @ scaled)
    projected = axes.T @ (centred if wide else scaled.T @ centred)
    solution = axes @ (projected[:, None] / (powers[:, None] + PENALTIES * powers.sum()))
    return scale[:, None] * (scaled.T @ solution if wide else solution)
