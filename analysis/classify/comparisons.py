"""The three views of Lin et al. (2008): the number of features, the channels, and the feature space."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .design import Split
from .estimators.base import at_rate
from .estimators.single_channel import (
    EXTRACTORS,
    MOST_FEATURES,
    RATE_HZ,
    SingleChannelClassifier,
    chosen_channel,
    scores_by_feature_count,
)
from .estimators.standard import ShrinkageLDA
from .scores import Answers
from .trial_set import TrialSet


@dataclass(frozen=True, eq=False)
class Comparisons:
    # `extractor`, `n_features` and the metrics, with naive Bayes.
    features: pd.DataFrame
    # `channel`, `method` and the metrics.
    channels: pd.DataFrame
    # `extractor`, `part` ("training" or "held out"), `event`, `feature_1` and `feature_2`, in split 1.
    scatter: pd.DataFrame
    # The channel of `features` in each split. The first is that of `scatter`.
    channel_by_split: tuple[str, ...]


def compare(
    trials: TrialSet,
    window_s: tuple[float, float],
    splits: Sequence[Split],
    channel: int | None,
    step_done: Callable[[], None],
) -> Comparisons:
    """`step_done` is called once for each channel, and once more."""
    data, codes = trials.window(window_s), trials.codes
    chosen = [chosen_channel(data[split.train], codes[split.train], channel) for split in splits]
    samples = [at_rate(data[:, index].astype(float), trials.sfreq, RATE_HZ) for index in chosen]
    features = _by_feature_count(samples, codes, splits)
    step_done()
    rows = []
    for index, name in enumerate(trials.channels):
        alone = data[:, [index]]
        for method, estimator in (
            ("nwfe-nb", SingleChannelClassifier(trials.sfreq, channel=0, n_features=2)),
            ("slda", ShrinkageLDA(trials.sfreq)),
        ):
            scores = [
                estimator.fit(alone[train], codes[train]).predict_log_proba(alone[test])
                for train, test in splits
            ]
            rows.append({"channel": name, "method": method, **Answers(splits, scores).metrics(codes)})
        step_done()
    scatter = _scatter(samples[0], trials, splits[0])
    return Comparisons(
        features, pd.DataFrame(rows), scatter, tuple(trials.channels[index] for index in chosen)
    )


def _by_feature_count(samples: list[np.ndarray], codes: np.ndarray, splits: Sequence[Split]) -> pd.DataFrame:
    rows = []
    for extractor in EXTRACTORS:
        most = codes.max() if extractor == "lda" else min(len(split.train) - 1 for split in splits)
        counts = range(1, min(MOST_FEATURES, most, samples[0].shape[1]) + 1)
        by_split = [
            scores_by_feature_count(extractor, "nb", own, codes, *split, counts)
            for own, split in zip(samples, splits, strict=True)
        ]
        for count, scores in zip(counts, zip(*by_split, strict=True), strict=True):
            metrics = Answers(splits, scores).metrics(codes)
            rows.append({"extractor": extractor, "n_features": count, **metrics})
    return pd.DataFrame(rows)


def _scatter(samples: np.ndarray, trials: TrialSet, split: Split) -> pd.DataFrame:
    tables = []
    for extractor, projection in EXTRACTORS.items():
        features = projection(2).fit(samples[split.train], trials.codes[split.train]).transform(samples)
        features /= np.maximum(features[split.train].std(axis=0), 1e-30)
        for part, which in (("training", split.train), ("held out", split.test)):
            columns = {
                "extractor": extractor,
                "part": part,
                "event": np.array(trials.classes)[trials.codes[which]],
                "feature_1": features[which, 0],
                "feature_2": features[which, 1] if features.shape[1] > 1 else np.nan,
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
