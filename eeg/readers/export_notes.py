"""What our exports say about themselves where their format has no field for it, and reading it back."""

import re
from collections.abc import Sequence
from pathlib import Path

from drivelab.eeg.readers.choices import TYPE_WORDS, VEHICLE
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import plain_name
from drivelab.eeg.readers.events_table import read_events_table
from drivelab.eeg.readers.tables import read_table
from drivelab.eeg.recording import is_mark
from drivelab.eeg.run_file import read_json, read_run_file
from drivelab.eeg.vehicle_names import QUANTITIES

# One word each, because the EDF header separates its fields with spaces.
_EXPORTED = "drivelab-export"
_SYNTHETIC = "SYNTHETIC-EEG"


def export_label(synthetic: bool) -> str:
    """The text for the comment field of a header."""
    return f"{_EXPORTED}:{_SYNTHETIC}" if synthetic else _EXPORTED


def run_file_beside(recording: Path) -> Path:
    return recording.with_name(f"{recording.stem}_run.json")


def events_file_beside(recording: Path) -> Path:
    return recording.with_name(f"{recording.stem}_events.tsv")


def channels_file_beside(recording: Path) -> Path:
    return recording.with_name(f"{recording.stem}_channels.json")


def apply_export_notes(draft: Draft, comment: str, labels: Sequence[str] = ()) -> None:
    """`labels` are the channels' names in the file, where the reader has changed them."""
    if _EXPORTED not in comment:
        return
    draft.synthetic = _SYNTHETIC in comment
    draft.events_complete = True
    if run_file_beside(draft.path).is_file():
        draft.run = read_run_file(run_file_beside(draft.path))
    if channels_file_beside(draft.path).is_file():
        _restore_channels(draft, labels or list(draft.raw.ch_names))
    if events_file_beside(draft.path).is_file():
        _take_exact_events(draft)


def _restore_channels(draft: Draft, labels: Sequence[str]) -> None:
    """Most formats have no field for a channel's type, and guessing it again could go another way."""
    raw, described = draft.raw, read_json(channels_file_beside(draft.path))
    # FIF has fields for all of it, which the user may have edited since.
    is_fif = draft.path.suffix.lower() == ".fif"
    names, types, bads = {}, {}, []
    for row, (label, read_as) in enumerate(zip(labels, raw.get_channel_types(), strict=True)):
        if not (channel := described.get(label)):
            continue
        name = names[raw.ch_names[row]] = channel["name"]
        kind = read_as if is_fif and channel["type"] != VEHICLE else channel["type"]
        types[name] = "misc" if kind == VEHICLE else kind
        if kind == VEHICLE or kind in TYPE_WORDS:
            draft.exported_types[name] = _vehicle_type(name) if kind == VEHICLE else kind
        if draft.chosen_types and raw.ch_names[row] in draft.chosen_types:
            draft.chosen_types[name] = draft.chosen_types.pop(raw.ch_names[row])
        bads += [name] * (channel["bad"] and not is_fif)
        if channel["factor"] != 1:
            draft.samples[row] *= channel["factor"]
        # CSV has plain numbers for these, even where a name ends like a unit.
        if kind == VEHICLE or (kind == "misc" and draft.path.suffix.lower() == ".csv"):
            draft.scales[row] = Scale(None, draft.scales[row].applied)
    raw.rename_channels(names).set_channel_types(types, on_unit_change="ignore")
    raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *bads]))


def _vehicle_type(name: str) -> str:
    for word, quantity in QUANTITIES.items():
        if quantity.column == name:
            return f"{word}:{next(unit for unit, size in quantity.sizes.items() if size == 1)}"
    return VEHICLE


def _take_exact_events(draft: Draft) -> None:
    """The table has times between samples, flags and notes. It is stale if the file was edited since."""
    events, signals, _ = read_events_table(read_table(events_file_beside(draft.path)))
    sfreq = draft.raw.info["sfreq"]

    # EDF fills its last record, and no event was put in that padding.
    padded_s = [event.onset_s for event in draft.events if event.name == "BAD_ACQ_SKIP"]
    n_samples = draft.raw.n_times
    if len(padded_s) > sum(event.name == "BAD_ACQ_SKIP" for event in events):
        n_samples = round(max(padded_s) * sfreq)

    def is_event(event: Event) -> bool:
        return not is_mark(event.name) and event.name != "boundary"

    def on_samples(found: list[Event]) -> list[tuple[int, str]]:
        # CSV joins the events of a sample with a bar, so it cannot tell one name with a bar from two.
        return sorted(
            (min(round(event.onset_s * sfreq), n_samples - 1), plain_name(part))
            for event in filter(is_event, found)
            for part in re.findall(r"[^|]+", plain_name(event.name))
        )

    if on_samples(events) != on_samples(draft.events):
        return
    marks = [event for event in draft.events if not is_event(event)]
    # Only the table and FIF can say which channels a bad stretch belongs to.
    owners: dict[tuple[int, str], list[tuple[str, ...]]] = {}
    for event in events:
        owners.setdefault((round(event.onset_s * sfreq), event.name), []).append(event.channels)
    for place, mark in enumerate(marks):
        if waiting := owners.get((round(mark.onset_s * sfreq), plain_name(mark.name))):
            marks[place] = mark._replace(channels=waiting.pop(0))
    draft.events = [*filter(is_event, events), *marks] if marks else events
    draft.signals |= signals
