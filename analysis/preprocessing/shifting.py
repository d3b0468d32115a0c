"""Epochs at shifted times, which show what the recording gives where no event is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .pipeline import Prepared
from .stretches import within_one
from .trials import Trials

# A trial is shifted within a span this long, so that it stays among EEG of the same state.
_LEAST_SPAN_S, _SPAN_IN_EPOCHS = 30.0, 8
# More versions give a little more power. Large analyses get fewer, to stay within seconds.
_FEWEST_VERSIONS, _MOST_VERSIONS, _MOST_VALUES = 6, 16, 20_000_000
_TRIES_FOR_EACH = 10
SHIFTED = "by shifting each event to random times nearby, under the same rejection limits"


def versions_of(
    prepared: Prepared, trials: Trials, rows: Sequence[int], rng: np.random.Generator
) -> Iterator[Trials]:
    """The kept trials at these rows: first as they are, and then again and again at other times."""
    real = replace(trials, padded_uv=trials.padded_uv[:, rows])
    yield real
    count = int(np.clip(_MOST_VALUES // real.padded_uv.size, _FEWEST_VERSIONS, _MOST_VERSIONS)) - 1
    length, runs = real.padded_uv.shape[2], trials.kept["run"].tolist()
    unmixing = prepared.unmixing
    for starts in _shifted_starts(prepared, trials, count, rng).T:
        padded_uv = np.empty_like(real.padded_uv)
        for epoch, run, start in zip(padded_uv, runs, starts, strict=True):
            electrodes = prepared.signals[run].data[:, start : start + length]
            epoch[:] = electrodes[rows] if unmixing is None else unmixing[rows] @ electrodes
        yield replace(trials, padded_uv=1e6 * padded_uv)


def _shifted_starts(
    prepared: Prepared, trials: Trials, count: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    """(trials, count) first samples of epochs that would have been kept, as the real one was."""
    length, lead = trials.padded_uv.shape[2], round(trials.times[0] * trials.sfreq) - trials.padding
    span = max(round(_LEAST_SPAN_S * trials.sfreq), _SPAN_IN_EPOCHS * len(trials.times))
    starts = []
    for run, onset_s in zip(trials.kept["run"], trials.kept["onset_s"], strict=True):
        data, sfreq, stretches = prepared.signals[run]
        own = round(onset_s * sfreq) + lead
        # The span lies at random around the event. In its middle, the real epoch would be unlike the others.
        tries = own - rng.integers(span) + rng.integers(0, span, _TRIES_FOR_EACH * count)
        found = []
        for start in tries[within_one(stretches, tries, length)]:
            if (
                trials.limits is None
                or trials.limits.excess(1e6 * data[:, start : start + length]).max() <= 1
            ):
                found.append(start)
                if len(found) == count:
                    break
        # Where little else is usable the real epoch stands in, which can only raise p.
        starts.append(found + [own] * (count - len(found)))
    return np.array(starts)
