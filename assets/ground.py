"""Asphalt, grass and paving, and the lines and shadows on them.

Along the road a texel is many times longer than it is wide. The road is seen at a grazing angle, so
this keeps it sharp on renderers that cannot filter anisotropically.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from drivelab.assets.painting import mix, noise, ramp, to_bytes
from drivelab.assets.quads import SWING, WHOLE, Quads, floor, grid, sheet, tinted
from drivelab.assets.scenery import CLEAR_M, REACH_M, Layer, Light, RoadPlan, haze_at

ASPHALT_TILE_M = 32.0
# A line's picture is this many times as wide as the line, which leaves it room to blur in the distance.
LINE_MARGIN = 16
_PAINT = (0.93, 0.93, 0.9)
# Above the pavements, so that it covers them too.
_VEIL_HEIGHT_M = 0.14

# The light at each distance to the left of the road's middle.
Lighting = Callable[[np.ndarray], np.ndarray]


def stations_m(dense: bool) -> np.ndarray:
    """Where a ribbon is cut: most finely near the car, where the headlamps' light changes fastest."""
    ahead = [6, 8, 10.5, 14, 18, 24, 32, 44, 64, 110, 240, REACH_M] if dense else np.geomspace(6, REACH_M, 7)
    return np.concatenate([-np.geomspace(REACH_M, 6, 7), [-2, 2], ahead])[:, None]


def ribbon(
    y_m: ArrayLike,
    u: ArrayLike,
    tile_m: float,
    colour: ArrayLike,
    shine: float,
    dense: bool,
    z_m: ArrayLike = 0,
) -> Quads:
    """A strip along the whole road, with the given section."""
    x_m = stations_m(dense)
    return sheet(grid(x_m, y_m, z_m), grid(u, x_m / tile_m), colour, shine)


@cache
def asphalt(plan: RoadPlan) -> np.ndarray:
    """From edge to edge, with the tracks that tyres polish and the oil between them."""
    rng, shape = np.random.default_rng(2), (256, 1024)
    y_m = np.linspace(-plan.half_width_m, plan.half_width_m, shape[1])
    off_centre_m = np.abs(y_m % plan.lane_width_m - plan.lane_width_m / 2)
    tracks = np.exp(-(((off_centre_m - 0.85) / 0.33) ** 2))
    wear = (-0.085 * tracks - 0.03 * np.exp(-((off_centre_m / 0.2) ** 2))) * (
        1 + 0.25 * noise(rng, shape, 2, 6)
    )
    grain = 0.04 * noise(rng, shape, 0.15) + 0.028 * noise(rng, shape, 1.1, 14)
    streaks = 0.012 * noise(rng, (1, shape[1]), 0.6)
    return to_bytes((1 + wear + grain + streaks)[..., None] * (0.43, 0.43, 0.44))


@cache
def verge() -> np.ndarray:
    """Gravel at u = 0, then grass."""
    rng, shape = np.random.default_rng(3), (256, 512)
    grass = mix((0.31, 0.42, 0.17), (0.52, 0.53, 0.27), ramp(noise(rng, shape, 1.3, 5), -1.6, 2.2))
    stony = ramp(np.linspace(0, 1, shape[1]) + 0.012 * noise(rng, shape, 1, 12), 0.075, 0.035)
    return to_bytes(mix(grass, (0.52, 0.5, 0.45), stony) * (1 + 0.085 * noise(rng, shape, 0.4))[..., None])


@cache
def fields() -> np.ndarray:
    """Meadow at u = 0, then strips of crops."""
    rng, shape = np.random.default_rng(4), (512, 512)
    crops = np.array(
        [(0.36, 0.46, 0.2), (0.66, 0.6, 0.33), (0.3, 0.42, 0.19), (0.48, 0.53, 0.24), (0.55, 0.56, 0.28)]
    )
    plots = crops[rng.integers(0, len(crops), (4, 8))].repeat(128, axis=0).repeat(64, axis=1)
    colour = mix((0.39, 0.46, 0.205), plots, ramp(np.arange(shape[1]), 6, 22))
    return to_bytes(colour * (1 + 0.06 * noise(rng, shape, 0.9, 10))[..., None])


@cache
def paving() -> np.ndarray:
    """From u = 0: the kerb, setts in the parking bays, a second kerb, then flagstones."""
    rng, shape = np.random.default_rng(5), (128, 512)
    rows, columns = np.indices(shape)

    def stones(length: int, width: int, colour: ArrayLike) -> np.ndarray:
        along = (rows + columns // width % 2 * length // 2) % shape[0]
        tone = 1 + 0.035 * rng.standard_normal(shape)[along // length, columns // width]
        return (tone * np.where((along % length == 0) | (columns % width == 0), 0.84, 1))[..., None] * colour

    colour = np.where(
        (columns < 180)[..., None], stones(8, 12, (0.52, 0.5, 0.49)), stones(16, 40, (0.7, 0.67, 0.62))
    )
    kerbs = (columns < 18) | ((columns >= 180) & (columns < 198))
    colour = np.where(kerbs[..., None], stones(32, 512, (0.76, 0.75, 0.72)), colour)
    return to_bytes(colour * (1 + 0.025 * noise(rng, shape, 0.7, 4))[..., None])


def road_layer(plan: RoadPlan, light: Light, lighting: Lighting, middles_m: Sequence[float]) -> Layer:
    """Carriageways about each of `middles_m`. The first is ours, where the headlamps need a fine mesh."""
    strips = []
    for index, middle_m in enumerate(middles_m):
        dense = light.night and index == 0
        u = np.linspace(0, 1, 15 if dense else 5 if light.night else 2)
        y_m = middle_m + plan.half_width_m * (2 * u - 1)
        strips.append(ribbon(y_m, u, ASPHALT_TILE_M, lighting(y_m), 0.95, dense))
    return Layer("ground", asphalt(plan), np.concatenate(strips), ASPHALT_TILE_M)


@cache
def line_picture() -> np.ndarray:
    across = np.abs(np.linspace(-1, 1, 1024)) * LINE_MARGIN
    return to_bytes(_PAINT, 0.92 * ramp(across, 1.06, 0.94)[None, :])


def marking(x_m: tuple[float, float], y_m: float, width_m: float, lighting: Lighting) -> Quads:
    """A bar of paint. It lies on its middle line, and the view spreads it as far as its blur reaches."""
    bar = tinted(floor(x_m, (y_m, y_m)), lighting(np.array([y_m]))[0], shine=1.25)
    bar[..., SWING] = np.array([1, -1, -1, 1]) * width_m / 2
    return bar


def marking_layer(bars: Sequence[Quads]) -> Layer:
    return Layer("marking", line_picture(), np.concatenate(bars), reach_m=300)


def line_layer(lines: Sequence[tuple[float, float]], lighting: Lighting, light: Light) -> Layer:
    """Unbroken lines, each given as its place and width."""
    x_m = stations_m(light.night)[:, 0]
    bars = [marking((x_m[i], x_m[i + 1]), *line, lighting) for line in lines for i in range(len(x_m) - 1)]
    return Layer("line", line_picture(), np.concatenate(bars), tile_m=1)


def veil_layer(horizon: ArrayLike) -> Layer:
    """The haze over the ground, as a disc that travels with the car."""
    radius_m = np.array([CLEAR_M, 150, 240, 400, REACH_M, 4 * REACH_M])[:, None]
    bearing = np.linspace(0, 2 * np.pi, 25)
    points = grid(radius_m * np.cos(bearing), radius_m * np.sin(bearing), _VEIL_HEIGHT_M)
    return Layer("veil", None, sheet(points, colour=grid(*np.asarray(horizon), haze_at(radius_m))), tile_m=1)


# The cells of `shadow_picture`.
DAPPLED = WHOLE.part(0, 0, 0.25, 1)
SOFT_BOX = WHOLE.part(0.25, 0, 0.5, 1)
EVEN = WHOLE.part(0.75, 0.5, 0.75, 0.5)


@cache
def shadow_picture() -> np.ndarray:
    down, across = np.abs(np.mgrid[-1:1:128j, -1:1:128j])
    leaves = noise(np.random.default_rng(6), (128, 128), 1.2, 7)
    dappled = ramp(np.hypot(down, across) + 0.11 * leaves, 0.78, 0.5) * ramp(
        np.maximum(down, across), 0.98, 0.8
    )
    box = ramp(down, 0.95, 0.6) * ramp(across, 0.95, 0.6)
    return to_bytes((0.02, 0.035, 0.08), np.hstack([0.43 * dappled, 0.72 * box, np.full((128, 256), 0.36)]))
