"""The straight line that a spectrum follows on log-log axes, beneath its peaks."""

from typing import Final

import numpy as np

from .bands import Values, decibels

_ROUNDS: Final = 12
# A line of the spectrum counts as part of a peak when it is this many deviations above the fit.
_PEAK_DEVIATIONS: Final = 2.0


def fit_aperiodic(density: Values, freqs: Values, span_hz: tuple[float, float]) -> tuple[Values, Values]:
    """The exponent and the offset in dB of (..., freqs), as in density = offset / frequency^exponent."""
    lines = (freqs >= span_hz[0]) & (freqs <= span_hz[1])
    x, y = decibels(freqs[lines]), decibels(density[..., lines].astype(float))
    used = np.ones(y.shape, dtype=bool)
    for _ in range(_ROUNDS):
        # On a log axis the high lines crowd together. At full weight, a floor of muscle noise would win.
        weights = used / np.sqrt(freqs[lines])
        weights /= weights.sum(axis=-1, keepdims=True)
        mean_x, mean_y = ((weights * part).sum(axis=-1, keepdims=True) for part in (x, y))
        spread = np.maximum((weights * (x - mean_x) ** 2).sum(axis=-1, keepdims=True), 1e-12)
        slope = (weights * (x - mean_x) * y).sum(axis=-1, keepdims=True) / spread
        offset = mean_y - slope * mean_x
        above = y - offset - slope * x
        # Peaks only add, so the lines below the fit show the scatter without them.
        count = np.maximum((above < 0).sum(axis=-1, keepdims=True), 1)
        deviation = np.sqrt((np.minimum(above, 0) ** 2).sum(axis=-1, keepdims=True) / count)
        used = above <= _PEAK_DEVIATIONS * deviation + 1e-9
    return -slope[..., 0], offset[..., 0]
