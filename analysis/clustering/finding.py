"""The sentences that lead a comparison on clusters. Each says whom it speaks for."""

import math

import numpy as np

from drivelab.analysis.compare.finding import describe
from drivelab.analysis.compare.planned import DIFFERENCE
from drivelab.analysis.compare.result import CompareResult
from drivelab.analysis.report import counted, listed, p_text

from .result import Cluster, ClusterComparison, ClusteringResult

_MOST_TOLD = 3
# On a scalp map: beyond this radius and ahead of this line lie the forehead and the temples.
_RIM, _BEHIND_THE_EARS = 0.75, -0.3


def describe_clusters(result: ClusterComparison) -> str:
    (studied, reference), everybody = result.side_names, len(result.clustering.people)
    clusters = {one.name: one for one in result.clustering.clusters}
    tested = f"{counted(len(result.parts), 'cluster')} of components from {everybody} people"
    differing = [name for name, part in result.parts.items() if part.found]
    if differing:
        show = counted(len(differing), "shows", "show")
        lines = [f"Of {tested}, {show} a reliable difference between {studied} and {reference}."]
    else:
        smallest = p_text(min(map(smallest_p, result.parts.values())))
        lines = [
            f"No reliable difference between {studied} and {reference} in {tested} (smallest {smallest})."
        ]
    for name in differing[:_MOST_TOLD]:
        lead = f"{name[0].upper()}{name[1:]}, in the {len(clusters[name].people)} people who have it."
        lines.append(" ".join([lead, *describe(result.parts[name]).splitlines()]))
    if others := differing[_MOST_TOLD:]:
        lines.append(f"The sides also differ at {listed(others)}.")
    if doubtful := [name for name in differing if _doubtful(clusters[name], result.clustering)]:
        lines.append(
            f"The maps of {listed(doubtful)} fit no dipole or peak at the face or the temples, so the source "
            "may not be the brain."
        )
    # With n people, no p is below 2 / 2ⁿ.
    fewest = math.ceil(math.log2(2 / result.parameters["alpha"]))
    if small := [name for name in result.parts if len(clusters[name].people) < fewest]:
        named = f"the cluster{'s' * (len(small) > 1)} {listed(small)}"
        which = named if len(small) <= _MOST_TOLD else f"each of {counted(len(small), 'cluster')}"
        lines.append(f"Fewer than {fewest} people have {which}, so no test could pass there.")
    return "\n".join(lines)


def smallest_p(part: CompareResult) -> float:
    differences = part.measures[part.measures["side"] == DIFFERENCE]
    return min([1.0, *part.clusters["p_value"], *differences["p_value"]])


def _doubtful(cluster: Cluster, clustering: ClusteringResult) -> bool:
    x, y = clustering.positions[clustering.electrodes.index(cluster.peak_channel)]
    if np.hypot(x, y) > _RIM and y > _BEHIND_THE_EARS:
        return True
    fitted = clustering.dipoles[clustering.dipoles["cluster"] == cluster.name].dropna(
        subset="residual_variance"
    )
    return 2 * fitted["dipolar"].sum() < len(fitted)
