"""How one person's spectra change with time on task, and with reaction time."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.pipeline import Prepared
from drivelab.eeg.recording import Recording

from .bands import Bands
from .result import SortedTrials
from .segments import Segments, welch_segments
from .settings import Settings
from .spans import BEFORE_TRIAL_S, Division, around, duration_s, reaction_trials

_STEPS_S: Final = (5, 10, 30, 60, 120, 300)
_MOST_STEPS: Final = 70
_FEWEST_REACTIONS: Final = 10


def time_course(
    recordings: Sequence[Recording], segments: Segments, bands: Bands, focus: list[int]
) -> pd.DataFrame:
    """The mean dB over the focus in steps of time, with the runs laid end to end."""
    ends_s, log = np.cumsum([0.0, *map(duration_s, recordings)]), segments.kept
    step_s = next((step for step in _STEPS_S if ends_s[-1] <= _MOST_STEPS * step), _STEPS_S[-1])
    times_s = log["start_s"] + ends_s[log["run"].to_numpy(int)] + 0.5 / segments.freqs[1]
    rows = []
    for (condition, _), own in log.groupby(["condition", times_s // step_s], sort=False):
        db = bands.db(segments.density[own.index].mean(axis=0)[focus], segments.freqs).mean(axis=0)
        rows += [(condition, times_s[own.index].mean(), *pair) for pair in zip(bands.names, db, strict=True)]
    return pd.DataFrame(rows, columns=["condition", "time_s", "measure", "db"]).round(4)


def sorted_trials(
    prepared: Prepared, division: Division, settings: Settings, response: str | None
) -> SortedTrials | None:
    """The spectrum before each stimulus of the commonest task. None without enough reactions."""
    trials = reaction_trials([source.recording for source in prepared.sources], response)
    if len(trials) < _FEWEST_REACTIONS:
        return None
    # Steering back takes far longer than a button, so a mixture would be sorted by task.
    trials = trials[trials["task"] == trials["task"].mode()[0]].sort_values("rt_s", ignore_index=True)
    usual = (min(BEFORE_TRIAL_S[0], -settings.segment_s), BEFORE_TRIAL_S[1])
    window = division.window if division.by == "alertness" and division.window else usual
    spans = around(trials, window).assign(condition="")
    segments = welch_segments(prepared, spans, settings.segment_s, settings.highest_hz)
    rows = segments.kept.groupby("span").indices
    if len(rows) < _FEWEST_REACTIONS:
        return None
    trials = trials.loc[list(rows)].reset_index(drop=True)
    table = trials.assign(input=[prepared.sources[run].name for run in trials["run"]])
    density = np.array([segments.density[own].mean(axis=0) for own in rows.values()])
    return SortedTrials(table[["input", "onset_s", "event", "rt_s", "state"]], density, window)
