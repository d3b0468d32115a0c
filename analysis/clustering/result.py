"""What a clustering returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.compare.result import CompareResult
from drivelab.analysis.dipoles import fit_dipoles
from drivelab.analysis.group import Average
from drivelab.analysis.group.people import Key
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report import Provenance


@dataclass(frozen=True, eq=False)
class Cluster:
    name: str
    # subject, input, component, sign and similarity of each member.
    members: pd.DataFrame
    # (members, electrodes): sign-aligned, of mean 0 and length 1.
    maps: NDArray[np.float64]
    # (members, freqs)
    spectra_db: NDArray[np.float64]
    peak_channel: str
    rhythm_hz: float | None
    # For each condition and side, one average with one row for each person who has it.
    by_person: dict[Key, dict[str, Average]]
    # For each member, the place of its decomposition among the result's layouts.
    owners: tuple[int, ...]

    @property
    def people(self) -> list[str]:
        return list(dict.fromkeys(self.members["subject"]))

    @property
    def responses(self) -> dict[Key, list[Average]]:
        return {key: list(averages.values()) for key, averages in self.by_person.items()}

    @property
    def map(self) -> NDArray[np.float64]:
        return self._over_people(self.maps)

    @property
    def spectrum_db(self) -> NDArray[np.float64]:
        return self._over_people(self.spectra_db)

    def _over_people(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return pd.DataFrame(values).groupby(self.members["subject"].to_numpy()).mean().mean().to_numpy()


@dataclass(frozen=True, eq=False)
class ClusteringResult:
    finding: str
    people: tuple[str, ...]
    electrodes: tuple[str, ...]
    positions: NDArray[np.float64]
    freqs: NDArray[np.float64]
    clusters: tuple[Cluster, ...]
    n_components: int
    provenance: Provenance
    parameters: dict[str, Any]
    # Of each decomposition, with all of its own electrodes.
    layouts: tuple[Layout, ...]

    @cached_property
    def dipoles(self) -> pd.DataFrame:
        """Cluster, subject, input and component of each member, with its dipole. Fitted on first use."""
        if not self.clusters:
            return pd.DataFrame(columns=["cluster"])
        members = pd.concat(
            [one.members.assign(cluster=one.name, owner=one.owners) for one in self.clusters],
            ignore_index=True,
        )
        fits = []
        for owner, own in members.groupby("owner"):
            layout = self.layouts[owner]
            assert layout.maps is not None
            maps = layout.maps[:, [layout.names.index(name) for name in own["component"]]]
            aligned = replace(layout, names=tuple(own["component"]), maps=maps * own["sign"].to_numpy())
            fits.append(fit_dipoles(aligned).set_axis(own.index))
        return members[["cluster", "subject", "input", "component"]].join(pd.concat(fits))


@dataclass(frozen=True, eq=False)
class ClusterComparison(CompareResult):
    """The rows are clusters of components. Both tables name them as channel, and count their people."""

    clustering: ClusteringResult
    # Each tested cluster's contrasts and tests, with the p-values of the whole.
    parts: dict[str, CompareResult]
