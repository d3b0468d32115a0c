"""The spectra of each condition, of one person or of a group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from drivelab.analysis.group import Summary, by_subject
from drivelab.analysis.kinds.spectra import Spectra
from drivelab.analysis.preprocessing.account import Account
from drivelab.analysis.report import counted
from drivelab.eeg.recording import Recording
from drivelab.keywords import takes

from .contrasts import FEWEST_PAIRS, Contrast, neighbour_differences, tested
from .courses import sorted_trials, time_course
from .finding import finding
from .intervals import jackknife_margin, means_without_each
from .people import across_people
from .person import NOTABLE_DB, Person
from .result import Estimate, SpectraResult, measures_of
from .spans import block_names


@takes(Spectra)
def analyze_spectra(recordings: Sequence[Recording], options: Spectra) -> SpectraResult:
    """Band powers, their ratios and the aperiodic slope in each condition, of one person or a `group`."""
    if not options.group:
        return _result(Person.of(recordings, options), options)
    summaries = []
    for runs in by_subject(recordings):
        own = options
        if options.blocks is not None:
            names = block_names(recordings, options)
            own = replace(options, blocks=[names[recordings.index(one)] for one in runs])
        summaries.append(Person.of(runs, own).summary())
    return across_people(summaries, **vars(options))


@takes(Spectra)
def of_one_person(recordings: Sequence[Recording], options: Spectra) -> tuple[SpectraResult, Summary]:
    """A person's result, and what `across_people` needs of it."""
    person = Person.of(recordings, options)
    return _result(person, options), person.summary()


def trial_tests(person: Person, focus: list[int], options: Spectra) -> tuple[pd.DataFrame, list[str]]:
    """The differences between kinds of event, and a warning for each that has too few pairs."""
    (first, *others), contrasts, warnings = person.conditions, [], []
    channels = [person.prepared.layout.names[row] for row in focus]
    neighbours = person.prepared.layout.neighbours(focus)
    units = dict.fromkeys(person.settings.bands.names, "dB")
    # Blocks, states and parts last for minutes, and one recording holds no null for them.
    for name in others if person.division.by == "condition" else ():
        differences = neighbour_differences(person.segments.kept, person.each_db[:, focus], name, first)
        if len(differences) >= FEWEST_PAIRS:
            contrasts.append(Contrast(name, first, channels, units, differences, neighbours))
        else:
            warnings.append(
                f"{name} was not tested against {first}: they make {counted(len(differences), 'pair')} of "
                f"neighbouring trials, and {FEWEST_PAIRS} are needed."
            )
    return tested(contrasts, options, same_people=False), warnings


def _result(person: Person, options: Spectra) -> SpectraResult:
    prepared, segments, settings = person.prepared, person.segments, person.settings
    layout, recordings = prepared.layout, [source.recording for source in prepared.sources]
    focus = layout.focus(options.focus, ())
    how = (segments.freqs, settings.bands, settings.slope_hz, focus)
    without = [
        measures_of(means_without_each(segments.density[segments.of(name)]), *how)
        for name in person.conditions
    ]
    estimates: dict[str, Any] = {
        name: Estimate(mean, np.array([jackknife_margin(one[name]) for one in without]))
        for name, mean in measures_of(person.means(segments.density), *how).items()
    }
    differences, untested = trial_tests(person, focus, options)
    logs = {
        "segments.csv": (segments.log, ["condition", "start_s", "kept", "reason"]),
        "beats.csv": (person.body.beats, ["time_s", "interval_s", "normal"]),
    }
    result = SpectraResult(
        finding="",
        unit="segment",
        layout=layout,
        focus=focus,
        conditions=person.conditions,
        definitions=settings.bands,
        freqs=segments.freqs,
        segment_db=person.means(person.each_db),
        differences=differences,
        body=person.body.table(person.division.spans, person.conditions),
        counts=person.counts.reset_index(),
        provenance=person.provenance(untested),
        parameters=person.parameters | {"focus": [layout.names[row] for row in focus], **options.levels},
        account=Account.of(prepared, []),
        course=time_course(recordings, segments, settings.bands, focus),
        trials=sorted_trials(prepared, person.division, settings, options.response),
        tables={
            name: log.assign(input=[prepared.sources[run].name for run in log["run"]])[["input", *columns]]
            for name, (log, columns) in logs.items()
            if len(log)
        },
        **estimates,
    )
    return replace(result, finding=finding(result) + _left_in(person, focus))


def _left_in(person: Person, focus: list[int]) -> str:
    """The headline's caveat, where artifacts change the very numbers that it gives."""
    added_db = person.added_db()[:, focus].mean(axis=1)
    if added_db.max() < NOTABLE_DB:
        return ""
    place, band = np.unravel_index(added_db.argmax(), added_db.shape)
    condition = f" in {person.conditions[place]}" if len(person.conditions) > 1 else ""
    return (
        f" Large swings, which may be artifacts, add {added_db.max():.1f} dB to "
        f"{person.settings.bands.names[band]}{condition}; --reject leaves them out."
    )
