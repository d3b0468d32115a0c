"""Zero-phase filters and resampling that treat each unbroken stretch on its own."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from drivelab.errors import InputError

from .stretches import Stretches

# Rates this close are one rate: over the longest epoch, 9 s, they part by under 2 ms.
RATE_TOLERANCE = 2e-4
NOTCH_QUALITY = 30.0


def check_band(sfreq: float, low_hz: float | None, high_hz: float | None) -> None:
    for name, edge_hz in (("high-pass", low_hz), ("low-pass", high_hz)):
        if edge_hz and not 0.01 <= edge_hz < sfreq / 2:
            raise InputError(
                f"A {name} at {edge_hz:g} Hz is impossible at a sampling rate of {sfreq:g} Hz. "
                f"Give at least 0.01 Hz and less than {sfreq / 2:g} Hz, or 0 for no {name}."
            )
    if low_hz and high_hz and low_hz >= high_hz:
        raise InputError(
            f"The high-pass ({low_hz:g} Hz) is not below the low-pass ({high_hz:g} Hz), so nothing would "
            "pass. Lower the first or raise the second."
        )


def band_pass(
    data: NDArray[np.floating],
    sfreq: float,
    low_hz: float | None,
    high_hz: float | None,
    stretches: Stretches,
) -> NDArray[np.float32]:
    """(channels, samples) through MNE's default FIR filter. Samples outside the stretches become 0.

    An edge of None or 0 is left open. The filter looks ahead, so it is not for live use.
    """
    check_band(sfreq, low_hz, high_hz)
    taps = _taps(sfreq, low_hz or None, high_hz or None)
    filtered = np.zeros(data.shape, dtype=np.float32)
    for start, stop in stretches:
        for source, target in zip(data[:, start:stop], filtered[:, start:stop], strict=True):
            # Single precision is twice as fast, and is enough once the amplifier's offset is gone.
            offset = source.mean(dtype=np.float64)
            # Mirrored at both ends. MNE also turns the image over, which makes a step of a noisy end sample.
            padded = np.pad((source - offset).astype(np.float32), len(taps) // 2, mode="reflect")
            target[:] = signal.oaconvolve(padded, taps, mode="valid")
            if not low_hz:
                target += offset
    return filtered


@lru_cache(maxsize=8)
def _taps(sfreq: float, low_hz: float | None, high_hz: float | None) -> NDArray[np.float32]:
    if low_hz is None and high_hz is None:
        return np.ones(1, dtype=np.float32)
    below_hz, above_hz = _transitions_hz(sfreq, low_hz, high_hz)
    widths = {"l_trans_bandwidth": below_hz or "auto", "h_trans_bandwidth": above_hz or "auto"}
    return mne.filter.create_filter(None, sfreq, low_hz, high_hz, **widths, verbose="error").astype(
        np.float32
    )


def _transitions_hz(sfreq: float, low_hz: float | None, high_hz: float | None) -> tuple[float, float]:
    """MNE's usual widths. They are passed to it, so that a report names those that were used."""
    return (
        min(max(low_hz / 4, 2.0), low_hz) if low_hz else 0.0,
        min(max(high_hz / 4, 2.0), sfreq / 2 - high_hz) if high_hz else 0.0,
    )


def filter_designs(rates_hz: Iterable[float], low_hz: float, high_hz: float) -> list[dict[str, Any]]:
    """What journals ask about `band_pass`, for each sampling rate at which it ran."""
    designs = {}
    for sfreq in rates_hz if low_hz or high_hz else ():
        below_hz, above_hz = _transitions_hz(sfreq, low_hz, high_hz)
        designs[f"{sfreq:.4g}"] = {
            "sfreq": sfreq,
            "length_samples": len(_taps(sfreq, low_hz or None, high_hz or None)),
            "highpass_transition_hz": [low_hz - below_hz, low_hz] if low_hz else None,
            "lowpass_transition_hz": [high_hz, high_hz + above_hz] if high_hz else None,
        }
    return list(designs.values())


def notch(data: NDArray[np.float32], sfreq: float, mains_hz: float, stretches: Stretches) -> None:
    """Remove the mains frequency and its harmonics, in place."""
    if not 10 <= mains_hz < sfreq / 2:
        raise InputError(
            f"A notch at {mains_hz:g} Hz is impossible at a sampling rate of {sfreq:g} Hz. "
            f"Give the mains frequency if it lies between 10 and {sfreq / 2:g} Hz, or leave the notch out."
        )
    harmonics_hz = np.arange(mains_hz, sfreq / 2, mains_hz)
    sections = np.array([np.concatenate(signal.iirnotch(hz, NOTCH_QUALITY, sfreq)) for hz in harmonics_hz])
    for start, stop in stretches:
        for row in data[:, start:stop]:
            row[:] = signal.sosfiltfilt(sections, row, padlen=min(len(row) - 1, round(sfreq)))


def resample(
    data: NDArray[np.float32], sfreq: float, new_sfreq: float, stretches: Stretches
) -> tuple[NDArray[np.float32], float, Stretches]:
    """The data, their exact rate and their stretches at about `new_sfreq`. Low-pass them first.

    Sample k lies at k / rate before and after, so events, which are kept in seconds, do not move.
    """
    step = sfreq / new_sfreq
    if abs(step - round(step)) <= RATE_TOLERANCE / 2 * step:
        step = round(step)
    bounds = np.column_stack([np.ceil(stretches[:, 0] / step), np.floor((stretches[:, 1] - 1) / step) + 1])
    bounds = bounds.astype(np.int64)
    if isinstance(step, int):
        resampled = np.ascontiguousarray(data[:, ::step])
    else:
        resampled = np.zeros((len(data), int((data.shape[1] - 1) / step) + 1), dtype=np.float32)
        for (start, stop), (first, last) in zip(stretches, bounds, strict=True):
            places = np.arange(first, last)[None] * step - start
            for source, target in zip(data[:, start:stop], resampled[:, first:last], strict=True):
                target[:] = ndimage.map_coordinates(source, places, order=5, mode="mirror")
    return resampled, sfreq / step, bounds[bounds[:, 1] > bounds[:, 0]]
