"""What the ERSP analysis returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.event_related import EventRelatedResult
from drivelab.analysis.preprocessing.conditions import Condition
from drivelab.analysis.report import long_table


@dataclass(frozen=True, eq=False)
class Perturbation:
    condition: Condition
    # Trials or people.
    n: int
    freqs: NDArray[np.float64]
    times: NDArray[np.float64]
    # All four (channels, freqs, times).
    db: NDArray[np.floating]
    itc: NDArray[np.floating]
    db_significant: NDArray[np.bool_]
    itc_significant: NDArray[np.bool_]
    # Where trials were warped: the time at which all their reactions now fall.
    reaction_s: float | None = None


@dataclass(frozen=True, eq=False)
class ErspResult(EventRelatedResult):
    # The rows that were tested, the strongest response first.
    focus: tuple[int, ...]
    perturbations: tuple[Perturbation, ...]
    # The mean of the units' changes in the window: condition, channel, band, low_hz, high_hz, db, low_db,
    # high_db, and for the focus t and p_value. `ersp_db` is the image's own mean there.
    bands: pd.DataFrame
    # condition, channel, band, low_hz, high_hz, start_s, end_s, db, p_value, cluster, significant
    clusters: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        parts = []
        for one in self.perturbations:
            masks = {"significant": one.db_significant, "itc_significant": one.itc_significant}
            axes = (self.layout.names, one.freqs, one.times)
            parts.append(tidy_images(one.condition.name, *axes, db=one.db, itc=one.itc, **masks))
        return pd.concat(parts, ignore_index=True)


def tidy_images(
    condition: str, channels: Any, freqs: Any, times: Any, **images: NDArray[Any]
) -> pd.DataFrame:
    """One row for each point of (channels, freqs, times) images."""
    axes = {"condition": [condition], "channel": channels, "freq_hz": freqs, "time_s": np.round(times, 6)}
    rounded = {name: one if one.dtype == bool else one.astype(float).round(4) for name, one in images.items()}
    return long_table(axes, **rounded)
