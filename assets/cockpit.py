"""The car around the driver, who sits on its centre line. Places are from the eyes, in metres.

Surfaces are shaded corner by corner and end in a clear fringe, so they are smooth at any resolution.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drivelab.assets.painting import Canvas, mix, ramp
from drivelab.assets.quads import WHITE, Cell, Quads, grid, sheet, tinted, wall
from drivelab.assets.scenery import Light

TOP_SPEED_KMH, TOP_RPM = 200, 8000
# A needle turns clockwise from this far left of upright to as far right.
NEEDLE_SWEEP_DEG = 125.0
WHEEL_HUB = (0.6, 0.0, -0.3)
SPEEDOMETER, TACHOMETER = (0.738, 0.053, -0.24), (0.738, -0.053, -0.24)
_DIAL_M = 0.05
_DIAL_CELL_PX = 512
_FRINGE_RAD = 0.0014


@dataclass(frozen=True)
class Cockpit:
    body: Quads
    # About their own pivots, which lie along x.
    wheel: Quads
    needle: Quads
    dials: Quads
    dial_picture: np.ndarray


def _band(rows: Sequence[tuple[np.ndarray, ArrayLike]], outward: ArrayLike = (0, 0, 1)) -> Quads:
    """A surface through lines of points and their colours, with a fringe beyond the first line."""
    points = np.stack([line for line, _ in rows])
    colours = np.ones((len(rows) + 1, points.shape[1], 4))
    colours[1:, :, :3] = [np.broadcast_to(colour, line.shape) for line, colour in rows]
    colours[0] = colours[1] * (1, 1, 1, 0)
    fringe = points[0] + _FRINGE_RAD * np.linalg.norm(points[0], axis=1, keepdims=True) * outward
    return sheet(np.concatenate([fringe[None], points]), colour=colours)


def _grey(level: ArrayLike) -> np.ndarray:
    return np.asarray(level)[..., None] * (1, 1.01, 1.07)


def _bonnet(light: Light) -> Quads:
    across = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 33))
    out = np.abs(across)
    crease = np.exp(-(((out - 0.52) / 0.07) ** 2))
    paint = np.multiply((0.07, 0.15, 0.3), np.maximum(light.level, 0.2))
    rows = []
    # Paint mirrors more of the sky the flatter it is seen.
    for x_m, z_m, gloss in (
        (2.2, -0.368, 0.62),
        (2.05, -0.352, 0.45),
        (1.7, -0.318, 0.27),
        (1.1, -0.275, 0.06),
    ):
        x = x_m - (x_m - 1.0) * 0.3 * out**4
        z = z_m - 0.035 * out**2 - 0.045 * out**10 + 0.004 * crease
        sheen = gloss * (0.85 + 0.45 * crease - 0.12 * across - 0.35 * out**6)
        rows.append((grid(x, 0.92 * across, z), mix(paint, np.multiply(light.haze, (0.82, 0.92, 1)), sheen)))
    return _band(rows)


def _dashboard() -> Quads:
    """Runs on round both sides as the doors, for the screens of a surround."""
    bearing = np.radians(
        np.concatenate([[-180, -150, -120, -90, -70], np.linspace(-55, 55, 19), [70, 90, 120, 150, 180]])
    )
    sheen = 1 + 0.22 * np.cos(2 * bearing + 0.5)
    rows = []
    for ahead_m, aside_m, z_m, level in (
        (1.1, 0.95, -0.243, 0.035),
        (1.06, 0.93, -0.243, 0.05),
        (1.05, 0.925, -0.243, 0.17),
        (0.9, 0.87, -0.247, 0.15),
        (0.83, 0.85, -0.256, 0.115),
        (0.8, 0.84, -0.272, 0.06),
        (0.798, 0.838, -0.274, 0.36),
        (0.795, 0.836, -0.278, 0.22),
        (0.793, 0.834, -0.28, 0.05),
        (0.78, 0.83, -0.36, 0.085),
        (0.77, 0.8, -1.2, 0.03),
    ):
        radius_m = (np.abs(np.cos(bearing) / ahead_m) ** 3.2 + np.abs(np.sin(bearing) / aside_m) ** 3.2) ** (
            -1 / 3.2
        )
        rows.append((grid(radius_m * np.cos(bearing), radius_m * np.sin(bearing), z_m), _grey(level * sheen)))
    return _band(rows)


def _pillars() -> Quads:
    up = np.linspace(0, 1, 5)
    halves = []
    for side in (-1, 1):
        middle = grid(0.84 - 0.42 * up, side * (0.8 - 0.14 * up), -0.26 + 0.86 * up)
        for edge in (-1, 1):
            across = edge * np.array([0.7, -0.7 * side, 0])
            rim = middle + 0.036 * across
            rows = [(rim, _grey(0.07)), (rim - 0.012 * across, _grey(0.17)), (middle, _grey(0.21))]
            halves.append(_band(rows, across))
    return np.concatenate(halves)


def _binnacle() -> Quads:
    turn = np.linspace(-0.5, np.pi + 0.5, 27)
    outward = grid(0, np.cos(turn), np.sin(turn))
    squarish = np.sign(outward) * np.abs(outward) ** 0.7
    rows = []
    for x_m, size, level in (
        (0.75, 1.0, 0.2),
        (0.72, 0.92, 0.13),
        (0.72, 0.89, 0.03),
        (0.75, 0.85, 0.012),
        (0.75, 0, 0.02),
    ):
        rows.append((np.add((x_m, 0, -0.272), squarish * (0, 0.19, 0.118) * size), _grey(level)))
    return _band(rows, outward)


def _wheel() -> Quads:
    turn = np.unique(np.concatenate([np.linspace(-np.pi, np.pi, 65), [-0.03, -0.024, 0.024, 0.03]]))
    outward = grid(0, np.sin(turn), np.cos(turn))
    # The stripe at twelve o'clock shows how far the wheel is turned.
    leather = 1 + 2.2 * ramp(np.abs(turn), 0.03, 0.024)
    halves = []
    for side, levels in ((1, (0.13, 0.2, 0.135)), (-1, (0.035, 0.07, 0.135))):
        section = zip((0, -0.008, -0.012), (0.013, 0.008, 0), levels, strict=True)
        rows = [
            (outward * (0.172 + side * out_m) + (x_m, 0, 0), _grey(level * leather))
            for x_m, out_m, level in section
        ]
        halves.append(_band(rows, side * outward))
    hub = _band(
        [
            (outward * 0.06 - (0.01, 0, 0), _grey(0.07)),
            (outward * 0.05 - (0.02, 0, 0), _grey(0.15)),
            (outward * 0 - (0.025, 0, 0), _grey(0.12)),
        ],
        outward,
    )
    spokes = []
    for direction in (np.array([0, 1, 0]), np.array([0, -1, 0]), np.array([0, 0, -1])):
        middle = np.add(np.outer([0.05, 0.168], direction), (0.002, 0, 0))
        for across in (np.cross(direction, (1, 0, 0)), np.cross(direction, (-1, 0, 0))):
            spokes.append(
                _band([(middle + np.outer([0.032, 0.016], across), _grey(0.2)), (middle, _grey(0.1))], across)
            )
    return np.concatenate([*halves, hub, *spokes])


def _dial(labels: range, unit: str, size_px: int) -> np.ndarray:
    canvas = Canvas((size_px, size_px), (-1, -1, 1, 1), (0.02, 0.02, 0.02, 0))
    for radius, level in ((0.97, 0.42), (0.94, 0.16), (0.92, 0.035)):
        canvas.disc(0, 0, radius, _grey(level))
    for tick, turn in enumerate(np.radians(np.linspace(-1, 1, 4 * len(labels) - 3) * NEEDLE_SWEEP_DEG)):
        x, y = np.sin(turn), np.cos(turn)
        inner, width = ((0.76, 0.035), (0.83, 0.018), (0.79, 0.025), (0.83, 0.018))[tick % 4]
        canvas.line([(inner * x, inner * y), (0.89 * x, 0.89 * y)], width, (0.85, 0.88, 0.92))
        if tick % 4 == 0:
            canvas.text(0.55 * x, 0.57 * y, str(labels[tick // 4]), 0.22, (0.92, 0.94, 0.97))
    canvas.text(0, -0.62, unit, 0.18, (0.55, 0.62, 0.7))
    canvas.disc(0, 0, 0.13, _grey(0.16))
    return canvas.picture()


def _needle() -> Quads:
    along = np.array([-0.008, 0.04])
    orange, halves = (1, 0.42, 0.2), []
    for side in (-1, 1):
        edge = grid(0, side * np.array([0.0012, 0.0003]), along)
        halves.append(_band([(edge, orange), (grid(0, 0, along), orange)], (0, side * 12, 0)))
    return np.concatenate(halves)


def _dials(pixel_rad: float) -> tuple[Quads, np.ndarray]:
    """Painted as large as they will appear, so that the figures are sharp without any filtering."""
    size_px = int(np.clip(round(2 * _DIAL_M / SPEEDOMETER[0] / pixel_rad), 32, _DIAL_CELL_PX))
    picture = np.zeros((_DIAL_CELL_PX, 2 * _DIAL_CELL_PX, 4), np.uint8)
    scales = (
        (SPEEDOMETER, range(0, TOP_SPEED_KMH + 1, 40), "km/h"),
        (TACHOMETER, range(0, TOP_RPM // 1000 + 1, 2), "rpm/1000"),
    )
    cards, share = [], size_px / _DIAL_CELL_PX
    for index, ((x_m, y_m, z_m), labels, unit) in enumerate(scales):
        picture[:size_px, index * _DIAL_CELL_PX :][:, :size_px] = _dial(labels, unit, size_px)
        left, right = ((x_m + 0.002, y_m + side * _DIAL_M) for side in (1, -1))
        cell = Cell(index / 2, 0, (index + share) / 2, share)
        cards.append(wall(left, right, z_m - _DIAL_M, z_m + _DIAL_M, cell))
    return np.concatenate(cards), picture


def cockpit(light: Light, pixel_rad: float) -> Cockpit:
    inside = (0.3, 0.32, 0.38) if light.night else WHITE
    backlight = (0.55, 0.68, 0.8) if light.night else WHITE
    cabin = tinted(np.concatenate([_dashboard(), _pillars(), _binnacle()]), inside)
    dials, picture = _dials(pixel_rad)
    body = np.concatenate([_bonnet(light), cabin])
    return Cockpit(body, tinted(_wheel(), inside), _needle(), tinted(dials, backlight), picture)
