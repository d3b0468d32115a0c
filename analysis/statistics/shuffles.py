"""The rearrangements of trials or people under which a null hypothesis says that nothing changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

Values = NDArray[np.floating]
# A unit trades its label only with those of its own block. None is one block of all.
Blocks = NDArray[np.int64] | None
_VALUES_AT_ONCE = 1_000_000
_TINY = np.float32(1e-6)


@dataclass(frozen=True, eq=False)
class Shuffles:
    """Ways to deal units to a first and a second condition. Row 0 is how they really fell."""

    # (1 + permutations, units): 1 where a unit goes to the first condition or a pair stays as it is, else 0.
    rows: NDArray[np.float32]
    paired: bool

    @classmethod
    def of_pairs(cls, n_units: int, count: int, rng: np.random.Generator) -> "Shuffles":
        """Swaps within pairs, which for one sample tested against zero are flips of sign."""
        rows = rng.integers(0, 2, (count + 1, n_units)).astype(np.float32)
        if 2**n_units <= count:
            # So few that each gets its turn. Drawn by chance, they could give a p below the least possible.
            order = np.r_[2**n_units - 1, 0, 1 + rng.permutation(2**n_units - 2)]
            rows[:] = np.resize(order, count + 1)[:, None] >> np.arange(n_units) & 1
        rows[0] = 1
        return cls(rows, paired=True)

    @classmethod
    def of_labels(
        cls, n_first: int, n_second: int, count: int, rng: np.random.Generator, blocks: Blocks = None
    ) -> "Shuffles":
        """New labels for two independent samples."""
        real = np.repeat([1, 0], [n_first, n_second])
        rows = np.vstack([real, permuted_labels(real, blocks, count, rng)])
        return cls(rows.astype(np.float32), paired=False)

    @classmethod
    def between(
        cls, first: Values, second: Values | None, paired: bool, count: int, rng: np.random.Generator
    ) -> "Shuffles":
        if paired or second is None:
            return cls.of_pairs(len(first), count, rng)
        return cls.of_labels(len(first), len(second), count, rng)

    @property
    def degrees_of_freedom(self) -> int:
        return self.rows.shape[1] - (1 if self.paired else 2)

    def t_values(self, first: Values, second: Values | None = None) -> Iterator[NDArray[np.float32]]:
        """t of first − second, both (units, ...), for a few rows at a time. Unpaired, it is Welch's."""
        if second is not None and not self.paired:
            yield from self._welch(first, second)
            return
        units = first if second is None else first - second
        flat = _scaled(units)
        weights = (2 * self.rows - 1) / np.sqrt(np.float32(len(units)))
        # No rearrangement changes the total sum of squares, so the effect alone fixes t.
        for part in _few_at_a_time(weights, flat.shape[1]):
            effect = part @ flat
            residual = np.maximum(1 - effect * effect, _TINY)
            effect *= np.sqrt(np.float32(self.degrees_of_freedom) / residual)
            yield effect.reshape(-1, *units.shape[1:])

    def _welch(self, first: Values, second: Values) -> Iterator[NDArray[np.float32]]:
        """A pooled variance finds too much when one side has fewer and noisier trials."""
        units = np.concatenate([first, second], dtype=np.float32)
        units -= units.mean(axis=0)
        flat, ours, theirs = _scaled(units), len(first), len(second)
        squared = flat * flat
        for part in _few_at_a_time(self.rows, flat.shape[1]):
            # The other side's sum is minus this one, and its sum of squares is one less this one.
            sums, squares = part @ flat, part @ squared
            variance = squares * (1 / (ours * (ours - 1)) - 1 / (theirs * (theirs - 1)))
            variance += 1 / (theirs * (theirs - 1))
            variance -= sums * sums * (1 / (ours**2 * (ours - 1)) + 1 / (theirs**2 * (theirs - 1)))
            sums *= (1 / ours + 1 / theirs) / np.sqrt(np.maximum(variance, _TINY / len(units) ** 2))
            yield sums.reshape(-1, *units.shape[1:])

    def means(self, first: Values, second: Values) -> tuple[Values, Values]:
        """The mean of each condition under each row, from (units, values)."""
        if self.paired:
            moved = (1 - self.rows) @ (second - first) / len(first)
            return first.mean(axis=0) + moved, second.mean(axis=0) - moved
        units = np.concatenate([first, second])
        return self.rows @ units / len(first), (1 - self.rows) @ units / len(second)


@dataclass(frozen=True, eq=False)
class Shifts:
    """Ways to choose one epoch for each trial, among the real one and some at shifted times.

    Where events mean nothing, the real epoch is one like the others, however lopsided artifacts make them.
    Flipping signs would assume that a trial is as likely upside down.
    """

    # (1 + permutations, trials): which version each trial gives. Version 0, and so row 0, is the real one.
    rows: NDArray[np.int8]

    @classmethod
    def of(cls, n_trials: int, n_versions: int, count: int, rng: np.random.Generator) -> "Shifts":
        rows = rng.integers(0, n_versions, (count + 1, n_trials), dtype=np.int8)
        rows[0] = 0
        return cls(rows)

    @property
    def degrees_of_freedom(self) -> int:
        return self.rows.shape[1] - 1

    def t_values(self, first: Values, second: None = None) -> Iterator[NDArray[np.float32]]:
        """t against the mean of all versions, from (trials, versions, ...)."""
        count, versions, *shape = first.shape
        flat = _scaled((first - first.mean(axis=(0, 1), dtype=np.float32)).reshape(count * versions, -1))
        squared = flat * flat
        for part in _few_at_a_time(self.rows, flat.shape[1]):
            chosen = (part[..., None] == np.arange(versions)).reshape(len(part), -1).astype(np.float32)
            sums = chosen @ flat
            residual = np.maximum(count * (chosen @ squared) - sums * sums, _TINY)
            yield (sums * np.sqrt((count - 1) / residual)).reshape(-1, *shape)


def _scaled(units: Values) -> NDArray[np.float32]:
    """(units, values), each column with a sum of squares of 1, so that single precision is enough."""
    flat = np.array(units, dtype=np.float32).reshape(len(units), -1)
    flat /= np.maximum(np.sqrt(np.einsum("uk,uk->k", flat, flat)), np.float32(1e-18))
    return flat


def _few_at_a_time(rows: np.ndarray, n_values: int) -> list[np.ndarray]:
    step = max(16, _VALUES_AT_ONCE // max(n_values, rows.shape[1]))
    return np.split(rows, range(step, len(rows), step))


def permuted_labels(
    codes: np.ndarray, blocks: Blocks, count: int, seed: int | np.random.Generator
) -> np.ndarray:
    """(count, units): labels shuffled within each block."""
    random, labellings = np.random.default_rng(seed), np.tile(codes.astype(np.int16), (count, 1))
    blocks = np.zeros(len(codes), dtype=np.int64) if blocks is None else blocks
    for block in np.unique(blocks):
        labellings[:, blocks == block] = random.permuted(labellings[:, blocks == block], axis=1)
    return labellings


def p_value(observed: float, null: np.ndarray) -> float:
    """One-sided. The real arrangement counts as one of the null's."""
    return float((1 + (null >= observed - 1e-12).sum()) / (1 + len(null)))


def mean_and_margin(
    first: Values, second: Values | None = None, paired: bool = False
) -> tuple[Values, Values]:
    """The mean over units of first, or of first − second, and the half-width of its 95 % interval."""
    if second is None or paired:
        units = first if second is None else first - second
        error = units.std(axis=0, ddof=1, dtype=float) / np.sqrt(len(units))
        return units.mean(axis=0, dtype=float), scipy.stats.t.ppf(0.975, len(units) - 1) * error
    # Welch's interval, which does not take the two variances to be equal.
    parts = [units.var(axis=0, ddof=1, dtype=float) / len(units) + 1e-60 for units in (first, second)]
    freedom = sum(parts) ** 2 / (parts[0] ** 2 / (len(first) - 1) + parts[1] ** 2 / (len(second) - 1))
    difference = first.mean(axis=0, dtype=float) - second.mean(axis=0, dtype=float)
    return difference, scipy.stats.t.ppf(0.975, freedom) * np.sqrt(sum(parts))


def usual_t(first: Values, second: Values | None = None, paired: bool = False) -> Values:
    """The t of textbooks, for a table."""
    shuffles = Shuffles.between(first, second, paired, 0, np.random.default_rng(0))
    return next(shuffles.t_values(first, second))[0].astype(float)
