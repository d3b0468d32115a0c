"""Export to a format with one sampling rate, where the car's signals become channels."""

from itertools import count
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from drivelab.eeg.exporters import signal_files
from drivelab.eeg.exporters.bids_physio import further_signals
from drivelab.eeg.exporters.content import Content, has_samples
from drivelab.eeg.exporters.edf_file import write_edf
from drivelab.eeg.exporters.events_table import as_tsv, changed_names, events_table
from drivelab.eeg.exporters.sidecars import shareable_run, write_json, write_tsv
from drivelab.eeg.readers.choices import VEHICLE
from drivelab.eeg.readers.draft import listed
from drivelab.eeg.readers.export_notes import channels_file_beside, events_file_beside, run_file_beside
from drivelab.eeg.recording import Recording, is_mark
from drivelab.eeg.run_file import XDF_FILE
from drivelab.eeg.streams import SIGNALS
from drivelab.errors import InputError

# The end of the file's name, and the function that writes it.
WRITERS = {
    "fif": ("_raw.fif", signal_files.write_fif),
    "brainvision": (".vhdr", signal_files.write_brainvision),
    "edf": (".edf", write_edf),
    "eeglab": (".set", signal_files.write_eeglab),
    "csv": (".csv", signal_files.write_csv),
}
# Of the simulator's own signals. In programs for EEG, each further channel is one more to take out.
_STEERING = ("lateral_m", "steering")
_SPEED_AND_PEDALS = ("speed_mps", "throttle", "brake")


def write_single_rate(recording: Recording, format: str, folder: Path, stage: Path, notes: list[str]) -> Path:
    """Write into `stage` under a name that is free in `folder`, and return that name."""
    if not has_samples(recording):
        raise InputError(f"{recording.source} has no EEG to write as {format}. Export it as bids instead.")
    ending, write = WRITERS[format]
    path = stage / _free_name(recording, ending, folder)
    events = events_table(recording)
    vehicle = _vehicle_columns(recording, format)
    content = Content(_with_vehicle(recording, vehicle), events, recording.synthetic, notes, vehicle)
    notes += changed_names(events) + _moved_events(content) + _left_out(recording, format, vehicle)
    if "channel" in events and format not in ("fif", "csv"):
        notes.append(
            f"In {format}, other programs take a bad stretch of one channel for one of all. "
            f"{events_file_beside(path).name} names the channels, and fif keeps them."
        )
    try:
        write(path, content)
    except InputError as error:
        raise InputError(f"{recording.source}: {error}") from None
    write_tsv(events_file_beside(path), as_tsv(events))
    write_json(channels_file_beside(path), _described_channels(content))
    if recording.run is not None:
        write_json(run_file_beside(path), shareable_run(recording.run))
    return path.relative_to(stage)


def _free_name(recording: Recording, ending: str, folder: Path) -> str:
    source = (recording.source or Path("recording")).resolve()
    source = source.parent if source.name == XDF_FILE and recording.run else source
    stem = source.name if source.is_dir() else Path(source.name.removesuffix(".gz")).stem.removesuffix("_raw")
    # Windows and macOS ignore case. Any format's files may share the sidecars' names.
    taken = {entry.name.lower() for entry in folder.iterdir()}
    for number in count(1):
        path = Path(f"{stem}{f'-{number}' * (number > 1)}{ending}")
        companions = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
        parts = path, *companions, events_file_beside(path), run_file_beside(path), channels_file_beside(path)
        if not taken & {part.name.lower() for part in parts}:
            break
    return path.name


def _vehicle_columns(recording: Recording, format: str) -> tuple[str, ...]:
    """Of another program's car, all that was recorded."""
    vehicle = recording.signals.get(VEHICLE, pd.DataFrame())
    names = [name for name in vehicle.select_dtypes("number") if name not in ("time_s", "stamp_s")]
    if set(SIGNALS[VEHICLE].labels) <= set(names):
        names = [*_STEERING, *_SPEED_AND_PEDALS * (format == "csv")]
    return tuple(name for name in names if len(vehicle) and name not in recording.raw.ch_names)


def _with_vehicle(recording: Recording, names: tuple[str, ...]) -> mne.io.BaseRaw:
    raw = recording.raw
    if not names:
        return raw
    vehicle = recording.signals[VEHICLE]
    samples = np.array([np.interp(raw.times, vehicle["time_s"], vehicle[name]) for name in names])
    info = mne.create_info(list(names), raw.info["sfreq"], "misc")
    extra = mne.io.RawArray(samples, info, first_samp=raw.first_samp)
    return raw.copy().load_data().add_channels([extra], force_update_info=True)


def _moved_events(content: Content) -> list[str]:
    events = content.events
    is_late = np.rint(events["onset"] * content.sfreq) > events["sample"]
    if not (names := [name for name in dict.fromkeys(events["trial_type"][is_late]) if not is_mark(name)]):
        return []
    return [
        f"Events just after the last sample were put on it: {listed(names)}. "
        "The table of events beside the file keeps their times."
    ]


def _left_out(recording: Recording, format: str, vehicle: tuple[str, ...]) -> list[str]:
    lost = [name for name in further_signals(recording) if name != VEHICLE]
    columns = recording.signals.get(VEHICLE, ())
    if unwritten := [name for name in columns if name not in ("time_s", "stamp_s", *vehicle)]:
        lost.append(f"the vehicle's {listed(unwritten, len(unwritten))}")
    if not lost:
        return []
    return [f"{format} has one sampling rate. Left out: {'; '.join(lost)}. Export as bids to keep them."]


def _described_channels(content: Content) -> dict[str, Any]:
    """By the name in the file."""
    raw = content.raw
    return {
        content.labels.get(name, name): {
            "name": name,
            "type": VEHICLE if name in content.vehicle else kind,
            "bad": name in raw.info["bads"],
            "factor": content.factors.get(name, 1.0),
        }
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    }
