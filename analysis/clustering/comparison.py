"""Two sides compared on the clusters of components that people share, as Ko (2007) did for motion."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np
import pandas as pd

from drivelab.analysis.compare.analysis import check_alike, paired_keys
from drivelab.analysis.compare.planned import DIFFERENCE
from drivelab.analysis.compare.result import CompareResult, Side
from drivelab.analysis.compare.testing import Examination
from drivelab.analysis.compare.units import Rows, side_of_people
from drivelab.analysis.group import Group, Summary
from drivelab.analysis.group.people import Key, check_kind, person_names
from drivelab.analysis.kinds import Compare
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report import Provenance, listed
from drivelab.analysis.statistics import Shuffles
from drivelab.errors import InputError

from .analysis import recurring
from .finding import describe_clusters
from .result import Cluster, ClusterComparison, ClusteringResult

# The clusters that stand for the motor cortex and the midline in the planned measures.
_MU: Final = ("left mu", "right mu")
_MIDLINE: Final = "central midline"
_ONE_ROW: Final = Layout(("",), ("",), np.full((1, 2), np.nan))


@dataclass(frozen=True)
class _Case:
    """One event at one cluster, with those who have both."""

    cluster: str
    event: str
    # Their places in the group.
    people: list[int]


@dataclass
class _ClusterExamination(Examination):
    """Each case is a contrast of its own, and a person's sides are swapped in all of them at once."""

    cases: dict[str, _Case] = field(kw_only=True)
    swaps: Shuffles = field(kw_only=True)

    def _shuffles(self, event: str, sides: tuple[Side, Side]) -> Shuffles:
        return replace(self.swaps, rows=self.swaps.rows[:, self.cases[event].people])

    def _negativity(self, event: str, sides: tuple[Side, Side], shuffles: Shuffles) -> None:
        if self.cases[event].cluster.startswith(_MIDLINE):
            super()._negativity(event, sides, shuffles)


def compare_clusters(summaries: Sequence[Summary], options: Compare) -> ClusterComparison:
    """The tests of `compare` at each cluster, on the people who have it, all corrected together."""
    group, summaries = _gathered(summaries)
    keys, side_names = paired_keys(group)
    clustering = recurring(summaries)
    driving = all(own[0].condition.declared.expect == "mu" for own in group.averages.values())
    tested = _chosen(clustering, options)
    cases, pairs = _cases(tested, group, keys, driving)
    if not cases:
        raise InputError(
            f"Among {clustering.n_components} components of {len(group.people)} people, none recurs in half "
            "of them or more, so there is no cluster to compare. Give longer recordings, or leave out "
            "--components to compare channels."
        )
    check_alike(pairs)
    rng = np.random.default_rng(options.seed)
    swaps = Shuffles.of_pairs(len(group.people), options.permutations, rng)
    examination = _ClusterExamination(
        [""], [""], True, options.alpha, options.permutations, rng, cases=cases, swaps=swaps
    )
    contrasts, clusters, measures = examination.run(pairs, driving)
    clusters, measures = _named(clusters, cases), _named(measures, cases)
    names = list(dict.fromkeys(case.cluster for case in cases.values()))
    maps = np.column_stack([one.map for one in tested if one.name in names])
    result = ClusterComparison(
        finding="",
        found=_differs(clusters, measures),
        unit="person",
        layout=Layout(tuple(names), clustering.electrodes, clustering.positions, maps),
        power_rows=tuple(range(len(names))),
        erp_rows=tuple(range(len(names))),
        contrasts=tuple(replace(one, event=cases[one.event].event) for one in contrasts),
        clusters=clusters,
        measures=measures,
        account=group,
        provenance=Provenance.merge([group.provenance, clustering.provenance]),
        parameters=group.parameters
        | {"sides": side_names, "focus": names, "erp_focus": names}
        | options.levels,
        clustering=clustering,
        parts={},
    )
    owners = [cases[one.event].cluster for one in contrasts]
    result = replace(result, parts={name: _part(result, name, owners) for name in names})
    return replace(result, finding=describe_clusters(result) + eye_warning(group.eyes))


def _gathered(summaries: Sequence[Summary]) -> tuple[Group, list[Summary]]:
    """The people who have every condition, and their decompositions that hold both sides."""
    check_kind(summaries, "compare")
    if any(one.layout.maps is None or "spectra_db" not in one.extras for one in summaries):
        raise InputError(
            "Some summaries hold components, and not all hold what clustering needs. Make them all again "
            "with components=True."
        )
    named = zip(summaries, person_names(summaries), strict=True)
    summaries = [replace(one, subject=name) for one, name in named]
    # Sides that were decomposed apart would differ in their components, whatever the brain did.
    paired = [replace(one, averages=both) for one in summaries if (both := _on_both_sides(one))]
    if len({one.subject for one in paired}) < 2:
        raise InputError(
            "The sides must share their components, and fewer than 2 people have both sides in one "
            "decomposition. Give each person's runs of both sides together."
        )
    warnings = []
    if lone := [str(one.subject) for one in summaries if not _on_both_sides(one)]:
        warnings.append(f"Left out for holding one side only: runs of {listed(dict.fromkeys(lone))}.")
    # Rows mean nothing across people yet, so the group only counts them and their trials.
    group = Group.of([replace(one, layout=_ONE_ROW) for one in paired], "compare")
    group = replace(group, provenance=Provenance.merge([group.provenance], warnings))
    return group, [one for one in paired if one.subject in group.people]


def _on_both_sides(summary: Summary) -> tuple:
    """The averages that have a counterpart. Where the sides are two events, they name no side."""
    events = [one.condition.name if one.side else "" for one in summary.averages]
    return tuple(one for one, event in zip(summary.averages, events, strict=True) if events.count(event) > 1)


def _chosen(clustering: ClusteringResult, options: Compare) -> list[Cluster]:
    if not clustering.clusters:
        return []
    names = tuple(one.name for one in clustering.clusters)
    rows = replace(_ONE_ROW, names=names).focus(options.focus, ())
    return [clustering.clusters[row] for row in rows]


def _cases(
    clusters: Sequence[Cluster], group: Group, keys: dict[str, tuple[Key, Key]], driving: bool
) -> tuple[dict[str, _Case], dict[str, tuple[Side, Side]]]:
    cases, pairs = {}, {}
    for cluster in clusters:
        rows = Rows([0], [0], planned=driving and cluster.name.startswith(_MU))
        for event, both in keys.items():
            sides = [cluster.by_person.get(key, {}) for key in both]
            people = [name for name in group.people if all(name in side for side in sides)]
            if len(people) < 2:
                continue
            # Reactions belong to no cluster, and would be tested again with each.
            first, second = ([replace(side[name], rt_s=None) for name in people] for side in sides)
            label = f"{event} at {cluster.name}"
            cases[label] = _Case(cluster.name, event, [group.people.index(name) for name in people])
            pairs[label] = (side_of_people(first, rows), side_of_people(second, rows))
    return cases, pairs


def _named(table: pd.DataFrame, cases: dict[str, _Case]) -> pd.DataFrame:
    own = [cases[label] for label in table["event"]]
    return table.assign(
        event=[case.event for case in own],
        channel=[case.cluster for case in own],
        people=[len(case.people) for case in own],
    )


def _differs(clusters: pd.DataFrame, measures: pd.DataFrame) -> bool:
    differences = measures[measures["side"] == DIFFERENCE]
    return bool(clusters["significant"].any() or differences["significant"].any())


def _part(whole: ClusterComparison, name: str, owners: Sequence[str]) -> CompareResult:
    """One cluster's share, as the comparison of one channel."""
    clusters, measures = (table[table["channel"] == name] for table in (whole.clusters, whole.measures))
    shared = {key: value for key, value in vars(whole).items() if key not in ("clustering", "parts")}
    return replace(
        CompareResult(**shared),
        found=_differs(clusters, measures),
        layout=replace(_ONE_ROW, names=(name,)),
        power_rows=(0,),
        erp_rows=(0,),
        contrasts=tuple(one for one, owner in zip(whole.contrasts, owners, strict=True) if owner == name),
        clusters=clusters,
        measures=measures,
        parameters=whole.parameters | {"focus": [name], "erp_focus": [name]},
    )
