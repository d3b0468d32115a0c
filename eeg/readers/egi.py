"""EGI Net Station: the MFF folder and the simple binary RAW file."""

import contextlib
import io
import struct
from pathlib import Path

import mne
import numpy as np

from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK, GAP
from drivelab.eeg.readers.faults import stretches
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError

_SEGMENTED = "holds segments or averages. Give the continuous recording that they were cut from."


def read_mff(path: Path) -> Draft:
    # mffpy prints remarks, which would spoil the output of `inspect --json`.
    with contextlib.redirect_stdout(io.StringIO()):
        return _read_mff(path)


def _read_mff(path: Path) -> Draft:
    import mffpy

    if not path.is_dir():
        raise InputError(
            f"{path} is a file, and an EGI MFF recording is a folder. Unpack it if it is zipped."
        )
    for name in ("info.xml", "info1.xml", "signal1.bin", "epochs.xml", "sensorLayout.xml"):
        if not (path / name).is_file():
            raise InputError(f"{path} is an EGI recording that lacks {name}. Copy the whole folder again.")
    reader = mffpy.Reader(str(path))
    if reader.mff_flavor != "continuous":
        raise InputError(f"{path} {_SEGMENTED}")
    sfreq = reader.sampling_rates["EEG"]
    # Older files count nanoseconds, and say so only by the digits of their starting time.
    in_ns = len(mffpy.XML.from_file(str(path / "info.xml")).find("recordTime").text) > 32
    per_tick = sfreq / (1e9 if in_ns else 1e6)
    pieces = [(round(each.beginTime * per_tick), round(each.endTime * per_tick)) for each in reader.epochs]
    check_size(path, reader.num_channels["EEG"], pieces[-1][1], sfreq)
    draft = load(path, mne.io.read_raw_egi)
    draft.events = [event for event in draft.events if event.name != "BAD_ACQ_SKIP"]
    # MNE fills the pauses with zeros, a step that would ring in every filter.
    for stop, (start, _) in zip([0, *(stop for _, stop in pieces)], pieces, strict=False):
        if start > stop:
            before, after = draft.samples[:, stop - 1 if stop else start], draft.samples[:, start]
            draft.samples[:, stop:start] = np.linspace(before, after, start - stop + 2, axis=1)[:, 1:-1]
        draft.events.append(Event(stop / sfreq, GAP if start > stop else BREAK, (start - stop) / sfreq))
    types = draft.raw.get_channel_types()
    draft.scales = [Scale("uV", 1e-6) if scale.unit else scale for scale in draft.scales]
    others = [name for name, kind in zip(draft.raw.ch_names, types, strict=True) if kind == "bio"]
    draft.raw.set_channel_types(dict.fromkeys(others, "misc"))
    return _without_event_channels(draft)


def read_simple_binary(path: Path) -> Draft:
    with path.open("rb") as file:
        header = file.read(36).ljust(36, b"\0")
    version, sfreq, n_channels, bits, full_uv, n_samples, n_codes = struct.unpack(">i16xhh2xhhih", header)
    if version in (3, 5, 7):
        raise InputError(f"{path} {_SEGMENTED}")
    if version not in (2, 4, 6):
        raise InputError(
            f"{path} is not an EGI simple binary file, the only RAW format that drivelab reads. "
            "Export it as EDF or BrainVision from the program that recorded it."
        )
    check_size(path, n_channels + n_codes, n_samples, sfreq)
    needed = 36 + 4 * n_codes + n_samples * (n_channels + n_codes) * 2 ** (version // 2)
    if path.stat().st_size < needed:
        raise InputError(
            f"{path} has {path.stat().st_size:,} bytes, and its EGI header describes {needed:,}. "
            "Check that it was copied completely."
        )
    draft = load(path, mne.io.read_raw_egi)
    # MNE takes a converter's counts only as far as microvolts.
    draft.scales = [Scale("uV", 1.0 if bits and full_uv else 1e-6)] * len(draft.scales)
    # MNE gives an event for every sample that a code lasts. `epoc` opens each piece of a paused recording.
    codes = {event.name for event in draft.events}
    draft.events = [
        Event(start / sfreq, BREAK if name == "epoc" else name)
        for name, line in zip(draft.raw.ch_names, draft.samples, strict=True)
        if name in codes
        for start, _ in stretches(line != 0)
    ]
    return _without_event_channels(draft)


def _without_event_channels(draft: Draft) -> Draft:
    """MNE adds a channel for each code, which only repeats the events."""
    kept = [row for row, kind in enumerate(draft.raw.get_channel_types()) if kind != "stim"]
    draft.scales = [draft.scales[row] for row in kept]
    draft.raw.pick(kept)
    return draft
