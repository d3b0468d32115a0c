"""Cuts epochs, and says for each event why it gave none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .stretches import Stretches, within_one

OUTSIDE = "outside the recording"
ACROSS_GAP = "gap or bad stretch"
TOO_LARGE = "amplitude"

_LEAST_LIMIT_V = 150e-6
_TIMES_USUAL = 3.0


@dataclass(frozen=True, eq=False)
class Epochs:
    # (kept events, channels, times)
    data: NDArray[np.float32]
    times: NDArray[np.float64]
    # One for each event that was given: why it was dropped, or "" if it was kept.
    reasons: tuple[str, ...]


def cut_epochs(
    data: NDArray[np.floating],
    sfreq: float,
    onsets_s: ArrayLike,
    tmin: float,
    tmax: float,
    stretches: Stretches,
) -> Epochs:
    """An epoch of (channels, samples) around each onset, ends included. Events may share a sample."""
    offsets = np.arange(round(tmin * sfreq), round(tmax * sfreq) + 1)
    starts = np.round(np.asarray(onsets_s, dtype=float) * sfreq).astype(np.int64) + offsets[0]
    recorded = within_one(np.array([[0, data.shape[1]]]), starts, len(offsets))
    whole = recorded & within_one(stretches, starts, len(offsets))
    epochs = np.empty((whole.sum(), len(data), len(offsets)), dtype=np.float32)
    for epoch, start in zip(epochs, starts[whole], strict=True):
        epoch[:] = data[:, start : start + len(offsets)]
    reasons = np.where(whole, "", np.where(recorded, ACROSS_GAP, OUTSIDE))
    return Epochs(epochs, offsets / sfreq, tuple(reasons.tolist()))


def amplitude_limits(ranges_v: NDArray[np.floating]) -> NDArray[np.floating]:
    """A limit for each channel, from the (epochs, channels) peak-to-peak ranges of all conditions together.

    A fixed limit that suits one-second epochs would take every 13 s epoch, each of which holds a blink.
    """
    return np.maximum(_LEAST_LIMIT_V, _TIMES_USUAL * np.median(ranges_v, axis=0))
