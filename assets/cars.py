"""Other cars. Each is a few faces, onto which its side, front and back views are projected."""

from functools import cache
from typing import NamedTuple

import numpy as np

from drivelab.assets import ground, roadside
from drivelab.assets.painting import Canvas, mix
from drivelab.assets.quads import (
    UV,
    Quads,
    Rgb,
    X,
    Y,
    Z,
    facing_out,
    floor,
    grid,
    normals,
    quads,
    sheet,
    tinted,
)

_HALF_LENGTH_M, _HALF_WIDTH_M, _ROOF_HALF_WIDTH_M = 2.2, 0.9, 0.66
_SILL_M, _TYRE_M = 0.2, 0.33
_AXLES_M = (-1.33, 1.38)
_PICTURED_HEIGHT_M = 1.8
_GLASS_LOW, _GLASS_HIGH = (0.06, 0.08, 0.1, 1), (0.25, 0.33, 0.42, 1)
_BLACK = (0.04, 0.04, 0.045)


class _Body(NamedTuple):
    belt_m: float
    roof_m: float
    # From the back: the foot of the rear window, the two ends of the roof, and the foot of the windscreen.
    cabin_m: tuple[float, float, float, float]


_SALOON, _ESTATE = _Body(0.95, 1.43, (-1.65, -0.95, 0.35, 1.15)), _Body(1.05, 1.63, (-2.12, -1.75, 0.35, 1.1))
_MAKES: tuple[tuple[_Body, Rgb], ...] = (
    (_SALOON, (0.86, 0.87, 0.88)),
    (_ESTATE, (0.17, 0.27, 0.46)),
    (_SALOON, (0.13, 0.14, 0.16)),
    (_ESTATE, (0.62, 0.64, 0.67)),
    (_SALOON, (0.42, 0.12, 0.14)),
    (_ESTATE, (0.88, 0.87, 0.84)),
    (_SALOON, (0.38, 0.47, 0.56)),
    (_ESTATE, (0.28, 0.29, 0.3)),
)
MAKES = len(_MAKES)


def _painted(half_m: float, width_px: int, body: _Body, paint: Rgb) -> Canvas:
    """Bare bodywork, which mirrors the road below its shoulder and the sky above."""
    canvas = Canvas(
        (width_px, 128), (-half_m, 0, half_m, _PICTURED_HEIGHT_M), (*mix(paint, (0.8, 0.86, 0.95), 0.2), 1)
    )
    shoulder_m = body.belt_m - 0.16
    canvas.fade(-half_m, 0, half_m, shoulder_m, (*np.multiply(paint, 0.45), 1), (*paint, 1))
    canvas.box(-half_m, 0, half_m, _SILL_M + 0.07, _BLACK)
    return canvas


def _side(body: _Body, paint: Rgb) -> np.ndarray:
    canvas = _painted(_HALF_LENGTH_M + 0.1, 512, body, paint)
    tail, back, front, scuttle = body.cabin_m
    low_m, high_m = body.belt_m + 0.02, body.roof_m - 0.07
    glass = [(tail + 0.3, low_m), (scuttle - 0.16, low_m), (front - 0.02, high_m), (back + 0.16, high_m)]
    canvas.polygon(glass, (0.11, 0.15, 0.19))
    for x_m in (-1.1, -0.15, scuttle - 0.14):
        canvas.line([(x_m, 0.3), (x_m, low_m)], 0.014, np.multiply(paint, 0.4))
    canvas.box(-0.21, low_m, -0.09, high_m, _BLACK)
    for x_m in (-0.98, -0.02):
        canvas.box(x_m, body.belt_m - 0.15, x_m + 0.18, body.belt_m - 0.115, np.multiply(paint, 0.5))
    canvas.box(-2.3, body.belt_m - 0.24, -1.95, body.belt_m - 0.1, (0.45, 0.05, 0.05), 0.04)
    canvas.box(1.88, 0.62, 2.3, 0.73, (0.8, 0.83, 0.86), 0.04)
    for x_m in _AXLES_M:
        for radius_m, level in ((0.4, 0.02), (_TYRE_M, 0.08), (0.23, 0.6), (0.2, 0.12)):
            canvas.disc(x_m, _TYRE_M, radius_m, (level,) * 3)
        for turn in np.linspace(0, 2 * np.pi, 7, endpoint=False):
            tip = x_m + 0.21 * np.cos(turn), _TYRE_M + 0.21 * np.sin(turn)
            canvas.line([(x_m, _TYRE_M), tip], 0.05, (0.66, 0.67, 0.7))
    return canvas.picture()


def _end(body: _Body, paint: Rgb, front: bool) -> np.ndarray:
    canvas = _painted(1.0, 256, body, paint)
    low_m, high_m = body.belt_m + 0.04, body.roof_m - 0.06
    for share in np.linspace(0, 0.9, 10):
        z_m, half_m = low_m + share * (high_m - low_m), 0.79 - 0.19 * share
        pane = [(-half_m, z_m), (half_m, z_m), (0.6, high_m), (-0.6, high_m)]
        canvas.polygon(pane, mix(_GLASS_LOW, _GLASS_HIGH, share))
    lamp_m = 0.6 if front else body.belt_m - 0.25
    lamp = (0.85, 0.88, 0.9) if front else (0.5, 0.06, 0.06)
    for left_m in (-0.88, 0.46):
        canvas.box(left_m - 0.015, lamp_m - 0.015, left_m + 0.435, lamp_m + 0.155, _BLACK, 0.05)
        canvas.box(left_m, lamp_m, left_m + 0.42, lamp_m + 0.14, lamp, 0.04)
    if front:
        canvas.box(-0.38, 0.55, 0.38, 0.72, _BLACK, 0.05)
    canvas.box(-0.68, 0.25, 0.68, 0.38, (0.08, 0.08, 0.09), 0.04)
    plate_m = 0.39 if front else 0.55
    canvas.box(-0.25, plate_m, 0.25, plate_m + 0.12, (0.88, 0.88, 0.85))
    canvas.box(-0.19, plate_m + 0.04, 0.19, plate_m + 0.08, (0.4, 0.4, 0.42))
    return canvas.picture()


@cache
def picture() -> np.ndarray:
    rows = [np.hstack([_side(*make), _end(*make, front=True), _end(*make, front=False)]) for make in _MAKES]
    return np.vstack(rows)[..., :3]


def _shell(body: _Body) -> Quads:
    (tail, back, front, scuttle), belt_m = body.cabin_m, body.belt_m
    end_m = _HALF_LENGTH_M

    def hull(outline: list[tuple[float, float, float]]) -> list[Quads]:
        """The skin over an outline of (x, half-width, z), from the back over the top to the front."""
        x_m, half_m, z_m = np.array(outline).T[..., None]
        left = grid(x_m, half_m, z_m)[:, 0]
        flank = np.array([left[[i, i + 1, -i - 2, -i - 1]] for i in range(len(outline) // 2 - 1)])
        return [sheet(grid(x_m, half_m * [-1, 1], z_m)), quads(flank), quads(flank * (1, -1, 1))]

    wide_m, roof_m = _HALF_WIDTH_M, _ROOF_HALF_WIDTH_M
    lower = hull(
        [
            (-end_m + 0.08, wide_m, _SILL_M),
            (-end_m, wide_m, 0.55),
            (-end_m + 0.07, wide_m - 0.05, belt_m),
            (scuttle, wide_m - 0.05, belt_m),
            (end_m - 0.06, wide_m - 0.02, 0.76),
            (end_m, wide_m, _SILL_M),
        ]
    )
    cabin = hull(
        [
            (tail, wide_m - 0.05, belt_m),
            (back, roof_m, body.roof_m),
            (front, roof_m, body.roof_m),
            (scuttle, wide_m - 0.05, belt_m),
        ]
    )
    return np.concatenate(
        [facing_out(np.concatenate(lower), (0, 0, 0.5)), facing_out(np.concatenate(cabin), (-0.3, 0, belt_m))]
    )


def _wheels() -> Quads:
    """The part of each wheel that shows below the body."""
    wheels = []
    for x_m in _AXLES_M:
        for side in (-1, 1):
            rim = [
                (x_m + along_m, side * _HALF_WIDTH_M, z_m)
                for along_m, z_m in ((-0.32, 0.22), (-0.15, 0), (0.15, 0), (0.32, 0.22))
            ]
            tread = sheet(rim - grid(0, [[0.0], [side * 0.24]], 0), colour=(0.1, 0.1, 0.1))[::2]
            wheels.append(facing_out(np.concatenate([quads(rim), tread]), (x_m, side * 0.8, 0.2)))
    return np.concatenate(wheels)


def car(make: int) -> Quads:
    """Standing at the origin and facing along x."""
    shape = np.concatenate([_shell(_MAKES[make][0]), _wheels()])
    facing = normals(shape)[:, None]
    sideways = np.abs(facing[..., 1]) > 0.7
    end_u = np.where(facing[..., 0] > 0, 5 / 8, 7 / 8) + shape[..., Y] / 8
    u = np.where(sideways, (1 + shape[..., X] / (_HALF_LENGTH_M + 0.1)) / 4, end_u)
    shape[..., UV] = grid(u, (make + 1 - np.maximum(shape[..., Z], 0.03) / _PICTURED_HEIGHT_M) / MAKES)
    return tinted(shape, (1, 1, 1), shine=0.9)


def shadow() -> Quads:
    return floor((-2.9, 2.9), (-1.25, 1.25), cell=ground.SOFT_BOX)


def headlamps() -> Quads:
    return np.concatenate(
        [roadside.glow(_HALF_LENGTH_M + 0.5, y_m, 0.67, 1.25, (1, 0.98, 0.9)) for y_m in (-0.67, 0.67)]
    )
