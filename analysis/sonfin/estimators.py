"""SONFIN as scikit-learn estimators. The papers give no constants: the defaults here are drivelab's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from drivelab.analysis.model_files import storable
from drivelab.errors import InputError

from .consequents import Consequents
from .premises import Premises

BATCH_SAMPLES = 32
# The firing threshold has halved after this many samples, so rules come readily at first and rarely later.
THRESHOLD_HALVING_SAMPLES = 500


@dataclass(eq=False, repr=False, kw_only=True)
class _Sonfin(BaseEstimator):
    """A Takagi-Sugeno network that starts with no rules and grows them as samples arrive.

    threshold: a sample that fires no rule this strongly becomes a rule. It decays as samples are seen.
    overlap: a new rule's width, as a share of its distance from the nearest rule.
    similarity: a new fuzzy set at least this like an existing one (0 to 1) is merged into it.
    max_rules: growth stops here.
    term_penalty: a linear term must cut the squared error by this many error variances.
    ridge: the prior of recursive least squares, which starts from P = I / ridge.
    learning_rate: of gradient descent on the fuzzy sets.
    epochs: shuffled passes that `fit` makes.
    forgetting: what `partial_fit` keeps of the past, for each new sample.
    """

    threshold: float = 0.2
    overlap: float = 0.7
    similarity: float = 0.9
    max_rules: int = 12
    term_penalty: float = 2.0
    ridge: float = 1.0
    learning_rate: float = 1.0
    epochs: int = 15
    forgetting: float = 0.999
    random_state: int | None = 0

    @property
    def n_rules(self) -> int:
        """How many rules have grown so far: none before the first sample."""
        return self.premises_.n_rules if hasattr(self, "premises_") else 0

    def rules(self, input_names: Sequence[str] | None = None) -> list[str]:
        """Each rule as a line of text, in the units of the inputs and targets."""
        if not self.n_rules:
            return []
        names = input_names or [f"x{index}" for index in range(len(self.input_mean_))]
        centres = self.premises_.centres[self.premises_.sets] * self.input_scale_ + self.input_mean_
        widths = self.premises_.widths[self.premises_.sets] * self.input_scale_
        lines = []
        for centre, width, equation in zip(centres, widths, self.consequents_.equations, strict=True):
            slopes = equation[1:] / self.input_scale_[:, None] * self.target_scale_
            constants = equation[0] * self.target_scale_ + self.target_mean_ - self.input_mean_ @ slopes
            premise = [f"{n} is {c:.3g} ± {w:.3g}" for n, c, w in zip(names, centre, width, strict=True)]
            conclusion = [
                f"{output} = {constant:.4g}"
                + "".join(f" {slope:+.4g}·{name}" for slope, name in zip(row, names, strict=True) if slope)
                for output, constant, row in zip(self._output_names(), constants, slopes.T, strict=True)
            ]
            lines.append(f"IF {' AND '.join(premise)} THEN {'; '.join(conclusion)}")
        return lines

    def _output_names(self) -> list[str]:
        return ["y"]

    def _start(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        if not (0 < self.threshold < 1 and self.ridge > 0 and self.max_rules >= 1 and self.epochs >= 1):
            raise InputError("SONFIN needs 0 < threshold < 1, ridge > 0, max_rules ≥ 1 and epochs ≥ 1.")
        spread = inputs.std(axis=0)
        self.input_mean_ = inputs.mean(axis=0)
        self.input_scale_ = np.where(spread > 1e-12 * np.abs(self.input_mean_), spread, 1.0)
        self.target_mean_ = targets.mean(axis=0)
        self.target_scale_ = float(np.sqrt(targets.var(axis=0).sum())) or 1.0
        self.premises_ = Premises.empty(inputs.shape[1])
        self.consequents_ = Consequents.empty(inputs.shape[1], targets.shape[1])
        self.n_samples_seen_ = 0

    def _fit(self, inputs: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> None:
        self._start(inputs, targets)
        generator = np.random.default_rng(self.random_state)
        for _ in range(self.epochs):
            order = generator.permutation(len(inputs))
            self._learn(inputs[order], targets[order], weights[order], 1 - 1 / len(inputs))
        # The running sums mix memberships of several ages. End on sums for the final ones alone.
        inputs, targets = self._standardize(inputs, targets)
        self.consequents_.absorb(inputs, self.premises_.shares(inputs), targets, weights, keep=0.0)
        self.consequents_.choose_terms(self.ridge, self.term_penalty)

    def _partial_fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        if not self.n_rules:
            self._start(inputs, targets)
        self._learn(inputs, targets, np.ones(len(inputs)), self.forgetting)

    def _standardize(self, inputs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scaled = (inputs - self.input_mean_) / self.input_scale_
        return scaled, (targets - self.target_mean_) / self.target_scale_

    def _learn(self, inputs: np.ndarray, targets: np.ndarray, weights: np.ndarray, forgetting: float) -> None:
        inputs, targets = self._standardize(inputs, targets)
        for start in range(0, len(inputs), BATCH_SAMPLES):
            x, y, weight = (part[start : start + BATCH_SAMPLES] for part in (inputs, targets, weights))
            seen = self.n_samples_seen_ + np.arange(len(x))
            self.n_samples_seen_ += len(x)
            thresholds = self.threshold / (1 + seen / THRESHOLD_HALVING_SAMPLES)
            self.premises_.grow(x, thresholds, self.overlap, self.similarity, self.max_rules)
            self.consequents_.extend_to(self.n_rules)

            shares = self.premises_.shares(x)
            self.consequents_.absorb(x, shares, y, weight, keep=forgetting ** len(x))
            self.consequents_.solve(self.ridge)

            by_rule = self.consequents_.outputs(x)
            output = np.einsum("sr,sro->so", shares, by_rule)
            blame = shares * np.einsum("so,sro->sr", output - y, by_rule - output[:, None])
            self.premises_.descend(x, blame * weight[:, None] / BATCH_SAMPLES, self.learning_rate)
        self.consequents_.choose_terms(self.ridge, self.term_penalty)

    def _infer(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        inputs = validate_data(self, X, reset=False, dtype=np.float64)
        inputs = (inputs - self.input_mean_) / self.input_scale_
        output = np.einsum("sr,sro->so", self.premises_.shares(inputs), self.consequents_.outputs(inputs))
        return output * self.target_scale_ + self.target_mean_


@storable("sonfin-regressor")
class SonfinRegressor(RegressorMixin, _Sonfin):
    __doc__ = _Sonfin.__doc__

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, targets = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        self._fit(inputs, targets[:, None].astype(float), np.ones(len(inputs)))
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from these samples once, in order. The first call fixes the scaling of inputs and target."""
        inputs, targets = validate_data(self, X, y, y_numeric=True, dtype=np.float64, reset=not self.n_rules)
        self._partial_fit(inputs, targets[:, None].astype(float))
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        return self._infer(X)[:, 0]


@storable("sonfin-classifier")
class SonfinClassifier(ClassifierMixin, _Sonfin):
    """SONFIN with one output a class, and `SonfinRegressor`'s parameters. `fit` weighs classes equally."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        targets = self._one_hot(labels)
        self._fit(inputs, targets, targets @ (1 / targets.mean(axis=0)) / len(self.classes_))
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: Any = None) -> Self:
        """Learn from these samples once, in order. The first call fixes the scaling and the `classes`."""
        inputs, labels = validate_data(self, X, y, dtype=np.float64, reset=not self.n_rules)
        if not self.n_rules:
            self.classes_ = np.unique(labels if classes is None else classes)
        self._partial_fit(inputs, self._one_hot(labels))
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        outputs = self._infer(X)
        return outputs[:, 1] - outputs[:, 0] if len(self.classes_) == 2 else outputs

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        # With this gain the softmax follows the outputs themselves where the classes are about level.
        return softmax(self._infer(X) * len(self.classes_), axis=1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self._infer(X).argmax(axis=1)
        return self.classes_[best]

    def _one_hot(self, labels: np.ndarray) -> np.ndarray:
        targets = (labels[:, None] == self.classes_).astype(float)
        if not targets.any(axis=1).all():
            raise InputError(
                f"A label is not among {self.classes_.tolist()}. Name all `classes` in the first call."
            )
        return targets

    def _output_names(self) -> list[str]:
        return [str(label) for label in self.classes_]
