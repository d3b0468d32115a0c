"""The events in a table that has a row for each sample."""

import re
from collections.abc import Iterator

import numpy as np

from drivelab.eeg.readers.analog_triggers import is_analog
from drivelab.eeg.readers.draft import Event, listed
from drivelab.eeg.readers.event_columns import joined
from drivelab.eeg.readers.table_columns import Columns, is_our_export
from drivelab.eeg.readers.tables import Table
from drivelab.eeg.readers.trigger_line import analog_onsets, resting_level, trigger_onsets

EVENT_SEPARATOR = "|"
_NOTHING = re.compile(r"-|0*\.?0*")
# OpenViBE writes an event beside the first sample of its block, which is never this long.
_LONGEST_BLOCK_S = 60.0


def table_events(
    table: Table, columns: Columns, times_s: np.ndarray, is_sample: np.ndarray, as_one: bool
) -> list[Event]:
    """`times_s` has a time for each row. With `as_one`, the marker columns name each event together."""
    markers = {column: table.texts(column) for column in columns.markers}
    events = list(_pin_events(table, columns, times_s))
    if as_one and len(markers) > 1:
        return _changes(_together(list(markers.values())), times_s, is_sample)
    for column, texts in markers.items():
        if is_our_export(columns.names) and columns.names[column] == "event":
            rows = np.flatnonzero(texts != "")
            events += [
                Event(times_s[row], name) for row in rows for name in texts[row].split(EVENT_SEPARATOR)
            ]
        elif column == table.column("event_id") and table.column("event_date") is not None:
            events += _dated_events(table, columns, texts, times_s)
        else:
            # One event may be written in two columns.
            known = set(events)
            found = _line_events(table, columns, column, times_s) if is_sample.all() else None
            found = _changes(texts, times_s, is_sample) if found is None else found
            events += [event for event in found if event not in known]
    return events


def _line_events(table: Table, columns: Columns, column: int, times_s: np.ndarray) -> list[Event] | None:
    """The events of a column that was sampled from a trigger line. None for one that a program filled in."""
    cells, name = table.cells[column], columns.names[column]
    if cells.dtype.kind not in "fiu" or not np.isfinite(cells).all() or times_s[-1] <= times_s[0]:
        return None
    samples = table.numbers(column)
    level = resting_level(samples, (len(times_s) - 1) / (times_s[-1] - times_s[0]))
    changes = np.diff(samples) != 0
    if level is None:
        if changes.mean() < 0.5 or not is_analog(samples):
            return None
        onsets = analog_onsets(samples, name, columns.warnings)
    elif level == 0 and np.mean(changes[samples[:-1] != 0]) > 0.5:
        # Codes of one row each are markers, and none of them is left over from its neighbour.
        return None
    else:
        onsets = trigger_onsets(np.rint(samples).astype(np.int64).clip(0))
        if level:
            columns.assumptions.append(f"The column {name} rests at {level}, which is no event.")
    return [Event(times_s[row], str(code)) for row, code in onsets]


def _changes(texts: np.ndarray, times_s: np.ndarray, is_sample: np.ndarray) -> list[Event]:
    """A code that is held over several rows is one event."""
    rows = np.flatnonzero((texts != np.append("", texts[:-1])) | ~is_sample)
    return [Event(times_s[row], texts[row]) for row in rows if not _NOTHING.fullmatch(texts[row])]


def _together(markers: list[np.ndarray]) -> np.ndarray:
    """A column that is filled most of the time, such as a block's condition, only describes the events."""
    filled = [~np.isin(texts, [text for text in set(texts) if _NOTHING.fullmatch(text)]) for texts in markers]
    rows = np.any([one for one in filled if one.mean() < 0.5] or filled, axis=0)
    names = np.full(len(rows), "", dtype=object)
    names[rows] = joined([texts[rows] for texts in markers])
    return names


def _dated_events(table: Table, columns: Columns, codes: np.ndarray, times_s: np.ndarray) -> Iterator[Event]:
    """OpenViBE gives each event its own time and duration, and puts a colon between those of one row."""
    places = (table.column("event_date"), table.column("event_duration"), columns.time)
    dates, durations, stamps = (np.full(len(codes), "") if at is None else table.texts(at) for at in places)

    def number(cell: str, part: int) -> float:
        try:
            return float(cell.split(":")[part].replace(",", "."))
        except (IndexError, ValueError):
            return np.nan

    for row in np.flatnonzero(codes != ""):
        for part, code in enumerate(codes[row].split(":")):
            later_s = number(dates[row], part) - number(stamps[row], 0)
            onset_s = times_s[row] + (later_s if abs(later_s) < _LONGEST_BLOCK_S else 0.0)
            if not _NOTHING.fullmatch(code):
                yield Event(onset_s, code, max(0.0, number(durations[row], part)))


def _pin_events(table: Table, columns: Columns, times_s: np.ndarray) -> Iterator[Event]:
    pulses = {}
    for column, pin in columns.pins.items():
        high = table.numbers(column) == 1
        # A pin with a pull-up resistor rests high.
        active = ~high if high.mean() > 0.75 else high
        # One that is left open follows the mains hum.
        if 0 < len(rows := np.flatnonzero(active[1:] & ~active[:-1]) + 1) < len(high) / 20:
            pulses[pin] = rows
    if pulses:
        naming = "the event 1" if len(pulses) == 1 else "an event with the pin's name"
        columns.assumptions.append(
            f"Each pulse on {listed(list(pulses))} is {naming}. Change it with --event-columns."
        )
    for pin, rows in pulses.items():
        yield from (Event(times_s[row], "1" if len(pulses) == 1 else pin) for row in rows)
