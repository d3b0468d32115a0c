"""From a list of events to trials, each with its reaction time and outcome."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Final, Literal, NamedTuple

from drivelab.scenarios import events

# Nobody reacts faster than this: the movement had begun before the stimulus.
ANTICIPATION_S: Final = 0.1
# A press answers a light up to this long after it, unless another stimulus comes first.
LIGHT_WINDOW_S: Final = 2.0
# A light that the end of the run follows sooner than this was not missed, only cut short.
_TIME_TO_ANSWER_S: Final = 1.0

Outcome = Literal[
    "correct", "wrong", "missed", "false alarm", "anticipation", "answered", "completed", "open", "passenger"
]

_PRESSES: Final = (events.RESPONSE_BRAKE, events.RESPONSE_ACCELERATE)
_RIGHT_PRESS: Final = {
    events.LIGHT_RED: events.RESPONSE_BRAKE,
    events.LIGHT_AMBER: events.RESPONSE_ACCELERATE,
}


@dataclass(frozen=True)
class Trial:
    # The place of the stimulus among the events that were given.
    index: int
    onset_s: float
    event: str
    # From the stimulus to the first response, right or wrong. None without one.
    rt_s: float | None
    outcome: Outcome
    # Whether the trial belongs in statistics. If not, `reason` says why.
    valid: bool
    # From the start of steering until the car is back in its lane.
    recovery_s: float | None = None
    reason: str = ""


class _Event(NamedTuple):
    time_s: float
    place: int
    name: str


class _Verdict(NamedTuple):
    outcome: Outcome
    # The last moment at which a pause or an alarm would have disturbed the trial.
    until_s: float
    rt_s: float | None = None
    recovery_s: float | None = None


def score_trials(
    times_s: Iterable[float],
    names: Iterable[str],
    valid: Iterable[object] | None = None,
    *,
    passenger: bool = False,
    end_s: float | None = None,
    light_window_s: float = LIGHT_WINDOW_S,
) -> list[Trial]:
    """One trial for each light, deviation and Stop-Go, in time order.

    `valid` holds a flag for each event, false for a deviation that met a wheel already turning. With
    `passenger`, as in a recorded replay, no response counts. `end_s` is how far the recording goes (by
    default, to its last event); a trial that was not decided by then is "open".
    """
    timeline = sorted(
        _Event(float(time_s), place, str(name))
        for place, (time_s, name) in enumerate(zip(times_s, names, strict=True))
    )
    flags = [True] * len(timeline) if valid is None else [bool(flag) for flag in valid]
    if len(flags) != len(timeline):
        raise ValueError(f"There are {len(timeline)} events but {len(flags)} valid flags.")
    if not timeline:
        return []
    end_s = timeline[-1].time_s if end_s is None else end_s
    trials, troubles = [], _troubles(timeline)
    for start, stop in pairwise([*_stimulus_positions(timeline), len(timeline)]):
        stimulus, after = timeline[start], timeline[start + 1 : stop]
        # The trial is closed by the next stimulus, or cut off by the end of the run.
        closed_s, cut_off = (timeline[stop].time_s, False) if stop < len(timeline) else (end_s, True)
        if run_end := _first(after, events.RUN_END):
            after, closed_s, cut_off = after[: after.index(run_end)], run_end.time_s, True
        if stimulus.name in events.LIGHTS:
            verdict = _judge_light(stimulus, after, closed_s, cut_off, light_window_s)
        elif stimulus.name in events.DEVIATIONS:
            verdict = _judge_deviation(stimulus, after, closed_s, cut_off)
        else:
            verdict = _judge_stop_go(stimulus, after, closed_s, cut_off)
        touching = (
            reason
            for from_s, to_s, reason in troubles
            if from_s <= verdict.until_s and to_s >= stimulus.time_s
        )
        trials.append(_trial(stimulus, after, verdict, flags[stimulus.place], passenger, next(touching, "")))
    return trials


def _troubles(timeline: list[_Event]) -> list[tuple[float, float, str]]:
    """The start, the end and the reason of each alarm that spoils trials."""
    troubles = []
    remarks = [event for event in timeline if events.is_remark(event.name)]
    reasons = {events.alarm(kind): (kind, reason) for kind, (_, reason) in events.ALARMS.items() if reason}
    for position, event in enumerate(remarks):
        if event.name in reasons:
            kind, reason = reasons[event.name]
            over = _first(remarks[position:], events.alarm_over(kind))
            troubles.append((event.time_s, over.time_s if over else math.inf, reason))
    return troubles


def _stimulus_positions(timeline: list[_Event]) -> list[int]:
    """A Stop-Go starts at its cue, or at its red light where it has no cue."""
    positions: list[int] = []
    for position, event in enumerate(timeline):
        cued = bool(positions) and timeline[positions[-1]].name == events.STOPGO_CUE
        starts_trial = event.name in (*events.LIGHTS, *events.DEVIATIONS, events.STOPGO_CUE)
        if starts_trial or (event.name == events.STOPGO_STOP and not cued):
            positions.append(position)
    return positions


def _first(timeline: list[_Event], *names: str) -> _Event | None:
    return next((event for event in timeline if event.name in names), None)


def _delay_s(start: _Event, stop: _Event) -> float:
    # Rounded, so that 50 samples at 500 Hz are 0.1 s wherever in the recording they lie.
    return round(stop.time_s - start.time_s, 9)


def _judge_light(
    light: _Event, after: list[_Event], closed_s: float, cut_off: bool, window_s: float
) -> _Verdict:
    right_press = _RIGHT_PRESS.get(light.name)
    press = _first(after, *_PRESSES)
    if press and (rt_s := _delay_s(light, press)) <= window_s:
        if right_press is None:
            return _Verdict("false alarm", press.time_s, rt_s)
        return _Verdict("correct" if press.name == right_press else "wrong", press.time_s, rt_s)
    until_s = min(closed_s, light.time_s + window_s)
    if cut_off and closed_s - light.time_s < min(_TIME_TO_ANSWER_S, window_s):
        return _Verdict("open", until_s)
    return _Verdict("missed" if right_press else "correct", until_s)


def _judge_deviation(deviation: _Event, after: list[_Event], closed_s: float, cut_off: bool) -> _Verdict:
    steers = _first(after, events.RESPONSE_ONSET)
    if steers is None:
        return _Verdict("open" if cut_off else "missed", closed_s)
    rt_s = _delay_s(deviation, steers)
    if back := _first(after[after.index(steers) :], events.RESPONSE_OFFSET):
        return _Verdict("answered", back.time_s, rt_s, _delay_s(steers, back))
    return _Verdict("answered", closed_s, rt_s)


def _judge_stop_go(cue: _Event, after: list[_Event], closed_s: float, cut_off: bool) -> _Verdict:
    cruise = _first(after, events.STOPGO_CRUISE)
    until_s = cruise.time_s if cruise else closed_s
    press = _first(after, *_PRESSES)
    if press and press.time_s <= until_s:
        return _Verdict("false alarm", until_s, _delay_s(cue, press))
    return _Verdict("open" if cut_off and not cruise else "completed", until_s)


def _trial(
    stimulus: _Event, after: list[_Event], verdict: _Verdict, flag: bool, passenger: bool, trouble: str
) -> Trial:
    outcome, until_s, rt_s, recovery_s = verdict
    if passenger:
        outcome, rt_s, recovery_s = "passenger", None, None
    elif rt_s is not None and rt_s < ANTICIPATION_S:
        outcome = "anticipation"
    pause = _first(after, events.RUN_PAUSE)
    reasons = {
        trouble: bool(trouble),
        "paused": pause is not None and pause.time_s <= until_s,
        "passenger": passenger,
        "wheel already turning": not flag,
        "anticipation": outcome == "anticipation",
        "run ended": outcome == "open",
    }
    reason = next((words for words, applies in reasons.items() if applies), "")
    return Trial(
        stimulus.place, stimulus.time_s, stimulus.name, rt_s, outcome, not reason, recovery_s, reason
    )
