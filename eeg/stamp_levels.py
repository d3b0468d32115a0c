"""The level of noisy lateness: its floor, its spread, the steps in it that last, and a line through it."""

from bisect import bisect
from collections.abc import Callable
from typing import Final

import numpy as np

# Stamps that fall behind and catch up within this time were a late delivery, not a loss.
CATCH_UP_S: Final = 5.0


def floor_of(values: np.ndarray) -> float:
    """The lowest value, once a tenth of them are set aside."""
    rank = len(values) // 10
    return float(np.partition(values, rank)[rank])


def robust_deviation(values: np.ndarray) -> float:
    """The standard deviation that the median absolute deviation implies."""
    values = values[:: max(1, len(values) // 20_000)]
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def lasting_edges(rows: np.ndarray, n_rows: int, lasts: Callable[[int, int, int], bool]) -> list[int]:
    """0, `n_rows`, and those `rows`, tried in order, whose step `lasts` between the edges on either side."""
    edges = [0, n_rows]
    for row in rows.tolist():
        place = bisect(edges, row)
        if lasts(row, edges[place - 1], edges[place]):
            edges.insert(place, row)
    for place in range(len(edges) - 2, 0, -1):
        if not lasts(edges[place], edges[place - 1], edges[place + 1]):
            del edges[place]
    return edges


def fit_lines(
    lateness_s: np.ndarray, edges: list[int], rows: np.ndarray | None = None
) -> tuple[float, np.ndarray, np.ndarray]:
    """One slope for all pieces, a level for each, and the residuals. Stray stamps are left out of the fit."""
    rows = np.arange(len(lateness_s), dtype=float) if rows is None else rows
    starts, lengths = edges[:-1], np.diff(edges)
    weights = np.ones(len(rows))
    for _ in range(4):
        totals = np.add.reduceat(weights, starts)
        mean_rows = np.add.reduceat(weights * rows, starts) / totals
        means_s = np.add.reduceat(weights * lateness_s, starts) / totals
        centred, residuals_s = rows - np.repeat(mean_rows, lengths), lateness_s - np.repeat(means_s, lengths)
        weighted = weights * centred
        slope_s = float(weighted @ residuals_s / (weighted @ centred or 1.0))
        residuals_s -= slope_s * centred
        centre_s = np.median(residuals_s[:: max(1, len(rows) // 20_000)])
        stray = np.abs(residuals_s - centre_s) > max(6 * robust_deviation(residuals_s), 1e-3)
        if np.array_equal(stray, weights < 1):
            break
        weights = np.where(stray, 1e-12, 1.0)
    return slope_s, means_s - slope_s * mean_rows, residuals_s
