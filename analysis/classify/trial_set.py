"""From recordings to filtered, labelled trials. Nothing here learns from the signal or the labels."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing import cut_epochs, good_stretches
from drivelab.analysis.preprocessing.dropping import scored_events
from drivelab.analysis.preprocessing.sources import channels_of_type, name_of
from drivelab.analysis.report import listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .filtering import CausalFilter

# Two files of one amplifier may state rates that differ by this share.
RATE_TOLERANCE = 0.005


@dataclass(frozen=True, eq=False)
class TrialSet:
    # (trials, channels, times) in volts
    data: np.ndarray
    sfreq: float
    # The sample, counted from the event, at which each trial starts.
    first_offset: int
    # Each trial's place in `classes`, its recording (from 0), and its time in that recording.
    codes: np.ndarray
    runs: np.ndarray
    onsets_s: np.ndarray
    classes: tuple[str, ...]
    channels: tuple[str, ...]
    # `run`, `onset_s`, `event` and `reason` of each event that gave no trial.
    dropped: pd.DataFrame

    def reasons(self, name: str) -> pd.Series:
        """Why each dropped event of a class gave no trial."""
        return self.dropped.loc[self.dropped["event"] == name, "reason"]

    def offsets(self, window_s: tuple[float, float]) -> tuple[int, int]:
        """A window's first and last sample, counted from the event."""
        return round(window_s[0] * self.sfreq), round(window_s[1] * self.sfreq)

    def window(self, window_s: tuple[float, float]) -> np.ndarray:
        first, last = self.offsets(window_s)
        return self.data[:, :, first - self.first_offset : last - self.first_offset + 1]


def shared_channels(training: Sequence[Recording], test: Sequence[Recording]) -> tuple[list[str], list[str]]:
    """The EEG channels that work in every training recording, and warnings. All inputs must have them."""
    first = training[0]
    for recording in (*training, *test):
        if not recording.has_eeg:
            raise InputError(f"{name_of(recording)} has no EEG channel. Give a recording with EEG.")
    eeg = channels_of_type(first, "eeg")
    bad = [name for name in eeg if any(name in each.raw.info["bads"] for each in training)]
    channels = [name for name in eeg if name not in bad]
    if not channels:
        raise InputError(f"{name_of(first)}: every EEG channel is bad. Look at it with 'drivelab inspect'.")
    warnings = [f"Left out as bad: {listed(bad)}."] if bad else []
    for recording in (*training[1:], *test):
        name, own, sfreq = name_of(recording), channels_of_type(recording, "eeg"), recording.raw.info["sfreq"]
        if missing := [channel for channel in channels if channel not in own]:
            raise InputError(
                f"{name} has other channels than {name_of(first)}: it lacks {listed(missing)}, and has "
                f"{listed(own)}. Use recordings of one montage, or name the shared channels with --channels."
            )
        if abs(sfreq / first.raw.info["sfreq"] - 1) > RATE_TOLERANCE:
            raise InputError(
                f"{name} is sampled at {sfreq:g} Hz and {name_of(first)} at {first.raw.info['sfreq']:g} Hz. "
                "Use recordings of one rate."
            )
        if extra := [channel for channel in own if channel not in eeg]:
            warnings.append(
                f"{name} has channels that the first input lacks, left out here: {listed(extra)}."
            )
        if dead := [channel for channel in channels if channel in recording.raw.info["bads"]]:
            warnings.append(f"{name} is bad at {listed(dead)}, which the classifier relies on.")
    return channels, warnings


def cut_trials(
    recordings: Sequence[Recording],
    classes: Sequence[str],
    channels: Sequence[str],
    sections: np.ndarray,
    epoch_s: tuple[float, float],
) -> TrialSet:
    """A trial for each valid event of `classes` whose epoch is whole. None is rejected for its amplitude."""
    sfreq = recordings[0].raw.info["sfreq"]
    parts, tables = [], []
    seen: dict[bytes, int] = {}
    for run, recording in enumerate(recordings):
        raw, events = recording.raw, scored_events(recording)
        events = events[events["event"].isin(classes)].copy()
        wanted = events["reason"] == ""
        data = raw.get_data(picks=[raw.ch_names.index(name) for name in channels])
        if (twin := seen.setdefault(hashlib.sha256(data.tobytes()).digest(), run)) != run:
            raise InputError(
                f"{name_of(recording)} holds the same samples as {name_of(recordings[twin])}, so the "
                "classifier would be scored on trials that it learned from. Give each recording once."
            )
        stretches = good_stretches(raw, channels)
        for start, stop in stretches:
            data[:, start:stop] = CausalFilter(sections)(data[:, start:stop])
        onsets_s = events.loc[wanted, "onset_s"] * raw.info["sfreq"] / sfreq
        epochs = cut_epochs(data, sfreq, onsets_s, *epoch_s, stretches)
        if not np.isfinite(epochs.data).all():
            raise InputError(
                f"{name_of(recording)} has samples that are not numbers. Annotate them as BAD_nan."
            )
        parts.append(epochs.data)
        events.loc[wanted, "reason"] = list(epochs.reasons)
        tables.append(events.assign(run=run))
    table = pd.concat(tables, ignore_index=True)
    kept, dropped = table[table["reason"] == ""], table[table["reason"] != ""]
    return TrialSet(
        data=np.concatenate(parts),
        sfreq=sfreq,
        first_offset=round(epoch_s[0] * sfreq),
        codes=np.array([classes.index(name) for name in kept["event"]], dtype=int),
        runs=kept["run"].to_numpy(int),
        onsets_s=kept["onset_s"].to_numpy(float),
        classes=tuple(classes),
        channels=tuple(channels),
        dropped=dropped.assign(run=dropped["run"] + 1)[["run", "onset_s", "event", "reason"]],
    )


def dropped_warnings(trials: TrialSet) -> list[str]:
    total = len(trials.codes) + len(trials.dropped)
    counts = Counter(trials.dropped["reason"])
    return [f"{count:,} of {total:,} events gave no trial: {reason}." for reason, count in counts.items()]
