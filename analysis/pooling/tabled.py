"""Analyses whose group is a table of measures."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from drivelab.analysis.kinds.declaration import Keywords, Step, Steps, Write
from drivelab.eeg.recording import Recording

from .measures import Measure, summarize_measures
from .measures_report import write_measures_report
from .parts import Finished, Outcome, finding_in, provenance_of

_COLUMNS = ["subject", "session", "task", "name", "condition", "measure", "value"]


def tabled(analyze: Step, write_report: Write, kind: str, title: str, measures: Sequence[Measure]) -> Steps:
    """The result's `measured()` gives each condition, with its values by name. Only `measures` are kept."""

    def of_part(recordings: Sequence[Recording], folder: Path, options: Keywords) -> Outcome:
        result = analyze(recordings, **options)
        page = write_report(result, folder)
        rows: list[tuple[str, str, float | None]] = [
            (condition, measure.name, float(values[measure.name]))
            for condition, values in result.measured()
            for measure in measures
            if pd.notna(values.get(measure.name))
        ]
        return Outcome(finding_in(page), result.provenance, rows)

    def of_group(parts: Sequence[Finished], options: Keywords) -> tuple[Any, Write]:
        rows = [
            (part.label("sub"), part.label("ses"), part.label("task"), part.folder.name, *row)
            for part in parts
            for row in part.outcome.measures
        ]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        write = partial(write_measures_report, kind=kind, title=title)
        return summarize_measures(table, measures, provenance_of(parts), options), write

    return Steps(analyze, write_report, of_part, of_group)
