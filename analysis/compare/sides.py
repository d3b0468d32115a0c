"""Works out what is compared with what: the same events in two kinds of run, or two kinds of event."""

from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.preprocessing.conditions import Condition, chosen_events
from drivelab.analysis.preprocessing.layout import Names, split_names
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.errors import InputError
from drivelab.scenarios import events

MOTION: Final = "motion"
MOTIONLESS: Final = "motionless"
ANGLES: Final = ("roll_rad", "pitch_rad", "yaw_rad")
_MOVING_RAD = 1e-3


def motion_side(recording: Recording) -> str:
    """ "motion" or "motionless" by the run's record or else its platform signal; "" where nothing tells."""
    moves = (recording.run or {}).get("motion")
    if moves is None and (platform := recording.signals.get("platform")) is not None and len(platform):
        moves = np.ptp(platform[list(ANGLES)].to_numpy(), axis=0).max() > _MOVING_RAD
    return "" if moves is None else MOTION if moves else MOTIONLESS


def run_sides(recordings: Sequence[Recording], sides: Names | None) -> list[str] | None:
    """The side of each recording, or None if the runs are all of a kind and events are to be compared."""
    if sides is not None:
        labels = split_names(sides)
        if len(labels) != len(recordings) or len(set(labels)) != 2:
            raise InputError(
                f"--sides has {len(labels)} entries of {len(set(labels))} kinds, for {len(recordings)} "
                "inputs. Give one for each input in order, using two names, such as motion,motionless."
            )
        return labels
    labels = [motion_side(recording) for recording in recordings]
    if not {MOTION, MOTIONLESS} <= set(labels):
        return None
    if "" in labels:
        raise InputError(
            "Nothing says whether the platform moved in "
            f"{recordings[labels.index('')].source or 'one input'}. Give each input's side with --sides, "
            "such as motion,motionless."
        )
    return labels


def ordered(names: Sequence[str]) -> tuple[str, str]:
    """The side under study, then the one that is subtracted: motionless, or whichever came first."""
    reference, studied = dict.fromkeys(names)
    return (reference, studied) if reference == MOTION or studied == MOTIONLESS else (studied, reference)


# The events of each condition by its name, and warnings.
Chosen = tuple[dict[str, list[str]], list[str]]


def shared_events(recordings: Sequence[Recording]) -> Chosen:
    """The events to compare between runs. Mirror images, such as drifts to both sides, count as one."""
    vocabulary = vocabulary_of(recordings)
    groups = {name: vocabulary.group(name) for name, event in vocabulary.events.items() if event.side}
    names, warnings = chosen_events(recordings, list(groups))
    unasked = not any(one.conditions for one in recordings)
    conditions: dict[str, list[str]] = {}
    for name in names:
        images = {other for other, group in groups.items() if group == groups.get(name)}
        pooled = images and (unasked or images <= set(names))
        conditions.setdefault(groups[name] if pooled else name, []).append(name)
    return conditions, warnings


def steering(recordings: Sequence[Recording], conditions: dict[str, list[str]]) -> dict[str, list[str]]:
    """The start of steering as a further event, where the drivers steered back themselves.

    Mu blocking follows the reaction, so slow and varied reactions blur its onset after the deviation.
    """
    if any(one.conditions or one.passenger for one in recordings):
        return {}
    tasks = [vocabulary_of(recordings).task_of.get(its_events[0]) for its_events in conditions.values()]
    responses = [name for task in tasks if task and task.steered for name in task.named("response")]
    return {name: [name] for name in responses if all(name in set(one.events["event"]) for one in recordings)}


def is_mirrored(condition: Condition) -> bool:
    """Whether it holds both sides, so that the platform's movements would cancel."""
    return condition.declared.by_driver or (
        condition.declared.side != 0 and condition.name == condition.family
    )


def two_events(recordings: Sequence[Recording]) -> Chosen:
    names, warnings = chosen_events(recordings)
    state = motion_side(recordings[0])
    # With runs of our own, a comparison that was not spelt out is one of motion whose other half is missing.
    if len(names) != 2 or (state and not any(recording.conditions for recording in recordings)):
        kind = "with motion" if state == MOTION else state
        runs = f"Every input is {kind}" if kind else "The inputs are of one kind"
        raise InputError(
            f"{runs}, and the events are {', '.join(names)}, so it is not clear what to compare. Give a "
            "motion and a motionless run together, name two conditions with --events A,B, or label the "
            "inputs with --sides."
        )
    return {name: [name] for name in names}, warnings


def replay_families(recordings: Sequence[Recording], labels: Sequence[str]) -> list[int] | None:
    """For each run, the first of those that share its schedule; None unless each family has both sides."""
    runs = [recording.run or {} for recording in recordings]
    origins = {run.get("run_id"): (run.get("replay") or {}).get("of") for run in runs}
    roots = []
    for run in runs:
        root = run.get("run_id")
        for _ in runs:
            root = origins.get(root) or root
        roots.append(root)
    sides_of = [
        {label for label, other in zip(labels, roots, strict=True) if other == root} for root in roots
    ]
    if None in roots or any(len(sides) < 2 for sides in sides_of):
        return None
    return [roots.index(root) for root in roots]


def design_warnings(recordings: Sequence[Recording]) -> list[str]:
    warnings = []
    if any(recording.passenger for recording in recordings):
        warnings.append(
            "In a replay with --drive recorded the participant is a passenger, so a difference may come from "
            "not driving, and its responses are not counted. Replay with --drive live to compare reactions."
        )
    if any(events.MOTION_FAULT in set(recording.events["event"]) for recording in recordings):
        warnings.append(
            "The platform stopped with a fault during a run, so some of its trials had no motion."
        )
    return warnings


def platform_trace(
    trials: Trials, recordings: Sequence[Recording], times: NDArray[np.float64]
) -> NDArray[np.float64] | None:
    """The mean roll, pitch and yaw in degrees. Where both sides are pooled, one is mirrored."""
    traces = []
    for run, rows in trials.kept.groupby("run"):
        recording = recordings[run]
        if (platform := recording.signals.get("platform")) is None or platform.empty:
            continue
        sides = {name: event.side for name, event in vocabulary_of(recordings).events.items() if event.side}
        sided = recording.events[recording.events["event"].isin(sides)]
        sign = np.ones((len(rows), 1))
        if is_mirrored(trials.condition) and len(sided):
            latest = np.searchsorted(sided["time_s"], rows["onset_s"], side="right") - 1
            sign[:, 0] = sided["event"].map(sides).to_numpy()[latest]
        moments_s = rows["onset_s"].to_numpy()[:, None] + times
        roll, pitch, yaw = (np.interp(moments_s, platform["time_s"], platform[angle]) for angle in ANGLES)
        traces.append(np.stack([sign * roll, pitch, sign * yaw], axis=1))
    return np.degrees(np.concatenate(traces).mean(axis=0)) if traces else None
