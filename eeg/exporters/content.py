"""What a writer of one format is given, and where it notes what its format could not hold."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import mne
import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.exporters.sidecars import one_line
from drivelab.eeg.readers.draft import PLACEHOLDER, listed
from drivelab.eeg.recording import Recording

# Small enough to stay in the processor's cache while it is transposed.
_BLOCK_VALUES = 2**17


def has_samples(recording: Recording) -> bool:
    """Eye or heart channels alone are samples too."""
    return recording.raw.ch_names != [PLACEHOLDER]


def samples_of(raw: mne.io.BaseRaw) -> np.ndarray:
    """To be read only: MNE's public accessors would copy the array."""
    return raw._data if raw.preload else raw.get_data()


@dataclass(frozen=True)
class Content:
    """What goes into the file. Every event is put on its sample, where no format can move it by rounding."""

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    synthetic: bool
    # Receives what the user should know about the file.
    notes: list[str]
    # The channels that are the car's.
    vehicle: tuple[str, ...] = ()
    # Receive, by channel, the name in the file and what its numbers were divided by, where those differ.
    labels: dict[str, str] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)

    @property
    def sfreq(self) -> float:
        return float(self.raw.info["sfreq"])

    @cached_property
    def is_voltage(self) -> list[bool]:
        return [kind in VOLTAGE_TYPES for kind in self.raw.get_channel_types()]

    @property
    def marks(self) -> list[tuple[int, int, str]]:
        """The first sample, the number of samples and the name of each event."""
        starts = self.events["sample"].to_numpy()
        wanted = np.rint(self.events["duration"].to_numpy() * self.sfreq)
        lengths = np.minimum(wanted, self.raw.n_times - starts)
        names = map(one_line, self.events["trial_type"])
        return list(zip(starts.tolist(), lengths.astype(int).tolist(), names, strict=True))

    def blocks(self, n_values: int = _BLOCK_VALUES) -> Iterator[np.ndarray]:
        """(samples, channels) a few at a time, with voltages in microvolts."""
        samples, factors = samples_of(self.raw), np.where(self.is_voltage, 1e6, 1.0)
        step = max(n_values // len(samples), 1)
        for start in range(0, self.raw.n_times, step):
            yield samples[:, start : start + step].T * factors

    def ascii_labels(self, format: str, length: int | None = None) -> list[str]:
        """A name for each channel, different from the others, in a format that takes only ASCII."""
        labels: list[str] = []
        for number, name in enumerate(self.raw.ch_names, 1):
            plain = "".join(sign for sign in unicodedata.normalize("NFKD", name) if " " <= sign <= "~")
            label = plain.strip()[:length].strip()
            while not label or label in labels or (label != name and label in self.raw.ch_names):
                label, number = f"{label[:10] or 'Ch'}#{number}", number + 1
            labels.append(label)
            if label != name:
                self.labels[name] = label
        if changed := [f"{name} is {label}" for name, label in self.labels.items()]:
            self.notes.append(
                f"{format} keeps {length or 'only the'} ASCII characters of a channel's name, "
                f"so in other programs {listed(changed)}."
            )
        return labels

    def note_reserved(self, format: str, sign: str, meaning: str) -> None:
        if names := [name for name in dict.fromkeys(self.events["trial_type"]) if sign in name]:
            self.notes.append(
                f"In {format}, {sign} {meaning}, which may change the events {listed(names)}. "
                "Rename them with --events."
            )

    def note_zeros(self, format: str, names: list[str]) -> None:
        if names:
            self.notes.append(
                f"{format} cannot hold missing or infinite values, so those of {listed(names)} are 0. "
                "fif and csv keep them."
            )

    def note_rounded_counts(self, format: str) -> None:
        """A 32-bit float has seven digits, which is too few for a clock or a long count."""
        rounded = [
            name
            for name, row, is_voltage in zip(
                self.raw.ch_names, samples_of(self.raw), self.is_voltage, strict=True
            )
            if not is_voltage and (np.abs(row.astype(np.float32) - row) > 0.5).any()
        ]
        if rounded:
            self.notes.append(
                f"{format} keeps seven digits, so the large numbers of {listed(rounded)} are rounded. "
                "csv keeps them."
            )
