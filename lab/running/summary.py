"""A finished run in a few lines for the operator."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivelab.eeg.run_file import RUN_FILE, read_run_file
from drivelab.running.conduct import RunInterrupted
from drivelab.running.terminal import clock_face


def summary_of(drive: Callable[..., Path], /, *arguments: Any, **options: Any) -> str:
    """Drives, and takes Ctrl-C for what it is at a terminal: an early stop."""
    try:
        folder = drive(*arguments, **options)
    except RunInterrupted as interruption:
        folder = interruption.folder
    run = read_run_file(folder / RUN_FILE)
    devices = run["devices"]
    eeg, platform = devices["eeg"], devices["platform"]
    source = "played back as" if eeg.get("source_id", "").startswith("playback-") else "from"
    parts = [
        f"{devices['driver']['kind']} driver",
        "synthetic EEG"
        if eeg["synthetic"]
        else f"EEG {source} '{eeg['name']}'"
        if "name" in eeg
        else "no EEG",
        "no motion" if not platform else "virtual platform" if platform["virtual"] else "motion",
        f"seed {run['seed']}",
    ]
    if run["clock"] == "lsl":
        parts.append(f"{run['dropped_frames']} dropped frames")
    lines = [
        f"{run['scenario']['name']} {run['outcome']} after {clock_face(run['drive_s'])}: {', '.join(parts)}."
    ]
    if run["replay"] and run["replay"]["identical"]:
        lines.append("The trajectory and the events are identical to those of the stored run.")
    lines += [f"Warning: {warning}" for warning in run["warnings"]]
    lines += [*run["verdict"]["lines"], f"Verdict: {run['verdict']['advice']}"]
    return "\n".join([*lines, f"Saved in {folder}"])
