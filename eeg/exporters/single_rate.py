"""Export to a format with one sampling rate, where the car's position and the steering become channels."""

from itertools import count
from pathlib import Path

import mne
import numpy as np

from drivelab.eeg.exporters import signal_files
from drivelab.eeg.exporters.events_table import as_tsv, events_table
from drivelab.eeg.exporters.sidecars import shareable_run, write_json, write_tsv
from drivelab.eeg.readers.export_notes import events_file_beside, run_file_beside
from drivelab.eeg.readers.vehicle_channels import EXPORTED
from drivelab.eeg.recording import Recording
from drivelab.eeg.run_file import XDF_FILE
from drivelab.errors import InputError

# The end of the file's name, and the function that writes it.
WRITERS = {
    "fif": ("_raw.fif", signal_files.write_fif),
    "brainvision": (".vhdr", signal_files.write_brainvision),
    "edf": (".edf", signal_files.write_edf),
    "eeglab": (".set", signal_files.write_eeglab),
    "csv": (".csv", signal_files.write_csv),
}


def write_single_rate(recording: Recording, format: str, folder: Path, stage: Path, notes: list[str]) -> Path:
    """Write into `stage` under a name that is free in `folder`, and return that name."""
    if not recording.has_eeg:
        raise InputError(f"{recording.source} has no EEG to write as {format}. Export it as bids instead.")
    ending, write = WRITERS[format]
    path = stage / _free_name(recording, ending, folder)
    events = events_table(recording)
    try:
        write(path, signal_files.Content(_with_vehicle(recording), events, recording.synthetic, notes))
    except InputError as error:
        raise InputError(f"{recording.source}: {error}") from None
    write_tsv(events_file_beside(path), as_tsv(events))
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
        parts = path, *companions, events_file_beside(path), run_file_beside(path)
        if not taken & {part.name.lower() for part in parts}:
            break
    return path.name


def _with_vehicle(recording: Recording) -> mne.io.BaseRaw:
    raw = recording.raw
    vehicle = recording.signals.get("vehicle")
    if vehicle is None or vehicle.empty:
        return raw
    names = [name for name in EXPORTED if name in vehicle and name not in raw.ch_names]
    if not names:
        return raw
    samples = np.array([np.interp(raw.times, vehicle["time_s"], vehicle[name]) for name in names])
    info = mne.create_info(names, raw.info["sfreq"], "misc")
    extra = mne.io.RawArray(samples, info, first_samp=raw.first_samp)
    return raw.copy().load_data().add_channels([extra], force_update_info=True)
