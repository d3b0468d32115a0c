"""The part of the EEG that a record of movement predicts, such as an accelerometer's or the platform's."""

from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from drivelab.errors import InputError

from .layout import find_name
from .sources import Signal, Source, channel_samples

# Shifted copies stand for a delay, and turn a position into speed and acceleration.
LAG_STEP_S, MOST_LAG_S = 0.02, 0.1
_PLATFORM: Final = "platform"
_POSE: Final = ["surge_m", "sway_m", "heave_m", "roll_rad", "pitch_rad", "yaw_rad"]
_BLOCK = 20_000


def regressors(source: Source, names: Sequence[str], analysed: Sequence[str]) -> NDArray[np.float64]:
    """(regressors, samples) at the EEG's own times, each with a spread of 1. Constant ones are left out."""
    recording, rows = source.recording, []
    raw = recording.raw
    known = [*raw.ch_names, *recording.signals]
    for asked in names:
        if asked == _PLATFORM and asked not in known and recording.run is not None:
            continue  # A run without a platform, such as the motionless side of a comparison.
        name = known[find_name(asked, known, f"For {source.name}, --regress")]
        if name in analysed:
            raise InputError(
                f"--regress names {name}, which is analysed as EEG and would become zero. "
                f"If it is no EEG, say so with --types {name}=misc."
            )
        if name in raw.ch_names:
            columns = [(raw.times, channel_samples(recording, name))]
        else:
            table = recording.signals[name].select_dtypes("number")
            wanted = table.columns.intersection(_POSE) if name == _PLATFORM else table.columns
            wanted = wanted.drop(["time_s", "stamp_s"], errors="ignore")
            columns = [(table["time_s"].to_numpy(), table[column].to_numpy(float)) for column in wanted]
        for times_s, values in columns:
            if (finite := np.isfinite(values)).any():
                rows.append(np.interp(raw.times, times_s[finite], values[finite]))
    return np.array([(row - row.mean()) / row.std() for row in rows if np.ptp(row) > 0])


def predicted(signal: Signal, movement: NDArray[np.float32]) -> NDArray[np.float32]:
    """The least-squares fit of each channel. `movement` has been filtered and resampled as the signal was."""
    gram, cross = np.zeros(()), np.zeros(())
    for span, design in _designs(signal, movement):
        gram, cross = gram + design @ design.T, cross + design @ signal.data[:, span].T
    # Shifted copies of a slow movement are nearly alike, and what tells them apart may be only rounding.
    weights = np.linalg.lstsq(gram, cross, rcond=1e-10)[0]
    fit = np.zeros_like(signal.data)
    for span, design in _designs(signal, movement):
        fit[:, span] = weights.T @ design
    return fit


def _designs(signal: Signal, movement: NDArray[np.float32]) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """The shifted copies, a block at a time. None reaches out of its stretch."""
    lags = np.unique(np.round(np.arange(-MOST_LAG_S, 1.01 * MOST_LAG_S, LAG_STEP_S) * signal.sfreq))
    for start, stop in signal.stretches:
        for first in range(start, stop, _BLOCK):
            last = min(first + _BLOCK, stop)
            places = (np.arange(first, last) - lags.astype(int)[:, None]).clip(start, stop - 1)
            yield slice(first, last), movement[:, places].reshape(-1, last - first).astype(float)
