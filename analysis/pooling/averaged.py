"""Analyses whose group is made of each part's averages."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from drivelab.analysis.group import Summary
from drivelab.analysis.kinds.declaration import Keywords, Step, Steps, Write
from drivelab.eeg.recording import Recording

from .parts import Finished, Outcome

_SUMMARY: Final = "summary.npz"


def averaged(analyze: Step, write_report: Write, summarize: Step, across_people: Step) -> Steps:
    """Each step takes all the options as keywords."""

    def part(recordings: Sequence[Recording], **options: Any) -> tuple[Any, Summary]:
        return analyze(recordings, **options), summarize(recordings, **options)

    return summarized(analyze, write_report, part, across_people)


def summarized(analyze: Step, write_report: Write, part: Step, across_people: Step) -> Steps:
    """The same, where one function gives both a part's result and its summary."""

    def of_part(recordings: Sequence[Recording], folder: Path, options: Keywords) -> Outcome:
        result, summary = part(recordings, **options)
        write_report(result, folder)
        summary.save(folder / _SUMMARY)
        return Outcome(result.finding, result.provenance, [])

    def of_group(parts: Sequence[Finished], options: Keywords) -> tuple[Any, Write]:
        return across_people([_summary(one) for one in parts], **options), write_report

    return Steps(analyze, write_report, of_part, of_group)


def _summary(part: Finished) -> Summary:
    summary = Summary.load(part.folder / _SUMMARY)
    return replace(summary, provenance=part.named(summary.provenance))
