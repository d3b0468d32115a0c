"""A run's markers, and the trials that they make."""

import statistics
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final

from drivelab.eeg import streams
from drivelab.eeg.lsl import Chunk
from drivelab.eeg.readers.xdf_streams import load_streams
from drivelab.operator.alarm_titles import title_of
from drivelab.scenarios import events
from drivelab.scenarios.trials import score_trials
from drivelab.scenarios.vocabulary import Vocabulary

KEPT_EVENTS: Final = 30_000
SHOWN_TRIALS: Final = 60
SHOWN_LINES: Final = 200
# A row heard over LSL has a stamp within a millisecond of its stamp in the file.
SAME_ROW_S: Final = 0.005
_LOGGED: Final = (f"{events.NOTE}/", "run/", events.MOTION_FAULT, events.WARNING_ON)
_ALARMS_OVER: Final = {events.alarm_over(kind): f"Alarm over: {title_of(kind)}" for kind in events.ALARMS}

Row = tuple[float, tuple[Any, ...]]


class Happenings:
    """Each list is replaced, never changed, so that another thread may read it."""

    def __init__(self, passenger: bool, run: dict[str, Any] | None = None) -> None:
        self._passenger, self._vocabulary = passenger, Vocabulary.of(run)
        self._rows: dict[str, list[Row]] = {streams.MARKERS.name: [], streams.EVENTS.name: []}

    def hear(self, stream: str, chunk: Chunk) -> None:
        self._merge(stream, _rows(chunk.stamps_s, chunk.samples.tolist()))

    def recall(self, stream: str, recording: Path) -> None:
        """LSL hands over nothing from before a listener came, but the recording has it."""
        for stored in load_streams(recording, [], [stream]):
            self._merge(stream, _rows(stored.raw_stamps_s, stored.values))

    def markers(self, after_s: float) -> list[tuple[float, str]]:
        """An alarm shows as its note alone."""
        latest = self._rows[streams.MARKERS.name][-SHOWN_LINES:]
        return [(at_s, name) for at_s, (name,) in latest if at_s > after_s and not name.startswith("alarm/")]

    def log(self) -> list[tuple[float, str]]:
        return [
            (stamp_s, _ALARMS_OVER.get(name) or name)
            for stamp_s, (name,) in self._rows[streams.MARKERS.name]
            if name.startswith(_LOGGED) or name in _ALARMS_OVER
        ][-SHOWN_LINES:]

    def trials(self, now_s: float) -> dict[str, Any]:
        """Scored from the markers' names, since an alarm has no code."""
        markers = self._rows[streams.MARKERS.name]
        code, flag = map(streams.EVENTS.labels.index, ("code", "valid"))
        flagged_s: dict[str | None, list[float]] = {}
        for stamp_s, row in self._rows[streams.EVENTS.name]:
            if not row[flag]:
                flagged_s.setdefault(self._vocabulary.names.get(int(row[code])), []).append(stamp_s)
        trials = score_trials(
            [stamp_s for stamp_s, _ in markers],
            [name for _, (name,) in markers],
            [_none_near(stamp_s, flagged_s.get(name, ())) for stamp_s, (name,) in markers],
            passenger=self._passenger,
            end_s=now_s,
            vocabulary=self._vocabulary,
        )
        valid = [trial for trial in trials if trial.valid]
        right = [trial for trial in valid if trial.outcome in ("correct", "answered")]
        times_s = [trial.rt_s for trial in right if trial.rt_s is not None]
        return {
            "passenger": self._passenger,
            "median_rt_s": statistics.median(times_s) if times_s else None,
            "outcomes": Counter(
                trial.outcome if trial.valid else f"not valid ({trial.reason})"
                for trial in trials
                if trial.outcome != "open"
            ),
            "latest": [(trial.rt_s, trial.outcome) for trial in valid[-SHOWN_TRIALS:]],
        }

    def _merge(self, stream: str, new: list[Row]) -> None:
        old = self._rows[stream]
        earliest_s = min((stamp_s for stamp_s, _ in new), default=0.0) - SAME_ROW_S
        known: dict[tuple[Any, ...], list[float]] = {}
        for stamp_s, row in old:
            if stamp_s >= earliest_s:
                known.setdefault(row, []).append(stamp_s)
        fresh = [(stamp_s, row) for stamp_s, row in new if _none_near(stamp_s, known.get(row, ()))]
        self._rows[stream] = sorted([*old, *fresh], key=lambda entry: entry[0])[-KEPT_EVENTS:]


def _none_near(stamp_s: float, others_s: Iterable[float]) -> bool:
    return all(abs(stamp_s - other_s) > SAME_ROW_S for other_s in others_s)


def _rows(stamps_s: Any, values: Any) -> list[Row]:
    return [(float(stamp_s), tuple(row)) for stamp_s, row in zip(stamps_s, values, strict=True)]
