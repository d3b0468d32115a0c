"""EEG in a text table: muse-lsl, OpenBCI, Mind Monitor, our own export or a plain one."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import type_of_name
from drivelab.eeg.readers.draft import Draft, Event, Scale, listed, raw_of
from drivelab.eeg.readers.export_notes import apply_export_notes, export_label
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.tables import Table
from drivelab.eeg.readers.timeline import fit_timeline
from drivelab.eeg.stamp_breaks import usual_period_s
from drivelab.errors import InputError

EVENT_SEPARATOR = "|"
SYNTHETIC_COLUMN = "synthetic"
_MARKER = re.compile(
    r"(markers?|events?|triggers?|stim|stimulus|labels?|elements|annotations?)(id|code|channel|\d*)"
)
_COUNTER = re.compile(
    r"|index|n|row|unnamed0|(sample|packet|package)s?(index|number|num|no|id|count|counter)?|counter"
)
_CHANNEL_UNIT = re.compile(
    r"(.+?)(?:_|\s*[(\[]|\s+in\s+|\s+)([mµμun]?V|(?:micro|milli)?volts?)[)\]]?", re.IGNORECASE
)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_CLOCK_TIME = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)\s*([AaPp][Mm])?"
_DAY_S = 86400.0


@dataclass
class _Layout:
    """Which column holds what."""

    names: list[str]
    channels: list[int]
    time: int | None = None
    markers: tuple[int, ...] = ()
    # The unit that the device is known to write.
    unit: str | None = None


def read_csv_recording(table: Table, sfreq: float | None) -> Draft:
    path = table.path
    warnings = list(table.warnings)
    layout = _layout(table, warnings)
    if not layout.channels or table.cells.empty:
        raise InputError(
            f"{path} has no column of samples. It needs one row a sample and one column a channel."
        )
    check_size(path, len(layout.channels), 0, 1.0)
    values = np.empty((len(layout.channels), len(table.cells))).T
    for index, column in enumerate(layout.channels):
        values[:, index] = table.numbers(column)
    markers = [table.texts(column) for column in layout.markers]
    # Mind Monitor gives an event a row of its own, which is no sample.
    is_sample = ~(np.isnan(values).all(axis=1) & np.any([texts != "" for texts in markers], axis=0))
    if np.isnan(values[-1, -1]) and is_sample[-1] and len(values) > 1 and not np.isnan(values[-2, -1]):
        is_sample[-1] = False
        warnings.append("The last row is incomplete and was left out.")
    if not is_sample.all():
        values = values[is_sample]
    stated = re.search(
        r"sampl\w*[ _]*(?:rate|freq\w*)\W*(?:hz\W*)?(\d+(?:\.\d+)?)", table.preamble, re.IGNORECASE
    )
    declared_hz = float(stated[1]) if stated else None
    if layout.time is not None and len(values) > 1:
        stamps_s = _stamps_s(table, layout, is_sample, sfreq or declared_hz, warnings)
    elif rate_hz := sfreq or declared_hz:
        stamps_s = np.arange(len(values)) / rate_hz
    else:
        raise InputError(f"{path} has no column of times and states no sampling rate. Give it with --sfreq.")
    timeline = fit_timeline(stamps_s, declared_hz, sfreq, _resolution_s(stamps_s))
    check_size(path, values.shape[1], timeline.n_samples, timeline.sfreq)
    if sfreq and abs(timeline.clock.effective_hz / sfreq - 1) > 0.02:
        warnings.append(
            f"--sfreq gives {sfreq:g} Hz, but the times run at {timeline.clock.effective_hz:.4g} Hz."
        )
    # An event in a row of its own belongs to the next sample.
    row_times_s = timeline.row_times_s(np.minimum(np.cumsum(is_sample) - is_sample, len(values) - 1))
    events = timeline.marks
    for texts in markers:
        events += _marker_events(texts, row_times_s, is_sample, _is_our_export(layout.names))
    titles = [layout.names[column] for column in layout.channels]
    spelt = [_CHANNEL_UNIT.fullmatch(title) for title in titles]
    names = [match[1] if match else title for match, title in zip(spelt, titles, strict=True)]
    types = [type_of_name(name) for name in names]
    scales = [
        Scale(match[2] if match else None if kind == "misc" and "aux" not in name.lower() else layout.unit)
        for match, name, kind in zip(spelt, names, types, strict=True)
    ]
    raw = raw_of(timeline.spread(values, [kind == "stim" for kind in types]), names, types, timeline.sfreq)
    clock = None if layout.time is None else timeline.clock
    draft = Draft(path, raw, scales, events, warnings=[*warnings, *timeline.warnings], clock=clock)
    flag = table.column(SYNTHETIC_COLUMN)
    draft.synthetic = flag is not None and table.texts(flag)[0].lower() in ("1", "true")
    if _is_our_export(layout.names):
        apply_export_notes(draft, export_label(draft.synthetic))
    return draft


def _marker_events(
    texts: np.ndarray, times_s: np.ndarray, is_sample: np.ndarray, is_ours: bool
) -> list[Event]:
    if is_ours:
        rows = np.flatnonzero(texts != "")
        return [Event(times_s[row], name) for row in rows for name in texts[row].split(EVENT_SEPARATOR)]
    # A code that is held over several rows is one event.
    rows = np.flatnonzero((texts != np.append("", texts[:-1])) | ~is_sample)
    return [Event(times_s[row], texts[row]) for row in rows if not re.fullmatch(r"-|0*\.?0*", texts[row])]


def _layout(table: Table, warnings: list[str]) -> _Layout:
    is_openbci = "openbci" in table.preamble.lower()
    names = table.names or (_openbci_names(table) if is_openbci else _guessed_names(table, warnings))
    keys = [re.sub(r"[\W_]+", "", name.lower()) for name in names]
    filled = [column for column in range(len(names)) if table.cells[column].notna().any()]
    times = [column for column in filled if _time_unit(names[column]) is not None]
    markers = tuple(column for column in filled if _MARKER.fullmatch(keys[column]))
    if _is_our_export(names):
        markers = (names.index("event"),)
    others = [c for c in range(len(names)) if c not in (*times, *markers) and not _COUNTER.fullmatch(keys[c])]
    others = [column for column in others if column in filled or not _MARKER.fullmatch(keys[column])]
    others = [column for column in others if keys[column] != SYNTHETIC_COLUMN]
    channels = [column for column in others if column not in filled or table.is_numeric(column)]
    # Of a date beside a time, or a formatted time beside a number, the finer one is the clock.
    time = max(times, key=lambda column: table.cells[column].head(2000).nunique(), default=None)
    layout = _Layout(list(names), channels, time, markers)
    if is_openbci:
        layout.names = [
            re.sub(r"EXG Channel (\d+)", lambda match: f"EEG {int(match[1]) + 1}", name) for name in names
        ]
        layout.channels = [column for column in channels if layout.names[column].startswith(("EEG", "Accel"))]
        layout.unit = "uV"
    elif "rawtp9" in keys:
        # Mind Monitor also writes band powers and the headband's state, which are not signals.
        signals = ("raw", "aux", "acc", "gyro")
        layout.channels = [column for column in channels if keys[column].startswith(signals)]
        layout.unit = "uV"
    elif {"tp9", "af7", "af8", "tp10", "rightaux"} <= set(keys):
        layout.unit = "uV"
    elif ignored := [names[column] for column in others if column not in channels]:
        warnings.append(
            f"These columns hold text and were left out: {listed(ignored)}. Name one 'Marker' to use it."
        )
    return layout


def _is_our_export(names: list[str]) -> bool:
    """There the events are all in one column, and a column called Trigger is a channel."""
    return names[0] == "time_s" and "event" in names[-2:] and any(name.endswith("_uv") for name in names)


def _openbci_names(table: Table) -> list[str]:
    """Early versions of the OpenBCI GUI write a counter, the EEG, three accelerations and the time."""
    columns = list(table.cells.columns)
    clock = next((column for column in columns if not table.is_numeric(column)), len(columns))
    stated = re.search(r"number of channels\W*(\d+)", table.preamble, re.IGNORECASE)
    n_eeg = int(stated[1]) if stated else clock - 4
    if not 0 < n_eeg < clock:
        raise InputError(
            f"{table.path} claims {n_eeg} channels and has {len(columns)} columns. Correct its header."
        )
    names = ["index", *(f"EEG {number + 1}" for number in range(n_eeg)), "Accel X", "Accel Y", "Accel Z"]
    return names[:clock] + [""] * (clock - len(names)) + ["time"] * (len(columns) - clock)


def _guessed_names(table: Table, warnings: list[str]) -> list[str]:
    names = [str(number + 1) for number in range(table.cells.shape[1])]
    warnings.append("The table has no header row, so its channels are numbered by column.")
    if len(names) > 1 and len(table.cells) > 10:
        steps = np.diff(table.numbers(0)) if table.is_numeric(0) else None
        if steps is None or (np.mean(steps > 0) > 0.95 and np.mean(steps == 1) < 0.95):
            names[0] = "time"
        elif np.mean(steps == 1) >= 0.95:
            names[0] = "index"
    return names


def _time_unit(name: str) -> float | None:
    """For the name of a time column, the seconds in its unit, or 0 if it names none. Otherwise None."""
    words = re.sub(r"[\W_]+", " ", name.lower()).strip()
    if words in _SECONDS:
        return _SECONDS[words]
    match = re.fullmatch(
        r"(?:(?:lsl|unix|elapsed) ?)?(?:time ?stamps?|date ?time|times?|date|zeit|t)(?: in)? ?(\w*)", words
    )
    if match and match[1] in ("", "formatted", "utc", "local"):
        return 0.0
    return _SECONDS.get(match[1]) if match else None


def _stamps_s(
    table: Table, layout: _Layout, is_sample: np.ndarray, rate_hz: float | None, warnings: list[str]
) -> np.ndarray:
    column = layout.time
    assert column is not None
    is_number = table.is_numeric(column)
    stamps = table.numbers(column) if is_number else clock_times_s(table, column)
    if (blank := np.flatnonzero(~np.isfinite(stamps) & is_sample)).size:
        table.refuse(blank[0], column, "is not a time")
    stamps = stamps[is_sample]
    step = usual_period_s(stamps)
    if step <= 0:
        if rate_hz and step == 0:
            warnings.append("The times do not advance, so the rows were taken as evenly spaced.")
            return np.arange(len(stamps)) / rate_hz
        rounded = "They may have been rounded; give the rate with --sfreq."
        remedy = "Sort the rows by time." if step < 0 else rounded
        raise InputError(f"{table.path}: the times in column {layout.names[column]} do not advance. {remedy}")
    unit_s = _time_unit(layout.names[column]) if is_number else 1.0
    unit_s = unit_s or _inferred_time_unit_s(table.path, stamps[0], step, rate_hz, warnings)
    return (stamps - stamps[0]) * unit_s


def _inferred_time_unit_s(
    path: Path, first: float, step: float, rate_hz: float | None, warnings: list[str]
) -> float:
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        is_unix_time = 6e8 < first * unit_s < 4e9 and 1e-5 < step * unit_s < 100
        if is_unix_time or (rate_hz and 0.5 < step * unit_s * rate_hz < 2):
            return unit_s
    if 2e4 < first < 8e4 and step < 2e-5:
        return _DAY_S  # A spreadsheet's serial date.
    if step < 0.2:
        return 1.0
    if step == 1 and rate_hz:
        return 1 / rate_hz
    if step == 1 or step > 50:
        raise InputError(
            f"{path}: the time advances by {step:g} a row, which could be seconds, milliseconds or a count. "
            "Give the rate with --sfreq, or name the column time_s or time_ms."
        )
    warnings.append(
        f"The times have no unit and were read as milliseconds ({1000 / step:.4g} Hz). Else give --sfreq."
    )
    return 1e-3


def clock_times_s(table: Table, column: int) -> np.ndarray:
    """Seconds from the time of day alone, so that the order of day and month cannot be mistaken."""
    parts = pd.Series(table.texts(column), dtype=str).str.extract(_CLOCK_TIME)
    hours = parts[0].astype(float).fillna(0)
    half = parts[3].str.lower()
    hours = hours.where(half.isna(), hours % 12 + 12 * (half == "pm"))
    minutes, seconds = parts[1].astype(float), parts[2].str.replace(",", ".").astype(float)
    times_s = (hours * 3600 + minutes * 60 + seconds).to_numpy(copy=True)
    known = np.isfinite(times_s)
    times_s[known] = np.unwrap(times_s[known], period=_DAY_S if parts[0].notna().any() else 3600.0)
    return times_s


def _resolution_s(stamps_s: np.ndarray) -> float:
    """The step to which the times were rounded, or 0."""
    for step_s in (1.0, 0.1, 1e-2, 1e-3, 1e-4):
        counts = stamps_s[:2000] / step_s
        if np.abs(counts - np.rint(counts)).max() < 0.01:
            # Times that are exact multiples of the step, as at 1 kHz in milliseconds, lost nothing.
            steps = np.diff(np.rint(counts))
            return step_s if np.mean(steps != np.median(steps)) > 0.01 else 0.0
    return 0.0
