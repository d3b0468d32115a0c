"""How exactly a scripted reaction on a virtual SDL wheel is timed, while the highway is drawn at 1280×720."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from tests.lab.scripted_wheel import drive_by_script


def measure() -> list[Figure]:
    trials = {"light/red": 20, "deviation/left": 2, "deviation/right": 2}
    with tempfile.TemporaryDirectory() as folder:
        recording, errors_s = drive_by_script(Path(folder), trials, display={"sound": False})
    driver = recording.run["devices"]["driver"]
    frame_s = recording.signals["frames"].time_s.diff().median()
    peer = f"reading once a frame: up to {frame_s * 1000:.1f} ms"
    errors_ms = np.abs(errors_s) * 1000
    return [
        Figure("Reads of the wheel, median rate", 1 / driver["timing_resolution_s"], "Hz", at_least=500),
        Figure("Time between reads, 99th percentile", driver["read_interval_p99_s"] * 1000, "ms"),
        Figure(f"Error of {len(errors_ms)} scripted reactions, median", float(np.median(errors_ms)), "ms"),
        Figure(
            f"Error of {len(errors_ms)} scripted reactions, worst", errors_ms.max(), "ms", peer, at_most=3
        ),
    ]
