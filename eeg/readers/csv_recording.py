"""EEG in a text table: a device's own, our export or a plain one."""

import numpy as np

from drivelab.eeg.channel_types import VOLTAGE_TYPES, type_of_name
from drivelab.eeg.readers.choices import Choices
from drivelab.eeg.readers.draft import Draft, Scale, raw_of
from drivelab.eeg.readers.export_notes import apply_export_notes, export_label
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.table_columns import (
    SYNTHETIC_COLUMN,
    Columns,
    find_columns,
    is_our_export,
    name_and_unit,
)
from drivelab.eeg.readers.table_events import EVENT_SEPARATOR, table_events
from drivelab.eeg.readers.table_times import resolution_s, row_stamps, stamps_from_start_s, stated_rate_hz
from drivelab.eeg.readers.tables import Table
from drivelab.eeg.readers.timeline import fit_timeline
from drivelab.errors import InputError

__all__ = ["EVENT_SEPARATOR", "SYNTHETIC_COLUMN", "read_csv_recording"]


def read_csv_recording(table: Table, sfreq: float | None, choices: Choices) -> Draft:
    path, columns = table.path, find_columns(table, choices)
    warnings = list(table.warnings)
    if not columns.channels or table.cells.empty:
        raise InputError(
            f"{path} has no column of samples. It needs one row a sample and one column a channel."
        )
    check_size(path, len(columns.channels), 0, 1.0)
    values = np.empty((len(columns.channels), len(table.cells))).T
    for index, column in enumerate(columns.channels):
        values[:, index] = table.numbers(column)
    is_sample = _sample_rows(table, columns, values, warnings)
    declared_hz = stated_rate_hz(table)
    if columns.time is not None and is_sample.sum() > 1:
        stamps, unit_s = row_stamps(table, columns.names, columns.time)
        _leave_out_empty_start(values, stamps, is_sample, warnings)
        if (blank := np.flatnonzero(~np.isfinite(stamps) & is_sample)).size:
            table.refuse(blank[0], columns.time, "is not a time")
        stamps_s = stamps_from_start_s(
            path, columns.names[columns.time], stamps[is_sample], unit_s, sfreq or declared_hz, warnings
        )
    elif rate_hz := sfreq or declared_hz:
        stamps_s = np.arange(is_sample.sum()) / rate_hz
    else:
        raise InputError(
            f"{path} has no column of times and states no sampling rate. Give it with --sfreq. "
            "If a column does hold the times, name it time_s or time_ms."
        )
    if not is_sample.all():
        values = values[is_sample]
    timeline = fit_timeline(stamps_s, declared_hz, sfreq, resolution_s(stamps_s))
    check_size(path, values.shape[1], timeline.n_samples, timeline.sfreq)
    if sfreq and abs(timeline.clock.effective_hz / sfreq - 1) > 0.02:
        warnings.append(
            f"--sfreq gives {sfreq:g} Hz, but the times run at {timeline.clock.effective_hz:.4g} Hz."
        )
    # An event in a row of its own belongs to the next sample.
    row_times_s = timeline.row_times_s(np.minimum(np.cumsum(is_sample) - is_sample, len(values) - 1))
    events = table_events(table, columns, row_times_s, is_sample, bool(choices.event_columns))
    names, types, scales = map(list, zip(*(_channel(columns, at) for at in columns.channels), strict=True))
    raw = raw_of(timeline.spread(values, [kind == "stim" for kind in types]), names, types, timeline.sfreq)
    draft = Draft(path, raw, scales, [*timeline.marks, *events], warnings=warnings)
    draft.warnings += [*columns.warnings, *timeline.warnings]
    draft.clock = None if columns.time is None else timeline.clock
    draft.assumptions += columns.assumptions
    draft.chosen_types = {
        name: columns.chosen[column]
        for name, column in zip(raw.ch_names, columns.channels, strict=True)
        if column in columns.chosen
    }
    flag = table.column(SYNTHETIC_COLUMN)
    draft.synthetic = flag is not None and table.texts(flag)[0].lower() in ("1", "true")
    if columns.is_described or is_our_export(columns.names):
        apply_export_notes(
            draft, export_label(draft.synthetic), [columns.names[at] for at in columns.channels]
        )
    return draft


def _channel(columns: Columns, column: int) -> tuple[str, str, Scale]:
    name, unit = name_and_unit(columns.names[column])
    kind = "misc" if column in columns.others else type_of_name(name)
    if (chosen := columns.chosen.get(column)) in (*VOLTAGE_TYPES, "stim"):
        kind = chosen
    elif chosen:
        kind = "misc"
    is_voltage = kind != "misc" or ("aux" in name.lower() and not chosen)
    return name, kind, Scale(unit or (columns.unit if is_voltage else None))


def _sample_rows(table: Table, columns: Columns, values: np.ndarray, warnings: list[str]) -> np.ndarray:
    # Mind Monitor gives an event a row of its own, which is no sample.
    is_marked = np.any([table.texts(column) != "" for column in columns.markers], axis=0)
    is_sample = ~(np.isnan(values).all(axis=1) & is_marked)
    # A slower signal, such as a band power, is blank in most rows.
    before = np.isnan(values[-4:-1, -1])
    if np.isnan(values[-1, -1]) and is_sample[-1] and len(before) and not before.any():
        is_sample[-1] = False
        warnings.append("The last row is incomplete and was left out.")
    return is_sample


def _leave_out_empty_start(
    values: np.ndarray, stamps: np.ndarray, is_sample: np.ndarray, warnings: list[str]
) -> None:
    """OpenBCI's GUI may write rows of zeros, with no true time, before the board's first sample."""
    n_empty = next((row for row in range(len(values)) if np.nan_to_num(values[row]).any()), 0)
    if 0 < n_empty < len(values) - 1:
        is_timeless = ~(np.abs(stamps[:n_empty] - stamps[n_empty]) <= abs(stamps[-1] - stamps[n_empty]))
        if is_timeless.any() and np.isfinite(stamps[[n_empty, -1]]).all():
            is_sample[:n_empty] &= ~is_timeless
            warnings.append(f"Rows of zeros before the first sample were left out: {is_timeless.sum()}.")
