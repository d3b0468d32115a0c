"""Reading an hour of 32 channels at 500 Hz, beside the parser alone."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pyxdf

import drivelab
from benchmarks.figures import Figure, best_seconds
from drivelab.eeg.streams import MARKERS, Channel, StreamSpec
from drivelab.eeg.xdf import XdfWriter

RATE_HZ = 500.0
NAMES = mne.channels.make_standard_montage("biosemi32").ch_names
FORMATS = {"xdf": "XDF", "brainvision": "BrainVision", "edf": "EDF", "eeglab": "EEGLAB", "fif": "FIF"}


def write_xdf(path: Path, duration_s: int) -> Path:
    """Noise from a drifting amplifier whose chunks jitter, with a marker every two seconds."""
    random = np.random.default_rng(0)
    channels = tuple(Channel(name, "EEG", "microvolts") for name in NAMES)
    with XdfWriter(path) as writer:
        eeg = writer.outlet(StreamSpec("Noise", "EEG", channels, RATE_HZ, "float32"))
        markers = writer.outlet(StreamSpec("Markers", "Markers", MARKERS.channels, format="string"))
        for start_s in range(0, duration_s, 2):
            stamps_s = (start_s + np.arange(1000) / RATE_HZ) * 1.0001 + np.repeat(
                random.uniform(0, 0.005, 50), 20
            )
            eeg.push(20 * random.standard_normal((1000, len(NAMES)), np.float32), stamps_s)
            markers.push([["light/red"]], [start_s + 1.0])
    return path


def write_files(folder: Path, duration_s: int) -> dict[str, Path]:
    folder.mkdir()
    xdf = write_xdf(folder / "noise.xdf", duration_s)
    recording = drivelab.read(xdf)
    return {
        format: xdf if format == "xdf" else drivelab.export(recording, folder / format, format=format)[0]
        for format in FORMATS
    }


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        tenths, hours = write_files(Path(folder) / "tenth", 360), write_files(Path(folder) / "hour", 3600)
        for format, name in FORMATS.items():
            peer_name = "pyxdf" if format == "xdf" else "MNE"
            peer = (
                pyxdf.load_xdf if format == "xdf" else partial(mne.io.read_raw, preload=True, verbose="error")
            )
            # Taking turns spreads the machine's moods over both.
            turns = [
                [best_seconds(partial(reader, hours[format]), 1) for reader in (drivelab.read, peer)]
                for _ in range(3)
            ]
            hour_s, peer_s = np.min(turns, axis=0)
            read_tenth = partial(drivelab.read, tenths[format])
            # The short file is the harder case, as fixed costs weigh more.
            memory = peak_bytes(read_tenth) / (8 * len(NAMES) * 360 * RATE_HZ)
            peer_text = f"{peer_name}: {peer_s:.2f} s, drivelab: {hour_s:.2f} s"
            figures += [
                Figure(
                    f"Reading an hour of {name}, over {peer_name} alone",
                    hour_s / peer_s,
                    "×",
                    peer_text,
                    at_most=0.2 if format == "xdf" else 1.3,
                ),
                Figure(f"Peak memory reading {name}, over the samples as float64", memory, "×", at_most=3),
                Figure(
                    f"Reading ten times as much {name}",
                    hour_s / best_seconds(read_tenth),
                    "× the time",
                    at_most=15,
                ),
            ]
    return figures
