"""From the amplifier's samples to traces for the eye, and a verdict on each electrode."""

import math
from pathlib import Path
from typing import Any, Final

import mne
import numpy as np
from scipy import signal

from drivelab.analysis.report import scalp_positions
from drivelab.eeg.channel_types import stream_types
from drivelab.eeg.lsl import Chunk, FoundStream
from drivelab.eeg.quality import signal_quality
from drivelab.eeg.readers.channels import place_electrodes, standard_name
from drivelab.eeg.readers.draft import Draft, raw_of
from drivelab.eeg.units import StreamUnits
from drivelab.operator.live.history import History

BAND_HZ: Final = (1.0, 40.0)
LEAST_SHOWN_HZ: Final = 125.0
KEPT_S: Final = 11.0
JUDGED_S: Final = 3.0


class Traces:
    """Each row of `history` is a stamp, then tenths of a microvolt for each channel on show."""

    def __init__(self, stream: FoundStream, mains_hz: float | None) -> None:
        self._rate_hz, self._mains_hz = stream.rate_hz, mains_hz
        kinds = stream_types(stream.channels)
        typed = [channel._replace(type=kind) for channel, kind in zip(stream.channels, kinds, strict=True)]
        self._columns = [index for index, channel in enumerate(typed) if channel.type not in ("misc", "stim")]
        self._channels = [typed[index] for index in self._columns]
        self._units = StreamUnits(self._channels, stream.rate_hz)
        self._step = max(1, math.floor(stream.rate_hz / LEAST_SHOWN_HZ))
        self._band_hz = (min(BAND_HZ[0], 0.1 * stream.rate_hz), min(BAND_HZ[1], 0.4 * stream.rate_hz))
        self._filter = signal.butter(3, self._band_hz, "bandpass", fs=stream.rate_hz, output="sos")
        self._memory: np.ndarray | None = None
        self._last = np.zeros(len(self._channels))
        self._samples = 0
        self._latest = np.empty((0, len(self._channels)))
        self._places = places([channel.label for channel in self._channels if channel.type == "eeg"])
        self.history = History(math.ceil(KEPT_S * stream.rate_hz / self._step))

    def describe(self) -> dict[str, Any]:
        channels = [{"label": channel.label, "type": channel.type} for channel in self._channels]
        return {"channels": channels, "rate_hz": self._rate_hz, "band_hz": self._band_hz}

    def feed(self, chunk: Chunk) -> None:
        if not self._columns:
            return
        samples = np.asarray(chunk.samples[:, self._columns], float)
        self._latest = np.concatenate([self._latest, samples])[-math.ceil(JUDGED_S * self._rate_hz) :]
        # One NaN would stay in the filter for ever, so the last value stands in for it.
        values = np.where(np.isfinite(samples), samples, self._last)
        self._last = values[-1]
        if self._memory is None:
            # As if the first value had always been there: a DC amplifier's offset then leaves no swing.
            self._memory = signal.sosfilt_zi(self._filter)[:, :, None] * values[0]
        filtered, self._memory = signal.sosfilt(self._filter, values, axis=0, zi=self._memory)
        # Scaled after the filter, which would ring if the unit were put right while it ran.
        filtered_uv = filtered * self._units.to_uv(samples)
        shown = slice(-self._samples % self._step, None, self._step)
        self._samples += len(samples)
        tenths = np.rint(np.clip(10 * filtered_uv[shown], -1e6, 1e6)).astype(int).tolist()
        stamps_s = chunk.stamps_s[shown].round(4).tolist()
        self.history.add([stamp_s, *row] for stamp_s, row in zip(stamps_s, tenths, strict=True))

    def quality(self) -> list[dict[str, Any]]:
        """Of the unfiltered signal. Empty until there is a second of it."""
        if len(self._latest) < max(self._rate_hz, 1) or self._rate_hz < 5 or not self._places:
            return []
        judged = signal_quality(self._latest, self._rate_hz, self._channels, self._mains_hz)
        return [
            {
                "label": channel.label,
                "verdict": channel.verdict,
                "remedy": channel.remedy,
                "place": place,
            }
            for channel, place in zip(judged, self._places, strict=True)
        ]


def places(labels: list[str]) -> list[list[float] | None]:
    """Where a report's scalp map would put each electrode, or None."""
    if not labels:
        return []
    names = list(map(standard_name, labels))
    names = [name if name not in names[:index] else f"#{index}" for index, name in enumerate(names)]
    with mne.use_log_level("error"):
        draft = Draft(Path(), raw_of(np.zeros((len(names), 1)), names, ["eeg"] * len(names), 1.0), [])
        place_electrodes(draft, None)
    found = scalp_positions(draft.raw.info).round(3)
    return [place.tolist() if np.isfinite(place).all() else None for place in found]
