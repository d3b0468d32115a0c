"""The tables of OpenBCI's GUI and of BrainFlow, whose columns have no names or misleading ones."""

import re
from dataclasses import replace

import numpy as np

from drivelab.eeg.readers.tables import Table
from drivelab.errors import InputError

# The columns of EEG in BrainFlow's tables, by the place of the time. Its other boards fill all between the
# counter and the time.
_BRAINFLOW_EEG = {
    **dict.fromkeys((6, 13), range(1, 5)),
    **dict.fromkeys((10, 11, 12, 15, 22, 23), range(1, 9)),
    **dict.fromkeys((20, 30), range(1, 17)),
    **dict.fromkeys((34, 36, 60), range(1, 33)),
    **dict.fromkeys((68, 92), range(1, 65)),
    17: range(8),
    27: range(9, 25),
    32: range(1, 25),
}
# Ganglion, Cyton and Cyton with Daisy, which were there before BrainFlow had a column of markers.
_OPENBCI_TIME_PLACES = (13, 22, 30)
# A Cyton's six spare bytes, which follow the EEG, three accelerations and the packet's last byte.
_CYTON_PINS = ("D11", "D12", "D13", "D17", "", "D18")


def is_openbci(table: Table) -> bool:
    named = {"Sample Index", "EXG Channel 0"} <= set(table.names or ())
    return named or "openbci" in table.preamble.lower()


def openbci_names(table: Table) -> list[str]:
    """Early versions of the GUI write a counter, the EEG, three accelerations and the time, with no names."""
    if table.names:
        return [re.sub(r"EXG Channel (\d+)", lambda n: f"EEG {int(n[1]) + 1}", name) for name in table.names]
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


def cyton_pins(table: Table, after_eeg: int) -> dict[int, str]:
    """The digital inputs that change, with their names. In other modes these columns hold whole bytes."""
    layouts = (dict(enumerate(_CYTON_PINS, after_eeg + 4)), dict(enumerate(("D11", "D12", "D17"), after_eeg)))
    for pins in layouts:
        are_bits = all(at in table.cells and table.cells[at].dropna().isin((0, 1)).all() for at in pins)
        if are_bits and (
            used := {at: pin for at, pin in pins.items() if pin and table.cells[at].nunique() > 1}
        ):
            return used
    return {}


def unix_time_column(table: Table) -> int | None:
    """The last column that counts seconds or milliseconds from 1970."""
    for column in reversed(range(table.cells.shape[1])):
        late = replace(table, cells=table.cells[[column]].tail(200).dropna())
        if len(late.cells) > 1 and late.is_numeric(column):
            first, last = late.numbers(column)[[len(late.cells) // 2, -1]]
            if first < last and any(1e9 < first * unit_s < 4e9 for unit_s in (1, 1e-3)):
                return column
    return None


def brainflow_eeg(table: Table, first: int, time: int) -> range | None:
    """The columns of EEG, if those from `first` on are laid out as BrainFlow's."""
    place, n_after = time - first, table.cells.shape[1] - time - 1
    if place < 2 or not (n_after == 1 or (n_after == 0 and place in _OPENBCI_TIME_PLACES)):
        return None
    eeg = _BRAINFLOW_EEG.get(place, range(1, place))
    # Only the Unicorn starts with EEG, and has its counter two columns before the time.
    counter = first if eeg.start else time - 2
    if not table.is_numeric(counter) or np.nansum(table.numbers(counter) % 1):
        return None
    return range(first + eeg.start, first + eeg.stop)
