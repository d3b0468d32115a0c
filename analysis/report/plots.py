"""The panels that event-related reports have in common."""

from collections.abc import Sequence

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from .scalp import scalp_map
from .style import DIVERGING, GREY, INK, subplots

Values = NDArray[np.floating]

_SMALLEST_PATCH = 0.002
# For the caption of an image with a pointwise mask.
SPECKS_LEFT_OUT = f"Patches under {100 * _SMALLEST_PATCH:g} % of the image have no contour."


def time_axis(axes: Axes, times: Values, *, labelled: bool = True) -> None:
    """Seconds from the event, which is marked."""
    axes.axvline(0, color=INK, linewidth=0.7, linestyle=(0, (4, 3)))
    axes.set_xlim(times[0], times[-1])
    if labelled:
        axes.set_xlabel("Time (s)")


def course_axes(
    axes: Axes, times: Values, window: Sequence[float] | None = None, labelled: bool = True
) -> None:
    """Finish a panel of time courses with its zero line, its time axis and any planned window, shaded."""
    if window:
        axes.axvspan(window[0], window[1], color="#eef1f5", linewidth=0, zorder=-1)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    time_axis(axes, times, labelled=labelled)


def curve(
    axes: Axes, times: Values, mean: Values, margin: Values, color: str, label: str, dashed: bool = False
) -> None:
    """A mean with its confidence band."""
    axes.fill_between(times, mean - margin, mean + margin, color=color, alpha=0.16, linewidth=0)
    axes.plot(times, mean, color=color, linewidth=1.4, label=label, linestyle="--" if dashed else "-")


def significance_bar(axes: Axes, start_s: float, end_s: float, color: str, level: int = 0) -> None:
    """A bar along the bottom of a panel. Bars of different `level` do not cover each other."""
    height = 0.025 + 0.035 * level
    style = {"linewidth": 3.5, "solid_capstyle": "butt", "transform": axes.get_xaxis_transform()}
    axes.plot([start_s, end_s], [height, height], color=color, **style)  # type: ignore[arg-type]


def time_frequency_image(
    axes: Axes,
    times: Values,
    freqs: Values,
    values: Values,
    limits: tuple[float, float],
    *,
    cmap: str = DIVERGING,
    significant: NDArray[np.bool_] | None = None,
    outlined: NDArray[np.bool_] | None = None,
) -> AxesImage:
    """(freqs, times) values with contours, which leave the colours true.

    `significant` is a pointwise mask, whose specks get no contour. `outlined` holds clusters, drawn whole.
    """
    half_s = (times[1] - times[0]) / 2
    half_hz = (freqs[1] - freqs[0]) / 2 if len(freqs) > 1 else 0.5
    extent = (times[0] - half_s, times[-1] + half_s, freqs[0] - half_hz, freqs[-1] + half_hz)
    image = axes.imshow(values, cmap, origin="lower", aspect="auto", extent=extent, interpolation="bilinear")
    image.set_clim(*limits)
    across = np.concatenate([[times[0] - 2 * half_s], times, [times[-1] + 2 * half_s]])
    up = np.concatenate([[freqs[0] - 2 * half_hz], freqs, [freqs[-1] + 2 * half_hz]])
    patches = None if significant is None else without_specks(significant)
    for mask, width_pt in ((patches, 0.7), (outlined, 1.3)):
        if mask is not None and mask.any():
            lines = axes.contour(across, up, np.pad(mask, 1) * 1.0, [0.5], colors=INK, linewidths=width_pt)
            # What is significant is often darkest, and would hide a dark line.
            lines.set_path_effects([withStroke(linewidth=width_pt + 1.0, foreground="white")])
    axes.set_ylim(*extent[2:])
    time_axis(axes, times, labelled=False)
    return image


def without_specks(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The patches that cover enough of the image. No point is ever added."""
    patches, _ = scipy.ndimage.label(mask)
    return mask & (np.bincount(patches.ravel()) >= _SMALLEST_PATCH * mask.size)[patches]


def symmetric_limits(*values: Values, least: float = 1e-9) -> tuple[float, float]:
    """Colour limits about zero that a few extreme values do not stretch."""
    largest = max(least, *(float(np.quantile(np.abs(part), 0.997)) for part in values))
    return -largest, largest


def map_grid(
    values: Values, positions: Values, row_names: Sequence[str], column_names: Sequence[str], unit: str
) -> Figure:
    """Scalp maps of (rows, columns, electrodes) on one colour scale."""
    rows, columns = values.shape[:2]
    size_in = min(1.7, 8.4 / columns)
    figure, axes = subplots(
        rows, columns, width_in=1.6 + size_in * columns, height_in=0.35 + size_in * rows, squeeze=False
    )
    largest = float(np.abs(values).max()) or 1.0
    for (row, column), panel in np.ndenumerate(axes):
        image = scalp_map(panel, values[row, column], positions, limits=(-largest, largest))
        if row == 0:
            panel.set_title(column_names[column])
        if column == 0:
            name = row_names[row].replace(" − ", "\n− ")
            panel.text(-0.04, 0.5, name, transform=panel.transAxes, ha="right", va="center", fontsize=9)
    figure.colorbar(image, ax=axes, label=unit, shrink=min(0.9, 1.6 / rows), aspect=14)
    return figure
