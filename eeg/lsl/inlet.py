"""Receives a stream in this machine's clock."""

import time
from typing import NamedTuple

import numpy as np

from drivelab.closing import Closing
from drivelab.eeg.lsl.discovery import ANSWER_TIMEOUT_S, FoundStream, Lookout, no_answer
from drivelab.eeg.lsl.library import now_s
from drivelab.eeg.lsl.subscription import Subscription


class Chunk(NamedTuple):
    # (samples, channels) in the stream's own units; an object array of str for a text stream.
    samples: np.ndarray
    stamps_s: np.ndarray


class LslInlet(Closing):
    """Gets what is pushed from now on, and carries on when a stream that went away comes back."""

    def __init__(self, stream: FoundStream, buffer_s: int = 60, timeout_s: float = 10.0) -> None:
        lookout = Lookout()
        self._subscription = Subscription(lookout.same_as(stream, timeout_s), lookout, buffer_s)
        self.stream = self._subscription.stream
        offset_s = self._subscription.clock_offset_s(ANSWER_TIMEOUT_S)
        if offset_s is None:
            raise no_answer(stream.name)
        self._offset_s = offset_s

    def pull(self, timeout_s: float = 0.0) -> Chunk:
        """Everything that has arrived, perhaps nothing. Waits up to `timeout_s` for the first sample."""
        deadline_s = now_s() + timeout_s
        parts = [self._subscription.pull(timeout_s)]
        while not len(parts[0][1]) and now_s() < deadline_s:
            time.sleep(0.01)
            parts = [self._subscription.pull(max(deadline_s - now_s(), 0.0))]
        while len(parts[-1][1]) and self._subscription.has_samples:
            parts.append(self._subscription.pull())
        samples, stamps_s = (np.concatenate(column) for column in zip(*parts, strict=True))
        if (offset_s := self._subscription.clock_offset_s()) is not None:
            self._offset_s = offset_s
        if self.stream.format == "string":
            samples.flat[:] = [value.decode("utf-8", "replace") for value in samples.flat]
        return Chunk(samples, stamps_s + self._offset_s)

    def collect(self, duration_s: float) -> Chunk:
        """What arrives in the next `duration_s`, which must fit the buffer."""
        self.pull()
        time.sleep(duration_s)
        return self.pull()

    def close(self) -> None:
        self._subscription.close()
