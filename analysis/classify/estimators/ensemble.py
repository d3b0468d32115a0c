"""`default`: a linear and a Riemannian model of artifact-limited trials, blended."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from drivelab.analysis.model_files import storable

from .base import TrialClassifier, at_rate, inner_folds
from .limiter import ArtifactLimiter
from .tangent import TangentClassifier
from .toeplitz import ToeplitzLDA

_RATE_HZ = 64.0
# A prior on the blend, which few trials cannot settle: the linear member counts twice as much as the
# Riemannian one, give or take a factor of two.
_LOG_RATIO = _LOG_RATIO_SD = float(np.log(2))
_PULL = 0.1


@storable("classify/default")
class BlendedClassifier(TrialClassifier):
    """Inner folds set the blend and calibrate the probabilities, for classes that are equally likely."""

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        trials = at_rate(data, self.sfreq, _RATE_HZ)
        self.limiter_ = ArtifactLimiter.of(trials)
        trials = self.limiter_.apply(trials)
        self.members_ = self._members(trials, codes)
        # Without enough trials for inner folds, the scores of the training trials have to do.
        scores = _member_scores(self.members_, trials)
        for train, test in inner_folds(codes, 4):
            scores[test] = _member_scores(self._members(trials[train], codes[train]), trials[test])
        self.gains_, self.biases_ = _blend(scores, codes)

    def _members(self, trials: np.ndarray, codes: np.ndarray) -> list[TrialClassifier]:
        rate_hz = min(self.sfreq, _RATE_HZ)
        return [ToeplitzLDA(rate_hz).fit(trials, codes), TangentClassifier(rate_hz).fit(trials, codes)]

    def _scores(self, data: np.ndarray) -> np.ndarray:
        trials = self.limiter_.apply(at_rate(data, self.sfreq, _RATE_HZ))
        return _member_scores(self.members_, trials) @ self.gains_ + self.biases_


def _member_scores(members: list[TrialClassifier], trials: np.ndarray) -> np.ndarray:
    """(trials, classes, members), centred over the classes."""
    scores = np.stack([member._scores(trials) for member in members], axis=2)
    return scores - scores.mean(axis=1, keepdims=True)


def _blend(scores: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A positive gain for each member and a bias for each class, by class-balanced logistic regression."""
    n_trials, n_classes, _ = scores.shape
    centres = scores.mean(axis=0)
    sizes = (scores - centres).std(axis=(0, 1))
    sizes[sizes < 1e-12] = 1.0
    standard = (scores - centres) / sizes
    weights = (n_trials / n_classes / np.bincount(codes))[codes, None]
    truth = np.eye(n_classes)[codes]

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        gains, biases = np.exp(values[:2]), values[2:]
        log_chances = log_softmax(standard @ gains + biases, axis=1)
        errors = weights * (np.exp(log_chances) - truth)
        surprise = (values[0] - values[1] - _LOG_RATIO) / _LOG_RATIO_SD
        # The light pull on every value keeps them finite where the classes separate perfectly.
        penalty = (surprise**2 + _PULL * (gains @ gains + biases @ biases)) / 2
        by_gains = gains * (np.tensordot(errors, standard) + _PULL * gains)
        by_gains += np.array([1, -1]) * surprise / _LOG_RATIO_SD
        slope = np.concatenate([by_gains, errors.sum(axis=0) + _PULL * biases])
        return float(penalty - (weights * truth * log_chances).sum()), slope

    start, bounds = [-1, -1 - _LOG_RATIO] + [0] * n_classes, [(-5, 5)] * 2 + [(None, None)] * n_classes
    best = minimize(cost, start, jac=True, bounds=bounds, method="L-BFGS-B").x
    gains = np.exp(best[:2]) / sizes
    return gains, best[2:] - centres @ gains
