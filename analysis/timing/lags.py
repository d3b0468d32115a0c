"""Markers against what the amplifier itself saw: a photodiode, and its trigger input."""

import re
from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd
from scipy import stats

from drivelab.analysis.timing.photodiode import BASELINE_S, LATEST_S, Flashes, find_flashes
from drivelab.eeg.readers.events import code_of
from drivelab.eeg.readers.trigger_line import trigger_onsets
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError, choices_hint
from drivelab.scenarios.events import is_remark
from drivelab.scenarios.vocabulary import Vocabulary

LEAST_MARKERS: Final = 2

_PHOTODIODE_NAME = re.compile(r"photo|diode|light.?sensor|opto", re.IGNORECASE)
# A trigger this soon after another has waited for the line, which says nothing of the marker.
_QUEUED_S = 0.04
_PATCH_NEAR_S = 0.1


@dataclass(frozen=True)
class Lag:
    """From the markers' raw stamps to the onset in the EEG, in the terms of `marker_lag_s`."""

    found: int
    missed: int
    lag_s: float
    # The standard deviation.
    jitter_s: float
    shortest_s: float
    longest_s: float
    # How the lag grows within a run, and half of its 95% interval. None for too few markers.
    drift_ppm: float | None
    drift_ci_ppm: float | None


def summarize(lags: pd.DataFrame) -> Lag | None:
    """Of rows with `run`, `time_s`, and `lag_s`, which is NaN for a marker that was missed."""
    found = lags.dropna(subset="lag_s")
    if len(found) < LEAST_MARKERS:
        return None
    columns = found[["time_s", "lag_s"]]
    times_s, lags_s = (columns - columns.groupby(found["run"]).transform("mean")).to_numpy().T
    freedom = len(found) - found["run"].nunique() - 1
    drift_ppm = drift_ci_ppm = None
    if freedom >= 3 and times_s.any():
        slope = times_s @ lags_s / (times_s @ times_s)
        error = np.sqrt(np.sum((lags_s - slope * times_s) ** 2) / freedom / (times_s @ times_s))
        drift_ppm, drift_ci_ppm = float(slope * 1e6), float(stats.t.ppf(0.975, freedom) * error * 1e6)
    lag_s = found["lag_s"]
    return Lag(
        found=len(found),
        missed=len(lags) - len(found),
        lag_s=float(lag_s.mean()),
        jitter_s=float(lag_s.std()),
        shortest_s=float(lag_s.min()),
        longest_s=float(lag_s.max()),
        drift_ppm=drift_ppm,
        drift_ci_ppm=drift_ci_ppm,
    )


def stamped_events(recording: Recording, applied_s: float) -> pd.DataFrame:
    """The events at their raw stamps: without the lag that reading added to those that are seen."""
    events = recording.events
    named = recording.signals.get("events", events)  # Under their own names, whatever --events calls them.
    shifted_s = named["time_s"][named["event"].isin(Vocabulary.of(recording.run).shown)].to_numpy(float)
    shifted = (np.abs(events["time_s"].to_numpy()[:, None] - shifted_s) < 1e-5).any(axis=1)
    return events.assign(time_s=events["time_s"] - applied_s * shifted).sort_values("time_s", kind="stable")


def photodiode_channel(recording: Recording, named: str | None) -> str | None:
    return _named(recording, named) or next(filter(_PHOTODIODE_NAME.search, recording.raw.ch_names), None)


def trigger_channel(recording: Recording, named: str | None) -> str | None:
    raw = recording.raw
    # Without stamps of their own, the events were read from that very channel.
    if named is None and recording.clock is None and recording.run is None:
        return None
    lines = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    return _named(recording, named) or next(iter(lines), None)


def photodiode_lags(
    recording: Recording, events: pd.DataFrame, channel: str, flips: pd.DataFrame | None
) -> tuple[pd.DataFrame, Flashes]:
    """The markers that should have come with a flash, and the `lag_s` of each."""
    markers = _recorded(recording, _flashing_events(events, recording, flips))
    signal = np.nan_to_num(recording.raw.get_data([channel])[0])
    flashes = find_flashes(signal, recording.raw.info["sfreq"], markers["time_s"].to_numpy())
    return markers.assign(lag_s=flashes.lags_s), flashes


def trigger_lags(recording: Recording, markers: pd.DataFrame, channel: str) -> pd.DataFrame:
    """The markers that have a code, and the `lag_s` to the nearest pulse with that code."""
    raw = recording.raw
    line = np.rint(np.nan_to_num(raw.get_data([channel])[0], posinf=0, neginf=0)).astype(np.int64)
    # The boxes drive eight lines; amplifiers keep their own state in the higher bits.
    pulses = np.array(trigger_onsets(line & 0xFF), float).reshape(-1, 2)
    # A pulse began at some time since the sample before its first.
    pulses_s = (pulses[:, 0] - 0.5) / raw.info["sfreq"]
    vocabulary = Vocabulary.of(recording.run)
    markers = markers.assign(code=[vocabulary.codes.get(name, code_of(name)) for name in markers["event"]])
    markers = markers.dropna(subset="code")
    markers = _recorded(recording, markers[~_queued(markers, vocabulary)])
    lags_s = []
    for time_s, code in zip(markers["time_s"], markers["code"], strict=True):
        near_s = pulses_s[(pulses[:, 1] == code) & (np.abs(pulses_s - time_s) <= LATEST_S)] - time_s
        lags_s.append(near_s[np.abs(near_s).argmin()] if len(near_s) else np.nan)
    return markers[["time_s", "event"]].assign(lag_s=np.array(lags_s, float))


def write_delays_s(recording: Recording) -> np.ndarray:
    """From marker to serial write, for the triggers that did not have to wait."""
    written, vocabulary = recording.signals.get("triggers"), Vocabulary.of(recording.run)
    if written is None:
        return np.empty(0)
    markers = pd.DataFrame(
        {"time_s": written["time_s"] - written["delay_s"], "event": written["code"].map(vocabulary.names.get)}
    )
    return written["delay_s"].to_numpy()[~_queued(markers, vocabulary)]


def _queued(markers: pd.DataFrame, vocabulary: Vocabulary) -> np.ndarray:
    """A response is stamped when it was read and sent after the next flip, so it always waits."""
    follows = np.diff(markers["time_s"].to_numpy(), prepend=-np.inf) < _QUEUED_S
    return follows | markers["event"].isin(vocabulary.responses).to_numpy()


def _named(recording: Recording, name: str | None) -> str | None:
    names = recording.raw.ch_names
    if name is not None and name not in names:
        where = recording.source or "The recording"
        raise InputError(f"{where} has no channel '{name}'. {choices_hint(name, names)}")
    return name


def _flashing_events(markers: pd.DataFrame, recording: Recording, flips: pd.DataFrame | None) -> pd.DataFrame:
    names, responses = markers["event"], Vocabulary.of(recording.run).responses
    if recording.conditions:
        return markers[names.isin(recording.conditions)]
    markers = markers[
        ~(names.isin(responses) | names.str.startswith("run/") | names.map(is_remark).astype(bool))
    ]
    if flips is None or markers.empty:
        return markers
    onsets_s = flips["time_s"].to_numpy()[np.diff(flips["patch"].to_numpy(), prepend=0) > 0]
    # A flash so soon after another cannot be told from it.
    onsets_s = onsets_s[np.diff(onsets_s, prepend=-np.inf) > LATEST_S]
    distances_s = np.abs(markers["time_s"].to_numpy()[:, None] - onsets_s)
    nearest = distances_s.argmin(axis=0)[distances_s.min(axis=0) < _PATCH_NEAR_S]
    return markers.iloc[np.unique(nearest)]


def _recorded(recording: Recording, markers: pd.DataFrame) -> pd.DataFrame:
    """Those with unbroken EEG around them."""
    times_s = markers["time_s"].to_numpy()
    whole = (times_s + BASELINE_S[1] >= 0) & (times_s + 0.1 <= recording.raw.times[-1])
    for gap in recording.clock.gaps if recording.clock else ():
        whole &= (times_s + LATEST_S < gap.onset_s) | (times_s + BASELINE_S[0] > gap.onset_s + gap.duration_s)
    return markers[whole]
