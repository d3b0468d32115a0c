"""Heart rate, its variability and blinks in each condition, where the recording shows them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.blinks import find_blinks
from drivelab.analysis.preprocessing.sources import channel_samples, channels_of_type, name_of
from drivelab.analysis.preprocessing.stretches import good_stretches
from drivelab.eeg.recording import Recording

from .bands import Values
from .heart import SLOWEST_RATE_HZ, find_beats
from .intervals import BATCHES, jackknife_margin

# Each with its name and unit on the page, and the factor that gives that unit.
MEASURES: Final = {
    "heart_rate_bpm": ("heart rate", "beats/min", 1),
    "rmssd_s": ("RMSSD", "ms", 1000),
    "sdnn_s": ("SDNN", "ms", 1000),
    "blinks_per_min": ("blink rate", "blinks/min", 1),
    "blink_duration_s": ("blink duration", "ms", 1000),
    "closures_per_min": ("rate of long closures", "closures/min", 1),
}
COLUMNS: Final = ["condition", "measure", "value", "low", "high", "n"]
_FEWEST_INTERVALS: Final = 10
_LEAST_NORMAL, _USUAL_NORMAL = 0.3, 0.9


@dataclass(frozen=True, eq=False)
class Body:
    # Each has `run` and `time_s`, and is empty where the recordings do not show it.
    beats: pd.DataFrame
    # A row for each blink, and one for each moment that was watched.
    eyes: pd.DataFrame
    # The channels that were used, under "heart" and "eyes".
    channels: dict[str, list[str]]
    warnings: list[str]

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> "Body":
        channels: dict[str, list[str]] = {"heart": [], "eyes": []}
        warnings: list[str] = []
        beats, eyes = [], []
        for run, recording in enumerate(recordings):
            if (heart := _best_ecg(recording, name_of(recording, run + 1), warnings)) is not None:
                channels["heart"].append(heart[0])
                beats.append(heart[1].assign(run=run))
            if (blinks := find_blinks(recording)) is not None:
                channels["eyes"] += blinks.channels
                watched_s = np.flatnonzero(np.isfinite(blinks.trace_uv)) / blinks.sfreq
                eyes.append(pd.DataFrame({"run": run, "time_s": watched_s, "watched_s": 1 / blinks.sfreq}))
                waves = blinks.table.rename(columns={"onset_s": "time_s"}).astype({"closure": float})
                eyes.append(waves.assign(run=run, watched_s=0.0))
        tables = [pd.concat(parts, ignore_index=True) if parts else pd.DataFrame() for parts in (beats, eyes)]
        used = {part: list(dict.fromkeys(names)) for part, names in channels.items()}
        return cls(tables[0], tables[1], used, warnings)

    def table(self, spans: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
        """With `COLUMNS`. `n` counts the normal intervals, or the blinks and closures."""
        rows = []
        if len(self.beats):
            normal_s = self.beats["interval_s"].where(self.beats["normal"])
            moments = self.beats.assign(interval_s=normal_s, change_s=normal_s.diff())[normal_s.notna()]
            rows += _rows(moments, ["interval_s", "change_s"], _of_heart, spans, conditions)
        if len(self.eyes):
            rows += _rows(self.eyes, ["duration_s", "closure", "watched_s"], _of_eyes, spans, conditions)
        return pd.DataFrame(rows, columns=COLUMNS)


def _best_ecg(recording: Recording, name: str, warnings: list[str]) -> tuple[str, pd.DataFrame] | None:
    raw, leads = recording.raw, channels_of_type(recording, "ecg")
    if not leads:
        return None
    if raw.info["sfreq"] < SLOWEST_RATE_HZ:
        warnings.append(f"{name}: the ECG was not used, because beats need {SLOWEST_RATE_HZ:g} Hz or more.")
        return None
    found = {
        lead: find_beats(channel_samples(recording, lead), raw.info["sfreq"], good_stretches(raw, [lead]))
        for lead in leads
    }
    lead = max(found, key=lambda lead: found[lead]["normal"].sum())
    normal = found[lead]["normal"]
    if normal.sum() < _FEWEST_INTERVALS or normal.mean() < _LEAST_NORMAL:
        warnings.append(f"{name}: {lead} shows no regular heartbeat, so there is no heart rate.")
        return None
    if normal.mean() < _USUAL_NORMAL:
        warnings.append(
            f"{name}: {1 - normal.mean():.0%} of the intervals between beats in {lead} are irregular and "
            "were left out, so heart-rate variability is doubtful. Compare beats.csv with the ECG."
        )
    return lead, found[lead]


def _mean(values: Values) -> float:
    return float(values.mean()) if len(values) else np.nan


def _of_heart(intervals_s: Values, changes_s: Values) -> dict[str, float]:
    if len(intervals_s) < _FEWEST_INTERVALS:
        return dict.fromkeys(("heart_rate_bpm", "rmssd_s", "sdnn_s"), np.nan)
    return {
        "heart_rate_bpm": 60 / _mean(intervals_s),
        "rmssd_s": _mean(changes_s[np.isfinite(changes_s)] ** 2) ** 0.5,
        "sdnn_s": float(intervals_s.std(ddof=1)),
    }


def _of_eyes(durations_s: Values, closures: Values, watched_s: Values) -> dict[str, float]:
    minutes = float(watched_s.sum()) / 60 or np.nan
    return {
        "blinks_per_min": (closures == 0).sum() / minutes,
        "blink_duration_s": _mean(durations_s[closures == 0]),
        "closures_per_min": (closures == 1).sum() / minutes,
    }


def _rows(
    moments: pd.DataFrame,
    columns: list[str],
    measure: Callable[..., dict[str, float]],
    spans: pd.DataFrame,
    conditions: Sequence[str],
) -> list[tuple]:
    """`measure` takes the columns. What the first of them holds is counted."""
    rows, values = [], moments[columns].to_numpy(float).T
    for condition in conditions:
        batches = _batches(moments, spans[spans["condition"] == condition])
        own, batches = values[:, batches >= 0], batches[batches >= 0]
        without_each = [measure(*own[:, batches != batch]) for batch in np.unique(batches)]
        for name, value in measure(*own).items():
            # Where nothing happened the batches agree, and that is no certainty.
            margin = float(jackknife_margin(np.array([one[name] for one in without_each]))) or np.nan
            count = int(np.isfinite(own[0]).sum())
            rows.append((condition, name, value, max(value - margin, 0), value + margin, count))
    return rows


def _batches(moments: pd.DataFrame, spans: pd.DataFrame) -> np.ndarray:
    """In which tenth of the spans' time each moment lies, or -1. The spans are in time order."""
    runs, times_s = moments["run"].to_numpy(), moments["time_s"].to_numpy()
    elapsed_s, total_s = np.full(len(moments), np.nan), 0.0
    for run in np.unique(their_runs := spans["run"].to_numpy()):
        starts_s, stops_s = (spans[end].to_numpy()[their_runs == run] for end in ("start_s", "stop_s"))
        before_s = total_s + np.r_[0, np.cumsum(stops_s - starts_s)]
        span = np.searchsorted(starts_s, times_s, side="right") - 1
        within = (runs == run) & (span >= 0) & (times_s < stops_s[span])
        elapsed_s[within], total_s = (before_s[span] + times_s - starts_s[span])[within], before_s[-1]
    return np.nan_to_num(BATCHES * elapsed_s / total_s, nan=-1).astype(int)
