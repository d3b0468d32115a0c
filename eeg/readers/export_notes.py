"""What our exports say about themselves where their format has no field for it, and reading it back."""

from pathlib import Path

from drivelab.eeg.readers.draft import Draft, Event
from drivelab.eeg.readers.events import plain_name
from drivelab.eeg.readers.events_table import read_events_table
from drivelab.eeg.readers.tables import read_table
from drivelab.eeg.recording import is_mark
from drivelab.eeg.run_file import read_run_file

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


def apply_export_notes(draft: Draft, comment: str) -> None:
    if _EXPORTED not in comment:
        return
    draft.synthetic = _SYNTHETIC in comment
    draft.events_complete = True
    if run_file_beside(draft.path).is_file():
        draft.run = read_run_file(run_file_beside(draft.path))
    if events_file_beside(draft.path).is_file():
        _take_exact_events(draft)


def _take_exact_events(draft: Draft) -> None:
    """The table has times between samples, flags and notes. It is stale if the file was edited since."""
    events, signals, _ = read_events_table(read_table(events_file_beside(draft.path)))
    sfreq = draft.raw.info["sfreq"]

    def is_event(event: Event) -> bool:
        return not is_mark(event.name) and event.name != "boundary"

    def on_samples(found: list[Event]) -> list[tuple[int, str]]:
        last = draft.raw.n_times - 1
        return sorted((min(round(e.onset_s * sfreq), last), plain_name(e.name)) for e in found if is_event(e))

    if on_samples(events) != on_samples(draft.events):
        return
    marks = [event for event in draft.events if not is_event(event)]
    draft.events = [*filter(is_event, events), *marks] if marks else events
    draft.signals |= signals
