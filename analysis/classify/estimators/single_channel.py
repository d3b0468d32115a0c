"""The methods of Lin et al. (2008): one channel, a few extracted features, a simple classifier."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np
from sklearn.metrics import cohen_kappa_score

from drivelab.analysis.model_files import storable
from drivelab.errors import InputError

from .base import Classifier, TrialClassifier, at_rate, class_means, inner_folds
from .feature_classifiers import NaiveBayes, NearestNeighbours, SupportVectors
from .projections import NWFE, FisherDiscriminants, PrincipalComponents, Projection

EXTRACTORS: Final[dict[str, type[Projection]]] = {
    "nwfe": NWFE,
    "pca": PrincipalComponents,
    "lda": FisherDiscriminants,
}
CLASSIFIERS: Final[dict[str, Callable[[], Classifier]]] = {
    "nb": NaiveBayes,
    "knn1": partial(NearestNeighbours, 1),
    "knn3": partial(NearestNeighbours, 3),
    "svm": SupportVectors,
}
MOST_FEATURES: Final = 50
# The paper keeps 400 samples of 1.2 s.
RATE_HZ: Final = 400 / 1.2
_FEATURE_COUNTS: Final = (1, 2, 3, 5, 8, 12, 20, 35, MOST_FEATURES)


@storable("classify/single-channel")
@dataclass(eq=False, repr=False)
class SingleChannelClassifier(TrialClassifier):
    """`extractor` and `classifier` on the channel whose index is `channel`.

    Where `channel` or `n_features` is None it is chosen from the training trials, and kept as `channel_`
    or `n_features_`.
    """

    extractor: str = "nwfe"
    classifier: str = "nb"
    channel: int | None = None
    n_features: int | None = None

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.channel_ = chosen_channel(data, codes, self.channel)
        samples = at_rate(data[:, self.channel_], self.sfreq, RATE_HZ)
        count = self.n_features or self._best_count(samples, codes)
        self.projection_ = EXTRACTORS[self.extractor](count).fit(samples, codes)
        self.n_features_ = len(self.projection_.components_)
        self.classifier_ = CLASSIFIERS[self.classifier]().fit(self.projection_.transform(samples), codes)

    def _best_count(self, samples: np.ndarray, codes: np.ndarray) -> int:
        """The number of features with the highest kappa on inner folds; among equals, the smallest."""
        folds = inner_folds(codes, 3)
        if not folds:
            return 2
        answers = np.zeros((len(_FEATURE_COUNTS), len(codes)), dtype=int)
        for train, test in folds:
            scores = scores_by_feature_count(
                self.extractor, self.classifier, samples, codes, train, test, _FEATURE_COUNTS
            )
            answers[:, test] = [score.argmax(axis=1) for score in scores]
        return _FEATURE_COUNTS[int(np.argmax([cohen_kappa_score(codes, row) for row in answers]))]

    def _scores(self, data: np.ndarray) -> np.ndarray:
        samples = at_rate(data[:, self.channel_], self.sfreq, RATE_HZ)
        return self.classifier_.predict_log_proba(self.projection_.transform(samples))


def scores_by_feature_count(
    extractor: str,
    classifier: str,
    samples: np.ndarray,
    codes: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    counts: Sequence[int],
) -> list[np.ndarray]:
    """The test trials' log probabilities with each number of features, or with all that there are."""
    features = EXTRACTORS[extractor](max(counts)).fit(samples[train], codes[train]).transform(samples)
    possible = [min(count, features.shape[1]) for count in counts]
    scores = {}
    for count in set(possible):
        fitted = CLASSIFIERS[classifier]().fit(features[train, :count], codes[train])
        scores[count] = fitted.predict_log_proba(features[test, :count])
    return [scores[count] for count in possible]


def chosen_channel(trials: np.ndarray, codes: np.ndarray, channel: int | None) -> int:
    """`channel`, or without one the channel whose class means differ most for its noise."""
    if channel is not None:
        if not 0 <= channel < trials.shape[1]:
            raise InputError(f"channel is {channel}. Give an index from 0 to {trials.shape[1] - 1}.")
        return channel
    means = class_means(trials, codes)
    noise = (trials - means[codes]).var(axis=(0, 2))
    signal = means[codes].var(axis=0).mean(axis=1)
    return int(np.argmax(np.divide(signal, noise, out=np.zeros_like(noise), where=noise > 0)))
