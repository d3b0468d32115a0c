"""Neuroscan CNT, whose header does not say whether a sample has 16 bits or 32."""

import contextlib
import shutil
import struct
import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np

from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError

_SETUP_BYTES = 900
_CHANNEL_BYTES = 75
_MAX_TABLE_BYTES = 50_000_000
# What an entry of the table may say about the recording itself.
_DC_RESET, _REJECT, _ACCEPT, _STOP = 0xB, 0xC, 0xD, 0xE
_REJECTED = "BAD_0"


def read_neuroscan(path: Path) -> Draft:
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
        n_channels, sfreq = struct.unpack_from("<H4xH", setup, 370)
        (n_samples,) = struct.unpack_from("<i", setup, 864)
        (events_at,) = struct.unpack_from("<I", setup, 886)
        check_size(path, n_channels, max(n_samples, 0), sfreq)
        samples_at = _SETUP_BYTES + _CHANNEL_BYTES * n_channels
        if not samples_at < events_at <= path.stat().st_size:
            raise InputError(f"{path} ends before its table of events. Check that it was copied completely.")
        n_bytes = events_at - samples_at
        file.seek(samples_at)
        start = file.read(min(n_bytes, 4 * n_channels * 4000))
        file.seek(events_at)
        table = file.read(_MAX_TABLE_BYTES)
    exact = [width for width in (2, 4) if width * n_channels * n_samples == n_bytes]
    width = exact[0] if exact else min((2, 4), key=lambda width: _roughness(start, width, n_channels))
    # Some versions leave the count at 0, and others store more than samples before the events.
    recount = not 0 < width * n_channels * n_samples <= n_bytes
    draft = _load(path, events_at, data_format=f"int{8 * width}", recompute_n_samples=recount)
    draft.scales = [Scale("uV", 1e-6)] * n_channels
    # The header's positions are those of the traces on the screen, not of electrodes on the head.
    draft.raw.set_montage(None)
    _add_events(draft, table, samples_at, width * n_channels)
    if not exact:
        draft.warnings.append(
            f"The header does not give the sample width; the signal shows {8 * width} bits."
        )
    return draft


def _load(path: Path, events_at: int, **options: Any) -> Draft:
    """MNE fails on a table that is cut, or whose rejected stretches are not paired. Then it gets none."""
    with contextlib.suppress(IndexError, ValueError, struct.error):
        return load(path, mne.io.read_raw_cnt, **options)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder) / "samples.cnt"))
        with copy.open("r+b") as file:
            file.seek(events_at)
            file.write(struct.pack("<Bll", 1, 0, 0))
        return load(path, mne.io.read_raw_cnt, copy, **options)


def _add_events(draft: Draft, table: bytes, samples_at: int, frame_bytes: int) -> None:
    kind, n_bytes = struct.unpack_from("<BI", table.ljust(5, b"\0"))
    if kind not in (1, 2, 3):
        raise InputError(f"{draft.path} has no sound table of events. Check that it was copied completely.")
    # MNE misplaces the events of type 3, and knows nothing of pauses.
    draft.events = []
    draft.warnings = [warning for warning in draft.warnings if not warning.startswith("Omitted")]
    entry = struct.Struct("<HBBI" if kind == 1 else "<HBBI11x")
    entries = table[9 : 9 + n_bytes]
    if len(entries) < n_bytes:
        draft.warnings.append("The file ends within its table of events, so the last events are missing.")
    sfreq, n_samples = draft.raw.info["sfreq"], draft.raw.n_times
    rejected_s = None
    for code, key, flags, place in entry.iter_unpack(entries[: len(entries) // entry.size * entry.size]):
        # A table of type 3 counts samples. The others give the byte that follows the sample.
        sample = place if kind == 3 else max((place - samples_at) // frame_bytes - 1, 0)
        onset_s, button, state = sample / sfreq, flags & 0xF, flags >> 4
        if button or key or code:
            name = f"KeyPad Response {button}" if button else f"Keyboard Response {key}" if key else str(code)
            draft.events.append(Event(onset_s, name))
        if state == _REJECT and rejected_s is None:
            rejected_s = onset_s
        elif state == _ACCEPT and rejected_s is not None:
            draft.events.append(Event(rejected_s, _REJECTED, onset_s - rejected_s))
            rejected_s = None
        elif state in (_DC_RESET, _STOP) and sample < n_samples - 1:
            draft.events.append(Event((sample if kind == 3 or not sample else sample + 1) / sfreq, BREAK))
    if rejected_s is not None:
        draft.events.append(Event(rejected_s, _REJECTED, max(n_samples / sfreq - rejected_s, 0.0)))


def _roughness(start: bytes, width: int, n_channels: int) -> float:
    """The size of a typical step between samples, in logarithms. The wrong width makes it far larger."""
    whole = len(start) // (4 * n_channels) * 4 * n_channels
    samples = np.frombuffer(start[:whole], f"<i{width}").reshape(-1, n_channels).astype(float)
    steps = np.abs(np.diff(samples, axis=0)).mean(axis=0)
    if width == 2:
        # Halves of 32-bit numbers look smooth too, but the upper ones hardly move.
        halves = np.abs(np.diff(samples.reshape(-1, 2 * n_channels), axis=0)).mean(axis=0)
        if np.median(halves[1::2]) < 0.1 * np.median(halves[0::2]):
            return np.inf
    return float(np.log1p(steps).mean())
