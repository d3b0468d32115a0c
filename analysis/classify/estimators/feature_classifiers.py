"""The classifiers that Lin et al. (2008) apply to a few extracted features."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from drivelab.analysis.model_files import storable

from .base import Classifier, class_means, spread


@storable("classify/naive-bayes")
class NaiveBayes(Classifier):
    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.means_, self.priors_ = class_means(data, codes), np.bincount(codes) / len(codes)
        floor = 1e-9 * (data.var(axis=0).max() or 1.0)
        self.variances_ = class_means((data - self.means_[codes]) ** 2, codes) + floor

    def _scores(self, data: np.ndarray) -> np.ndarray:
        misfit = (data[:, None] - self.means_) ** 2 / self.variances_ + np.log(self.variances_)
        return np.log(self.priors_) - misfit.sum(axis=2) / 2


@storable("classify/nearest-neighbours")
@dataclass(eq=False, repr=False)
class NearestNeighbours(Classifier):
    """A vote of the `k` nearest training trials. The nearest of all breaks a tie."""

    k: int = 1

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.examples_, self.codes_ = data.copy(), codes

    def _scores(self, data: np.ndarray) -> np.ndarray:
        distances = cdist(data, self.examples_)
        nearest = np.argpartition(distances, range(min(self.k, len(self.codes_))), axis=1)[:, : self.k]
        votes = self.codes_[nearest][:, :, None] == np.arange(len(self.classes_))
        return np.log(votes.sum(axis=1) + 1e-3 * votes[:, 0] + 1e-6)


@storable("classify/svm")
class SupportVectors(Classifier):
    """A support vector machine with a Gaussian kernel for each pair of classes."""

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.gamma_ = 1 / (data.shape[1] * spread(data) ** 2)
        self.machines_ = []
        for first, second in combinations(range(len(self.classes_)), 2):
            pair = (codes == first) | (codes == second)
            fitted = SVC(gamma=self.gamma_).fit(data[pair], codes[pair] == second)
            weights, bias = fitted.dual_coef_[0], float(fitted.intercept_[0])
            self.machines_.append((first, second, fitted.support_vectors_, weights, bias))

    def _scores(self, data: np.ndarray) -> np.ndarray:
        # Each margin is read as half the log odds of its pair, and a class's odds against are summed.
        odds_against = np.ones((len(data), len(self.classes_)))
        for first, second, vectors, weights, bias in self.machines_:
            margin = np.exp(-self.gamma_ * cdist(data, vectors, "sqeuclidean")) @ weights + bias
            odds_against[:, first] += np.exp(2 * margin)
            odds_against[:, second] += np.exp(-2 * margin)
        return -np.log(odds_against)
