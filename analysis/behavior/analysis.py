"""From recordings to tables of trials, conditions and runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from drivelab.analysis.kinds import Behavior
from drivelab.analysis.report import Provenance, counted, listed
from drivelab.eeg.readers.events import plain_name
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.errors import InputError, choices_hint
from drivelab.keywords import takes
from drivelab.scenarios.task import Task

from .alertness import ALERT_PERCENTILE, reactions, with_alertness
from .lane import lane_keeping, lane_trace
from .trials import trial_table

_TRIAL_COLUMNS = (
    *("onset_s", "event", "rt_s", "valid", "outcome", "reason", "recovery_s"),
    *("alert_rt_s", "global_rt_s", "state", "task", "run"),
)
_OF_A_TASK = ("median_rt_s", "alert_rt_s")
# Above this share of anticipations, the response marker is more likely at fault than the driver.
_MANY_ANTICIPATIONS = 0.1


@dataclass(frozen=True, eq=False)
class BehaviorResult:
    # A row a trial. `run` counts the inputs from 1, and `onset_s` from the start of that run.
    trials: pd.DataFrame
    # A row for each kind of stimulus, over all runs.
    conditions: pd.DataFrame
    # A row a run, with lane keeping where the vehicle was recorded.
    runs: pd.DataFrame
    # Counts, and the reaction times of the task with the most reactions.
    summary: dict[str, Any]
    # `time_s` and `lateral_m` by run, thinned for drawing.
    lane_traces: dict[int, pd.DataFrame]
    parameters: dict[str, Any]
    provenance: Provenance
    # By the names in the column `task`.
    tasks: dict[str, Task] = field(default_factory=dict)

    def measured(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Where there are several tasks, each is a condition of its own."""
        for run in self.runs.to_dict("records"):
            motion = {True: "motion", False: "motionless"}.get(run["motion"], "")
            tasks = self.trials[self.trials["run"] == run["run"]].groupby("task")
            yield motion, {name: value for name, value in run.items() if name not in _OF_A_TASK}
            for name, own in tasks:
                values = {key: value for key, value in _summary(own).items() if key in _OF_A_TASK}
                values["valid_percent"] = 100 * own["valid"].mean()
                values["drowsy_percent"] = 100 * (reactions(own)["state"] == "drowsy").mean()
                values["correct_percent"] = 100 * self.correct(own).mean()
                yield ", ".join(filter(None, (name * (len(tasks) > 1), motion))), values

    def correct(self, trials: pd.DataFrame) -> pd.Series:
        """Of the valid trials that presses answer, whether each was dealt with correctly."""
        pressed = trials["task"].isin([name for name, task in self.tasks.items() if task.presses])
        judged = pressed & trials["valid"] & ~trials["outcome"].isin(["answered", "no response"])
        return trials.loc[judged, "outcome"] == "correct"


@takes(Behavior)
def analyze_behavior(recordings: Sequence[Recording], options: Behavior) -> BehaviorResult:
    """Score each trial of one person's runs, and measure their lane keeping."""
    if not 0 < options.reversal_deg < np.inf:
        raise InputError(f"--reversal-deg is {options.reversal_deg}. Give an angle above 0.")
    given = options.response.split(",") if isinstance(options.response, str) else options.response or ()
    responses = [plain_name(str(name)) for name in given if str(name).strip()]
    tables, runs, traces, warnings = [], [], {}, []
    for run, recording in enumerate(recordings, 1):
        name = str(recording.source or f"recording {run}")
        everything = with_alertness(_trials(recording, name, responses)).assign(run=run)
        trials = _chosen(everything, recording, name)
        tables.append(trials)
        row = {"run": run, "input": name, "duration_s": recording.raw.n_times / recording.raw.info["sfreq"]}
        row |= {"motion": (recording.run or {}).get("motion"), **_summary(trials)}
        vehicle = recording.signals.get("vehicle")
        if vehicle is not None and len(vehicle) and "lateral_m" in vehicle and not recording.passenger:
            row |= lane_keeping(vehicle, everything, options.reversal_deg)
            traces[run] = lane_trace(vehicle)
        runs.append(row)
        warnings += _warnings(recording, name, trials)
    trials = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    return BehaviorResult(
        trials=trials[list(_TRIAL_COLUMNS)],
        conditions=_conditions(trials, recordings[0].conditions),
        runs=pd.DataFrame(runs),
        summary=_summary(trials),
        lane_traces=traces,
        parameters={"response": responses or None, "reversal_deg": options.reversal_deg},
        provenance=Provenance.of(recordings, warnings),
        tasks={task.plural: task for task in vocabulary_of(recordings).tasks},
    )


def _trials(recording: Recording, name: str, responses: list[str]) -> pd.DataFrame:
    present = sorted(recording.events["event"].unique())
    for response in responses:
        if response not in present:
            raise InputError(f"{name} has no event '{response}'. {choices_hint(response, present, most=60)}")
    trials = trial_table(recording, responses)
    if len(trials) or "vehicle" in recording.signals:
        return trials
    if not present:
        raise InputError(f"{name} has no events and no vehicle signals, so it shows no behaviour.")
    raise InputError(
        f"{name} has no stimuli with responses that drivelab recognizes; its events are "
        f"{listed(present[:20])}. If it recorded responses, name them with --response, and the stimuli with "
        "--events."
    )


def _chosen(trials: pd.DataFrame, recording: Recording, name: str) -> pd.DataFrame:
    if not recording.conditions:
        return trials
    chosen = trials[trials["event"].isin(recording.conditions)]
    if len(trials) and not len(chosen):
        raise InputError(
            f"{name}: no trial starts with {listed(recording.conditions)}. "
            f"Give --events one of {listed(trials['event'].unique())}."
        )
    return chosen


def _summary(trials: pd.DataFrame) -> dict[str, Any]:
    timed = reactions(trials)
    task = timed["task"].mode().iloc[0] if len(timed) else None
    timed = timed[timed["task"] == task]
    return {
        "n_trials": len(trials),
        "n_valid": int(trials["valid"].sum()),
        "n_anticipations": int((trials["outcome"] == "anticipation").sum()),
        "task": task,
        "n_reactions": len(timed),
        "median_rt_s": timed["rt_s"].median(),
        "alert_rt_s": timed["rt_s"].quantile(ALERT_PERCENTILE / 100),
        "n_alert": int((timed["state"] == "alert").sum()),
        "n_drowsy": int((timed["state"] == "drowsy").sum()),
    }


def _conditions(trials: pd.DataFrame, order: Sequence[str]) -> pd.DataFrame:
    present = set(trials["event"])
    outcomes = sorted(trials.loc[trials["valid"], "outcome"].unique())
    rows = []
    for event in [name for name in order if name in present] or sorted(present):
        own = trials[trials["event"] == event]
        valid, timed = own[own["valid"]], reactions(own)
        counts = {f"n_{name.replace(' ', '_')}": int((valid["outcome"] == name).sum()) for name in outcomes}
        rows.append(
            {
                "event": event,
                "n_trials": len(own),
                "n_valid": len(valid),
                **counts,
                "median_rt_s": timed["rt_s"].median(),
                "mean_rt_s": timed["rt_s"].mean(),
                "sd_rt_s": timed["rt_s"].std(),
                "p5_rt_s": timed["rt_s"].quantile(0.05),
                "p95_rt_s": timed["rt_s"].quantile(0.95),
                "median_recovery_s": timed["recovery_s"].median(),
            }
        )
    return pd.DataFrame(rows, columns=None if rows else ["event", "n_trials"])


def _warnings(recording: Recording, name: str, trials: pd.DataFrame) -> list[str]:
    if recording.passenger:
        return [
            f"{name} replays stored controls. The participant was a passenger, so it has no reaction times "
            "and no lane keeping. Replay with --drive live to measure them."
        ]
    early = int((trials["outcome"] == "anticipation").sum())
    if early > _MANY_ANTICIPATIONS * len(trials):
        return [
            f"{name}: {early} of {counted(len(trials), 'trial')} were answered in under 0.1 s. "
            "The wheel or a pedal may have been moving already."
        ]
    return []
