"""Units of voltage, however a file or a stream spells them, and whether the amplitude bears them out."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Final

import numpy as np

from drivelab.eeg.channel_types import VOLTAGE_TYPES, stream_types
from drivelab.eeg.streams import Channel

# The spread of anything that an amplifier gives within a second, from shorted inputs to loose electrodes.
PLAUSIBLE_V: Final = (0.1e-6, 10e-3)

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
_MULTIPLE = re.compile(r"\d*\.?\d+(e[-+]?\d+)?")
_SCALP_V = (2e-6, 2e-3)
_BEYOND_ANY_INPUT_V = 1.0


def volts_per(unit: str | None) -> float | None:
    """The size of a unit, such as "mV" or "0.1 microvolts", in volts. None if it is not one of voltage."""
    # UTF-8 read as a Windows code page turns µ into Âµ.
    spelling = unicodedata.normalize("NFKC", unit or "").strip().lower().replace("â", "").replace(" ", "")
    multiple = 1.0
    if number := _MULTIPLE.match(spelling):
        multiple, spelling = float(number[0]), spelling[number.end() :]
    for ending in ("volts", "volt", "v"):
        if spelling.endswith(ending):
            return multiple * _PREFIXES.get(spelling.removesuffix(ending).rstrip("-_"), 0.0) or None
    return None


def usual_spread(signals: np.ndarray, rate_hz: float, rows: Sequence[int]) -> float:
    """The median standard deviation of seconds picked across (channels, samples), or 0 if nothing varies."""
    n_samples = signals.shape[1]
    if n_samples < 2:
        return 0.0
    width = min(n_samples, max(16, round(rate_hz)))
    starts = np.unique(np.linspace(0, n_samples - width, 15).astype(int))
    with np.errstate(invalid="ignore", over="ignore"):
        pieces = np.array([signals[list(rows), start : start + width] for start in starts], float)
        spreads = (pieces - pieces[..., :1]).std(axis=-1)
    varying = spreads[np.isfinite(spreads) & (spreads > 0)]
    return float(np.median(varying)) if varying.size else 0.0


def true_unit(spread: float, stated_v: float) -> str | None:
    """The unit of EEG whose numbers vary by `spread`, where the stated one is impossible.

    Only volts and microvolts are put right. They are so far apart that no bad electrode turns one into the
    other, which cannot be said of millivolts.
    """
    if PLAUSIBLE_V[0] <= spread * stated_v < _BEYOND_ANY_INPUT_V:
        return None
    sizes_v = {"V": 1.0, "µV": 1e-6}
    return next((name for name, v in sizes_v.items() if PLAUSIBLE_V[0] <= spread * v <= _SCALP_V[1]), None)


class StreamUnits:
    """The microvolts in one unit of each channel of a live stream. `unit` overrules the stream and its size.

    A stream that names no unit is taken to be in microvolts, as LSL's conventions ask.
    """

    def __init__(self, channels: Sequence[Channel], rate_hz: float, unit: str | None = None) -> None:
        types = stream_types(channels)
        self._stated_v = np.array([volts_per(unit or channel.unit) or 1e-6 for channel in channels])
        self._eeg = [column for column, kind in enumerate(types) if kind == "eeg"]
        self._label = (channels[self._eeg[0]].unit if self._eeg else "") or "no unit"
        self._eeg_v = float(self._stated_v[self._eeg[0]]) if self._eeg else 1e-6
        self._alike = np.isin(types, VOLTAGE_TYPES) & (self._stated_v == self._eeg_v)
        self._eeg = [column for column in self._eeg if self._alike[column]]
        self._rate_hz, self._latest = rate_hz, np.empty((0, len(self._eeg)))
        self._settled = unit is not None or not self._eeg
        self._to_uv = self._stated_v * 1e6
        # What the amplitude says against the stream's unit, and the remedy; or nothing.
        self.doubt = ""

    def to_uv(self, samples: np.ndarray) -> np.ndarray:
        """A factor for each channel, given the next (samples, channels). A second of EEG settles them."""
        if not self._settled and len(samples):
            kept = max(round(self._rate_hz), len(samples))
            self._latest = np.concatenate([self._latest, samples[:, self._eeg]])[-kept:]
            if spread := usual_spread(self._latest.T, self._rate_hz, range(len(self._eeg))):
                self._judge(spread, len(self._latest) >= round(self._rate_hz))
        return self._to_uv

    def _judge(self, spread: float, is_enough: bool) -> None:
        unit = true_unit(spread, self._eeg_v)
        size_v = volts_per(unit) or self._eeg_v
        self._to_uv = np.where(self._alike, size_v, self._stated_v) * 1e6
        if not is_enough:
            return
        self._settled = _SCALP_V[0] <= spread * size_v <= _SCALP_V[1]
        found = f"The stream states {self._label}, but its EEG's numbers vary by {spread:.2g} within a second"
        if unit:
            self.doubt = f"{found}, so it is read as {unit}. Correct the unit in its connector if you can."
        elif not PLAUSIBLE_V[0] <= spread * size_v <= PLAUSIBLE_V[1]:
            self.doubt = (
                f"{found}, which is unlike scalp EEG. If the electrodes are on, correct the unit in its "
                "connector, or give --unit when you read the recording."
            )
        else:
            self.doubt = ""
