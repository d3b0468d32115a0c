"""Which column of a text table holds the time, a channel or the events."""

import re
from dataclasses import dataclass, field

import numpy as np

from drivelab.eeg.channel_types import is_numbered, is_scalp_site, type_of_name
from drivelab.eeg.readers import device_tables
from drivelab.eeg.readers.channels import spellings, standard_name
from drivelab.eeg.readers.choices import Choices
from drivelab.eeg.readers.draft import listed
from drivelab.eeg.readers.event_columns import columns_named
from drivelab.eeg.readers.export_notes import channels_file_beside
from drivelab.eeg.readers.table_times import time_unit
from drivelab.eeg.readers.tables import Table

SYNTHETIC_COLUMN = "synthetic"
_MARKER = re.compile(
    r"(eeg|software)?(markers?|events?|triggers?|stim|stimulus|stimulations?|labels?|elements|annotations?)"
    r"(id|code|channel|name|value(int)?|hardware|\d*)|eventtype"
)
_NO_SIGNAL = re.compile(
    r"|index|n|row|unnamed0|(sample|packet|package)s?(index|number|num|no|id|count|counter)?|counter"
    rf"|epoch|eventdate|eventduration|samplingrate|markertype|markerindex|{SYNTHETIC_COLUMN}"
)
_CHANNEL_UNIT = re.compile(
    r"(.+?)(?:_|\s*[(\[]|\s+in\s+|\s+)([mµμun]?V|(?:micro|milli)-?V(?:olts?)?|volts?)[)\]]?", re.IGNORECASE
)
# Below so many rows, values tell nothing of what a column is.
_ENOUGH_ROWS = 100


@dataclass
class Columns:
    names: list[str]
    channels: list[int] = field(default_factory=list)
    time: int | None = None
    markers: list[int] = field(default_factory=list)
    # Digital inputs that change, with their names.
    pins: dict[int, str] = field(default_factory=dict)
    # Channels that are no EEG, though their names do not say so.
    others: list[int] = field(default_factory=list)
    # The unit that the device is known to write.
    unit: str | None = None
    # Whether the file is our export, with the file that describes its channels.
    is_described: bool = False
    # The types that the user gave.
    chosen: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def named(self, columns: list[int]) -> str:
        return listed([self.names[column] for column in columns])


def name_and_unit(title: str) -> tuple[str, str | None]:
    """A column's title without its unit of voltage, and that unit."""
    match = _CHANNEL_UNIT.fullmatch(title)
    return (match[1], match[2]) if match else (title, None)


def is_our_export(names: list[str]) -> bool:
    """There the events are all in one column, and a column called Trigger is a channel."""
    return names[0] == "time_s" and "event" in names[-2:] and any(name.endswith("_uv") for name in names)


def find_columns(table: Table, choices: Choices) -> Columns:
    titles = table.names or [""]
    if titles[0] == "time_s" and "event" in titles[-2:] and channels_file_beside(table.path).is_file():
        # In our export every column in between is a channel, even one called Counter or Time.
        last = titles.index("event")
        columns = Columns(list(titles), list(range(1, last)), time=0, markers=[last], is_described=True)
        _apply_choices(table, columns, choices)
        return columns
    is_openbci = device_tables.is_openbci(table)
    if is_openbci:
        columns = Columns(device_tables.openbci_names(table))
    elif table.names and table.names != ["", *map(str, range(len(table.names) - 1))]:
        columns = Columns(list(table.names))
    else:
        columns = _unnamed(table)
    names, keys = columns.names, [re.sub(r"[\W_]+", "", _bare(name).lower()) for name in columns.names]
    filled = {column for column in range(len(names)) if table.cells[column].notna().any()}
    times = [column for column in sorted(filled) if time_unit(names[column]) is not None]
    # Of a date beside a time, or a formatted time beside a number, the finer one is the clock.
    columns.time = max(times, key=lambda column: table.cells[column].head(2000).nunique(), default=None)
    markers = [column for column, key in enumerate(keys) if _MARKER.fullmatch(key)]
    if is_our_export(names):
        markers = [names.index("event")]
    columns.markers = [column for column in markers if column in filled]
    rest = [c for c, key in enumerate(keys) if c not in (*times, *markers) and not _NO_SIGNAL.fullmatch(key)]
    columns.channels = [column for column in rest if column not in filled or table.is_numeric(column)]
    worded = [column for column in rest if column not in columns.channels]
    if is_openbci:
        _keep_openbci_signals(table, columns)
    elif "rawtp9" in keys:
        # Mind Monitor also writes band powers and the headband's state, which are not signals.
        columns.channels = [c for c in columns.channels if keys[c].startswith(("raw", "aux", "acc", "gyro"))]
        columns.unit, worded = "uV", []
    elif {"tp9", "af7", "af8", "tp10", "rightaux"} <= set(keys):
        columns.unit = "uV"
    elif {"eegcounter", "eeginterpolated"} <= set(keys):
        # Emotiv's programs put this before all that comes from the amplifier.
        columns.others = [column for column in columns.channels if not keys[column].startswith("eeg")]
        columns.unit = "uV"
    _apply_choices(table, columns, choices)
    if not is_our_export(names):
        _find_counters_and_states(table, columns)
    if ignored := [c for c in worded if c not in columns.markers and c not in columns.chosen]:
        columns.warnings.append(
            f"These columns hold text and were left out: {columns.named(ignored)}. "
            "If they name events, give them with --event-columns."
        )
    if columns.markers and not choices.event_columns:
        columns.assumptions.append(
            f"Events come from the columns: {columns.named(columns.markers)}. Change it with --event-columns."
        )
    return columns


def _bare(title: str) -> str:
    return re.sub(r"(?<=[^ ]) ?[(\[][^()\[\]]*[)\]]$", "", title)


def _unnamed(table: Table) -> Columns:
    """A table without names, or with only the numbers and the index that pandas adds."""
    first = int(table.names is not None)
    names = ["index"] * first + [str(number + 1) for number in range(table.cells.shape[1] - first)]
    columns = Columns(
        names, warnings=["The table has no header row, so its channels are numbered by column."]
    )
    time = device_tables.unix_time_column(table)
    if time is not None:
        names[time] = "time"
        if eeg := device_tables.brainflow_eeg(table, first, time):
            names[first if eeg.start > first else time - 2] = "index"
            names[time + 1 :] = ["marker"] * len(names[time + 1 :])
            columns.others, columns.unit = [column for column in range(time) if column not in eeg], "uV"
            columns.pins = device_tables.cyton_pins(table, eeg.stop) if time - eeg.stop == 13 else {}
            columns.assumptions.append(
                f"The columns are laid out as BrainFlow's, with EEG in {names[eeg[0]]} to {names[eeg[-1]]}. "
                "Change it with --types."
            )
            return columns
    if len(names) > first + 1 and len(table.cells) > 10 and time != first:
        steps = np.diff(table.numbers(first)) if table.is_numeric(first) else None
        if steps is None or (np.mean(steps > 0) > 0.95 and np.mean(steps == 1) < 0.95):
            names[first] = "time"
        elif np.mean(steps == 1) >= 0.95:
            names[first] = "index"
    return columns


def _keep_openbci_signals(table: Table, columns: Columns) -> None:
    names, columns.unit = columns.names, "uV"
    if not (eeg := [column for column, name in enumerate(names) if name.startswith("EEG")]):
        return
    columns.pins = device_tables.cyton_pins(table, eeg[-1] + 1)
    # The other columns are the packet's raw bytes. An analog input may hold a photodiode.
    columns.channels = [
        column
        for column in columns.channels
        if names[column].startswith(("EEG", "Accel"))
        or (names[column].startswith("Analog") and table.cells[column].nunique() > 1 and not columns.pins)
    ]


def _apply_choices(table: Table, columns: Columns, choices: Choices) -> None:
    def spelt(title: str) -> set[str]:
        return spellings(title) | spellings(_bare(title)) | spellings(name_and_unit(title)[0])

    columns.chosen = choices.types_of(table.path, columns.names, spelt)
    for column, kind in columns.chosen.items():
        if time_unit(columns.names[column]) is not None or (kind == "stim" and column in columns.markers):
            continue
        columns.pins.pop(column, None)
        columns.markers = [other for other in columns.markers if other != column]
        if table.is_numeric(column):
            columns.channels = sorted({*columns.channels, column})
        elif kind == "stim":
            columns.markers.append(column)
    if choices.event_columns:
        columns.markers, columns.pins = columns_named(table, columns.names, choices.event_columns), {}
    columns.channels = [column for column in columns.channels if column not in columns.markers]


def _find_counters_and_states(table: Table, columns: Columns) -> None:
    """EEG neither counts nor rests at a few levels. An electrode that does so is faulty, and stays EEG."""
    names = {c: name_and_unit(columns.names[c]) for c in columns.channels if c not in columns.others}
    eeg = [column for column, (name, _) in names.items() if type_of_name(name) == "eeg"]
    found = []
    for column in eeg:
        name, unit = names[column]
        if unit or column in columns.chosen or is_scalp_site(standard_name(name)):
            continue
        steps = np.diff(table.numbers(column)[:100_000])
        if len(steps := steps[np.isfinite(steps)]) >= _ENOUGH_ROWS:
            counts = np.mean(steps == 1) > 0.9 or np.mean(steps > 0) > 0.99
            if counts or (np.mean(steps == 0) > 0.9 and not is_numbered(name)):
                found.append(column)
    if 0 < len(found) < len(eeg):
        columns.others += found
        columns.assumptions.append(
            f"Of type other, because they count or hold steady: {columns.named(found)}. "
            "Change it with --types, or take events from them with --event-columns."
        )
