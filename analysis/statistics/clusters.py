"""Finds the clusters of points that touch, in time and frequency or across neighbouring channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

# (channels, channels), True for neighbours. With None, a cluster stays on its channel.
Neighbours = NDArray[np.bool_] | None


def clusters_of(
    beyond: NDArray[np.bool_], neighbours: Neighbours
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The flat place of each True in (arrangements, channels, ...), and the number of its cluster."""
    touching = np.zeros((3,) * beyond.ndim, dtype=bool)
    touching[1, 1] = scipy.ndimage.generate_binary_structure(beyond.ndim - 2, 1)
    labels, count = scipy.ndimage.label(beyond, touching)
    places, labels = np.flatnonzero(beyond), labels.ravel()
    members = labels[places]
    if neighbours is None or not neighbours.any():
        return places, members
    width = beyond[0, 0].size
    channels = places // width % len(neighbours)
    later = [np.flatnonzero(row[channel + 1 :]) + 1 for channel, row in enumerate(neighbours)]
    links = []
    # Only one point in twenty is beyond the threshold, so looking from those is far quicker than from all.
    for turn in range(max(map(len, later))):
        steps = width * np.array([own[turn] if turn < len(own) else 0 for own in later])
        others = labels[places + steps[channels]]
        linked = (others > 0) & (others != members)
        links.append((members[linked], others[linked]))
    ends = np.concatenate(links, axis=1)
    graph = scipy.sparse.coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), (count + 1, count + 1))
    return places, scipy.sparse.csgraph.connected_components(graph, directed=False)[1][members]


def numbered_clusters(clusters: Sequence[Sequence[dict[str, Any]]], columns: Sequence[str]) -> pd.DataFrame:
    """A table from each cluster's rows, one for a channel. `cluster` numbers them from the smallest p."""
    ordered = sorted(clusters, key=lambda rows: rows[0]["p_value"])
    rows = [{**row, "cluster": number} for number, own in enumerate(ordered, 1) for row in own]
    return pd.DataFrame(rows, columns=[*columns, "cluster"]).astype({"p_value": float})
