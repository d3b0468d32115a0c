"""Reads each input and hands it to the writer of the format asked for."""

import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Final

import mne

from drivelab.eeg.exporters.bids import add_to_dataset
from drivelab.eeg.exporters.single_rate import WRITERS, write_single_rate
from drivelab.eeg.exporters.staging import staged
from drivelab.eeg.readers import read
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError, choices_hint

FORMATS: Final = ("bids", *WRITERS)

Source = str | os.PathLike[str] | Recording


def export(
    inputs: Source | Sequence[Source],
    out: str | os.PathLike[str],
    *,
    format: str = "bids",
    subject: str | None = None,
    session: str | None = None,
    task: str | None = None,
    report: Callable[[str], None] = lambda line: None,
    **read_options: Any,
) -> list[Path]:
    """Write each input into the folder `out`, and return the file to open for each. Nothing is overwritten.

    `subject`, `session` and `task` overrule the inputs' own in a BIDS dataset. `report` is told of each file
    and each warning as the work goes on. `read_options` are those of `drivelab.read`.
    """
    known = [name for function in (export, read) for name in inspect.getfullargspec(function).kwonlyargs]
    if unknown := [name for name in read_options if name not in known]:
        raise InputError(f"export has no option '{unknown[0]}'. {choices_hint(unknown[0], known)}")
    if format not in FORMATS:
        raise InputError(f"There is no export format '{format}'. {choices_hint(format, FORMATS)}")
    if format != "bids" and (subject, session, task) != (None, None, None):
        raise InputError(
            f"--subject, --session and --task label a BIDS dataset. Leave them out for {format}."
        )
    sources = [inputs] if isinstance(inputs, str | os.PathLike | Recording) else list(inputs)
    if not sources:
        raise InputError("There is nothing to export. Name at least one recording.")
    for source in sources:
        if not isinstance(source, Recording) and not Path(source).exists():
            raise InputError(f"{source} does not exist. Check the path.")
    folder = Path(out)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    written = []
    for source in sources:
        recording = source if isinstance(source, Recording) else read(source, **read_options)
        notes = list(recording.warnings)
        with staged(folder) as stage, mne.use_log_level("error"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if format == "bids":
                name = add_to_dataset(
                    recording, folder, stage, notes, subject=subject, session=session, task=task
                )
            else:
                name = write_single_rate(recording, format, folder, stage, notes)
        written.append(folder / name)
        label = " (synthetic EEG)" * recording.synthetic
        report(f"{recording.source or 'recording'} -> {written[-1]}{label}")
        for note in notes:
            report(f"  Warning: {note}")
    return written
