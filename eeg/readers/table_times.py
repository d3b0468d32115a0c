"""The column of times in a text table: its name, its unit and its stamps."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from drivelab.eeg.readers.tables import Table
from drivelab.eeg.stamp_breaks import usual_period_s
from drivelab.errors import InputError

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_CLOCK_TIME = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)\s*([AaPp][Mm])?"
_DAY_S = 86400.0


def time_unit(name: str) -> float | None:
    """For the name of a time column, the seconds in its unit, or 0 if it names none. Otherwise None."""
    words = re.sub(r"[\W_]+", " ", name.lower()).strip()
    if words in _SECONDS or re.fullmatch(r"time \d+( \d+)? ?hz", words):
        return _SECONDS.get(words, 1.0)
    match = re.fullmatch(
        r"(?:(?:lsl|unix|elapsed) ?)?(?:time ?stamps?|date ?time|times?|date|zeit|t)(?: in)? ?(\w*)", words
    )
    if match and match[1] in ("", "formatted", "utc", "local"):
        return 0.0
    return _SECONDS.get(match[1]) if match else None


def stated_rate_hz(table: Table) -> float | None:
    """From the lines above the table, or the name of its first column as OpenViBE writes it."""
    pattern = (
        r"(?:sampl\w*[ _]*(?:rate|freq\w*)\W*(?:hz\W*|eeg_)?|sampling:\s*|time:(?=[\d.]+ ?hz))(\d+(?:\.\d+)?)"
    )
    if stated := re.search(pattern, table.preamble, re.IGNORECASE):
        return float(stated[1]) or None
    # OpenViBE's first format has a column for the rate, filled in the first row.
    column = table.column("sampling_rate")
    return None if column is None or not table.numbers(column)[0] > 0 else float(table.numbers(column)[0])


def row_stamps(table: Table, names: list[str], column: int) -> tuple[np.ndarray, float | None]:
    """The stamp of each row, and the seconds in its unit if that is known."""
    if not table.is_numeric(column):
        return clock_times_s(table, column), 1.0
    parts = {time_unit(name): at for at, name in enumerate(names) if time_unit(name) and table.is_numeric(at)}
    if 1.0 in parts and 1e-3 in parts:
        whole_s, rest_ms = table.numbers(parts[1.0]), table.numbers(parts[1e-3])
        # Emotiv's older programs split the time into seconds and milliseconds.
        if np.nanmax(rest_ms) < 1000 and not np.nansum(whole_s % 1):
            return whole_s + rest_ms / 1000, 1.0
    return table.numbers(column), time_unit(names[column])


def stamps_from_start_s(
    path: Path,
    name: str,
    stamps: np.ndarray,
    unit_s: float | None,
    rate_hz: float | None,
    warnings: list[str],
) -> np.ndarray:
    step = usual_period_s(stamps)
    if step <= 0:
        if rate_hz and step == 0:
            warnings.append("The times do not advance, so the rows were taken as evenly spaced.")
            return np.arange(len(stamps)) / rate_hz
        rounded = "They may have been rounded; give the rate with --sfreq."
        remedy = "Sort the rows by time." if step < 0 else rounded
        raise InputError(f"{path}: the times in column {name} do not advance. {remedy}")
    unit_s = unit_s or _inferred_time_unit_s(path, stamps[0], step, rate_hz, warnings)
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


def resolution_s(stamps_s: np.ndarray) -> float:
    """The step to which the times were rounded, or 0."""
    for step_s in (1.0, 0.1, 1e-2, 1e-3, 1e-4):
        counts = stamps_s[:2000] / step_s
        if np.abs(counts - np.rint(counts)).max() < 0.01:
            # Times that are exact multiples of the step, as at 1 kHz in milliseconds, lost nothing.
            steps = np.diff(np.rint(counts))
            return step_s if np.mean(steps != np.median(steps)) > 0.01 else 0.0
    return 0.0
