"""A recording in a BIDS dataset, with its sidecars, events and motion data; and a dataset's recordings."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import type_of_word
from drivelab.eeg.readers.bids_physio import read_physio
from drivelab.eeg.readers.draft import Draft, Scale, draft_without_eeg
from drivelab.eeg.readers.events import plain_name
from drivelab.eeg.readers.events_table import read_events_table
from drivelab.eeg.readers.table_limits import check_cells, count_lines
from drivelab.eeg.readers.tables import Table, read_table
from drivelab.eeg.recording import Gap, SampleClock, is_mark
from drivelab.eeg.run_file import checked_run, read_json
from drivelab.eeg.streams import SIGNALS
from drivelab.eeg.units import volts_per
from drivelab.errors import InputError

# The key in our sidecars under which we keep what BIDS has no field for.
OWN_KEY = "Drivelab"
_DATA_SUFFIXES = (".vhdr", ".edf", ".bdf", ".set")


def bids_entities(path: Path) -> dict[str, str]:
    """`sub`, `ses`, `task`, `run` and so on, from a file's name."""
    return dict(part.split("-", 1) for part in path.name.split(".")[0].split("_") if "-" in part)


def is_bids_recording(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.endswith("_eeg")


def bids_recordings(root: str | os.PathLike[str]) -> list[Path]:
    """The EEG recordings of a BIDS dataset, or of one person's or day's folder in it, in order.

    A drive whose EEG is absent is listed by its events table. `bids_entities` says whose each one is.
    """
    root = Path(root)
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. Give the folder that holds dataset_description.json.")
    levels = ("", "ses-*/", "sub-*/", "sub-*/ses-*/")
    places = ["", *(f"{level}{kind}/" for level in levels for kind in ("eeg", "beh"))]
    files = [path for place in places for path in root.glob(f"{place}sub-*")]
    found = {_stem(path): path for path in files if path.name.endswith("_events.tsv")}
    with_eeg = [path for path in files if is_bids_recording(path) and path.suffix.lower() in _DATA_SUFFIXES]
    found |= {_stem(path): path for path in with_eeg}
    return sorted(
        found.values(), key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(12), path.name)
    )


def _stem(path: Path) -> str:
    return path.name.rpartition("_")[0]


def _sidecars(path: Path, ending: str) -> list[Path]:
    """The files that apply to a recording by the inheritance principle, the most specific last."""
    own = bids_entities(path).items()
    found = []
    for folder in path.absolute().parents[:4]:
        matches = [
            file
            for file in folder.glob(f"*{ending}")
            if bids_entities(file).items() - own <= {("space", bids_entities(file).get("space"))}
        ]
        found += sorted(matches, key=lambda file: -len(bids_entities(file)))
        if not folder.name.startswith(("sub-", "ses-")) and folder.name not in ("eeg", "beh"):
            break
    return found[::-1]


@contextmanager
def side_file(draft: Draft, file: Path, loss: str = "was left out") -> Iterator[None]:
    """A fault in a file beside the EEG costs only what that file holds."""
    try:
        yield
    except InputError as error:
        draft.warnings.append(f"{file.name} {loss}. {error}")
    except Exception as error:  # Given a damaged file, the parsers raise whatever they run into.
        draft.warnings.append(
            f"{file.name} {loss}. It is damaged ({type(error).__name__}: {error}); correct or restore it."
        )


def _merged(draft: Draft, ending: str, path: Path | None = None) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for file in _sidecars(path or draft.path, ending):
        with side_file(draft, file):
            merged |= read_json(file)
    return merged


def read_events_alone(table: Table, event_columns: Sequence[str] = ()) -> Draft:
    path = table.path
    assumptions: list[str] = []
    events, signals, warnings = read_events_table(table, event_columns, assumptions)
    draft = draft_without_eeg(path, events)
    draft.warnings += warnings
    draft.assumptions += assumptions
    draft.signals |= signals
    if path.name.startswith("sub-"):
        sidecar = _merged(draft, "eeg.json")
        if isinstance(duration_s := sidecar.get("RecordingDuration"), int | float):
            draft.raw = draft_without_eeg(path, events, duration_s).raw
        _add_context(draft, _merged(draft, "beh.json") if path.parent.name == "beh" else sidecar)
    return draft


def add_bids_sidecars(draft: Draft, event_columns: Sequence[str] = ()) -> None:
    """The sidecars overrule the data file, as BIDS has it."""
    for file in _sidecars(draft.path, "channels.tsv")[-1:]:
        with side_file(draft, file):
            _apply_channels(draft, read_table(file))
    event_files = _sidecars(draft.path, "events.tsv")[-1:]
    if event_columns and not event_files:
        raise InputError(f"{draft.path} has no events.tsv. Leave out --event-columns.")
    for file in event_files:
        if event_columns:
            # The user asks for this file's events, so the data file's cannot stand in for them.
            _apply_events(draft, read_table(file), event_columns)
            continue
        with side_file(draft, file, "was left out, so the events are those of the data file"):
            _apply_events(draft, read_table(file), ())
    for file in _sidecars(draft.path, "electrodes.tsv")[-1:]:
        with side_file(draft, file):
            _apply_electrodes(draft, file)
    sidecar = _merged(draft, "eeg.json")
    mains_hz = sidecar.get("PowerLineFrequency")
    if isinstance(mains_hz, int | float) and mains_hz > 0:
        draft.raw.info["line_freq"] = mains_hz
    if OWN_KEY in sidecar:
        draft.exported_types = dict(zip(draft.raw.ch_names, draft.raw.get_channel_types(), strict=True))
    _add_context(draft, sidecar)


def _apply_events(draft: Draft, table: Table, event_columns: Sequence[str]) -> None:
    events, signals, warnings = read_events_table(table, event_columns, draft.assumptions)
    listed_marks = {event.name for event in events if is_mark(event.name)}
    breaks = [
        event
        for event in draft.events
        if (is_mark(event.name) and plain_name(event.name) not in listed_marks) or event.name == "boundary"
    ]
    draft.events, draft.events_complete = [*events, *breaks], True
    draft.warnings += warnings
    draft.signals |= signals


def _rows(table: Table, *names: str) -> Iterator[tuple[str, ...]]:
    """The cells of these columns, row by row. Those of a column that is absent are empty."""
    columns = map(table.column, names)
    return zip(*([""] * len(table.cells) if at is None else table.texts(at) for at in columns), strict=True)


def _apply_channels(draft: Draft, table: Table) -> None:
    raw = draft.raw
    types, bads = {}, []
    for name, kind, unit, status in _rows(table, "name", "type", "units", "status"):
        if name not in raw.ch_names:
            draft.warnings.append(f"{table.path.name} lists a channel {name} that the data file lacks.")
            continue
        row = raw.ch_names.index(name)
        types[name] = type_of_word(kind)
        if volts_per(draft.scales[row].unit) is None:
            draft.scales[row] = Scale(unit, draft.scales[row].applied)
        if status.lower() == "bad":
            bads.append(name)
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *bads]))


def _apply_electrodes(draft: Draft, file: Path) -> None:
    system_file = file.with_name(file.name.replace("electrodes.tsv", "coordsystem.json"))
    system = read_json(system_file) if system_file.is_file() else {}
    metres = {"m": 1.0, "cm": 0.01, "mm": 0.001}.get(system.get("EEGCoordinateUnits", ""))
    frame = system.get("EEGCoordinateSystem")
    table = read_table(file)
    axes = [column for axis in "xyz" if (column := table.column(axis)) is not None]
    if metres is None or len(axes) < 3 or frame not in ("CapTrak", "EEGLAB", "EEGLAB-HJ", "CTF"):
        return
    places = np.column_stack([table.numbers(column) for column in axes]) * metres
    if frame != "CapTrak":
        # These have x towards the nose and y to the left; MNE has x to the right and y towards the nose.
        places = places[:, [1, 0, 2]] * [-1, 1, 1]
    named = zip(_rows(table, "name"), places, strict=True)
    known = {name: place for (name,), place in named if np.isfinite(place).all()}
    if known.keys() & set(draft.raw.ch_names):
        draft.raw.set_montage(mne.channels.make_dig_montage(known, coord_frame="head"), on_missing="ignore")


def _add_context(draft: Draft, sidecar: dict[str, Any]) -> None:
    names = bids_entities(draft.path)
    draft.subject, draft.session, draft.task = names.get("sub"), names.get("ses"), names.get("task")
    with side_file(draft, draft.path, f"was read without the entry {OWN_KEY} of its JSON sidecar"):
        own = sidecar.get(OWN_KEY) or {}
        draft.synthetic = draft.synthetic or own.get("Synthetic") is True
        if own.get("Run"):
            draft.run = checked_run(own["Run"], draft.path)
        if clock := own.get("Clock"):
            draft.clock = SampleClock(**{**clock, "gaps": tuple(Gap(**gap) for gap in clock["gaps"])})
    folder = draft.path.absolute().parent.parent
    for file in sorted(folder.glob("motion/*_motion.tsv")):
        keys = bids_entities(file)
        if (system := keys.pop("tracksys", None)) and keys == names:
            with side_file(draft, file):
                draft.signals[system] = _read_motion(draft, file, folder)
    for file in sorted(folder.glob("*/*_physio.tsv.gz")):
        keys = bids_entities(file)
        label = keys.pop("recording", "physio")
        if keys == names:
            with side_file(draft, file):
                fields = _merged(draft, "physio.json", file)
                name = fields.get(OWN_KEY, {}).get("Stream")
                table = read_physio(file, fields, has_own_times=name is not None)
                draft.signals[name or (f"{label}_physio" if label in SIGNALS else label)] = table


def _read_motion(draft: Draft, file: Path, folder: Path) -> pd.DataFrame:
    if not file.stat().st_size:
        raise InputError("It is empty. Check that it was copied completely.")
    channels = read_table(file.with_name(f"{_stem(file)}_channels.tsv"))
    check_cells(file, count_lines(file), len(channels.cells))
    table = pd.read_csv(file, sep="\t", header=None, float_precision="round_trip", encoding="utf-8-sig")
    if table.shape[1] != len(channels.cells):
        raise InputError(
            f"{file} has {table.shape[1]} columns, and {channels.path.name} lists {len(channels.cells)}."
        )
    table.columns = [name for (name,) in _rows(channels, "name")]
    if latency := [name for name, kind in _rows(channels, "name", "type") if kind == "LATENCY"]:
        times_s = table.pop(latency[0])
    else:
        times_s = np.arange(len(table)) / read_json(file.with_suffix(".json"))["SamplingFrequency"]
    starts = {
        Path(name).name: datetime.fromisoformat(time)
        for scans in map(read_table, folder.glob("*_scans.tsv"))
        for name, time in _rows(scans, "filename", "acq_time")
        if time
    }
    own_start = next((at for name, at in starts.items() if _stem(Path(name)) == _stem(draft.path)), None)
    if own_start and file.name in starts:
        times_s = times_s + (starts[file.name] - own_start).total_seconds()
    else:
        draft.warnings.append(
            f"No acq_time aligns {file.name} with the EEG; they were taken to start together."
        )
    table.insert(0, "time_s", times_s)
    return table
