"""Builds the two sides of each comparison, from one person's trials or from a group's summaries."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drivelab.analysis.ersp.spectral import Grid, Transform, spectral_session
from drivelab.analysis.group import Group, Summary, by_subject
from drivelab.analysis.group.people import Key
from drivelab.analysis.kinds import Compare
from drivelab.analysis.preprocessing.account import Account
from drivelab.analysis.preprocessing.conditions import FEWEST_TRIALS
from drivelab.analysis.preprocessing.dropping import causes_text, remedy_text
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.sources import name_of
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.analysis.report import Provenance, listed
from drivelab.analysis.statistics.order import came_in_blocks
from drivelab.eeg.readers import bids_entities
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError
from drivelab.keywords import takes

from . import sides as design
from .finding import describe
from .planned import DIFFERENCE
from .result import CompareResult, Side
from .testing import Examination
from .units import Rows, average_of, side_of_people, side_of_trials


@takes(Compare)
def analyze_compare(recordings: Sequence[Recording], options: Compare) -> CompareResult:
    """Compare the same events in motion and motionless runs, or else two kinds of event.

    `sides` labels each recording, for runs that differ in something other than motion. With `group`, the
    default when the recordings name several subjects, the person is the unit.
    """
    labels, group = design.run_sides(recordings, options.sides), options.group
    if group or (group is None and len({recording.subject for recording in recordings} - {None}) > 1):
        if options.components:
            options.check_for_several_people()
        summaries = []
        for runs in by_subject(recordings):
            own = labels and [labels[recordings.index(run)] for run in runs]
            summaries.append(_summary(runs, own, options))
        return compare_group(summaries, **vars(options))
    session, grid = _session(recordings, labels, options)
    rows = Rows.of(session.layout, options.focus, [trials.condition for trials in session.trials])
    families = design.replay_families(recordings, labels) if labels else None
    split, warnings = _paired_trials(session, labels)
    in_blocks = labels is None and came_in_blocks(*(trials.kept for trials in session.trials))
    blocks = families if labels or in_blocks else list(range(len(recordings)))
    side = partial(side_of_trials, session, grid, rows, blocks, np.random.default_rng([options.seed, 1]))
    pairs = {event: (side(*first), side(*second)) for event, (first, second) in split.items()}
    replays: dict[int, list[str]] = {}
    for run, family in enumerate(families or ()):
        replays.setdefault(family, []).append(name_of(recordings[run], run + 1))
    sides = {"sides": labels, "pairs": list(replays.values()) or None, "in_blocks": in_blocks}
    account = _by_side(session.account, labels)
    provenance = Provenance.merge([session.provenance], warnings)
    return _result(pairs, rows, replace(session, account=account, provenance=provenance), sides, options)


@takes(Compare)
def summarize_compare(recordings: Sequence[Recording], options: Compare) -> Summary:
    """One drive, or one person's drives, for `compare_group`.

    Each recording's side is its entry in `sides`, or else whether its platform moved. Where nothing tells,
    the sides are the two chosen events.
    """
    return _summary(recordings, list(options.sides or map(design.motion_side, recordings)), options)


def _summary(recordings: Sequence[Recording], labels: list[str] | None, options: Compare) -> Summary:
    by_run = labels if labels and all(labels) else None
    session, grid = _session(recordings, by_run, options)
    averages = tuple(
        average_of(Transform.of(trials, grid), name, recordings)
        for whole in session.trials
        for name, trials in whole.by_label(by_run or [""] * len(recordings)).items()
        if len(trials.kept) >= FEWEST_TRIALS
    )
    parameters = {**session.parameters, "sides": by_run, "pairs": None}
    summary = Summary("compare", session.subject, session.layout, averages, session.provenance, parameters)
    if options.components and (decomposition := session.account.decomposition):
        return replace(summary, extras=summary.extras | decomposition.kept_spectra)
    return summary


@takes(Compare)
def part(recordings: Sequence[Recording], options: Compare) -> tuple[CompareResult, Summary]:
    """One person of a cohort, in which `sides` is the BIDS entity that tells their recordings apart."""
    labels = None
    if sides := options.compared_entity():
        labels = [bids_entities(one.source or Path()).get(sides, "none") for one in recordings]
        if len(set(labels)) != 2:
            raise InputError(
                f"--sides {sides} needs two different {sides} labels, and this person's recordings have "
                f"{', '.join(dict.fromkeys(labels))}. Choose two with --session or --task."
            )
    labels = design.run_sides(recordings, labels)
    # With components, the focus names clusters, which only the group has.
    options = replace(options, sides=labels, group=False, focus=None if options.components else options.focus)
    result = analyze_compare(recordings, **vars(options))
    assert isinstance(result.account, Account)
    if not options.components:
        return result, _summary(recordings, labels, options)
    # One fit serves both, so a cluster's members are those in the person's report.
    summary = _summary(recordings, labels, replace(options, decomposition=result.account.decomposition))
    parameters = summary.parameters | {"ica": result.parameters["ica"]}
    return result, replace(summary, provenance=result.provenance, parameters=parameters)


@takes(Compare)
def compare_group(summaries: Sequence[Summary], options: Compare) -> CompareResult:
    """The comparison within people, each of whom gives one average to each side.

    Summaries of components are clustered first, and the clusters are compared.
    """
    if any(summary.layout.maps is not None for summary in summaries):
        # Clustering builds on this package.
        from drivelab.analysis.clustering.comparison import compare_clusters

        return compare_clusters(summaries, options)
    group = Group.of(summaries, "compare")
    rows = Rows.of(group.layout, options.focus, [own[0].condition for own in group.averages.values()])
    keys, names = paired_keys(group)
    pairs = {
        event: (side_of_people(group.averages[first], rows), side_of_people(group.averages[second], rows))
        for event, (first, second) in keys.items()
    }
    return _result(pairs, rows, group, {"sides": names}, options)


def paired_keys(group: Group) -> tuple[dict[str, tuple[Key, Key]], list[str]]:
    """For each contrast, which of the group's averages it takes; and the names of the sides."""
    events = list(dict.fromkeys(event for event, _ in group.averages))
    names = list(dict.fromkeys(side or event for event, side in group.averages))
    keys = {}
    if len(names) == 2:
        studied, reference = design.ordered(names)
        keys = {event: ((event, studied), (event, reference)) for event in events}
        keys[f"{studied} − {reference}"] = ((studied, ""), (reference, ""))
    keys = {event: both for event, both in keys.items() if set(both) <= set(group.averages)}
    if not keys:
        raise InputError(
            f"A comparison needs two sides that most of the people have, and they have {listed(names)}. "
            "Give each person's motion and motionless runs, or name two conditions with --events A,B."
        )
    return keys, names


def _session(
    recordings: Sequence[Recording], labels: list[str] | None, options: Compare
) -> tuple[Session, Grid]:
    conditions, warnings = design.shared_events(recordings) if labels else design.two_events(recordings)
    # The user's own times are meant for the stimuli, and would not suit an epoch around a response.
    times = (options.tmin, options.tmax, options.baseline, options.window)
    if labels and all(time is None for time in times):
        conditions |= design.steering(recordings, conditions)
    return spectral_session(recordings, conditions, [*warnings, *design.design_warnings(recordings)], options)


def _paired_trials(
    session: Session, labels: list[str] | None
) -> tuple[dict[str, list[tuple[str, Trials]]], list[str]]:
    """For each event, the two sides' names and trials; and warnings about events that one side lacks."""
    if labels is None:
        if len(session.trials) < 2:
            only, log = session.trials[0].condition.name, session.account.epochs
            reasons = log.loc[log["condition"] != only, "reason"]
            raise InputError(
                f"Only {only} has {FEWEST_TRIALS} usable trials, and the other side has too few"
                f"{causes_text(reasons)}. {remedy_text(reasons, 'Add runs.')}"
            )
        reference, studied = session.trials
        return {
            f"{studied.condition.name} − {reference.condition.name}": [("", studied), ("", reference)]
        }, []
    pairs, problems = {}, []
    for whole in session.trials:
        event, parts = whole.condition.name, whole.by_label(labels)
        try:
            pairs[event] = [
                (name, parts[name].require(f"{event} ({name})")) for name in design.ordered(labels)
            ]
        except InputError as problem:
            problems.append(problem)
    if not pairs:
        raise problems[0]
    return pairs, [f"Left out. {problem}" for problem in problems]


def _by_side(account: Account, labels: list[str] | None) -> Account:
    if labels is None:
        return account
    log = account.epochs
    return replace(
        account, epochs=log.assign(condition=log["condition"] + " " + np.array(labels)[log["run"]])
    )


def check_alike(pairs: dict[str, tuple[Side, Side]]) -> None:
    for first, second in pairs.values():
        one, other = first.average.condition, second.average.condition
        if (one.epoch, one.baseline, one.window) != (other.epoch, other.baseline, other.window):
            raise InputError(
                f"{one.name} and {other.name} have different usual epochs, baselines or windows. To compare "
                "them, give --tmin, --tmax, --baseline and --window."
            )


def _result(
    pairs: dict[str, tuple[Side, Side]], rows: Rows, source: Session | Group, sides: Any, options: Compare
) -> CompareResult:
    check_alike(pairs)
    power_names, erp_names = ([source.layout.names[row] for row in own] for own in (rows.power, rows.erp))
    paired, rng = isinstance(source, Group), np.random.default_rng(options.seed)
    neighbours = {"power": source.layout.neighbours(rows.power), "erp": source.layout.neighbours(rows.erp)}
    examination = Examination(
        power_names, erp_names, paired, options.alpha, options.permutations, rng, neighbours
    )
    contrasts, clusters, measures = examination.run(pairs, rows.planned)
    of_eeg = measures[(measures["side"] == DIFFERENCE) & (measures["measure"] != "reaction_time")]
    result = CompareResult(
        finding="",
        found=bool(clusters["significant"].any() or of_eeg["significant"].any()),
        unit="person" if paired else "trial",
        layout=source.layout,
        power_rows=tuple(rows.power),
        erp_rows=tuple(rows.erp),
        contrasts=tuple(contrasts),
        clusters=clusters,
        measures=measures,
        account=source if isinstance(source, Group) else source.account,
        provenance=source.provenance,
        parameters=source.parameters
        | sides
        | {"focus": power_names, "erp_focus": erp_names}
        | options.levels,
    )
    return replace(result, finding=describe(result) + eye_warning(result.account.eyes))
