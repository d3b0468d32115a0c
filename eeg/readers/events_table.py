"""A table of events, as BIDS defines it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drivelab.eeg.readers.draft import Event
from drivelab.eeg.readers.event_columns import name_rows
from drivelab.eeg.readers.events import code_of
from drivelab.eeg.readers.tables import Table
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError

_ONSET = ("onset", "onset_s")
# The columns of `signals["events"]` that our exports keep.
DETAILS = ("step", "trial", "valid")
# Between the channels of a bad stretch, in the column `channel`.
CHANNEL_SEPARATOR = "|"


def is_events_table(table: Table) -> bool:
    return table.column(*_ONSET) is not None


def read_events_table(
    table: Table, event_columns: Sequence[str] = (), assumptions: list[str] | None = None
) -> tuple[list[Event], dict[str, pd.DataFrame], list[str]]:
    """The events, the signals (`signals["events"]`, if the file is one of ours), and warnings."""
    onset, naming = table.column(*_ONSET), name_rows(table, event_columns)
    if onset is None or naming is None:
        raise InputError(
            f"{table.path} needs the columns onset and trial_type (or value); it has "
            f"{', '.join(table.names or ['no header row'])}. Add or rename them, or give --event-columns."
        )
    names, values, assumption = naming
    if assumption and assumptions is not None:
        assumptions.append(assumption)
    onsets_s = table.numbers(onset)
    duration = table.column("duration", "duration_s")
    durations_s = np.zeros(len(onsets_s)) if duration is None else np.nan_to_num(table.numbers(duration))
    if duration is not None and (durations_s < 0).any():
        table.refuse(int(durations_s.argmin()), duration, "is negative")
    usable = np.isfinite(onsets_s) & (names != "")
    warnings = list(table.warnings)
    if not usable.all():
        warnings.append(
            f"Rows without an onset or a name were left out: {(~usable).sum()}, "
            f"the first on line {table.cells.index[usable.argmin()]}."
        )
    rows = np.flatnonzero(usable)
    events = [
        Event(float(onsets_s[row]), names[row], float(durations_s[row]), code_of(values[row])) for row in rows
    ]
    if (channel := table.column("channel")) is not None:
        events = [
            event._replace(channels=tuple(text.split(CHANNEL_SEPARATOR)))
            if text and is_mark(event.name)
            else event
            for event, text in zip(events, table.texts(channel)[rows], strict=True)
        ]
    columns = {key: column for key in (*DETAILS, "text") if (column := table.column(key)) is not None}
    if columns.keys() != {*DETAILS, "text"}:
        return events, {}, warnings
    codes = [event.code or 0 for event in events]
    details = pd.DataFrame({"time_s": onsets_s[rows], "event": names[rows], "code": codes})
    for detail, column in columns.items():
        details[detail] = (table.texts if detail == "text" else table.numbers)(column)[rows]
    details = details.dropna(subset=DETAILS).astype(dict.fromkeys(DETAILS, int))
    return events, {"events": details.reset_index(drop=True)}, warnings
