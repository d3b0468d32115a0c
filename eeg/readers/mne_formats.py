"""How every format is loaded through MNE, and the two that need little more: EEGLAB and FIF."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import pymatreader

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.export_notes import apply_export_notes
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.trigger_line import mark_biosemi_pauses
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError

# Of MNE's warnings, these say that something was lost; the rest concern what we put right ourselves.
_WORTH_TELLING = re.compile("Omitted|does not match the file size|must have changed|not unique|Invalid tag")


def load(
    path: Path, reader: Callable[..., mne.io.BaseRaw], header: Path | None = None, **options: Any
) -> Draft:
    """Read the header, check what it claims, and only then read the samples."""
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging("warning"):
        warnings.simplefilter("always")
        raw = reader(header or path, **options)
        check_size(path, raw.info["nchan"], raw.n_times, raw.info["sfreq"])
        if raw.n_times < 1:
            raise InputError(f"{path} holds no samples. Check that it was copied completely.")
        _check_data_file(raw)
        raw.load_data()
    marks = raw.annotations
    onsets_s = (marks.onset - raw.first_time).tolist()
    events = list(map(Event, onsets_s, marks.description.tolist(), marks.duration.tolist()))
    events = [
        event._replace(channels=tuple(names)) for event, names in zip(events, marks.ch_names, strict=True)
    ]
    told = [str(warning.message) for warning in caught if _WORTH_TELLING.search(str(warning.message))]
    scales = [Scale("V" if kind in VOLTAGE_TYPES else None) for kind in raw.get_channel_types()]
    return Draft(path, raw, scales, events, warnings=list(dict.fromkeys(told)))


def _check_data_file(raw: mne.io.BaseRaw) -> None:
    data_file = Path(raw.filenames[0])
    needed = 4 * raw.info["nchan"] * int(raw.n_times)
    if data_file.suffix.lower() == ".fdt" and data_file.stat().st_size != needed:
        raise InputError(
            f"{data_file} has {data_file.stat().st_size:,} bytes, and its SET file describes {needed:,}. "
            "Check that the two belong together and were copied completely."
        )


def read_fif(path: Path) -> Draft:
    draft = load(path, mne.io.read_raw_fif)
    apply_export_notes(draft, draft.raw.info["description"] or "")
    if not draft.events_complete:
        draft.events = list(map(_by_mne_convention, draft.events))
        mark_biosemi_pauses(draft)
    return draft


def _by_mne_convention(event: Event) -> Event:
    """FIF is MNE's own format, so there any stretch whose first word is `bad` was meant as a mark."""
    if event.name.lower() == "edge":
        return event._replace(name=BREAK)
    word = re.match(r"(?i)bad([\W_]+|$)", event.name)
    if word and event.duration_s > 0 and not is_mark(event.name):
        return event._replace(name=f"BAD_{event.name[word.end() :]}")
    return event


def read_eeglab(path: Path) -> Draft:
    # MNE builds a list of as many channels as the file claims, so the claim is read first.
    fields = pymatreader.read_mat(path, ["EEG", "nbchan", "pnts", "srate", "trials", "comments"])
    fields = fields.get("EEG", fields)
    check_size(path, int(fields["nbchan"]), float(fields["pnts"]), float(fields["srate"]))
    if fields.get("trials", 1) != 1:
        raise InputError(f"{path} holds epochs. Give the continuous recording that they were cut from.")
    comments = str(fields.get("comments", ""))
    # Samples inside the SET file would be held twice if MNE loaded them in a second step.
    has_room = path.stat().st_size > fields["nbchan"] * fields["pnts"]
    is_embedded = has_room and not path.with_suffix(".fdt").exists()
    del fields
    try:
        draft = load(path, mne.io.read_raw_eeglab, preload=bool(is_embedded))
    except FileNotFoundError as error:
        raise InputError(f"{path}: {error} Put it beside the SET file, under either name.") from None
    draft.scales = [Scale("uV", 1e-6)] * len(draft.scales)
    apply_export_notes(draft, comments)
    return draft
