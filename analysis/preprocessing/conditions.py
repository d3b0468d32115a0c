"""Which events make a condition, and the epoch, baseline and window that suit each experiment."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.behavior.trials import response_names
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError, choices_hint
from drivelab.scenarios import events

from .sources import name_of

Span = tuple[float, float]
SpanOption = str | Sequence[float] | None
Measure = Literal["voltage", "power"]

FEWEST_TRIALS: Final = 3
_MOST_UNASKED, _LONGEST_EPOCH_S = 6, 120.0


class _Plan(NamedTuple):
    epoch: Span
    # As much of it as lies in the epoch.
    baseline: Span
    # Where the effect is expected, and so where the planned test looks.
    window: Span
    electrodes: tuple[str, ...]


MIDLINE: Final = ("FCz", "Cz")
MOTOR: Final = ("C3", "C4")
_START, _END = -math.inf, math.inf
# Baselines of voltage are short, because drifts are slow. Those of power are long, because it is noisy, and
# end early, because a wavelet smears it back in time. The cue comes 1 s before a Stop, the platform is still
# returning 3 s before a Go, and mu falls well before the hands move.
_PLANS: Final[dict[tuple[str, Measure], _Plan]] = {
    ("light", "voltage"): _Plan((-0.2, 1.0), (_START, 0.0), (0.3, 0.5), ("Pz",)),
    ("light", "power"): _Plan((-0.5, 1.0), (_START, -0.2), (0.1, 0.8), ()),
    ("deviation", "voltage"): _Plan((-1.0, 2.0), (-0.2, 0.0), (0.4, 0.6), MIDLINE),
    ("deviation", "power"): _Plan((-1.0, 2.0), (_START, -0.2), (0.8, 1.8), MOTOR),
    ("steering", "voltage"): _Plan((-2.0, 1.0), (-2.0, -1.5), (-0.3, 0.0), MIDLINE),
    ("steering", "power"): _Plan((-2.0, 1.0), (_START, -0.9), (0.1, 0.9), MOTOR),
    ("stop", "voltage"): _Plan((-4.0, 9.0), (-1.5, -1.05), (0.2, 0.6), MIDLINE),
    ("stop", "power"): _Plan((-4.0, 9.0), (_START, -1.2), (0.5, 3.0), MOTOR),
    ("go", "voltage"): _Plan((-4.0, 9.0), (-0.5, 0.0), (0.2, 0.6), MIDLINE),
    ("go", "power"): _Plan((-4.0, 9.0), (-1.5, -0.2), (0.5, 3.0), MOTOR),
    ("other", "voltage"): _Plan((-0.2, 1.0), (_START, 0.0), (0.25, 0.55), ("Pz",)),
    ("other", "power"): _Plan((-1.0, 2.0), (_START, 0.0), (0.0, _END), ()),
}
# In the order of a report. Green comes first because the others are compared with it.
_FAMILIES: Final = {
    events.LIGHT_GREEN: "light",
    events.LIGHT_RED: "light",
    events.LIGHT_AMBER: "light",
    events.STOPGO_STOP: "stop",
    events.STOPGO_GO: "go",
    events.DEVIATION_LEFT: "deviation",
    events.DEVIATION_RIGHT: "deviation",
}


@dataclass(frozen=True)
class Condition:
    name: str
    events: tuple[str, ...]
    # "light", "deviation", "steering", "stop", "go" or "other"
    family: str
    epoch: Span
    baseline: Span | None
    # The same, but in an analysis of power: there, the baseline of the ERP that goes with it.
    voltage_baseline: Span | None
    window: Span
    electrodes: tuple[str, ...]

    @property
    def searched(self) -> Span:
        """Where clusters are sought: after the event, and before it if that is a response."""
        early_s = self.baseline[1] if self.family == "steering" and self.baseline else 0.0
        return min(0.0, early_s, self.window[0]), self.epoch[1]


@dataclass(frozen=True)
class Timing:
    """The user's times in seconds, each None for the experiment's own."""

    tmin: float | None = None
    tmax: float | None = None
    baseline: SpanOption = None
    window: SpanOption = None

    def condition(self, name: str, its_events: Sequence[str], measure: Measure) -> Condition:
        family = {**_FAMILIES, events.RESPONSE_ONSET: "steering"}.get(its_events[0], "other")
        plan = _PLANS[family, measure]
        tmin = plan.epoch[0] if self.tmin is None else self.tmin
        tmax = plan.epoch[1] if self.tmax is None else self.tmax
        if not 0.05 <= tmax - tmin <= _LONGEST_EPOCH_S or abs(tmin) > _LONGEST_EPOCH_S:
            raise InputError(
                f"The epoch of {name} would run from {tmin:g} to {tmax:g} s. Give --tmin and --tmax in "
                f"seconds, 0.05 to {_LONGEST_EPOCH_S:g} s apart, such as {plan.epoch[0]:g} and "
                f"{plan.epoch[1]:g}."
            )
        epoch = (float(tmin), float(tmax))
        window = (max(tmin, plan.window[0]), min(tmax, plan.window[1]))
        if self.window is not None:
            window = _span(self.window, "window", epoch)
        elif window[0] >= window[1]:
            window = (max(tmin, 0.0) if tmax > 0 else tmin, tmax)
        baseline = self._baseline(name, plan, epoch, measure)
        voltage_baseline = self._baseline(name, _PLANS[family, "voltage"], epoch, "voltage")
        return Condition(
            name, tuple(its_events), family, epoch, baseline, voltage_baseline, window, plan.electrodes
        )

    def _baseline(self, name: str, plan: _Plan, epoch: Span, measure: Measure) -> Span | None:
        if isinstance(self.baseline, str) and self.baseline.strip().lower() == "none":
            if measure == "power":
                raise InputError("Power is measured against a baseline. Give one, such as --baseline=-1,0.")
            return None
        if self.baseline is not None:
            return _span(self.baseline, "baseline", epoch)
        start_s, end_s = plan.baseline
        if end_s <= epoch[0] < math.ceil(end_s):
            # A short epoch may use the margin, though never the cue or the event itself.
            end_s = math.ceil(end_s)
        if epoch[0] >= end_s:
            raise InputError(
                f"The baseline of {name} ends at {end_s:g} s, and the epoch starts only at {epoch[0]:g} s. "
                f"Give a --tmin such as {plan.epoch[0]:g}, or a --baseline inside the epoch."
            )
        end_s = float(min(end_s, epoch[1]))
        return (start_s if epoch[0] < start_s < end_s else epoch[0]), end_s


def _span(given: str | Sequence[float], what: str, epoch: Span) -> Span:
    try:
        start_s, end_s = (float(part) for part in (given.split(",") if isinstance(given, str) else given))
    except (TypeError, ValueError):
        raise InputError(f"--{what} is '{given}'. Give its start and end in seconds, as START,END.") from None
    if not epoch[0] <= start_s < end_s <= epoch[1]:
        raise InputError(
            f"The {what}, {start_s:g} to {end_s:g} s, is not a span inside the epoch, {epoch[0]:g} to "
            f"{epoch[1]:g} s. Give a --{what} within those times, or widen the epoch with --tmin and --tmax."
        )
    return start_s, end_s


def during(times: NDArray[np.float64], span: Span) -> slice:
    """The samples in a span, ends included, and never fewer than one."""
    slack_s = (times[1] - times[0]) / 4
    start = min(int(np.searchsorted(times, span[0] - slack_s)), len(times) - 1)
    return slice(start, max(start + 1, int(np.searchsorted(times, span[1] + slack_s))))


def chosen_events(recordings: Sequence[Recording], pooled: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """The events chosen with `--events`, else our stimuli, else the frequent ones; and warnings.

    Events that will be `pooled` are counted together.
    """
    if not recordings:
        raise InputError("The analysis was given no input. Name at least one recording.")
    counts = Counter(name for recording in recordings for name in recording.events["event"])
    where = name_of(recordings[0]) + (" and the other inputs" if len(recordings) > 1 else "")
    if not counts:
        raise InputError(
            f"{where}: there are no events to cut epochs around. Check the markers with 'drivelab inspect'."
        )
    if asked := list(dict.fromkeys(name for recording in recordings for name in recording.conditions)):
        for name in set(asked) - counts.keys():
            raise InputError(f"{where}: there is no event '{name}'. {choices_hint(name, counts)}")
        return asked, []
    responses = {name for recording in recordings for name in response_names(recording)}
    names = [name for name in _FAMILIES if name in counts] or [
        name
        for name in sorted(counts)
        if name not in events.CODES and not name.lower().startswith(("boundary", "new segment"))
        if name not in responses and not events.is_remark(name)
    ]
    totals = {**counts, **dict.fromkeys(pooled, sum(counts[name] for name in pooled))}
    frequent = [name for name in names if totals[name] >= FEWEST_TRIALS]
    if not 0 < len(frequent) <= _MOST_UNASKED:
        found = ", ".join(f"{name} ({count})" for name, count in counts.most_common(30))
        cause = "there are many kinds of event" if frequent else "there are too few trials"
        raise InputError(
            f"{where}: {cause}: {found}. Choose with --events; each condition needs at least "
            f"{FEWEST_TRIALS} trials."
        )
    rare = ", ".join(f"{name} ({counts[name]})" for name in names if name not in frequent)
    return frequent, [f"Left out for having fewer than {FEWEST_TRIALS} trials: {rare}."] if rare else []
