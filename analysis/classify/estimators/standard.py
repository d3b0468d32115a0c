"""The field's two standard methods. scikit-learn and pyRiemann fit them, and plain arrays apply them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from drivelab.analysis.model_files import storable

from .base import TrialClassifier, at_rate, per_class, spread
from .tangent import matrix_power, tangent_vectors, with_templates


@storable("classify/slda")
@dataclass(eq=False, repr=False)
class ShrinkageLDA(TrialClassifier):
    """LDA with Ledoit-Wolf shrinkage on all channels at `rate_hz`. Classes count as equally likely."""

    rate_hz: float = 32.0

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        features = self._features(data)
        scale = spread(features)
        fitted = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(features / scale, codes)
        log_priors = np.log(fitted.priors_)
        self.weights_ = fitted.coef_.T / scale
        self.biases_ = fitted.intercept_ - (np.diff(log_priors) if len(log_priors) == 2 else log_priors)

    def _features(self, data: np.ndarray) -> np.ndarray:
        return at_rate(data, self.sfreq, self.rate_hz).reshape(len(data), -1)

    def _scores(self, data: np.ndarray) -> np.ndarray:
        return per_class(self._features(data) @ self.weights_ + self.biases_)


@storable("classify/xdawn")
@dataclass(eq=False, repr=False)
class XdawnTangent(TrialClassifier):
    """xDAWN covariances with OAS shrinkage, the tangent space, and class-balanced logistic regression."""

    n_filters: int = 2

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        # Imported here because it is slow to load, and applying a stored model does not need it.
        from pyriemann.spatialfilters import Xdawn
        from pyriemann.tangentspace import TangentSpace

        # xDAWN fails on channels that are not independent, as after an average reference.
        covariance = np.atleast_2d(np.cov(np.hstack(list(data))))
        basis = linalg.orth(covariance, rcond=1e-10).T / spread(data)
        xdawn = Xdawn(min(self.n_filters, len(basis))).fit(basis @ data, codes)
        self.filters_, self.templates_ = xdawn.filters_ @ basis, xdawn.evokeds_
        covariances = self._covariances(data)
        self.whitener_ = matrix_power(TangentSpace().fit(covariances).reference_, -0.5)
        regression = LogisticRegression(class_weight="balanced", max_iter=1000)
        regression.fit(tangent_vectors(covariances, self.whitener_), codes)
        self.weights_, self.biases_ = regression.coef_.T, regression.intercept_

    def _covariances(self, data: np.ndarray) -> np.ndarray:
        stacked = with_templates(self.templates_, self.filters_ @ data)
        stacked = stacked - stacked.mean(axis=2, keepdims=True)
        _, size, n_times = stacked.shape
        sample = stacked @ stacked.mT / n_times
        # The oracle approximating shrinkage of Chen et al. (2010), for all trials at once.
        level = np.trace(sample, axis1=1, axis2=2)[:, None, None] / size
        power = (sample**2).mean(axis=(1, 2), keepdims=True)
        above, below = power + level**2, (n_times + 1) * (power - level**2 / size)
        shrinkage = np.divide(above, below, out=np.ones_like(above), where=below > above)
        return (1 - shrinkage) * sample + shrinkage * level * np.eye(size)

    def _scores(self, data: np.ndarray) -> np.ndarray:
        vectors = tangent_vectors(self._covariances(data), self.whitener_)
        return per_class(vectors @ self.weights_ + self.biases_)
