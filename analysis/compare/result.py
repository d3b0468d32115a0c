"""What a comparison returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.event_related import EventRelatedResult
from drivelab.analysis.group import Average
from drivelab.analysis.statistics.shuffles import Values

# Each with its heading and format in the report.
CLUSTER_COLUMNS = {
    "cluster": ("Cluster", ""),
    "event": ("Event", ""),
    "measure": ("Measure", ""),
    "channel": ("Channel", ""),
    "start_s": ("From (s)", ".2f"),
    "end_s": ("To (s)", ".2f"),
    "low_hz": ("From (Hz)", ""),
    "high_hz": ("To (Hz)", ""),
    "difference": ("Difference", ".1f"),
    "unit": ("Unit", ""),
    "p_value": ("p", ".4f"),
}


@dataclass(frozen=True, eq=False)
class Side:
    """One side of one event: the average that is shown, and the units that are tested."""

    name: str
    # Of every channel.
    average: Average
    # (trials or people, tested rows, times)
    erp_uv: Values
    # (units, tested rows, freqs, times), each unit against its own baseline.
    db: Values
    # (units, mu and its second peak, times) over the motor cortex. None if the design has no use for it.
    mu_db: Values | None
    # (units,), NaN without a reaction.
    rts_s: Values
    # For each unit, its run and that run's replays, within which labels are permuted.
    blocks: NDArray[np.int64] | None = None
    # (trials, shifts): mu power in the window, with each event shifted to other times.
    shifted_mu_db: Values | None = None


@dataclass(frozen=True, eq=False)
class Contrast:
    event: str
    # The side under study, and the one that is subtracted from it.
    sides: tuple[Side, Side]
    # (tested rows, freqs, times): the points in significant clusters of power.
    significant: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class CompareResult(EventRelatedResult):
    # Whether any test of the EEG found a difference between the sides.
    found: bool
    # The rows tested for power and for the ERP.
    power_rows: tuple[int, ...]
    erp_rows: tuple[int, ...]
    contrasts: tuple[Contrast, ...]
    # `CLUSTER_COLUMNS`, where the measure is power or erp, and significant. One row for each channel.
    clusters: pd.DataFrame
    # The planned measures: event, measure (mu_power, mu_onset, negativity or reaction_time), unit, side (one
    # of the two, or "difference"), value, low, high, p_value, significant.
    measures: pd.DataFrame

    @property
    def side_names(self) -> tuple[str, str]:
        studied, reference = self.contrasts[0].sides
        return studied.name, reference.name
