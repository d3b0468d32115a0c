"""A stored model applied to samples and events as they arrive, in any order and in chunks of any size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

import numpy as np

from drivelab.analysis.model_files import StoredModel
from drivelab.analysis.report import listed
from drivelab.eeg.readers.channels import standard_name
from drivelab.errors import InputError

from .filtering import CausalFilter
from .trial_set import RATE_TOLERANCE

# Wireless amplifiers stamp their bursts unevenly, so a smaller step in the stamps is not taken for a gap.
_GAP_S: Final = 0.2
# How late a marker may come and still find its samples.
_HISTORY_S: Final = 20.0
# The stamps this far to either side of an event place it, which averages their jitter out.
_CLOCK_FIT_S: Final = 3.0


@dataclass(frozen=True)
class Decision:
    event: str
    # The event's own stamp.
    stamp_s: float
    # One for each of the model's classes. Without a decision they are NaN, and `cause` says why.
    probabilities: tuple[float, ...]
    cause: str = ""

    @property
    def code(self) -> int | None:
        """The place of the most probable class."""
        return None if self.cause else int(np.argmax(self.probabilities))


class Decider:
    def __init__(self, model: StoredModel, labels: Sequence[str], sfreq: float, source: str) -> None:
        """`labels` and `sfreq` are those of the stream, which errors call `source`."""
        self._model = model
        self._sfreq = model.preprocessing["sfreq"]
        self._first, self._last = model.preprocessing["first_offset"], model.preprocessing["last_offset"]
        places = {standard_name(label): place for place, label in enumerate(labels)}
        places |= {label: place for place, label in enumerate(labels)}
        if missing := [name for name in model.channels if name not in places]:
            raise InputError(
                f"{source} has other channels than the model: it lacks {listed(missing)}, and has "
                f"{listed(labels)}. Train the model on a recording of this amplifier, or with --channels."
            )
        if abs(sfreq / self._sfreq - 1) > RATE_TOLERANCE:
            raise InputError(
                f"{source} is sampled at {sfreq:g} Hz, and the model was trained at {self._sfreq:g} Hz. "
                "Set the amplifier to that rate, or train the model again."
            )
        self._columns = [places[name] for name in model.channels]
        self._waiting: list[tuple[str, float, float]] = []
        self._restart()

    def _restart(self) -> None:
        self._filter = CausalFilter(self._model.preprocessing["filter_sections"])
        self._filtered = np.empty((len(self._columns), 0), dtype=np.float32)
        # For each sample, whether any channel differs from the sample before.
        self._moving = np.empty(0, dtype=bool)
        self._stamps_s = np.empty(0)
        self._latest_v = np.full((len(self._columns), 1), np.nan)

    def expect(self, event: str, stamp_s: float, lag_s: float = 0.0) -> None:
        """Ask for a decision on an event that was seen `lag_s` after its stamp."""
        self._waiting.append((event, stamp_s, stamp_s + lag_s))

    def feed(self, samples_v: np.ndarray, stamps_s: np.ndarray) -> list[Decision]:
        """Take (samples, channels) in volts, perhaps none, and return the decisions that are now due."""
        data = samples_v[:, self._columns].T
        usable = np.isfinite(data).all(axis=0)
        data, stamps_s, lost = data[:, usable], stamps_s[usable], np.cumsum(~usable)[usable]
        before_s = self._stamps_s[-1:] if len(self._stamps_s) else stamps_s[:1]
        breaks = (np.abs(np.diff(stamps_s, prepend=before_s)) > _GAP_S) | (np.diff(lost, prepend=0) > 0)
        decisions = []
        for start, stop in pairwise(sorted({0, *np.flatnonzero(breaks).tolist(), len(stamps_s)})):
            if breaks[start]:
                self._restart()
            self._append(data[:, start:stop], stamps_s[start:stop])
            decisions += self._due()
        if len(usable) and not usable[-1]:
            self._restart()
        return decisions if len(stamps_s) else self._due()

    def give_up(self, before_s: float, cause: str) -> list[Decision]:
        """Close the events whose trials should have ended by `before_s`."""
        latest_s = before_s - self._last / self._sfreq
        late = [entry for entry in self._waiting if entry[2] < latest_s]
        self._waiting = [entry for entry in self._waiting if entry[2] >= latest_s]
        return [self._undecided(event, stamp_s, cause) for event, stamp_s, _ in late]

    def _append(self, data: np.ndarray, stamps_s: np.ndarray) -> None:
        kept = round(_HISTORY_S * self._sfreq) + self._last - min(0, self._first)
        moving = (np.diff(data, prepend=self._latest_v) != 0).any(axis=0)
        self._filtered = np.hstack([self._filtered[:, -kept:], self._filter(data)], dtype=np.float32)
        self._moving = np.concatenate([self._moving[-kept:], moving])
        self._stamps_s = np.concatenate([self._stamps_s[-kept:], stamps_s])
        self._latest_v = data[:, -1:]

    def _due(self) -> list[Decision]:
        decisions, waiting = [], []
        for event, stamp_s, at_s in self._waiting:
            sample = self._sample_at(at_s)
            if sample is None or sample + self._last >= len(self._stamps_s):
                waiting.append((event, stamp_s, at_s))
            else:
                decisions.append(self._decide(event, stamp_s, sample))
        self._waiting = waiting
        return decisions

    def _sample_at(self, at_s: float) -> int | None:
        """The event's place in the history, which may lie outside it. None while it is still to come."""
        if len(self._stamps_s) < 2 or at_s > self._stamps_s[-1] + _CLOCK_FIT_S:
            return None
        near = np.flatnonzero(np.abs(self._stamps_s - at_s) <= _CLOCK_FIT_S)
        if not len(near):
            return round((at_s - self._stamps_s[0]) * self._sfreq)
        return round(np.mean(near + (at_s - self._stamps_s[near]) * self._sfreq))

    def _decide(self, event: str, stamp_s: float, sample: int) -> Decision:
        trial = slice(sample + self._first, sample + self._last + 1)
        if trial.start < 0:
            return self._undecided(event, stamp_s, "samples are missing")
        if self._moving[trial].mean() < 0.25:
            return self._undecided(event, stamp_s, "the signal is flat")
        chances = self._model.estimator.predict_proba(self._filtered[None, :, trial])[0]
        return Decision(event, stamp_s, tuple(chances.tolist()))

    def _undecided(self, event: str, stamp_s: float, cause: str) -> Decision:
        return Decision(event, stamp_s, (math.nan,) * len(self._model.notes["classes"]), cause)
