"""The papers' regressions, as scikit-learn estimators on (steps, sources, freqs) of smoothed log power."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from drivelab.analysis.model_files import storable
from drivelab.analysis.sonfin import SonfinRegressor
from drivelab.errors import InputError

from .selection import choose, correlation_spectrum


class SpectraRegressor(RegressorMixin, BaseEstimator):
    """Checks the arrays, and leaves `_fit` and `estimate` to its subclasses."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        spectra, target = _checked(X), np.asarray(y, dtype=float)
        if target.shape != (len(spectra),) or len(target) < 2 or not np.isfinite(target).all():
            raise InputError(
                f"y needs one finite value for each of at least 2 steps. X has {len(spectra)} steps, and y "
                f"has the shape {target.shape} with {np.sum(~np.isfinite(target))} values missing."
            )
        self.shape_ = spectra.shape[1:]
        self._fit(spectra, target)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        spectra = _checked(X)
        if spectra.shape[1:] != self.shape_:
            raise InputError(
                f"The estimator was fitted on (channels, freqs) of {self.shape_}, not {spectra.shape[1:]}."
            )
        return self.estimate(spectra)

    def estimate(self, spectra: np.ndarray) -> np.ndarray:
        """`predict` without its checks."""
        raise NotImplementedError

    def _fit(self, spectra: np.ndarray, target: np.ndarray) -> None:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


@storable("drowsiness-pca-regressor")
@dataclass(eq=False, repr=False)
class PcaRegressor(SpectraRegressor):
    """Linear regression on the leading principal components of every band of the best sources.

    n_sources: how many of the best-correlated sources to keep; None for all.
    """

    n_components: int = 50
    n_sources: int | None = 2

    def _fit(self, spectra: np.ndarray, target: np.ndarray) -> None:
        self.sources_ = np.arange(spectra.shape[1])
        if self.n_sources is not None:
            self.sources_ = choose(correlation_spectrum(spectra, target), self.n_sources, False).sources
        features = spectra[:, self.sources_].reshape(len(spectra), -1)
        self.coef_, self.intercept_ = _least_squares(features, target, self.n_components)

    def estimate(self, spectra: np.ndarray) -> np.ndarray:
        return spectra[:, self.sources_].reshape(len(spectra), -1) @ self.coef_ + self.intercept_


@storable("drowsiness-band-regressor")
@dataclass(eq=False, repr=False)
class BandRegressor(SpectraRegressor):
    """Five bands from each of the two best sources, into linear regression or SONFIN.

    adjacent: take five bands side by side, as Wu did by eye, and not the best five anywhere (AFSM).
    network: a `SonfinRegressor` to use in place of linear regression.
    bands: (sources, 5) frequency bins to use for the sources as they come, so that nothing is chosen.
    """

    adjacent: bool = False
    network: SonfinRegressor | None = None
    bands: ArrayLike | None = None

    def _fit(self, spectra: np.ndarray, target: np.ndarray) -> None:
        if self.bands is None:
            self.sources_, self.bands_ = choose(correlation_spectrum(spectra, target), 2, self.adjacent)
        else:
            self.bands_ = np.asarray(self.bands)
            self.sources_ = np.arange(len(self.bands_))
        if self.network is None:
            self.coef_, self.intercept_ = _least_squares(self._features(spectra), target)
        else:
            self.network_ = SonfinRegressor(**self.network.get_params()).fit(self._features(spectra), target)

    def estimate(self, spectra: np.ndarray) -> np.ndarray:
        if self.network is None:
            return self._features(spectra) @ self.coef_ + self.intercept_
        return self.network_.predict(self._features(spectra))

    def _features(self, spectra: np.ndarray) -> np.ndarray:
        return spectra[:, self.sources_[:, None], self.bands_].reshape(len(spectra), -1)


class IndexScaling(SpectraRegressor):
    """Gives the mean of its inputs the target's mean and SD: all that the alert model's index needs."""

    def _fit(self, spectra: np.ndarray, target: np.ndarray) -> None:
        index = spectra.mean(axis=(1, 2))
        self.coef_ = float(target.std() / index.std()) if np.ptp(index) else 0.0
        self.intercept_ = float(target.mean() - self.coef_ * index.mean())

    def estimate(self, spectra: np.ndarray) -> np.ndarray:
        return self.coef_ * spectra.mean(axis=(1, 2)) + self.intercept_


def _checked(X: ArrayLike) -> np.ndarray:
    spectra = np.asarray(X, dtype=float)
    if spectra.ndim not in (2, 3) or not spectra.size:
        raise InputError(
            f"X must be (steps, channels, freqs) of log power, and has the shape {spectra.shape}."
        )
    if not np.isfinite(spectra).all():
        raise InputError("X holds NaN or infinity. Leave out those steps, or the dead channel.")
    return spectra if spectra.ndim == 3 else spectra[:, None]


def _least_squares(
    features: np.ndarray, target: np.ndarray, n_components: int | None = None
) -> tuple[np.ndarray, float]:
    """Regression on the leading principal components, as weights on the features themselves."""
    mean = features.mean(axis=0)
    scores, strengths, axes = np.linalg.svd(features - mean, full_matrices=False)
    kept = np.flatnonzero(strengths > 1e-8 * np.linalg.norm(features))[:n_components]
    weights = axes[kept].T @ (scores[:, kept].T @ (target - target.mean()) / strengths[kept])
    return weights, float(target.mean() - mean @ weights)
