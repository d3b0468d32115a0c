"""From files to a report: reads the inputs, runs one kind of analysis and writes what it found."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from drivelab.analysis.kinds import analysis_named
from drivelab.eeg.readers import bids_recordings, read
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError, check_keywords
from drivelab.keywords import keywords_of

READ_OPTIONS = tuple(name for name in keywords_of(read) if name != "load_eeg")

Source = str | os.PathLike[str] | Recording


def analyze(kind: str, inputs: Source | Sequence[Source], out: str | os.PathLike[str], **options: Any) -> Any:
    """Analyse recordings, write `report.html`, `result.json` and tables to `out`, and return the result.

    `options` are those of `drivelab.read` and of `drivelab.analysis.analyze_<kind>`; None means the default.
    Another report in `out` moves to `out/earlier-N`, and a warning is logged.
    """
    declared = analysis_named(kind)
    options = {name: value for name, value in options.items() if value is not None}
    check_keywords(f"The {kind} analysis", options, [*keywords_of(declared), *READ_OPTIONS])
    read_options = {name: options.pop(name) for name in READ_OPTIONS if name in options}
    read_options["load_eeg"] = not declared.of_the_driver
    sources = _sources(inputs)
    if not sources:
        raise InputError(f"The {kind} analysis was given no input. Name at least one recording.")
    if declared.streams:
        recordings: Iterable[Recording] = _read_each(_with_datasets_opened(sources), read_options)
    else:
        recordings = list(_read_each(sources, read_options))
    if "test" in options:
        options["test"] = list(_read_each(_sources(options["test"]), read_options))
    steps = declared.steps()
    result = steps.analyze(recordings, **options)
    steps.write_report(result, Path(out))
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
