"""What the eyes did in the epochs of a condition, as counts and sums that add up over runs and people."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import Any, Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .blinks import Blinks, find_blinks
from .conditions import Condition, during
from .epochs import TOO_LARGE
from .pipeline import Prepared
from .trials import Trials

# The column of a log that holds each event's tally.
TALLIES: Final = "eyes"
STEP_S: Final = 0.05
# A blink reaches this far beyond the part that is above half of its height.
_SKIRT_S = 0.1


@dataclass(frozen=True, eq=False)
class EyeTally:
    event: str
    times: NDArray[np.float64]
    # For each kept epoch, the largest peak-to-peak range of any channel.
    ranges_uv: NDArray[np.float64]
    # At each time: the epochs that are in a blink, and the sums of the eye signal and of its square.
    blinking: NDArray[np.float64]
    sum_uv: NDArray[np.float64]
    sum_uv2: NDArray[np.float64]
    # Everything is of the watched epochs, whether kept or rejected for their amplitude, but for `kept…`.
    watched: int = 0
    with_blink: int = 0
    kept: int = 0
    kept_with_blink: int = 0
    blinks: int = 0
    # What `blinking` would be if the events knew nothing of the blinks.
    by_chance: float = 0.0
    # The epochs from which ICA removed an eye component.
    cleaned: int = 0

    def __add__(self, other: "EyeTally") -> "EyeTally":
        summed = [field.name for field in fields(self)[3:]]
        sums = {name: getattr(self, name) + getattr(other, name) for name in summed}
        return replace(self, ranges_uv=np.append(self.ranges_uv, other.ranges_uv), **sums)

    @classmethod
    def stored(cls, **parts: Any) -> "EyeTally":
        arrays: dict[str, Any] = {
            name: np.array(part, float) for name, part in parts.items() if isinstance(part, list)
        }
        return cls(**parts | arrays)

    @property
    def per_minute(self) -> float:
        return 60 * self.blinks / (self.watched * np.ptp(self.times)) if self.watched else np.nan

    @property
    def mean_uv(self) -> NDArray[np.float64]:
        return self.sum_uv / self.watched

    @property
    def error_uv(self) -> NDArray[np.float64]:
        """The standard error of the mean."""
        return np.sqrt(np.maximum(self.sum_uv2 / self.watched - self.mean_uv**2, 1e-6) / (self.watched - 1))


def total(tallies: Iterable[EyeTally | None]) -> EyeTally | None:
    present = [tally for tally in tallies if tally is not None]
    return reduce(EyeTally.__add__, present) if present else None


def watch_eyes(prepared: Prepared, collected: Sequence[Trials]) -> list[Trials]:
    """The same trials. Their logs gain `blink`, which is empty where it is unknown, and the tallies."""
    found = [find_blinks(source.recording) for source in prepared.sources]
    ica = prepared.decomposition
    cleaned = ica is not None and any(ica.labels[row] == "eye" for row in ica.excluded)
    watched = []
    for trials in collected:
        tallies = list(_tallies(trials, found, cleaned))
        blink = pd.array([bool(one.with_blink) if one.watched else None for one in tallies], dtype="boolean")
        watched.append(replace(trials, log=trials.log.assign(**{"blink": blink, TALLIES: tallies})))
    return watched


def _tallies(trials: Trials, found: Sequence[Blinks | None], cleaned: bool) -> Iterator[EyeTally]:
    condition, log = trials.condition, trials.log
    times = np.linspace(*condition.epoch, max(2, round(np.ptp(condition.epoch) / STEP_S) + 1))
    unpadded_uv = trials.padded_uv[..., trials.padding : trials.padding + len(trials.times)]
    ranges_uv = iter(np.ptp(unpadded_uv, axis=2).max(axis=1).astype(float).round(1))
    watchers = [None if blinks is None else _Watcher(blinks) for blinks in found]
    zeros = np.zeros(len(times))
    for run, onset_s, kept, reason in zip(
        log["run"], log["onset_s"], log["kept"], log["reason"], strict=True
    ):
        tally = EyeTally(
            condition.name, times, np.array([next(ranges_uv)] if kept else []), zeros, zeros, zeros
        )
        if (watcher := watchers[run]) and (kept or reason == TOO_LARGE):
            tally = watcher.fill(tally, onset_s, condition, kept, cleaned)
        yield tally


class _Watcher:
    def __init__(self, blinks: Blinks) -> None:
        self._trace_uv, self._sfreq = blinks.trace_uv, blinks.sfreq
        self._onsets_s = blinks.table["onset_s"].to_numpy()
        self._blinking = np.zeros(len(blinks.trace_uv), dtype=bool)
        for onset_s, duration_s in zip(self._onsets_s, blinks.table["duration_s"], strict=True):
            start, stop = self._samples(np.array([onset_s - _SKIRT_S, onset_s + duration_s + _SKIRT_S]))
            self._blinking[start : stop + 1] = True
        self._share = float(self._blinking[np.isfinite(self._trace_uv)].mean())

    def fill(
        self, tally: EyeTally, onset_s: float, condition: Condition, kept: bool, cleaned: bool
    ) -> EyeTally:
        moments_s = onset_s + tally.times
        samples = self._samples(moments_s)
        course_uv, blinking = self._trace_uv[samples], self._blinking[samples]
        if not np.isfinite(course_uv).all():
            return tally
        if baseline := condition.voltage_baseline:
            course_uv = course_uv - course_uv[during(tally.times, baseline)].mean()
        return replace(
            tally,
            blinking=blinking.astype(float),
            sum_uv=course_uv,
            sum_uv2=course_uv**2,
            watched=1,
            with_blink=int(blinking.any()),
            kept=int(kept),
            kept_with_blink=int(kept and blinking.any()),
            blinks=int(np.ptp(np.searchsorted(self._onsets_s, moments_s[[0, -1]]))),
            by_chance=self._share,
            cleaned=int(cleaned),
        )

    def _samples(self, times_s: NDArray[np.float64]) -> NDArray[np.int64]:
        return np.round(times_s * self._sfreq).astype(np.int64).clip(0, len(self._trace_uv) - 1)
