"""The streams that a run records: finding them, and carrying each one into the file."""

import math
import socket
import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pylsl

from drivelab.eeg.audit import Audit
from drivelab.eeg.lsl import FoundStream, now_s
from drivelab.eeg.lsl.discovery import ANSWER_TIMEOUT_S, Lookout, no_answer
from drivelab.eeg.lsl.presence import Presence
from drivelab.eeg.lsl.subscription import Subscription
from drivelab.eeg.xdf.writer import OFFSET_INTERVAL_S, XdfWriter
from drivelab.errors import DeviceError

# An outlet starts to queue samples for an inlet a moment after the inlet counts as open.
_SETTLE_S = 0.15
_SILENCE_S = 1.0
_SILENCE_SAMPLES = 5
_RATE_WINDOW_S = 10.0
# An offset that changes by more than this is to another clock.
_OTHER_CLOCK_S = 1.0
# A stream that has lately kept us waiting may come in bursts of up to a second, as may one that is new.
_BURST_WAIT_S, _BURSTY_FOR_S, _NEW_FOR_S = 0.3, 30.0, 5.0
_BURSTY_SILENCE_S = 1.5
# So that one stream's backlog cannot keep the others, or the status, waiting.
_PULLS_A_TURN = 32
_MOST_UNAUDITED = 2000


class Source(NamedTuple):
    subscription: Subscription
    role: Literal["own", "eeg", "extra"]
    info: pylsl.StreamInfo

    @property
    def shares_our_clock(self) -> bool:
        """Then its offset is exactly zero, and measuring it would only add noise."""
        return self.role == "own" and self.subscription.stream.hostname == socket.gethostname()


def subscribe(
    own_source_ids: Sequence[str], eeg: FoundStream | None, extra_streams: Sequence[str], timeout_s: float
) -> list[Source]:
    """Open every stream, and wait for its first clock offset and for the first EEG."""
    lookout = Lookout()
    wanted: list[tuple[pylsl.StreamInfo, Literal["own", "eeg", "extra"]]] = []
    if eeg is not None:
        wanted.append((lookout.same_as(eeg, timeout_s), "eeg"))
    wanted += [(_own_stream(lookout, source_id, timeout_s), "own") for source_id in own_source_ids]
    wanted += [(lookout.named(name, timeout_s), "extra") for name in extra_streams]
    by_uid: dict[str, Source] = {}
    for info, role in wanted:
        if (uid := info.uid()) not in by_uid:
            by_uid[uid] = Source(Subscription(info, lookout), role, info)
    sources = list(by_uid.values())

    remote = [source.subscription for source in sources if not source.shares_our_clock]
    for subscription in remote:
        subscription.clock_offset_s()  # The first call starts the probes, so that all run side by side.
    time.sleep(_SETTLE_S)
    for subscription in remote:
        if subscription.clock_offset_s(ANSWER_TIMEOUT_S) is None:
            raise no_answer(subscription.stream.name)
    if eeg is not None:
        _wait_for_samples(sources[0].subscription, timeout_s)
    return sources


def _own_stream(lookout: Lookout, source_id: str, timeout_s: float) -> pylsl.StreamInfo:
    found = lookout.wait_for(lambda info: info.source_id() == source_id, timeout_s, all_of_them=False)
    if not found:
        raise DeviceError(
            f"The recorder cannot find the run's own stream '{source_id}'. Allow Python through the firewall."
        )
    return found[0]


def _wait_for_samples(subscription: Subscription, timeout_s: float) -> None:
    deadline_s = now_s() + timeout_s
    while not subscription.has_samples:
        if now_s() > deadline_s:
            raise DeviceError(
                f"The EEG stream '{subscription.stream.name}' is there, but sent no sample in {timeout_s:g} "
                "s. Switch the amplifier on and start the acquisition in its connector."
            )
        time.sleep(0.01)


class Track:
    """One stream on its way into the file."""

    def __init__(self, source: Source, writer: XdfWriter, mains_hz: float | None) -> None:
        self._subscription, self.role, info = source
        self._shares_our_clock = source.shares_our_clock
        self.stream = self._subscription.stream
        self.written = writer.add_stream(self._subscription.xml, self.stream.format)
        self._offset_s = 0.0
        self._offset_due_s = -math.inf
        self.arrived_s = now_s()
        self._watched = self.role != "own" and self.stream.rate_hz > 0
        self._silence_s = (
            max(_SILENCE_S, _SILENCE_SAMPLES / self.stream.rate_hz) if self._watched else math.inf
        )
        # Where silence says nothing, or says it late, the outlet itself is asked.
        slow = self.role == "extra" and self._silence_s > _SILENCE_S
        self._presence = Presence(self.stream, info) if slow else None
        self.audit = (
            Audit(self.stream.channels, self.stream.rate_hz, mains_hz) if self.role == "eeg" else None
        )
        # After a silence, samples wait here until the sender's clock is known. The shift joins its clocks.
        self._unaudited: list[tuple[np.ndarray, np.ndarray]] = []
        self._clock_is_known, self._shift_s = True, 0.0
        self.silent = False
        self._bursty_until_s = self.arrived_s + _NEW_FOR_S
        self._longest_wait_s = 0.0
        # The stamp of the newest sample, in our clock.
        self.newest_s = self.arrived_s
        # The rate that samples have been arriving at, once there are enough to tell.
        self.measured_rate_hz: float | None = None
        self._window_start: tuple[float, int] | None = None
        self._received = 0

    def carry(self, watched: bool) -> None:
        """Write what has arrived, and a clock offset if one is due. Only a `watched` program is missed."""
        if self.silent:
            # It may come back on a restarted PC, whose clock is another.
            self._offset_due_s, self._clock_is_known = -math.inf, False
        arrived = self._carry_samples()
        gone = self._presence is not None and self._presence.gone and (watched or self.silent)
        if self._presence and gone:
            self.newest_s = self._presence.answered_s
        silence_s = max(self._silence_s, _BURSTY_SILENCE_S * (self.arrived_s < self._bursty_until_s))
        self.silent = gone or (not arrived and now_s() - self.arrived_s > silence_s)
        if self.silent:
            self._window_start = None
        elif now_s() >= self._offset_due_s:
            self.write_offset()
        if self._clock_is_known or len(self._unaudited) > _MOST_UNAUDITED:
            self._audit_samples()

    def close(self) -> None:
        self._audit_samples()
        if self._presence:
            self._presence.close()

    def write_offset(self) -> None:
        offset_s = 0.0 if self._shares_our_clock else self._subscription.clock_offset_s()
        if offset_s is not None:
            if not self._clock_is_known and abs(offset_s - self._offset_s) > _OTHER_CLOCK_S:
                self._shift_s += offset_s - self._offset_s
            self._clock_is_known = True
            self._offset_s, self._offset_due_s = offset_s, now_s() + OFFSET_INTERVAL_S
            self.written.write_offset(now_s() - offset_s, offset_s)

    def _audit_samples(self) -> None:
        if self.audit:
            for samples, stamps_s in self._unaudited:
                self.audit.push(samples, stamps_s + self._shift_s)
        self._unaudited.clear()

    def _carry_samples(self) -> bool:
        received_before = self._received
        for _ in range(_PULLS_A_TURN):
            samples, stamps_s = self._subscription.pull()
            if not len(stamps_s):
                break
            self.written.write(samples, stamps_s)
            if self.audit:
                self._unaudited.append((np.array(samples), np.array(stamps_s)))
            self._received += len(stamps_s)
            if _BURST_WAIT_S < (wait_s := now_s() - self.arrived_s) < _BURSTY_SILENCE_S:
                self._bursty_until_s = now_s() + _BURSTY_FOR_S
                self._longest_wait_s = max(self._longest_wait_s, wait_s)
            self.arrived_s, self.newest_s = now_s(), float(stamps_s[-1]) + self._offset_s
            self._measure_rate(float(stamps_s[-1]))
            if not self._subscription.has_samples:
                break
        return self._received > received_before

    def _measure_rate(self, stamp_s: float) -> None:
        start_s, received_then = self._window_start = self._window_start or (stamp_s, self._received)
        # The count may be a whole burst off, which must stay a small share of it.
        if self._watched and stamp_s - start_s >= max(_RATE_WINDOW_S, 20 * self._longest_wait_s):
            self.measured_rate_hz = (self._received - received_then) / (stamp_s - start_s)
            self._window_start = None
