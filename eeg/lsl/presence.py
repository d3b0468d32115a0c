"""Tells a stream whose program has gone from one that merely has nothing to say."""

import threading
from contextlib import suppress

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from drivelab.eeg.lsl.discovery import FoundStream, Lookout
from drivelab.eeg.lsl.library import now_s

_ASK_EVERY_S = 0.25
_ANSWER_S = 1.2


class Presence:
    """Keeps asking an outlet to describe itself, because liblsl hides a loss from an inlet."""

    def __init__(self, stream: FoundStream, info: pylsl.StreamInfo) -> None:
        self.gone = False
        self.answered_s = now_s()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(stream, info), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * _ANSWER_S)

    def _watch(self, stream: FoundStream, info: pylsl.StreamInfo) -> None:
        lookout: Lookout | None = None
        while not self._closing.wait(_ASK_EVERY_S):
            returned = [other for other in lookout.seen() if stream.is_source_of(other)] if lookout else []
            info = next(filter(self._answers, [*returned, info]), info)
            lookout = (lookout or Lookout()) if self.gone else None

    def _answers(self, info: pylsl.StreamInfo) -> bool:
        inlet, answered = pylsl.StreamInlet(info, max_buflen=1, recover=False), False
        with suppress(LslTimeoutError, LostError):
            # Another program may have taken its port.
            answered = inlet.info(_ANSWER_S).uid() == info.uid()
        if answered:
            self.answered_s = now_s()
        self.gone = not answered
        return answered
