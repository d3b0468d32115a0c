"""Artifact subspace reconstruction, by mne-denoise, with one calibration for all the runs of a person."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drivelab.errors import InputError

from .filtering import band_pass
from .sources import Signal

USUAL_CUTOFF: Final = 20.0
# ASR needs signals without drift. What is slower than this stays as it was.
HIGHPASS_HZ: Final = 0.5
_FEWEST_CHANNELS, _SLOWEST_HZ = 4, 100.0
_LEAST_CLEAN_S, _MOST_CALIBRATION_S, _PIECE_S = 15.0, 900.0, 10.0
# The library's window, which it widens to 1.5 samples for each channel.
_WINDOW_S = 0.5
# So little makes the library keep one running covariance, where it would keep one for every sample.
_MEMORY_MB = 1


def calibrate(signals: Sequence[Signal], cutoff: float) -> tuple[Any, float]:
    """The thresholds, and the seconds of clean EEG that they rest on. Events play no part."""
    from mne_denoise.asr import calibrate_asr

    n_channels, sfreq = len(signals[0].data), signals[0].sfreq
    if n_channels < _FEWEST_CHANNELS or sfreq < 0.99 * _SLOWEST_HZ:
        raise InputError(
            f"ASR needs at least {_FEWEST_CHANNELS} channels at {_SLOWEST_HZ:g} Hz, and has {n_channels} at "
            f"{sfreq:.4g} Hz. Read more channels, or leave out --asr."
        )
    length = round(_PIECE_S * sfreq)
    total_s = sum(np.diff(signal.stretches).sum() for signal in signals) / sfreq
    every = int(np.ceil(total_s / _MOST_CALIBRATION_S))
    pieces = [
        part_uv[:, first : first + length].astype(np.float32)
        for signal in signals
        for _, part_uv in _parts_uv(signal)
        for first in range(0, part_uv.shape[1], every * length)
    ]
    remedy = "Give a longer recording or several runs, name --bad-channels, or leave out --asr."
    try:
        state, notes = calibrate_asr(
            np.hstack(pieces), sfreq, cutoff=cutoff, filter_kind="asr", verbose=False
        )
    except ValueError as error:
        raise InputError(f"ASR cannot learn what clean EEG looks like here ({error}). {remedy}") from error
    if (clean_s := notes["calibration_samples"] / sfreq) < _LEAST_CLEAN_S:
        raise InputError(f"ASR found {clean_s:.0f} s of clean EEG, and needs {_LEAST_CLEAN_S:g} s. {remedy}")
    return state, clean_s


def bursts(signal: Signal, state: Any) -> tuple[NDArray[np.float32], float]:
    """What ASR takes out of a signal, in volts, and the share of the time in which it takes anything."""
    from mne_denoise.asr import process_asr

    removed, changed = np.zeros_like(signal.data), 0
    rim = round(2 * max(_WINDOW_S * signal.sfreq, 1.5 * len(removed)))
    for span, part_uv in _parts_uv(signal):
        # The library's own padding makes a step of a noisy end sample, which it then takes for a burst.
        padded_uv = np.pad(part_uv, ((0, 0), (rim, rim)), mode="reflect")
        # It makes up for its look-ahead, so no sample moves.
        clean_uv, notes = process_asr(padded_uv, signal.sfreq, state, max_mem_mb=_MEMORY_MB, verbose=False)
        removed[:, span] = 1e-6 * (part_uv - clean_uv[:, rim:-rim])
        changed += notes["sample_mask"][rim:-rim].sum()
    return removed, float(changed / np.diff(signal.stretches).sum())


def _parts_uv(signal: Signal) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """Each stretch that fills a window, without its drift."""
    data = band_pass(signal.data, signal.sfreq, HIGHPASS_HZ, None, signal.stretches)
    for start, stop in signal.stretches:
        if stop - start >= _WINDOW_S * signal.sfreq:
            yield slice(start, stop), 1e6 * data[:, start:stop].astype(float)
