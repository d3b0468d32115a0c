"""What the rows of the data are: electrodes, or components with their scalp maps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.report import has_scalp_map, listed
from drivelab.analysis.report.scalp import scalp_neighbours
from drivelab.eeg.readers.channels import standard_name
from drivelab.errors import InputError, choices_hint

Names = str | Sequence[str]
# On a scalp map, between the rows of Fz and AFz.
_FOREHEAD_FROM = 0.65


@dataclass(frozen=True, eq=False)
class Layout:
    # Of the rows: the electrodes again, or "IC1", "IC2", ...
    names: tuple[str, ...]
    electrodes: tuple[str, ...]
    # (electrodes, 2) places on a scalp map, NaN where unknown.
    positions: NDArray[np.float64]
    # (electrodes, rows) for components, else None.
    maps: NDArray[np.float64] | None = None

    @property
    def fits_scalp_map(self) -> bool:
        """Whether one value for each row can be drawn on the scalp."""
        return self.maps is None and has_scalp_map(self.positions)

    @property
    def on_forehead(self) -> NDArray[np.bool_]:
        """The electrodes at which a blink is largest."""
        return (self.positions[:, 1] > _FOREHEAD_FROM) | np.isin(self.electrodes, ("F7", "F8"))

    def on_scalp(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        """Voltages with one row for each name, as they appear at the electrodes."""
        return values if self.maps is None else self.maps @ values

    def neighbours(self, rows: Sequence[int]) -> NDArray[np.bool_] | None:
        """Which of these rows a cluster may cross between. Components have no neighbours."""
        return scalp_neighbours(self.positions)[np.ix_(rows, rows)] if self.maps is None else None

    def of_electrodes(self, names: Sequence[str]) -> "Layout":
        rows = [self.electrodes.index(name) for name in names]
        return replace(self, names=tuple(names), electrodes=tuple(names), positions=self.positions[rows])

    def focus(self, asked: Names | None, planned: Sequence[str]) -> list[int]:
        """The rows to test: those asked for, else those for the planned electrodes, else all.

        A component stands for an electrode by its map alone, so the choice cannot favour a result.
        """
        everything = list(range(len(self.names)))
        if asked is not None:
            names = split_names(asked)
            rows = [] if names == ["all"] else [find_name(name, self.names, "--focus") for name in names]
            return list(dict.fromkeys(rows)) or everything
        rows = [self.electrodes.index(name) for name in planned if name in self.electrodes]
        if self.maps is not None:
            rows = [self._component_under(row) for row in rows]
        return list(dict.fromkeys(rows)) or everything

    def _component_under(self, electrode: int) -> int:
        """The largest of the components that are nearly as strong there as anywhere."""
        assert self.maps is not None
        nearness = np.abs(self.maps[electrode]) / np.abs(self.maps).max(axis=0)
        return int(np.argmax(nearness >= 0.85 * nearness.max()))


def split_names(names: Names | Iterable[int]) -> list[str]:
    parts = names.split(",") if isinstance(names, str) else names
    return [name for part in parts if (name := str(part).strip())]


def find_name(name: str, names: Sequence[str], option: str) -> int:
    """The place of a channel, under its own spelling or its standard one."""
    if name in names:
        return names.index(name)
    folded = [known.casefold() for known in names]
    for spelling in (name.casefold(), standard_name(name).casefold()):
        if spelling in folded:
            return folded.index(spelling)
    raise InputError(f"{option} names '{name}', which is not there. {choices_hint(name, names)}")


def channels_text(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= 4 else f"the {len(names)} channels"


def cluster_place(names: Sequence[str]) -> str:
    """The channels of a cluster, whose main one comes first."""
    return listed(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more channels"
