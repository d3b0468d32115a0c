"""Tests every contrast, and corrects all tests of the EEG together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.conditions import during
from drivelab.analysis.statistics import (
    Hit,
    Neighbours,
    Shifts,
    Shuffles,
    Test,
    cluster_test,
    corrected,
    extent,
    max_test,
    numbered_clusters,
)
from drivelab.analysis.statistics.shuffles import Values

from . import planned
from .planned import Row
from .result import CLUSTER_COLUMNS, Contrast, Side

_MEASURE_COLUMNS = ["event", "measure", "unit", "side", "value", "low", "high", "p_value"]
_MOST_LISTED = 5


@dataclass
class _Family:
    """Tests that are corrected together. Each hit has a row, which receives its p-value."""

    tests: list[Test] = field(default_factory=list)
    rows: list[list[Row]] = field(default_factory=list)

    def add(self, test: Test, rows: list[Row]) -> None:
        self.tests.append(test)
        self.rows.append(rows)

    def correct(self) -> None:
        for rows, p_values in zip(self.rows, corrected(self.tests), strict=True):
            for row, p_value in zip(rows, p_values, strict=True):
                row["p_value"] = p_value


@dataclass
class Examination:
    power_names: Sequence[str]
    erp_names: Sequence[str]
    paired: bool
    alpha: float
    permutations: int
    rng: np.random.Generator
    # By measure, power or erp.
    neighbours: dict[str, Neighbours] = field(default_factory=dict)
    _differences: _Family = field(default_factory=_Family)
    _measures: list[Row] = field(default_factory=list)

    def run(
        self, pairs: dict[str, tuple[Side, Side]], with_planned: bool
    ) -> tuple[list[Contrast], pd.DataFrame, pd.DataFrame]:
        """The contrasts, the clusters and the planned measures."""
        shuffles = {event: self._shuffles(event, sides) for event, sides in pairs.items()}
        blocked = self._mu_power(pairs, shuffles)
        clusters: list[list[Row]] = []
        reactions = _Family()
        for event, sides in pairs.items():
            clusters += [self._clusters(event, sides, shuffles[event], kind) for kind in ("power", "erp")]
            if with_planned and sides[0].average.condition.declared.answer == "steering":
                self._negativity(event, sides, shuffles[event])
            # An onset means something only where there is blocking to begin.
            if event in blocked:
                rows, test = planned.onset(sides, shuffles[event], self.rng)
                self._differences.add(test, self._record(event, "mu_onset", "s", rows)[2:])
            if timed := planned.reaction_times(sides, self.paired, self.permutations, self.rng):
                reactions.add(timed[1], self._record(event, "reaction_time", "s", timed[0])[2:])
        self._differences.correct()
        reactions.correct()
        listed = [
            [
                {**row, "p_value": one["p_value"]}
                for row in one["rows"][: None if one["p_value"] <= self.alpha else 1]
            ]
            for found in clusters
            for place, one in enumerate(found)
            if place < _MOST_LISTED or one["p_value"] <= self.alpha
        ]
        contrasts = [
            self._contrast(event, sides, [row for rows in listed for row in rows])
            for event, sides in pairs.items()
        ]
        measures = self._table(self._measures, _MEASURE_COLUMNS)
        measures = measures.sort_values("event", key=lambda e: e.map(list(pairs).index), kind="stable")
        by_p = numbered_clusters(listed, [name for name in CLUSTER_COLUMNS if name != "cluster"])
        return (
            contrasts,
            by_p.assign(significant=by_p["p_value"] <= self.alpha),
            measures.reset_index(drop=True),
        )

    def _shuffles(self, event: str, sides: tuple[Side, Side]) -> Shuffles:
        first, second = sides
        if self.paired:
            return Shuffles.of_pairs(len(first.db), self.permutations, self.rng)
        blocks = None if first.blocks is None else np.concatenate([first.blocks, second.blocks])
        return Shuffles.of_labels(len(first.db), len(second.db), self.permutations, self.rng, blocks)

    def _record(self, event: str, measure: str, unit: str, rows: list[Row]) -> list[Row]:
        rows = [{"event": event, "measure": measure, "unit": unit, **row} for row in rows]
        self._measures += rows
        return rows

    def _mu_power(self, pairs: dict[str, tuple[Side, Side]], shuffles: dict[str, Shuffles]) -> list[str]:
        """Test each side against its baseline and the other. Returns the events that block on both."""
        against_baseline, by_event = _Family(), {}
        for event, sides in pairs.items():
            if sides[0].mu_db is None:
                continue
            changes_db = [planned.mu_changes(side) for side in sides]
            rows, test = planned.means(sides, changes_db, shuffles[event])
            rows = self._record(event, "mu_power", "dB", rows)
            self._differences.add(test, rows[2:])
            for row, side, part in zip(rows, sides, changes_db, strict=False):
                against_baseline.add(self._against_baseline(side, part), [row])
            by_event[event] = rows[:2]
        against_baseline.correct()
        return [
            event
            for event, rows in by_event.items()
            if all(row["value"] < 0 and row["p_value"] <= self.alpha for row in rows)
        ]

    def _against_baseline(self, side: Side, changes_db: Values) -> Test:
        if side.shifted_mu_db is None:
            return max_test(
                Shuffles.of_pairs(len(changes_db), self.permutations, self.rng), changes_db[:, None]
            )
        versions = np.column_stack([changes_db, side.shifted_mu_db])
        return max_test(
            Shifts.of(len(versions), versions.shape[1], self.permutations, self.rng), versions[..., None]
        )

    def _negativity(self, event: str, sides: tuple[Side, Side], shuffles: Shuffles) -> None:
        start_s, end_s = sides[0].average.condition.epoch
        if not (start_s <= planned.FLANKS_S[0][0] and planned.FLANKS_S[1][1] <= end_s):
            return
        rows, test = planned.means(sides, [planned.early_amplitudes(side) for side in sides], shuffles)
        self._differences.add(test, self._record(event, "negativity", "µV", rows)[2:])

    def _clusters(self, event: str, sides: tuple[Side, Side], shuffles: Shuffles, measure: str) -> list[Row]:
        average, is_power = sides[0].average, measure == "power"
        times = average.power_times if is_power else average.times
        assert times is not None
        after = during(times, average.condition.searched)
        first, second = ((side.db if is_power else side.erp_uv)[..., after] for side in sides)
        test = cluster_test(shuffles, first, second, self.neighbours.get(measure))
        difference = first.mean(axis=0) - second.mean(axis=0)

        def describe(hit: Hit, channel: int) -> Row:
            assert hit.mask is not None and average.freqs is not None
            mask = hit.mask[channel]
            start_s, end_s = extent(mask, times[after])
            low_hz, high_hz = extent(mask, average.freqs, 0) if is_power else (np.nan, np.nan)
            return {
                "event": event,
                "measure": measure,
                "channel": (self.power_names if is_power else self.erp_names)[channel],
                "start_s": start_s,
                "end_s": end_s,
                "low_hz": low_hz,
                "high_hz": high_hz,
                "difference": float(difference[channel][mask].mean()),
                "unit": "dB" if is_power else "µV",
                "points": (channel, after, mask),
            }

        rows = [{"rows": [describe(hit, channel) for channel in hit.channels]} for hit in test.hits]
        self._differences.add(test, rows)
        return rows

    def _contrast(self, event: str, sides: tuple[Side, Side], clusters: list[Row]) -> Contrast:
        significant = np.zeros(sides[0].db.shape[1:], dtype=bool)
        for row in clusters:
            if (row["event"], row["measure"]) == (event, "power") and row["p_value"] <= self.alpha:
                channel, times, mask = row["points"]
                significant[channel, :, times] |= mask
        return Contrast(event, sides, significant)

    def _table(self, rows: list[Row], columns: list[str]) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=columns).astype({"p_value": float})
        return table.assign(significant=table["p_value"] <= self.alpha)
