"""Scalp maps, drawn from plain arrays so that stored results need no recording."""

from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from numpy.typing import ArrayLike, NDArray

from .style import DIVERGING, INK

NO_SCALP_MAPS = "There are no scalp maps: too few electrodes have a known position. --montage gives them."
# Fewer electrodes than this say nothing of the field between them.
_FEWEST_ELECTRODES = 5
_PIXELS = 64
# Where the centre of an adult's head lies from the point between the ears.
_HEAD_CENTRE_M = np.array([0.0, 0.015, 0.04])
# The angle from the vertex that the drawn outline stands for: just below the Fpz–T7–Oz ring.
_OUTLINE_RAD = np.radians(105)
# This takes in the diagonals of a square grid, and the steps of the 10-20 system, but not C3 to C4.
_TIMES_NEAREST, _FARTHEST_NEIGHBOUR_RAD = 1.6, np.radians(55)


def scalp_positions(info: Any) -> NDArray[np.float64]:
    """(channels, 2) places of an `mne.Info`'s channels on a head of radius 1, nose up; else NaN."""
    places_m = np.array([channel["loc"][:3] for channel in info["chs"]], dtype=float).reshape(-1, 3)
    places_m[~places_m.any(axis=1)] = np.nan
    centre_m = head_centre_m(places_m[np.isfinite(places_m).all(axis=1)])
    x, y, z = (places_m - centre_m).T
    radius = np.arctan2(np.hypot(x, y), z) / _OUTLINE_RAD
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def sphere_directions(positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """(channels, 3) unit vectors from the head's centre, for the places that `scalp_positions` gives."""
    tilt, azimuth = np.hypot(*positions.T) * _OUTLINE_RAD, np.arctan2(positions[:, 1], positions[:, 0])
    return np.column_stack([np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)])


def scalp_neighbours(positions: NDArray[np.float64]) -> NDArray[np.bool_]:
    """(channels, channels): which electrodes stand next to each other. One without a place has none."""
    ways = sphere_directions(positions)
    apart_rad = np.nan_to_num(np.arccos(np.clip(ways @ ways.T, -1, 1)), nan=np.inf)
    np.fill_diagonal(apart_rad, np.inf)
    nearest_rad = apart_rad.min(axis=1)
    reach_rad = _TIMES_NEAREST * np.maximum.outer(nearest_rad, nearest_rad)
    return apart_rad <= np.minimum(reach_rad, _FARTHEST_NEIGHBOUR_RAD)


def head_centre_m(places_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """The centre of the sphere through the electrodes, since files differ in where they put the origin."""
    if len(places_m) < 12:
        return _HEAD_CENTRE_M
    design = np.column_stack([2 * places_m, np.ones(len(places_m))])
    return np.linalg.lstsq(design, (places_m**2).sum(axis=1))[0][:3]


def has_scalp_map(positions: ArrayLike) -> bool:
    """Whether enough electrodes have a place, and not all on one line."""
    places = np.asarray(positions, dtype=float).reshape(-1, 2)
    places = np.unique(places[np.isfinite(places).all(axis=1)], axis=0)
    return len(places) >= _FEWEST_ELECTRODES and bool(np.linalg.svd(places - places.mean(0))[1][1] > 0.1)


def scalp_map(
    axes: Axes, values: ArrayLike, positions: ArrayLike, *, limits: tuple[float, float] | None = None
) -> AxesImage:
    """Draw one value for each channel, and return the image for a colour bar. Check `has_scalp_map` first.

    `limits` default to ± the largest value.
    """
    places, heights = np.asarray(positions, dtype=float), np.asarray(values, dtype=float)
    known = np.isfinite(places).all(axis=1) & np.isfinite(heights)
    reach = max(1.0, float(np.hypot(*places[known].T).max(initial=0)) + 0.04)
    grid = np.stack(np.meshgrid(*2 * [np.linspace(-reach, reach, _PIXELS)]), axis=-1)
    field = np.full(grid.shape[:2], np.nan)
    if has_scalp_map(places[known]):
        # A trace of smoothing lets two electrodes share a place.
        spline = scipy.interpolate.RBFInterpolator(places[known], heights[known], smoothing=1e-6)
        field = spline(grid.reshape(-1, 2)).reshape(field.shape)
        # Far from every electrode the spline is free to invent values.
        field = field.clip(heights[known].min(), heights[known].max())
    largest = float(np.abs(heights[known]).max(initial=0)) or 1.0
    low, high = limits or (-largest, largest)
    extent = (-reach, reach, -reach, reach)
    image = axes.imshow(
        field, origin="lower", extent=extent, cmap=DIVERGING, vmin=low, vmax=high, interpolation="bilinear"
    )
    image.set_clip_path(Circle((0, 0), reach, transform=axes.transData))
    _draw_head(axes)
    axes.scatter(places[known, 0], places[known, 1], s=2, color=INK, linewidths=0)
    margin = max(reach, 1.12) + 0.04
    axes.set(xlim=(-margin, margin), ylim=(-margin, margin))
    axes.set_axis_off()
    return image


def _draw_head(axes: Axes) -> None:
    turn = np.linspace(0, 2 * np.pi, 120)
    ear = np.linspace(-np.pi / 2, np.pi / 2, 16)
    outlines = [(np.cos(turn), np.sin(turn)), (np.array([-0.14, 0, 0.14]), np.array([0.99, 1.13, 0.99]))]
    outlines += [(side * (0.985 + 0.09 * np.cos(ear)), 0.18 * np.sin(ear)) for side in (-1, 1)]
    for x, y in outlines:
        axes.plot(x, y, color=INK, linewidth=0.9)
