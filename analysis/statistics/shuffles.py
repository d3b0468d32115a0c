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
        """Student's t of first − second, both (units, ...), for a few rows at a time."""
        if second is None or self.paired:
            units = np.array(first if second is None else first - second, dtype=np.float32)
            weights = (2 * self.rows - 1) / np.sqrt(np.float32(len(units)))
        else:
            units = np.concatenate([first, second], dtype=np.float32)
            units -= units.mean(axis=0)
            weights = self.rows / np.sqrt(np.float32(len(first) * len(second) / len(units)))
        flat = units.reshape(len(units), -1)
        # No rearrangement changes the total sum of squares, so the effect alone fixes t.
        flat /= np.maximum(np.sqrt(np.einsum("uk,uk->k", flat, flat)), np.float32(1e-18))
        step = max(1, _VALUES_AT_ONCE // flat.shape[1])
        for start in range(0, len(weights), step):
            effect = weights[start : start + step] @ flat
            residual = np.maximum(1 - effect * effect, np.float32(1e-6))
            effect *= np.sqrt(np.float32(self.degrees_of_freedom) / residual)
            yield effect.reshape(-1, *units.shape[1:])

    def means(self, first: Values, second: Values) -> tuple[Values, Values]:
        """The mean of each condition under each row, from (units, values)."""
        if self.paired:
            moved = (1 - self.rows) @ (second - first) / len(first)
            return first.mean(axis=0) + moved, second.mean(axis=0) - moved
        units = np.concatenate([first, second])
        return self.rows @ units / len(first), (1 - self.rows) @ units / len(second)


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
