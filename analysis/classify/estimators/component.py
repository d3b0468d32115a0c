"""The method of Wu (2005): one independent component, aligned, reduced by PCA, into a network."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Final

import numpy as np

from drivelab.analysis.model_files import storable
from drivelab.analysis.preprocessing import Unmixing, fit_ica
from drivelab.analysis.sonfin import SonfinClassifier

from .base import TrialClassifier, at_rate, class_means
from .matching_filter import MatchingFilter
from .networks import LVQ, BackPropagationNetwork
from .projections import PrincipalComponents
from .single_channel import RATE_HZ, chosen_channel

NETWORKS: Final = {"lvq": LVQ, "bpnn": BackPropagationNetwork, "sonfin": SonfinClassifier}
MAX_LAG_S: Final = 0.1
_PRINCIPAL_COMPONENTS: Final = 50
_ICA_RATE_HZ: Final = 50.0
_MOST_SOURCES: Final = 32


@storable("classify/component")
@dataclass(eq=False, repr=False)
class ComponentClassifier(TrialClassifier):
    """`network` on the component that accounts for most of the class means at the index `channel`.

    The first and last `margin_s` of each trial are only there to be shifted into by the matching filter.
    """

    network: str = "sonfin"
    channel: int | None = None
    matching_filter: bool = True
    margin_s: float = 0.0

    def _learn(self, data: np.ndarray, codes: np.ndarray) -> None:
        self.channel_ = chosen_channel(data, codes, self.channel)
        self.spatial_filter_ = self._component(data, codes)
        max_lag = round(MAX_LAG_S * min(self.sfreq, RATE_HZ)) if self.matching_filter else 0
        self.aligner_ = MatchingFilter(max_lag).fit(self._source(data))
        aligned = self._aligned(data)
        self.projection_ = PrincipalComponents(_PRINCIPAL_COMPONENTS).fit(aligned, codes)
        self.network_ = NETWORKS[self.network]().fit(self.projection_.transform(aligned), codes)

    def _component(self, data: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """The filter that gives the component's share of the channel."""
        if data.shape[1] == 1:
            return np.ones(1)
        trials = at_rate(data, self.sfreq, _ICA_RATE_HZ)
        # ICA needs a high-pass, and taking each trial's own mean away serves as one.
        trials = trials - trials.mean(axis=2, keepdims=True)
        unmixing, mixing, _ = _decompose(np.hstack(list(trials)).tobytes(), data.shape[1])
        filters = mixing[self.channel_, :, None] * unmixing
        means = class_means(trials, codes)
        unexplained = ((filters @ means - means[:, [self.channel_]]) ** 2).sum(axis=(0, 2))
        return filters[unexplained.argmin()]

    def _source(self, data: np.ndarray) -> np.ndarray:
        return at_rate(self.spatial_filter_ @ data, self.sfreq, RATE_HZ)

    def _aligned(self, data: np.ndarray) -> np.ndarray:
        aligned = self.aligner_.transform(self._source(data))
        margin = min(round(self.margin_s * min(self.sfreq, RATE_HZ)), (aligned.shape[1] - 1) // 2)
        return aligned[:, margin : aligned.shape[1] - margin]

    def _scores(self, data: np.ndarray) -> np.ndarray:
        chances = self.network_.predict_proba(self.projection_.transform(self._aligned(data)))
        return np.log(chances.clip(1e-300))


# The three networks, and refits with permuted labels, ask for the same few training folds.
@lru_cache(maxsize=5)
def _decompose(samples: bytes, n_channels: int) -> Unmixing:
    return fit_ica(np.frombuffer(samples).reshape(n_channels, -1), n_components=_MOST_SOURCES)
