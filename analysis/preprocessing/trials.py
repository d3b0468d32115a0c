"""The clean epochs of each condition over all runs, and the log of every event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.report import counted
from drivelab.errors import InputError, choices_hint

from .conditions import FEWEST_TRIALS, Condition, during
from .dropping import UNANSWERED, causes_text, remedy_text, scored_events
from .epochs import TOO_LARGE, Limits, capped_limits, cut_epochs
from .pipeline import Prepared

_MANY_DROPPED = 0.3


class Use(NamedTuple):
    """What an analysis needs of its epochs."""

    needs_reaction: bool = False
    # Where it looks at nothing slower than this, slow waves do not count against the cap.
    lowest_hz: float = 0.0


ANY_USE = Use()


@dataclass(frozen=True, eq=False)
class Trials:
    condition: Condition
    # (trials, rows of the layout, times) in µV, with `padding` more samples at each end.
    padded_uv: NDArray[np.float32]
    times: NDArray[np.float64]
    padding: int
    sfreq: float
    # One row for each event: run, input, condition, onset_s, rt_s, outcome, kept, reason, channel.
    log: pd.DataFrame
    # What the kept epochs passed, at the electrodes.
    limits: Limits | None = None

    @property
    def kept(self) -> pd.DataFrame:
        return self.log[self.log["kept"]]

    def voltages_uv(self) -> NDArray[np.float32]:
        """The epochs without their padding, less each one's mean in the baseline."""
        epochs = self.padded_uv[..., self.padding : self.padding + len(self.times)]
        if (baseline := self.condition.voltage_baseline) is None:
            return epochs
        return epochs - epochs[..., during(self.times, baseline)].mean(axis=2, keepdims=True)

    def by_label(self, labels: Sequence[str]) -> dict[str, "Trials"]:
        """The trials of the runs that carry each label, given one label for each run."""
        ours, kept = np.array(labels)[self.log["run"].to_numpy(int)], self.log["kept"].to_numpy(bool)
        return {
            name: replace(self, padded_uv=self.padded_uv[ours[kept] == name], log=self.log[ours == name])
            for name in dict.fromkeys(labels)
        }

    def require(self, name: str | None = None) -> "Trials":
        """The same trials, if they are enough for statistics."""
        if len(self.kept) >= FEWEST_TRIALS:
            return self
        reasons = self.log["reason"]
        # With so few events, saving the dropped ones would not be enough.
        curable = reasons if len(self.log) >= FEWEST_TRIALS else ()
        where = ", ".join(self.log["input"].unique()[:3]) or "The inputs"
        raise InputError(
            f"{where}: {name or self.condition.name} has too few trials: {len(self.kept)} usable of "
            f"{len(self.log)}{causes_text(reasons)}, and at least {FEWEST_TRIALS} are needed. "
            + remedy_text(curable, "Add runs, or choose other --events.")
        )


def collect_trials(
    prepared: Prepared,
    conditions: Sequence[Condition],
    padding: int,
    response: str | None,
    correct_only: bool,
    use: Use = ANY_USE,
) -> list[Trials]:
    """Cut every condition's epochs, and reject by limits that know nothing of the conditions."""
    longest_cycle = round(prepared.sfreq / use.lowest_hz) if use.lowest_hz else 0
    recordings = [source.recording for source in prepared.sources]
    names = sorted({name for recording in recordings for name in recording.events["event"]})
    if response is not None and response not in names:
        raise InputError(
            f"--response names the event '{response}', which is not there. {choices_hint(response, names)}"
        )
    scored = [scored_events(recording, response, correct_only) for recording in recordings]
    cut = [_cut(prepared, condition, scored, padding, use.needs_reaction) for condition in conditions]
    limits: dict[int, Limits] = {}
    collected = []
    for trials in cut:
        if prepared.reject_uv != 0 and len(trials.padded_uv):
            if (length := len(trials.times)) not in limits:
                alike = [other.padded_uv for other in cut if len(other.times) == length]
                limits[length] = (
                    Limits(prepared.reject_uv)
                    if prepared.reject_uv
                    else capped_limits(alike, padding, prepared.layout.on_forehead, longest_cycle)
                )
            trials = _rejecting(trials, limits[length], prepared.layout.electrodes)
        if (unmixing := prepared.unmixing) is not None:
            trials = replace(trials, padded_uv=unmixing @ trials.padded_uv)
        collected.append(trials)
    return collected


def _cut(
    prepared: Prepared, condition: Condition, scored: list[pd.DataFrame], padding: int, answered_only: bool
) -> Trials:
    first, last = (round(time_s * prepared.sfreq) for time_s in condition.epoch)
    parts, logs = [], []
    for run, (source, (data, sfreq, stretches)) in enumerate(
        zip(prepared.sources, prepared.signals, strict=True)
    ):
        log = scored[run][scored[run]["event"].isin(condition.events)].copy()
        if answered_only:
            is_answered = log["rt_s"].between(0, condition.epoch[1], inclusive="neither")
            log.loc[(log["reason"] == "") & ~is_answered, "reason"] = UNANSWERED
        wanted = log["reason"] == ""
        # In samples, so that runs whose rates differ by a hair give epochs of one length.
        span_s = (first - padding) / sfreq, (last + padding) / sfreq
        epochs = cut_epochs(data, sfreq, log.loc[wanted, "onset_s"], *span_s, stretches)
        log.loc[wanted, "reason"] = list(epochs.reasons)
        parts.append(epochs.data)
        logs.append(log.assign(run=run, input=source.name, condition=condition.name))
    log = pd.concat(logs, ignore_index=True)
    log = log.assign(kept=log["reason"] == "", channel="")
    log = log[["run", "input", "condition", "onset_s", "rt_s", "outcome", "kept", "reason", "channel"]]
    padded_uv = np.concatenate(parts)
    padded_uv *= 1e6
    return Trials(
        condition, padded_uv, np.arange(first, last + 1) / prepared.sfreq, padding, prepared.sfreq, log
    )


def _rejecting(trials: Trials, limits: Limits, electrodes: Sequence[str]) -> Trials:
    excess = limits.excess(trials.padded_uv)
    over = excess.max(axis=1) > 1
    log, rows = trials.log.copy(), trials.kept.index[over]
    log.loc[rows, "kept"] = False
    log.loc[rows, "reason"] = TOO_LARGE
    log.loc[rows, "channel"] = [electrodes[worst] for worst in excess[over].argmax(axis=1)]
    return replace(trials, padded_uv=trials.padded_uv[~over], log=log, limits=limits)


def loss_warnings(log: pd.DataFrame) -> list[str]:
    too_large = log[log["reason"] == TOO_LARGE]
    if len(too_large) <= _MANY_DROPPED * len(log):
        return []
    return [
        f"{len(too_large)} of {counted(len(log), 'epoch')} were rejected for their amplitude, most often at "
        f"{too_large['channel'].mode()[0]}. If blinks are the cause, --ica keeps them; --reject sets the "
        "limit."
    ]


def enough(collected: Sequence[Trials]) -> tuple[list[Trials], list[str]]:
    """The conditions that have trials enough, and a warning for each other. None at all is an error."""
    usable = [trials for trials in collected if len(trials.kept) >= FEWEST_TRIALS]
    if not usable:
        collected[0].require()
    warnings = [
        f"{trials.condition.name} was left out: {len(trials.kept)} of its {len(trials.log)} trials are "
        f"usable{causes_text(trials.log['reason'])}, and {FEWEST_TRIALS} are needed."
        for trials in collected
        if len(trials.kept) < FEWEST_TRIALS
    ]
    return usable, warnings
