"""Plays a recording's samples and events at the pace of the clock."""

import hashlib
import math
from dataclasses import replace

import numpy as np
from mne.io.constants import FIFF

from drivelab.eeg.lsl import LslOutlet, now_s
from drivelab.eeg.lsl.discovery import PRIVATE_PREFIX
from drivelab.eeg.readers.events import GAP
from drivelab.eeg.recording import Recording
from drivelab.eeg.streams import MARKERS, Channel, StreamSpec
from drivelab.errors import InputError

_BLOCK_S = 10.0


class RecordingPlayer:
    """Stamps are one sample period apart at any speed, so a listener sees the recording's own time base."""

    def __init__(self, recording: Recording, name: str | None, speed: float, loop: bool) -> None:
        self._raw = raw = recording.raw
        if not recording.has_eeg:
            raise InputError(
                f"{recording.source or 'The recording'} holds no EEG to play. Choose one that does."
            )
        self._rate_hz, self._speed = float(raw.info["sfreq"]), speed
        self.length_s = math.inf if loop else raw.n_times / self._rate_hz
        self.specs = _specs(recording, name)
        self._scales = np.array([1e6 if channel.unit else 1.0 for channel in self.specs[0].channels])
        events = recording.events
        self._event_samples = events["time_s"].to_numpy() * self._rate_hz
        self._event_names = events["event"].to_numpy()
        gaps = raw.annotations[raw.annotations.description == GAP]
        self._gaps = [
            (round(onset_s * self._rate_hz), round((onset_s + length_s) * self._rate_hz))
            for onset_s, length_s in zip(gaps.onset - raw.first_time, gaps.duration, strict=True)
        ]
        self._block_start, self._block = 0, self._read_block(0)
        self._start_s, self._sent = 0.0, 0

    def start(self) -> None:
        self._start_s = now_s()

    def send(self, outlets: list[LslOutlet], until_s: float) -> float:
        due_s = min((now_s() - self._start_s) * self._speed, until_s)
        due = math.ceil(round(due_s * self._rate_hz, 6))
        while self._sent < due:
            first = self._sent % self._raw.n_times
            if not self._block_start <= first < self._block_start + len(self._block):
                self._block_start, self._block = first, self._read_block(first)
            self._push(outlets, first, self._block[first - self._block_start :][: due - self._sent])
        return self._sent / self._rate_hz

    def close(self) -> None:
        pass

    def _push(self, outlets: list[LslOutlet], first: int, samples: np.ndarray) -> None:
        indices = first + np.arange(len(samples))
        lap_start_s = self._start_s + (self._sent - first) / self._rate_hz
        # What a reader filled a gap with was never measured, so the gap is played as a gap.
        measured = np.ones(len(samples), bool)
        for start, end in self._gaps:
            measured &= (indices < start) | (indices >= end)
        outlets[0].push(samples[measured], lap_start_s + indices[measured] / self._rate_hz)
        now = (self._event_samples >= first) & (self._event_samples < first + len(samples))
        if now.any():
            stamps_s = lap_start_s + self._event_samples[now] / self._rate_hz
            outlets[1].push([[name] for name in self._event_names[now]], stamps_s)
        self._sent += len(samples)

    def _read_block(self, first: int) -> np.ndarray:
        end = min(first + math.ceil(_BLOCK_S * self._rate_hz), self._raw.n_times)
        return (self._raw.get_data(start=first, stop=end).T * self._scales).astype(np.float32)


def _specs(recording: Recording, name: str | None) -> tuple[StreamSpec, ...]:
    raw, path = recording.raw, recording.source
    name = name or (path.stem if path else "recording").removeprefix(PRIVATE_PREFIX) or "recording"
    channels = tuple(
        Channel(
            channel["ch_name"],
            kind.upper() if kind in ("eeg", "eog", "ecg", "emg") else kind,
            "microvolts" if channel["unit"] == FIFF.FIFF_UNIT_V and kind != "stim" else "",
        )
        for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    )
    # The same at each start, so that a recorder takes a restarted playback for the amplifier coming back.
    digest = hashlib.sha256(ascii((name, path and path.absolute())).encode()).hexdigest()
    source_id = f"playback-{digest[:12]}"
    notes = {"playback": "true", **({"synthetic": "true"} if recording.synthetic else {})}
    eeg = StreamSpec(name, "EEG", channels, float(raw.info["sfreq"]), "float32", source_id, notes)
    markers = replace(MARKERS, name=f"{name}-markers", source_id=f"{source_id}-markers")
    return (eeg,) if recording.events.empty else (eeg, markers)
