"""Cuts epochs, and says for each event why it gave none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from .stretches import Stretches, within_one

OUTSIDE = "outside the recording"
ACROSS_GAP = "gap or bad stretch"
TOO_LARGE = "amplitude"

_LEAST_LIMIT_V = 150e-6
_TIMES_USUAL = 3.0
MOST_RANGE_UV, MOST_BLINK_UV = 400.0, 800.0


@dataclass(frozen=True, eq=False)
class Epochs:
    # (kept events, channels, times)
    data: NDArray[np.float32]
    times: NDArray[np.float64]
    # One for each event that was given: why it was dropped, or "" if it was kept.
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Limits:
    """The largest peak-to-peak ranges that an epoch may have."""

    # For each electrode or for all, over the epoch with its padding.
    padded_uv: NDArray[np.floating] | float
    padding: int = 0
    # Over the epoch itself.
    cap_uv: NDArray[np.floating] | float = np.inf
    # If not 0, the cap leaves out what is slower than a cycle of so many samples.
    longest_cycle: int = 0

    def excess(self, epochs_uv: NDArray[np.floating]) -> NDArray[np.floating]:
        """For (..., electrodes, times), each range as a share of its limit."""
        ranges_uv = np.ptp(epochs_uv, axis=-1)
        if (ranges_uv <= self.cap_uv).all():
            return ranges_uv / self.padded_uv
        if self.longest_cycle:
            epochs_uv = epochs_uv - ndimage.uniform_filter1d(epochs_uv, self.longest_cycle, axis=-1)
        inner_uv = np.ptp(epochs_uv[..., self.padding : epochs_uv.shape[-1] - self.padding], axis=-1)
        return np.maximum(ranges_uv / self.padded_uv, np.minimum(ranges_uv, inner_uv) / self.cap_uv)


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
    These rise with the dirt of a recording, so `MOST_RANGE_UV` caps them.
    """
    return np.maximum(_LEAST_LIMIT_V, _TIMES_USUAL * np.median(ranges_v, axis=0))


def capped_limits(
    epochs_uv: Sequence[NDArray[np.floating]],
    padding: int,
    on_forehead: NDArray[np.bool_],
    longest_cycle: int,
) -> Limits:
    """The usual limits, for the padded epochs of all conditions together.

    Blinks may stay where only faster rhythms are analysed, or most epochs would go. Reports count them.
    """
    usual_uv = 1e6 * amplitude_limits(1e-6 * np.concatenate([np.ptp(part, axis=2) for part in epochs_uv]))
    if not longest_cycle:
        strict = Limits(usual_uv, padding, MOST_RANGE_UV)
        if np.concatenate([strict.excess(part).max(axis=1) <= 1 for part in epochs_uv]).mean() >= 0.5:
            return strict
    return Limits(usual_uv, padding, np.where(on_forehead, MOST_BLINK_UV, MOST_RANGE_UV), longest_cycle)
