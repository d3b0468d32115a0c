"""The two networks that Wu (2005) sets beside SONFIN. The thesis gives no constants, so these are ours."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from drivelab.analysis.model_files import storable

from .base import Classifier, per_class, spread


@storable("classify/lvq")
@dataclass(eq=False, repr=False)
class LVQ(Classifier):
    """Kohonen's LVQ1: the nearest prototype moves towards a trial of its class, and away from another's."""

    n_prototypes: int = 3
    learning_rate: float = 0.02
    n_passes: int = 20
    random_state: int = 0

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        starts = [self._cluster(data[codes == code]) for code in range(len(self.classes_))]
        prototypes = np.vstack(starts)
        owners = np.repeat(np.arange(len(starts)), [len(start) for start in starts])
        # Classes are shown equally often. Otherwise the largest drives the other prototypes away.
        chances = 1 / np.bincount(codes)[codes]
        random = np.random.default_rng(self.random_state)
        order = random.choice(len(data), self.n_passes * len(data), p=chances / chances.sum())
        for trial, rate in zip(order, np.linspace(self.learning_rate, 0, len(order)), strict=True):
            offsets = data[trial] - prototypes
            winner = np.einsum("ij,ij->i", offsets, offsets).argmin()
            prototypes[winner] += (rate if owners[winner] == codes[trial] else -rate) * offsets[winner]
        self.prototypes_, self.owners_ = prototypes, owners
        self.variance_ = float(data.var(axis=0).max()) or 1.0

    def _cluster(self, data: np.ndarray) -> np.ndarray:
        count = min(self.n_prototypes, len(np.unique(data, axis=0)))
        return KMeans(count, n_init=1, random_state=self.random_state).fit(data).cluster_centers_

    def _scores(self, data: np.ndarray) -> np.ndarray:
        squares = cdist(data, self.prototypes_, "sqeuclidean")
        nearest = [squares[:, self.owners_ == code].min(axis=1) for code in range(len(self.classes_))]
        return -np.column_stack(nearest) / (2 * self.variance_)


@storable("classify/backpropagation")
@dataclass(eq=False, repr=False)
class BackPropagationNetwork(Classifier):
    """One hidden layer of sigmoid units, trained by gradient descent with momentum and weight decay."""

    n_hidden: int = 20
    weight_decay: float = 0.3
    n_passes: int = 200
    random_state: int = 0

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.mean_, self.scale_ = data.mean(axis=0), spread(data)
        network = MLPClassifier(
            (self.n_hidden,),
            activation="logistic",
            solver="sgd",
            learning_rate_init=0.05,
            alpha=self.weight_decay,
            max_iter=self.n_passes,
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            # Stopping after `n_passes` is the intended end of training.
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.fit((data - self.mean_) / self.scale_, codes)
        self.weights_, self.biases_ = list(network.coefs_), list(network.intercepts_)

    def _scores(self, data: np.ndarray) -> np.ndarray:
        hidden = expit((data - self.mean_) / self.scale_ @ self.weights_[0] + self.biases_[0])
        return per_class(hidden @ self.weights_[1] + self.biases_[1])
