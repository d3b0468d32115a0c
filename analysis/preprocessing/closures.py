"""Helps ICA to find long closures of the eyes.

The high-pass that ICA needs leaves only a closure's edges, and infomax spreads those over many components.
A brief pulse with the mean scalp map of the closures stands out as a blink does, and gets a component.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .blinks import find_blinks
from .sources import Signal, Source
from .stretches import within_one

# The mean of fewer would be the brain's as much as the eyes'.
_FEWEST_CLOSURES = 5
_PULSE_S, _PULSE_GAIN = 0.4, 2.0
# A lid takes this long on each side of the moment that it is half shut.
_EDGE_S = 0.15


def mark_closures(
    sources: Sequence[Source], signals: Sequence[Signal], names: Sequence[str], high_hz: float
) -> bool:
    """Add a pulse to the high-passed `signals` in each closure, and say whether there were enough."""
    found = [
        (signal.data, middle, heights)
        for source, signal in zip(sources, signals, strict=True)
        for middle, heights in _closures(source, names, high_hz, signal.sfreq)
    ]
    if len(found) < _FEWEST_CLOSURES:
        return False
    usual = np.mean([heights for _, _, heights in found], axis=0)
    pulse = _PULSE_GAIN * np.outer(usual, np.hanning(round(_PULSE_S * signals[0].sfreq)))
    for data, middle, _ in found:
        first = middle - pulse.shape[1] // 2
        data[:, first : first + pulse.shape[1]] += pulse
    return True


def _closures(
    source: Source, names: Sequence[str], high_hz: float, sfreq: float
) -> Iterator[tuple[int, NDArray[np.float32]]]:
    """The middle sample of each closure, and each channel's level in it less that around it."""
    blinks = find_blinks(source.recording)
    if blinks is None or not blinks.table["closure"].any():
        return
    data, sfreq, stretches = source.filtered(names, 0, high_hz, sfreq)
    edge, reach = round(_EDGE_S * sfreq), round(3 * _EDGE_S * sfreq)
    for onset_s, duration_s in blinks.table.query("closure")[["onset_s", "duration_s"]].to_numpy():
        start, stop = round(onset_s * sfreq), round((onset_s + duration_s) * sfreq)
        if within_one(stretches, np.array([start - reach]), stop - start + 2 * reach)[0]:
            around = data[:, np.r_[start - reach : start - edge, stop + edge : stop + reach]]
            yield (start + stop) // 2, data[:, start + edge : stop - edge].mean(axis=1) - around.mean(axis=1)
