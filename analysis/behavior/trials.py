"""The trials of a recording, whether it uses our events or another lab's."""

import re
from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from drivelab.eeg.recording import Recording
from drivelab.scenarios import events
from drivelab.scenarios.trials import Trial, score_trials

_STIMULI = (*events.LIGHTS, *events.DEVIATIONS, events.STOPGO_CUE, events.STOPGO_STOP)
_RESPONSE_NAME = re.compile(
    r"(rt|resp|response|button|press|key|keypress)(?![a-z])(?!.*offset)", re.IGNORECASE
)
_TYPES = {"index": int, "onset_s": float, "rt_s": float, "recovery_s": float, "valid": bool}


def trial_table(recording: Recording, responses: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each trial, with the fields of `scenarios.trials.Trial`. `index` is its row in `events`.

    Where the events are not ours, each of `recording.conditions` (by default, any other event) is a stimulus
    that the next of `responses` (by default, any event named like "rt" or "response") answers. The table is
    empty if there is no such event.
    """
    times_s, names = recording.events["time_s"].tolist(), recording.events["event"].tolist()
    ours = not responses and set(recording.conditions) <= set(events.CODES) and set(names) & set(_STIMULI)
    scored_as = names if ours else _as_our_events(recording, names, responses)
    trials = score_trials(
        times_s,
        scored_as,
        _valid_flags(recording),
        passenger=recording.passenger,
        end_s=max([recording.raw.n_times / recording.raw.info["sfreq"], *times_s]),
    )
    table = pd.DataFrame(map(vars, trials), columns=[field.name for field in fields(Trial)]).astype(_TYPES)
    if not ours:
        table["event"] = [names[index] for index in table["index"]]
        # Nothing says whether this stimulus asked for a response.
        table["outcome"] = table["outcome"].replace("missed", "no response")
    return table


def response_names(recording: Recording) -> list[str]:
    """The events whose names say that they are responses."""
    return [name for name in recording.events["event"].unique() if _RESPONSE_NAME.match(name)]


def _as_our_events(recording: Recording, names: list[str], responses: Sequence[str]) -> list[str]:
    """A stimulus that waits for one response is scored as a deviation is."""
    answers = set(responses or response_names(recording))
    # One of our stimuli that was not chosen still ends the trial before it, and keeps its response.
    candidates = {*recording.conditions, *set(names) & set(_STIMULI)} or {
        name for name in names if name not in events.CODES and not events.is_remark(name)
    }
    stimuli = candidates - answers - set(events.RESPONSES) if answers else set()
    kept = (events.RUN_PAUSE, events.RUN_END, events.RESPONSE_OFFSET)
    roles = {name: name for name in (*kept, *filter(events.is_remark, names))}
    roles |= dict.fromkeys(stimuli, events.DEVIATION_LEFT) | dict.fromkeys(answers, events.RESPONSE_ONSET)
    return [roles.get(name, "") for name in names]


def _valid_flags(recording: Recording) -> np.ndarray:
    """False for each event that the run itself marked as not valid."""
    table = recording.events
    flags = np.ones(len(table), dtype=bool)
    details = recording.signals.get("events")
    if details is None or "valid" not in details:
        return flags
    # A deviation may have been renamed by --events, and moved by the rig's marker lag.
    candidates = np.flatnonzero(table["event"].isin([*events.DEVIATIONS, *recording.conditions]))
    deviations = details["code"].isin([events.CODES[name] for name in events.DEVIATIONS])
    for time_s in details.loc[deviations & (details["valid"] == 0), "time_s"]:
        apart_s = np.abs(table["time_s"].to_numpy()[candidates] - time_s)
        if len(apart_s) and apart_s.min() < 1.0:
            flags[candidates[apart_s.argmin()]] = False
    return flags
