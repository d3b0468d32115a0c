"""Anyone's XDF file: the EEG's samples, and where the other streams' stamps fall among them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import stream_types, type_of_word
from drivelab.eeg.readers import trigger_strings
from drivelab.eeg.readers.draft import PLACEHOLDER, Draft, Event, Scale, raw_of
from drivelab.eeg.readers.limits import MAX_DURATION_S, check_size
from drivelab.eeg.readers.timeline import Timeline, fit_timeline
from drivelab.eeg.readers.xdf_roles import is_marker_stream
from drivelab.eeg.readers.xdf_streams import Stream
from drivelab.eeg.stamp_breaks import usual_period_s
from drivelab.errors import InputError

_CLOCK_LABEL = re.compile("time|stamp|clock|duration", re.IGNORECASE)
_CODE_LABEL = re.compile("value|code", re.IGNORECASE)
_UNIX_TIMES_S = (6e8, 4e9)


def eeg_timeline(path: Path, eeg: Stream, sfreq: float | None) -> Timeline:
    if eeg.rate_hz:
        check_size(path, len(eeg.channels), len(eeg.stamps_s), eeg.rate_hz)
    if not np.isfinite(eeg.stamps_s).all():
        raise InputError(
            f"{path}: the stream {eeg.name} has time stamps that are not numbers. Check its sender."
        )
    if not (sfreq or eeg.rate_hz or usual_period_s(eeg.stamps_s) > 0):
        raise InputError(f"{path}: the stream {eeg.name} states no sampling rate. Give it with --sfreq.")
    return fit_timeline(eeg.stamps_s, eeg.rate_hz or None, sfreq)


def eeg_draft(path: Path, eeg: Stream, timeline: Timeline, n_samples: int = 0, unread: bool = False) -> Draft:
    """`n_samples` lengthens the recording past the EEG's end. If `unread`, it gets one empty channel."""
    check_size(path, len(eeg.channels), max(n_samples, timeline.n_samples), timeline.sfreq)
    names = [channel.label for channel in eeg.channels]
    types = stream_types(eeg.channels)
    if (own_type := type_of_word(eeg.type)) in ("eog", "ecg", "emg"):
        types = [
            own_type if kind == "eeg" and not c.type else kind
            for kind, c in zip(types, eeg.channels, strict=True)
        ]
    scales = [Scale(channel.unit) for channel in eeg.channels]
    if unread:
        names, types, scales = [PLACEHOLDER], ["misc"], [Scale()]
        samples = np.zeros((1, max(n_samples, timeline.n_samples)))
    else:
        samples = timeline.spread(eeg.blocks(), [kind == "stim" for kind in types], n_samples)
    return Draft(
        path,
        raw_of(samples, names, types, timeline.sfreq),
        scales,
        timeline.marks,
        warnings=list(timeline.warnings),
        synthetic=eeg.synthetic,
        clock=timeline.clock,
    )


@dataclass(frozen=True)
class Placer:
    """Turns other streams' stamps into seconds from the first EEG sample, or from `origin_s` without EEG."""

    path: Path
    timeline: Timeline | None
    origin_s: float = 0.0

    def check_clock(self, stream: Stream) -> None:
        """A stream that lies wholly far from the EEG was stamped by another clock."""
        if self.timeline is None or not len(stream.stamps_s):
            return
        spans_s = np.array(self._spans_s())
        distances_s = np.abs(stream.stamps_s[:, None] - np.clip(stream.stamps_s[:, None], *spans_s.T))
        if distances_s.min() > MAX_DURATION_S:
            raise InputError(
                f"{self.path}: the EEG is stamped in {_clock_name(spans_s[0, 0])} and the stream "
                f"{stream.name} in {_clock_name(stream.stamps_s[0])}, and the file has no offset between the "
                "two clocks, so events cannot be placed. Have both senders stamp with LSL's local_clock()."
            )

    def times_s(self, stream: Stream, warnings: list[str]) -> np.ndarray:
        stamps_s = stream.stamps_s
        if self.timeline is None:
            return stamps_s - self.origin_s
        spans_s = self._spans_s()
        if len(spans_s) == 1:
            return self.timeline.times_s(stamps_s)
        jumps = np.flatnonzero(np.diff(stamps_s) < -0.1) + 1
        if len(jumps) == len(spans_s) - 1:
            # This sender restarted along with the amplifier's.
            restarts = np.searchsorted(jumps, np.arange(len(stamps_s)), "right")
        else:
            distances_s = np.array([np.abs(stamps_s - np.clip(stamps_s, *span_s)) for span_s in spans_s])
            restarts = distances_s.argmin(axis=0)
            if unsure := np.count_nonzero((distances_s == 0).sum(axis=0) > 1):
                warnings.append(
                    f"{unsure} stamps of {stream.name} fit the EEG both before and after its restart, "
                    "and were placed before it. Events after the restart may be misplaced."
                )
        times_s = np.empty(len(stamps_s))
        for count in range(len(spans_s)):
            own_s = self.timeline.times_s(stamps_s[restarts == count], count)
            first_s, last_s = self.timeline.times_s(np.array(spans_s[count]), count)
            # What came while the amplifier was away belongs at the break, not among another piece's samples.
            is_last = count == len(spans_s) - 1
            times_s[restarts == count] = np.clip(
                own_s, first_s if count else -np.inf, np.inf if is_last else last_s
            )
        return times_s

    def _spans_s(self) -> list[tuple[float, float]]:
        assert self.timeline is not None
        return [self.timeline.span_s(count) for count in range(self.timeline.segments[-1].restarts + 1)]


def _clock_name(stamp_s: float) -> str:
    is_unix = _UNIX_TIMES_S[0] < stamp_s < _UNIX_TIMES_S[1]
    return f"{'Unix time' if is_unix else 'LSL time'} ({stamp_s:,.0f} s)"


def other_streams(
    streams: list[Stream], placer: Placer, warnings: list[str], own: list[Event]
) -> tuple[list[Event], dict[str, pd.DataFrame], dict[str, Stream]]:
    """The events of marker streams, every other stream as a table under its name, and the tables' streams.

    An amplifier's stream of triggers is such a table too, and gives only events that no marker has given.
    """
    events: list[Event] = []
    triggers: list[Event] = []
    signals: dict[str, pd.DataFrame] = {}
    sources: dict[str, Stream] = {}
    for stream in streams:
        if not len(stream.stamps_s):
            if is_marker_stream(stream) and trigger_strings.is_trigger_stream(stream.name, [], own):
                signals.setdefault(stream.name, trigger_strings.table([]))
            continue
        try:
            placer.check_clock(stream)
        except InputError:
            if not own and is_marker_stream(stream):
                raise
            warnings.append(
                f"The stream {stream.name} is stamped by another clock than the EEG and was left out."
            )
            continue
        times_s = placer.times_s(stream, warnings)
        name = f"{stream.name} ({stream.number})" if stream.name in signals else stream.name
        if not is_marker_stream(stream):
            sources[name], signals[name] = stream, stream.table()
            signals[name].insert(0, "time_s", times_s)
        elif trigger_strings.is_trigger_stream(stream.name, markers := _marker_events(stream, times_s), own):
            pulses = trigger_strings.pulses(markers)
            signals[name] = trigger_strings.table(pulses)
            triggers += pulses
        else:
            events += markers
    return events + trigger_strings.without_echoes(triggers, [*own, *events]), signals, sources


def _naming_columns(stream: Stream) -> list[int]:
    """The channels of a marker stream that say what happened, and not when. Emotiv's has two of times."""
    columns = list(range(len(stream.channels)))
    if len(columns) == 1:
        return columns
    numbers = pd.DataFrame(stream.values).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    is_unix = (_UNIX_TIMES_S[0] < numbers) & (numbers < 1000 * _UNIX_TIMES_S[1])
    is_stamp = (np.abs(numbers - stream.raw_stamps_s[:, None]) < 1) & (numbers % 1 != 0).any(axis=0)
    naming = [
        column
        for column, channel in enumerate(stream.channels)
        if not (_CLOCK_LABEL.search(channel.label) or (is_unix | is_stamp)[:, column].all())
    ]
    codes = [column for column in naming if _CODE_LABEL.search(stream.channels[column].label)]
    return (naming if stream.is_text else codes or naming) or columns


def _marker_events(stream: Stream, times_s: np.ndarray) -> list[Event]:
    rows = np.arange(len(times_s))
    if stream.is_text:
        columns = _naming_columns(stream)
        names = [
            "/".join(filter(None, (sample[column].strip() for column in columns))) for sample in stream.values
        ]
    else:
        codes = np.nan_to_num(stream.values[:, _naming_columns(stream)[0]])
        is_regular = stream.rate_hz > 0 and abs(usual_period_s(stream.stamps_s) * stream.rate_hz - 1) < 0.2
        if is_regular and (codes == 0).any():
            # A line that is sampled all the time rests at zero and holds each code for a while.
            rows = np.flatnonzero((codes != 0) & (np.diff(codes, prepend=0) != 0))
        names = [
            np.format_float_positional(code, trim="-") if codes.dtype.kind == "f" else str(code)
            for code in codes[rows]
        ]
    return [Event(float(times_s[row]), name) for row, name in zip(rows, names, strict=True)]
