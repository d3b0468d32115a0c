"""Heartbeats in an ECG channel, and the intervals between the normal ones."""

from typing import Final

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from drivelab.analysis.preprocessing.filtering import band_pass
from drivelab.analysis.preprocessing.pipeline import PASSABLE
from drivelab.analysis.preprocessing.stretches import Stretches

SLOWEST_RATE_HZ: Final = 80.0
_QRS_BAND_HZ: Final = (8.0, 30.0)
_QRS_S, _REFRACTORY_S, _SLOWEST_BEAT_S = 0.1, 0.28, 2.0
# Of the size of the beats nearby.
_LEAST_SHARE: Final = 0.4
# An interval further than this from the median of those around it holds an early, extra or missed beat.
_MOST_CHANGE, _NEIGHBOURS = 0.2, 11
# A beat must look like the usual one. Peaks of noise do not.
_LEAST_LIKENESS, _SHAPE_S = 0.8, 0.2


def find_beats(ecg: NDArray[np.floating], sfreq: float, stretches: Stretches) -> pd.DataFrame:
    """`time_s` of each R wave, the `interval_s` that it ends, and whether that interval is `normal`."""
    low_hz, high_hz = _QRS_BAND_HZ
    qrs = band_pass(np.nan_to_num(ecg)[None], sfreq, low_hz, min(high_hz, PASSABLE * sfreq), stretches)[0]
    power = scipy.ndimage.uniform_filter1d(qrs.astype(float) ** 2, round(_QRS_S * sfreq))
    envelope, block = np.sqrt(np.maximum(power, 0)), round(_SLOWEST_BEAT_S * sfreq)
    usual = scipy.ndimage.median_filter(np.maximum.reduceat(envelope, np.arange(0, len(qrs), block)), 7)
    peaks = scipy.signal.find_peaks(envelope, distance=_REFRACTORY_S * sfreq)[0]
    near, wide = (np.arange(-round(s * sfreq), round(s * sfreq) + 1) for s in (_QRS_S / 2, _SHAPE_S))
    peaks = peaks[(envelope[peaks] > _LEAST_SHARE * usual[peaks // block]) & (peaks > len(wide))]
    peaks = peaks[peaks < len(qrs) - len(wide)]
    if len(peaks) < 2:
        return pd.DataFrame({"time_s": [], "interval_s": [], "normal": np.array([], bool)})
    # The leads may be either way round. One polarity for all beats keeps the mark on the same wave.
    waves = qrs[peaks[:, None] + near]
    qrs *= 1 if np.median(waves.max(axis=1) + waves.min(axis=1)) >= 0 else -1
    peaks += near[qrs[peaks[:, None] + near].argmax(axis=1)]
    # The top of a parabola, because whole samples at 125 Hz would add 6 ms to RMSSD.
    before, at, after = (qrs[peaks + shift].astype(float) for shift in (-1, 0, 1))
    shifts = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-30)
    times_s = (peaks + shifts.clip(-0.5, 0.5)) / sfreq
    shapes = qrs[peaks[:, None] + wide].astype(float)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-30)
    model = np.median(shapes, axis=0)
    alike = shapes @ model >= _LEAST_LIKENESS * np.linalg.norm(model)
    intervals_s = pd.Series(times_s).diff()
    intervals_s[np.diff(np.searchsorted(stretches[:, 0], peaks, side="right"), prepend=0) != 0] = np.nan
    usual_s = intervals_s.rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    regular = ((intervals_s / usual_s - 1).abs() <= _MOST_CHANGE) & (intervals_s <= _SLOWEST_BEAT_S)
    normal = regular & alike & np.roll(alike, 1)
    return pd.DataFrame({"time_s": times_s, "interval_s": intervals_s, "normal": normal})
