"""Which columns of a table name the condition of each event."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from drivelab.eeg.readers.draft import listed
from drivelab.eeg.readers.tables import Table
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError, choices_hint

_NAME = ("trial_type", "event", "event_type", "type")
_CODE = (
    *("value", "code", "event_value", "event_code", "event_id", "trigger", "trigger_code", "trigger_value"),
    *("trig", "marker", "marker_code", "stim_code", "ttl"),
)
# Times, counts, outcomes and notes, which BIDS and our exports keep beside the condition.
_NO_CONDITION = re.compile(
    r"onset|offset|duration|sample|latency|time$|^rt(s|ms)?$|index|number|^(ur)?event(no|nr)?$|file"
    r"|^(trial|block|run)(no|nr|num|id)?$|^(hed|channels?|step|valid|text|outcome|usable|reason)$"
)
_LIKELY = re.compile("cond|type|stim|categ|class|label|name|event")
# Below so many rows, a code that differs on each may still be a condition.
_ENOUGH_ROWS = 10


class Naming(NamedTuple):
    # For each row, empty where there is none.
    names: np.ndarray
    codes: np.ndarray
    # How the columns were chosen, unless the user chose them.
    assumption: str = ""


def columns_named(table: Table, names: Sequence[str], given: Sequence[str]) -> list[int]:
    spelt = [re.sub(r"[\W_]+", "", name.lower()) for name in names]
    columns = []
    for name in given:
        if (key := re.sub(r"[\W_]+", "", name.lower())) not in spelt:
            hint = choices_hint(name, list(names))
            raise InputError(f"--event-columns names '{name}', and {table.path} has no such column. {hint}")
        columns.append(names.index(name) if name in names else spelt.index(key))
    return columns


def joined(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Each row's cells as one name, such as left/high."""
    return np.array(["/".join(filter(None, cells)) for cells in zip(*columns, strict=True)], dtype=object)


def name_rows(table: Table, given: Sequence[str]) -> Naming | None:
    """None if no column of this table of events can name them."""
    titles = table.names or []
    name, code = _filled(table, _NAME), _filled(table, _CODE)
    codes = np.full(len(table.cells), "", dtype=object) if code is None else table.texts(code)
    if given:
        names = joined([table.texts(column) for column in columns_named(table, titles, given)])
        # A bad stretch stays one, whichever columns name the conditions.
        marks = names if name is None else table.texts(name)
        return Naming(np.where([is_mark(mark) for mark in marks], marks, names), codes)
    own = _own_columns(table, (name, code))
    varying = [column for column in own if len(_levels(table.texts(column))) > 1]
    if name is not None:
        first, second = name, code
        # One name and one code for all rows tell nothing apart, so a column of the lab's own must.
        if varying and len(_levels(table.texts(name))) == 1 and len(_levels(codes)) < 2:
            second = varying[0]
    elif code is not None and not (varying and (len(_levels(codes)) < 2 or not _is_condition(codes))):
        first, second = code, None
    elif own:
        first, second = (varying or own)[0], code
    else:
        is_blank = table.column(*_NAME, *_CODE) is not None
        return Naming(codes, codes) if is_blank else None
    names, used = table.texts(first), [first]
    if second is not None and (split := _told_apart(names, table.texts(second))).tolist() != names.tolist():
        names, used = split, [first, second]
    if name is None and own:
        names = np.where(names == "", table.texts(own[0]), names)
    others = [titles[column] for column in varying if column not in used]
    offer = f" {listed(others)} could also name conditions." if others else ""
    by = " and ".join(titles[column] for column in used)
    assumption = f"The events of {table.path.name} are named by {by}.{offer} Change it with --event-columns."
    return Naming(names, codes, assumption)


def _filled(table: Table, names: Sequence[str]) -> int | None:
    columns = (table.column(name) for name in names)
    return next((at for at in columns if at is not None and table.cells[at].notna().any()), None)


def _levels(texts: np.ndarray) -> set[str]:
    return {text for text in set(texts) if text and not is_mark(text)}


def _is_condition(texts: np.ndarray, fewest_rows: int = _ENOUGH_ROWS) -> bool:
    """A sample number or a reaction time differs on nearly every row."""
    n_rows, levels = int(np.count_nonzero(texts != "")), _levels(texts)
    is_measured = any(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*", level) for level in levels)
    return bool(levels) and (n_rows < (2 if is_measured else fewest_rows) or len(levels) <= 0.8 * n_rows)


def _own_columns(table: Table, taken: tuple[int | None, ...]) -> list[int]:
    """The other columns that may name a condition, the likeliest first."""
    keys = [re.sub(r"[\W_]+", "", name.lower()) for name in table.names or []]
    found = [
        column
        for column, key in enumerate(keys)
        if column not in taken
        and not _NO_CONDITION.search(key)
        and _is_condition(table.texts(column), 4 if table.is_numeric(column) else _ENOUGH_ROWS)
    ]
    return sorted(found, key=lambda column: (not _LIKELY.search(keys[column]), table.is_numeric(column)))


def _told_apart(names: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A name that covers several values gets each of them added, and a row without one gets its value."""
    result = np.where(names == "", values, names)
    for name, rows in pd.Series(names).groupby(names).indices.items():
        several = len(_levels(values[rows])) > 1 and _is_condition(values[rows])
        if name and several and not is_mark(str(name)) and name != "boundary":
            result[rows] = joined([names[rows], values[rows]])
    return result
