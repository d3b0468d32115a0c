"""From files to a report: reads the inputs, runs one kind of analysis and writes what it found."""

import importlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from drivelab.eeg.readers import bids_recordings, read
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError, choices_hint

KINDS = ("behavior", "timing", "erp", "ersp", "ica", "compare", "sensors", "drowsiness", "classify")
READ_OPTIONS = ("events", "channels", "stream", "sfreq", "unit", "montage")

Source = str | os.PathLike[str] | Recording


def analyze(kind: str, inputs: Source | Sequence[Source], out: str | os.PathLike[str], **options: Any) -> Any:
    """Analyse recordings, write `report.html`, `result.json` and tables to `out`, and return the result.

    `options` are those of `drivelab.read` and of `drivelab.analysis.analyze_<kind>`; None means the default.
    Another report in `out` moves to `out/earlier-N`, and a warning is logged.
    """
    if kind not in KINDS:
        raise InputError(f"There is no analysis called '{kind}'. {choices_hint(kind, KINDS)}")
    options = {name: value for name, value in options.items() if value is not None}
    read_options = {name: options.pop(name) for name in READ_OPTIONS if name in options}
    sources = _sources(inputs)
    if not sources:
        raise InputError(f"The {kind} analysis was given no input. Name at least one recording.")
    if kind == "drowsiness":
        # It keeps only the spectra of each drive, so a whole dataset can pass through one at a time.
        recordings: Iterable[Recording] = _read_each(_with_datasets_opened(sources), read_options)
    else:
        recordings = list(_read_each(sources, read_options))
    if "test" in options:
        options["test"] = list(_read_each(_sources(options["test"]), read_options))
    package = importlib.import_module(f"drivelab.analysis.{kind}")
    result = getattr(package, f"analyze_{kind}")(recordings, **options)
    getattr(package, f"write_{kind}_report")(result, Path(out))
    return result


def _sources(inputs: Source | Sequence[Source]) -> list[Source]:
    return [inputs] if isinstance(inputs, str | os.PathLike | Recording) else list(inputs)


def _with_datasets_opened(sources: list[Source]) -> Iterator[Source]:
    for source in sources:
        if not isinstance(source, Recording) and (Path(source) / "dataset_description.json").is_file():
            yield from bids_recordings(Path(source))
        else:
            yield source


def _read_each(sources: Iterable[Source], read_options: dict[str, Any]) -> Iterator[Recording]:
    return (source if isinstance(source, Recording) else read(source, **read_options) for source in sources)
