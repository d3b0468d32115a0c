"""A connection to one stream that gives raw stamps and finds the stream again when it comes back."""

from __future__ import annotations

import contextlib

import numpy as np

from drivelab.eeg.lsl.discovery import ANSWER_TIMEOUT_S, FoundStream, Lookout, full_xml, no_answer
from drivelab.eeg.lsl.library import LostError, LslTimeoutError, pylsl

_PULL_VALUES = 1 << 18
_PULL_STRINGS = 64


class Subscription:
    def __init__(self, info: pylsl.StreamInfo, lookout: Lookout, buffer_s: int = 360) -> None:
        self._buffer_s = buffer_s
        inlet = self._new_inlet(info)
        self.xml = full_xml(inlet, info.name())
        self.stream = FoundStream.from_xml(self.xml)
        try:
            inlet.open_stream(ANSWER_TIMEOUT_S)
        except (LslTimeoutError, LostError) as error:
            raise no_answer(info.name()) from error
        self._inlet: pylsl.StreamInlet | None = inlet
        # A stream that was there beside ours is another device, however alike they look.
        self._other_uids = {other.uid() for other in lookout.seen()} | {info.uid()}
        self._lookout: Lookout | None = None
        self._is_text = self.stream.format == "string"
        self._pull_samples = _PULL_STRINGS if self._is_text else max(_PULL_VALUES // info.channel_count(), 1)

    @property
    def has_samples(self) -> bool:
        return self._inlet is not None and self._inlet.samples_available() > 0

    def pull(self, timeout_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Waiting samples (text as bytes) and their stamps in the sender's clock. A backlog takes several."""
        if self._inlet is None:
            self._look_again()
        if self._inlet is not None:
            try:
                return self._inlet.pull_chunk(
                    timeout_s, self._pull_samples, min_samples=1 if timeout_s else None
                )
            except LostError:
                # liblsl reconnects by itself only to a stream that has a source id.
                self._inlet, self._lookout = None, Lookout()
        return np.empty((0, len(self.stream.channels)), object if self._is_text else float), np.empty(0)

    def clock_offset_s(self, timeout_s: float = 0.0) -> float | None:
        """What to add to the sender's stamps, or None while it has not been measured."""
        if self._inlet is not None:
            with contextlib.suppress(LslTimeoutError, LostError):
                return self._inlet.time_correction(timeout_s)
        return None

    def close(self) -> None:
        self._inlet = self._lookout = None

    def _new_inlet(self, info: pylsl.StreamInfo) -> pylsl.StreamInlet:
        return pylsl.StreamInlet(info, max_buflen=self._buffer_s, recover=True, as_numpy=True)

    def _look_again(self) -> None:
        for info in self._lookout.seen() if self._lookout else ():
            is_ours = info.uid() == self.stream.uid or info.uid() not in self._other_uids
            again = FoundStream.from_xml(info.as_xml())
            same_shape = (
                len(again.channels) == len(self.stream.channels) and again.format == self.stream.format
            )
            if is_ours and same_shape and self.stream.is_source_of(info):
                self._inlet, self._lookout = self._new_inlet(info), None
                return
