"""What the ERP analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.event_related import EventRelatedResult
from drivelab.analysis.preprocessing.conditions import Condition
from drivelab.analysis.report import long_table
from drivelab.analysis.statistics import mean_and_margin


@dataclass(frozen=True, eq=False)
class Waveform:
    """The mean of a condition, or of a condition less the one that it is compared with."""

    condition: Condition
    # For a difference wave, the name of the condition that was subtracted.
    minus: str | None
    # Trials or people.
    n: int
    times: NDArray[np.float64]
    # Both (channels, times). The 95 % confidence band is the mean ± the margin.
    mean_uv: NDArray[np.floating]
    margin_uv: NDArray[np.floating]

    @classmethod
    def of(
        cls, condition: Condition, times: NDArray[np.float64], units_uv: NDArray[np.floating]
    ) -> "Waveform":
        return cls(condition, None, len(units_uv), times, *mean_and_margin(units_uv))

    @property
    def name(self) -> str:
        return self.condition.name if self.minus is None else f"{self.condition.name} − {self.minus}"


@dataclass(frozen=True, eq=False)
class ErpImage:
    """Single trials at one channel, in time order."""

    # (trials, times)
    amplitudes_uv: NDArray[np.floating]
    # NaN without a reaction.
    rts_s: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class ErpResult(EventRelatedResult):
    # The target's wave in the P300's window (condition, channel, mean_uv, peak_uv, peak_s), and its excess
    # over the standard (standard, difference_uv, p_value, found). Without a standard, p is the wave's own.
    # None where the experiment or the window is not one for a P300.
    p300: dict[str, Any] | None
    # The rows that were tested, the strongest response first.
    focus: tuple[int, ...]
    waveforms: tuple[Waveform, ...]
    differences: tuple[Waveform, ...]
    # condition, channel, n, mean_uv, low_uv, high_uv, peak_uv, peak_s, and for the focus t and p_value.
    measures: pd.DataFrame
    # condition, channel, start_s, end_s, mean_uv, p_value, cluster, significant. One row for each channel.
    clusters: pd.DataFrame
    # By condition, at the first row of the focus. Empty for a group.
    images: dict[str, ErpImage]

    @property
    def table(self) -> pd.DataFrame:
        return tidy(self.waveforms, self.layout.names)


def tidy(waveforms: Sequence[Waveform], channels: Sequence[str]) -> pd.DataFrame:
    tables = []
    for wave in waveforms:
        axes = {"condition": [wave.name], "channel": channels, "time_s": wave.times}
        mean, margin = wave.mean_uv, wave.margin_uv
        values = {"amplitude_uv": mean, "low_uv": mean - margin, "high_uv": mean + margin}
        tables.append(long_table(axes, **values).round(dict.fromkeys(values, 5)).assign(n=wave.n))
    return pd.concat(tables, ignore_index=True)
