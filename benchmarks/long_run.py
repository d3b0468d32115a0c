"""An hour of `lane-keeping` with motion and synthetic EEG. Commands are timed whole, in new processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyxdf

import drivelab
from benchmarks.figures import Figure, best_seconds
from benchmarks.reading import peak_bytes

SLOW = True
SCRIPTS = Path(__file__).with_name("plain_scripts")
COMMANDS = {
    "inspect": ["inspect"],
    "analyze behavior": ["analyze", "behavior"],
    "analyze erp": ["analyze", "erp"],
    "analyze ersp": ["analyze", "ersp"],
    "analyze drowsiness": ["analyze", "drowsiness"],
    "export": ["export"],
}


def python_seconds(arguments: Sequence[object]) -> float:
    # Without compiled modules on disk, every command would compile all that it imports.
    environment = {name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start_s = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start_s


def command_seconds(name: str, run: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        out = [] if name == "inspect" else ["--out", Path(folder) / "out"]
        return python_seconds(["-m", "drivelab", *COMMANDS[name], run, *out])


def script_seconds(name: str, run: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return python_seconds(
            [SCRIPTS / f"{COMMANDS[name][-1]}.py", run / "recording.xdf", Path(folder) / "out"]
        )


def driven(folder: Path, duration_s: int) -> Path:
    options = ["--fast", "--motion", "--seed", 1, "--duration", duration_s, "--out", folder]
    python_seconds(["-m", "drivelab", "run", "lane-keeping", *options])
    return folder


def beside_peers(run: Path) -> tuple[list[Figure], dict[str, float]]:
    """The figures, and the seconds that each command took."""
    file = run / "recording.xdf"
    readers = (partial(drivelab.read, run), partial(pyxdf.load_xdf, file))
    read_s, pyxdf_s = np.min([[best_seconds(reader, 1) for reader in readers] for _ in range(3)], axis=0)
    streams, _ = pyxdf.load_xdf(file)
    float64_bytes = 8 * sum(np.size(stream["time_series"]) for stream in streams)
    del streams
    peer = f"pyxdf: {pyxdf_s:.1f} s, drivelab: "
    figures = [
        Figure("`drivelab.read`", pyxdf_s / read_s, "× pyxdf's speed", f"{peer}{read_s:.2f} s", at_least=5),
        Figure(
            "Its peak memory, over all samples as float64",
            peak_bytes(readers[0]) / float64_bytes,
            "×",
            at_most=1.5,
        ),
    ]
    seconds = {"read": read_s}
    for name in ("inspect", "analyze behavior"):
        seconds[name] = own_s = min(command_seconds(name, run) for _ in range(3))
        figures.append(
            Figure(f"`{name}`", own_s / pyxdf_s, "× pyxdf's time", f"{peer}{own_s:.1f} s", at_most=0.5)
        )
    for name in ("analyze erp", "analyze ersp", "analyze drowsiness", "export"):
        turns = [(command_seconds(name, run), script_seconds(name, run)) for _ in range(2)]
        seconds[name], script_s = np.min(turns, axis=0)
        peer = f"plain script: {script_s:.1f} s, drivelab: {seconds[name]:.1f} s"
        figures.append(Figure(f"`{name}`", seconds[name] / script_s, "× the script's time", peer, at_most=1))
    return figures, seconds


def growth(run: Path, hour_s: dict[str, float]) -> list[Figure]:
    seconds = {"read": best_seconds(partial(drivelab.read, run), 2)}
    seconds |= {name: command_seconds(name, run) for name in COMMANDS}
    return [
        Figure(
            f"`{name}` of ten hours",
            own_s / hour_s[name],
            "× an hour's time",
            f"drivelab: {own_s:.0f} s",
            at_most=12,
        )
        for name, own_s in seconds.items()
    ]


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        figures, hour_s = beside_peers(driven(Path(folder) / "hour", 3600))
        return figures + growth(driven(Path(folder) / "day", 36_000), hour_s)
