"""What the analysis of spectra returns, and its tables."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.account import Account
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report import Provenance, long_table

from .aperiodic import fit_aperiodic
from .bands import Bands, Values, decibels, summed


class Estimate(NamedTuple):
    mean: Values
    # The half-width of the 95 % interval.
    margin: Values

    def columns(self, names: str) -> dict[str, Values]:
        """The mean and the two ends of its interval, under three names."""
        ends = (self.mean, self.mean - self.margin, self.mean + self.margin)
        return {name: one.round(4) for name, one in zip(names.split(), ends, strict=True)}


def measures_of(
    density: Values, freqs: Values, bands: Bands, slope_hz: tuple[float, float], focus: list[int]
) -> dict[str, Values]:
    """Everything that is read off (..., channels, freqs) spectra, under the names of the result's fields."""
    db, spectrum_db = bands.db(density, freqs), decibels(density)
    exponent, offset_db = fit_aperiodic(density, freqs, slope_hz)
    total_db = decibels(summed(density, freqs, bands.span_hz))[..., None]
    return {
        "db": db,
        "relative": 10 ** ((db[..., : len(bands.edges_hz)] - total_db) / 10),
        "exponent": exponent,
        "offset_db": offset_db,
        "spectrum_db": spectrum_db,
        "focus_db": db[..., focus, :].mean(axis=-2),
        "focus_spectrum_db": spectrum_db[..., focus, :].mean(axis=-2),
    }


@dataclass(frozen=True, eq=False)
class SortedTrials:
    # In order of reaction time: input, onset_s, event, rt_s, state.
    table: pd.DataFrame
    # (trials, channels, freqs) in µV²/Hz, before the stimulus.
    density: Values
    window: tuple[float, float]


@dataclass(frozen=True, eq=False)
class SpectraResult:
    finding: str
    # "segment" or "person": what the means and their intervals are over.
    unit: str
    layout: Layout
    focus: list[int]
    conditions: list[str]
    definitions: Bands
    freqs: Values
    # Each of these begins with the conditions. (channels, bands and ratios):
    db: Estimate
    # The mean of the segments' dB, which is what the tests compare.
    segment_db: Values
    # (channels, bands)
    relative: Estimate
    # (channels)
    exponent: Estimate
    offset_db: Estimate
    # (channels, freqs)
    spectrum_db: Estimate
    # `db` and `spectrum_db`, averaged over the focus.
    focus_db: Estimate
    focus_spectrum_db: Estimate
    # Empty where nothing could be tested.
    differences: pd.DataFrame
    # Heart and eyes: condition, measure, value, low, high, n.
    body: pd.DataFrame
    # The segments that were found and kept in each condition, and for a group of each subject.
    counts: pd.DataFrame
    provenance: Provenance
    parameters: dict[str, Any]
    # Of one person only.
    account: Account | None = None
    course: pd.DataFrame | None = None
    trials: SortedTrials | None = None
    # More tables, by the name of their file.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def bands(self) -> pd.DataFrame:
        edges_hz = self.definitions.edges_hz
        table = self._powers("band", list(edges_hz), slice(len(edges_hz)))
        for side, name in enumerate(("low_hz", "high_hz")):
            table.insert(3 + side, name, [edges_hz[band][side] for band in table["band"]])
        relative = self.relative.columns("relative low_relative high_relative")
        return table.assign(**{name: values.clip(0, 1).ravel() for name, values in relative.items()})

    @property
    def ratios(self) -> pd.DataFrame:
        return self._powers(
            "ratio", list(self.definitions.ratios), slice(len(self.definitions.edges_hz), None)
        )

    @property
    def aperiodic(self) -> pd.DataFrame:
        exponent = self.exponent.columns("exponent low_exponent high_exponent")
        return long_table(self._axes, **exponent, **self.offset_db.columns("offset_db low_db high_db"))

    @property
    def spectra(self) -> pd.DataFrame:
        return long_table(
            self._axes | {"freq_hz": self.freqs}, **self.spectrum_db.columns("db low_db high_db")
        )

    @property
    def _axes(self) -> dict[str, Any]:
        return {"condition": self.conditions, "channel": self.layout.names}

    def _powers(self, heading: str, names: list[str], part: slice) -> pd.DataFrame:
        columns = self.db.columns("db low_db high_db") | {"segment_db": np.round(self.segment_db, 4)}
        return long_table(
            self._axes | {heading: names}, **{key: one[..., part] for key, one in columns.items()}
        )
