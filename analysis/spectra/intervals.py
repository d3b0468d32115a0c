"""Intervals within one recording, whose neighbouring moments are not independent."""

from typing import Final

import numpy as np
import scipy

from .bands import Values

# Long batches are nearly independent even where their segments are not.
BATCHES: Final = 10
FEWEST_BATCHES: Final = 3


def jackknife_margin(without_each: Values) -> Values:
    """The half-width of a 95 % interval, from (batches, ...) estimates that each leave one batch out."""
    count = len(without_each)
    if count < FEWEST_BATCHES:
        return np.full(without_each.shape[1:], np.nan)
    return scipy.stats.t.ppf(0.975, count - 1) * np.sqrt((count - 1) * without_each.var(axis=0))


def means_without_each(values: Values) -> Values:
    """(batches, ...): the mean of (segments, ...) without each batch of two or more consecutive ones."""
    batches = np.array_split(values, min(BATCHES, max(1, len(values) // 2)))
    total = values.sum(axis=0, dtype=float)
    return np.array(
        [(total - one.sum(axis=0, dtype=float)) / max(1, len(values) - len(one)) for one in batches]
    )
