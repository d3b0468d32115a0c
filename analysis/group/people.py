"""Gathers summaries by person, on the channels and times that they share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from drivelab.analysis.preprocessing.eye_tally import EyeTally, total
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.left_in import left_in_table, tell_left_in
from drivelab.analysis.report import Provenance, Report, counted, listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .summary import Average, Summary

Key = tuple[str, str]
Named = TypeVar("Named")
_FEWEST_PEOPLE = 2
# With n people, flipping signs cannot give a p below 2 / 2ⁿ.
_ENOUGH_PEOPLE = 8
_MUST_AGREE = ("highpass_hz", "lowpass_hz", "reference")


def by_subject(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """The recordings of each person. One that names no subject is a person of its own."""
    people: dict[str | int, list[Recording]] = {}
    for place, recording in enumerate(recordings):
        people.setdefault(recording.subject or place, []).append(recording)
    return list(people.values())


def person_names(summaries: Sequence[Summary]) -> list[str]:
    return [summary.subject or f"person {place}" for place, summary in enumerate(summaries, 1)]


def check_kind(summaries: Sequence[Summary], kind: str) -> None:
    for other in {summary.kind for summary in summaries} - {kind}:
        raise InputError(f"This needs summaries made for '{kind}', and was given one made for '{other}'.")
    if (count := len(set(person_names(summaries)))) < _FEWEST_PEOPLE:
        raise InputError(
            f"A group needs at least {_FEWEST_PEOPLE} people, and the inputs hold {count}. "
            "Add other people's recordings, or leave out --group."
        )


def check_poolable(summaries: Sequence[Summary], kind: str) -> None:
    check_kind(summaries, kind)
    if any(summary.layout.maps is not None for summary in summaries):
        raise InputError(
            "One person's components are not another's. Leave out --components, or cluster them with "
            "'drivelab analyze ica --group'."
        )


def complete_people(
    drives: Mapping[str, Collection[Named]], names: Mapping[Named, str], warnings: list[str]
) -> tuple[list[Named], list[str]]:
    """The conditions that most people have, and the people who have all of those."""
    # A condition that most people lack goes, rather than those people.
    keys = [key for key in names if 2 * sum(key in theirs for theirs in drives.values()) > len(drives)]
    people = [person for person, theirs in drives.items() if keys and set(keys) <= set(theirs)]
    if len(people) < _FEWEST_PEOPLE:
        raise InputError(
            f"Fewer than {_FEWEST_PEOPLE} people have trials in all of {listed(names.values())}. "
            "Give each person's runs of every condition, or choose fewer --events."
        )
    if rare := [name for key, name in names.items() if key not in keys]:
        warnings.append(f"Left out, because half of the people or more lack them: {listed(rare)}.")
    if lacking := [person for person in drives if person not in people]:
        warnings.append(f"Left out for lacking a condition: {listed(lacking)}.")
    if len(people) < _ENOUGH_PEOPLE:
        warnings.append(
            f"With {counted(len(people), 'person', 'people')}, no permutation test can give a p below "
            f"{2 / 2 ** len(people):.3f}, however large the effect."
        )
    return keys, people


@dataclass(frozen=True, eq=False)
class Group:
    people: tuple[str, ...]
    layout: Layout
    # For each condition and side, one average for each person.
    averages: dict[Key, list[Average]]
    provenance: Provenance
    parameters: dict[str, Any]

    @classmethod
    def of(cls, summaries: Sequence[Summary], kind: str) -> "Group":
        """A person's drives are averaged by their trials. Only people who have every condition stay."""
        check_poolable(summaries, kind)
        electrodes, warnings = shared_electrodes(summaries)
        models = first_averages(summaries)
        drives: dict[str, dict[Key, list[Average]]] = {}
        for person, summary in zip(person_names(summaries), summaries, strict=True):
            rows = [summary.layout.names.index(name) for name in electrodes]
            for one in summary.averages:
                key = (one.condition.name, one.side)
                drives.setdefault(person, {}).setdefault(key, []).append(aligned(one, rows, models[key]))
        keys, people = complete_people(drives, {key: " ".join(key).strip() for key in models}, warnings)
        return cls(
            tuple(people),
            summaries[0].layout.of_electrodes(electrodes),
            {key: [pooled(drives[person][key]) for person in people] for key in keys},
            Provenance.merge([summary.provenance for summary in summaries], warnings),
            shared_parameters(summaries),
        )

    @property
    def counts(self) -> pd.DataFrame:
        rows = [
            (person, " ".join(key).strip(), one.n_found, one.n_trials)
            for key, averages in self.averages.items()
            for person, one in zip(self.people, averages, strict=True)
        ]
        return pd.DataFrame(rows, columns=["subject", "condition", "found", "kept"])

    @property
    def eyes(self) -> dict[str, EyeTally]:
        """By condition and side, over the epochs of all people."""
        totals = {
            " ".join(key).strip(): total(one.eyes for one in all_) for key, all_ in self.averages.items()
        }
        return {name: tally for name, tally in totals.items() if tally}

    def summary(self) -> dict[str, Any]:
        """Its part of `result.json`."""
        return {"people": self.people, "trials": self.counts, "left_in": left_in_table(self.eyes)}

    def tell(self, report: Report) -> None:
        report.section("People and trials", "Each person counts once, however many trials they gave.")
        counts = self.counts
        counts["trials"] = counts["kept"].astype(str) + " of " + counts["found"].astype(str)
        table = counts.pivot(index="subject", columns="condition", values="trials")
        report.table(table.reset_index(names="Subject"), "Epochs kept, of those found")
        tell_left_in(report, self.eyes, int(counts["kept"].sum()))


def shared_electrodes(summaries: Sequence[Summary]) -> tuple[list[str], list[str]]:
    anywhere = list(dict.fromkeys(name for one in summaries for name in one.layout.electrodes))
    shared = [name for name in anywhere if all(name in one.layout.electrodes for one in summaries)]
    if not shared:
        raise InputError(
            "The people share no EEG channel. Give recordings whose channels have the same names."
        )
    warnings = []
    if len(shared) < len(anywhere):
        missing = listed(name for name in anywhere if name not in shared)
        warnings.append(f"Left out, because not everybody has a usable one: {missing}.")
    for name in _MUST_AGREE:
        if len(values := {str(summary.parameters[name]) for summary in summaries}) > 1:
            warnings.append(f"The drives were not prepared alike: {name} was {listed(sorted(values))}.")
    return shared, warnings


def shared_parameters(summaries: Sequence[Summary]) -> dict[str, Any]:
    """The first drive's, less what belongs to one person."""
    parameters = dict(summaries[0].parameters)
    if parameters["ica"]:
        parameters["ica"] = {**parameters["ica"], "excluded": None}
    for step in ("regress", "asr"):
        if done := [one.parameters[step] for one in summaries if one.parameters.get(step)]:
            parameters[step] = {**done[0], "inputs": [run for one in done for run in one["inputs"]]}
    designs = [design for one in summaries for design in one.parameters.get("filters", ())]
    parameters["filters"] = list({f"{design['sfreq']:.4g}": design for design in designs}.values())
    return parameters


def first_averages(summaries: Sequence[Summary]) -> dict[Key, Average]:
    """For each condition and side, the average whose times the others take. Both sides take the same."""
    firsts: dict[str, Average] = {}
    return {
        (one.condition.name, one.side): firsts.setdefault(one.condition.name, one)
        for summary in summaries
        for one in summary.averages
    }


def aligned(average: Average, rows: Sequence[int], model: Average) -> Average:
    """Some rows of an average on the times of another, which may have had another sampling rate."""
    if average.condition.epoch != model.condition.epoch or not np.array_equal(average.freqs, model.freqs):  # type: ignore[arg-type]
        raise InputError(
            f"The drives' epochs or frequencies of {model.condition.name} differ. "
            "Give them all the same --tmin, --tmax, --fmin and --fmax."
        )
    changes: dict[str, Any] = {"times": model.times, "power_times": model.power_times}
    for name, axis in _TIME_AXES.items():
        if (values := getattr(average, name)) is not None:
            values = values if name == "platform_deg" else values[list(rows)]
            changes[name] = _at_times(values, getattr(average, axis), changes[axis])
    return replace(average, **changes)


_TIME_AXES = {"erp_uv": "times", "db": "power_times", "itc": "power_times", "platform_deg": "power_times"}


def _at_times(
    values: NDArray[np.floating], times: NDArray[np.float64], new_times: NDArray[np.float64]
) -> NDArray[np.floating]:
    if np.array_equal(times, new_times):
        return values
    return make_interp_spline(times, values, k=1, axis=-1)(new_times.clip(times[0], times[-1]))


def pooled(averages: Sequence[Average], *, equally: bool = False) -> Average:
    """The mean of aligned averages, weighted by their trials or not at all."""

    def mean(name: str) -> Any:
        parts = [one for one in averages if getattr(one, name) is not None]
        weights = [1 if equally else one.n_trials for one in parts]
        return np.average([getattr(one, name) for one in parts], axis=0, weights=weights) if parts else None

    return replace(
        averages[0],
        n_found=sum(one.n_found for one in averages),
        n_trials=sum(one.n_trials for one in averages),
        eyes=total(one.eyes for one in averages),
        **{name: mean(name) for name in ("rt_s", *_TIME_AXES)},
    )


def stacked(averages: Sequence[Average], name: str) -> NDArray[np.floating]:
    """One array of each person's average, with people on the first axis."""
    return np.array([getattr(one, name) for one in averages])
