"""The figures of a motion preview."""

from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from drivelab.analysis.report import GREY, INK, PALETTE, subplots
from drivelab.motion.kinematics import Hexapod, rotation
from drivelab.motion.pose import AXES, NEUTRAL, RATE_HZ, Pose
from drivelab.scenarios.vocabulary import Vocabulary

from .result import MotionPreview

_CLOSE_UP_S: Final = 24
_MOST_POINTS: Final = 3000

# A seat and a wheel in outline, as shares of the platform's radius.
_SEAT: Final = np.array([(-0.62, 1.15), (-0.42, 0.3), (0.22, 0.38), (0.16, 0.0), (-0.42, 0.0), (-0.42, 0.3)])
_WHEEL: Final = np.array([(0.58, 0.0), (0.58, 0.66), (0.36, 0.78), (0.43, 0.95), (0.29, 0.61)])


def drawing(preview: MotionPreview) -> Figure:
    """From above at neutral, and from the right at the two extremes of pitch."""
    hexapod = preview.config.geometry.hexapod()
    figure, (above, *sides) = subplots(1, 3, height_in=3.7)
    _from_above(above, hexapod)
    pitch = preview.poses[:, AXES.index("pitch")]
    for axes, tick, name in zip(sides, (pitch.argmax(), pitch.argmin()), ("down", "up"), strict=True):
        _from_the_side(axes, hexapod, NEUTRAL, ghost=True)
        _from_the_side(axes, hexapod, Pose(*preview.poses[tick]), ghost=False)
        axes.set_title(f"Furthest nose {name}: {abs(np.degrees(pitch[tick])):.1f}°")
        axes.set(xlabel="Forward (m)", ylabel="Up (m)")
    sides[1].sharex(sides[0])
    sides[1].sharey(sides[0])
    sides[0].autoscale()
    for axes in (above, *sides):
        axes.set_aspect("equal")
    return figure


def _from_above(axes: Axes, hexapod: Hexapod) -> None:
    base, top = hexapod.base_joints_m[:, :2], hexapod.platform_joints_m(NEUTRAL)[:, :2]
    for joints, color, alpha in ((base, GREY, 0.15), (top, INK, 0.2)):
        axes.fill(*joints[ConvexHull(joints).vertices].T, color=color, alpha=alpha, linewidth=0)
    for leg, (foot, head) in enumerate(zip(base, top, strict=True)):
        axes.plot(*np.transpose([foot, head]), "o-", color=PALETTE[leg], linewidth=2.5, markersize=4)
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": PALETTE[leg]}
        axes.annotate(
            str(leg + 1), tuple((foot + head) / 2), ha="center", va="center", fontsize=8, bbox=badge
        )
    reach_m = np.ptp(top[:, 0]) / 5
    x_m, y_m = hexapod.centre_m[:2]
    axes.annotate(
        "", (x_m + reach_m, y_m), (x_m - reach_m, y_m), arrowprops={"arrowstyle": "-|>", "color": INK}
    )
    axes.set(title="From above, at neutral", xlabel="Forward (m)", ylabel="Left (m)")


def _from_the_side(axes: Axes, hexapod: Hexapod, pose: Pose, *, ghost: bool) -> None:
    base, top = hexapod.base_joints_m, hexapod.platform_joints_m(pose)
    alpha, color = (0.25, GREY) if ghost else (1.0, INK)
    for leg in np.argsort(-(base + top)[:, 1]):
        ends = np.transpose([base[leg, ::2], top[leg, ::2]])
        axes.plot(*ends, color=GREY if ghost else PALETTE[leg], linewidth=2.5, alpha=alpha)
    for joints in (base, top):
        axes.plot(*joints[np.argsort(joints[:, 0]), ::2].T, color=color, linewidth=4, alpha=alpha)
    radius_m = np.linalg.norm(top - top.mean(axis=0), axis=1).mean()
    turn = np.reshape(rotation(*pose[3:]), (3, 3))
    for outline in (_SEAT, _WHEEL):
        points = top.mean(axis=0) + radius_m * np.insert(outline, 1, 0, axis=1) @ turn.T
        axes.plot(*points[:, ::2].T, color=color, linewidth=2, alpha=alpha)


def whole_drive(preview: MotionPreview) -> Figure:
    figure, (moves, turns, legs) = subplots(3, 1, height_in=6.6, sharex=True)
    times_s = preview.times_s
    for index, axis in enumerate(AXES):
        axes, scale = (moves, 1000.0) if index < 3 else (turns, np.degrees(1))
        axes.plot(*_thinned(times_s, preview.poses[:, index] * scale), label=axis, linewidth=1)
    legs.plot(*_thinned(times_s, 100 * preview.stroke_used), color=INK, linewidth=1, label="busiest leg")
    legs.axhline(100 * preview.config.usable_stroke, color=GREY, linestyle="--", linewidth=1, label="usable")
    if preview.limiting.any():
        marks_s = np.unique(times_s[preview.limiting].round(1))
        legs.plot(marks_s, np.full(len(marks_s), 103), "|", color=PALETTE[1], label="limited")
    moves.set(ylabel="Movement (mm)")
    turns.set(ylabel="Angle (°)")
    legs.set(ylabel="Stroke used (%)", xlabel="Time (s)", ylim=(0, 108), xlim=(0, times_s[-1]))
    for axes in (moves, turns, legs):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return figure


def _thinned(times_s: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Few enough points to draw, with every peak among them."""
    width = max(1, len(values) // _MOST_POINTS)
    bins = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(bins)) * width
    kept = np.union1d(starts + bins.argmin(axis=1), starts + bins.argmax(axis=1))
    return times_s[kept], values[kept]


def close_ups(preview: MotionPreview) -> Figure:
    """What is felt of each cue, round its strongest moment."""
    figure, panels = subplots(3, 1, height_in=7.4)
    labels = {"forward": "Forward (m/s²)", "sideways": "Sideways (m/s²)", "yaw": "Yaw rate (°/s)"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        cue, scale = preview.cues[name], np.degrees(1) if name == "yaw" else 1.0
        start = max(0, int(np.abs(cue.in_car).argmax()) - _CLOSE_UP_S * RATE_HZ * 2 // 3)
        shown = slice(start, start + _CLOSE_UP_S * RATE_HZ)
        times_s = preview.times_s[shown]
        axes.plot(times_s, scale * cue.in_car[shown], color=GREY, label="in the car")
        axes.plot(times_s, scale * cue.on_platform[shown], color=PALETTE[0], label="on the platform")
        # An axis with nothing to feel must not be magnified until it seems to have.
        low, high = axes.get_ylim()
        axes.set(ylabel=label, xlim=(times_s[0], times_s[-1]), ylim=(min(low, -0.1), max(high, 0.1)))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
        _mark_events(axes, preview)
    panels[-1].set_xlabel("Time (s)")
    return figure


def _mark_events(axes: Axes, preview: MotionPreview) -> None:
    start_s, end_s = axes.get_xlim()
    # What moves the car, and what the driver does about it.
    events = Vocabulary.of().events
    unmarked = [name for name, event in events.items() if not (event.expect == "mu" or event.by_driver)]
    free_from_s = start_s
    for time_s, name in preview.events:
        if name not in unmarked and free_from_s <= time_s <= end_s:
            axes.axvline(time_s, color=GREY, linewidth=0.6, linestyle=":")
            axes.text(time_s, 1.01, name, transform=axes.get_xaxis_transform(), fontsize=8, ha="center")
            free_from_s = time_s + (end_s - start_s) / 7
