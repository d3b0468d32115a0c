"""Trees, painted leaf by leaf.

Their pictures are pale, and `FOLIAGE` gives the colour. Tints only darken, so this leaves the view room
to lighten a distant tree into the haze.
"""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from drivelab.assets.painting import mix, to_bytes

FOLIAGE = (0.5, 0.62, 0.33)
_SIZE_PX = 512
_BARK = np.divide((0.25, 0.21, 0.17), FOLIAGE)
_SHADE, _SUNLIT = (0.2, 0.26, 0.36), (1.0, 0.98, 0.92)
_TO_SUN = np.array([0.42, 0.72, 0.55])


def _paint(
    limbs: Sequence[tuple[float, ...]], leaves: np.ndarray, lit: np.ndarray, leaf_px: float
) -> np.ndarray:
    """Limbs are (x, y, x, y, width) and leaves (x, y, depth), in a unit square with y up."""
    image = Image.new("RGBA", (_SIZE_PX, _SIZE_PX), (*to_bytes(mix(_SHADE, _SUNLIT, 0.42)).tolist(), 0))
    draw = ImageDraw.Draw(image)
    for x0, y0, x1, y1, width in limbs:
        for gain, shift, share in ((0.6, 0.0, 1.0), (1.1, 0.22, 0.45)):
            outline = [(x0, y0, -1.0), (x0, y0, 1.0), (x1, y1, 0.55), (x1, y1, -0.55)]
            points = [
                ((x + width * (shift + side * share / 2)) * _SIZE_PX, (1 - y) * _SIZE_PX)
                for x, y, side in outline
            ]
            draw.polygon(points, tuple(to_bytes(_BARK * gain).tolist()))
    order = np.argsort(leaves[:, 2])
    places = (leaves[order, :2] * (1, -1) + (0, 1)) * _SIZE_PX
    colours = to_bytes(mix(_SHADE, _SUNLIT, lit[order]))
    for (x, y), colour in zip(places.tolist(), colours.tolist(), strict=True):
        draw.ellipse((x - leaf_px, y - 0.7 * leaf_px, x + leaf_px, y + 0.7 * leaf_px), tuple(colour))
    return np.asarray(image)


def _directions(rng: np.random.Generator, count: int) -> np.ndarray:
    vectors = rng.standard_normal((count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def broadleaf(seed: int, crown_base: float) -> np.ndarray:
    """A crown of boughs, each a ball of leaves that is lit on its own."""
    rng = np.random.default_rng(seed)
    radii = np.array([0.36, (0.96 - crown_base) / 2 - 0.07, 0.36])
    middle = np.array([0.5, (0.96 + crown_base) / 2, 0])
    outward = _directions(rng, 70) * rng.uniform(0.55, 1.05, (70, 1))
    outward[:, 0] *= 1 - 0.22 * outward[:, 1]
    boughs = middle + outward * radii
    bough = rng.integers(0, len(boughs), 11000)
    within = _directions(rng, len(bough)) * rng.uniform(0.2, 1, (len(bough), 1)) ** 0.5
    leaves = boughs[bough] + within * rng.uniform(0.05, 0.1, len(boughs))[bough, None] * (1, 0.75, 1)
    lit = 0.33 + 0.3 * outward[bough] @ _TO_SUN + 0.27 * within @ _TO_SUN + rng.normal(0, 0.09, len(bough))
    fork = crown_base + 0.08
    limbs = [(0.5, 0.0, 0.5, fork + 0.1, 0.045)]
    limbs += [(0.5, fork * rng.uniform(0.85, 1.2), x, y, 0.015) for x, y, _ in boughs[:16] if y > fork]
    return _paint(limbs, leaves, np.clip(lit, 0, 1), 2.4)


def conifer(seed: int) -> np.ndarray:
    """Whorls of drooping branches."""
    rng = np.random.default_rng(seed)
    height, bearing = rng.uniform(0, 1, 230) ** 1.25, rng.uniform(0, 2 * np.pi, 230)
    length = (0.02 + 0.42 * (1 - height)) * rng.uniform(0.7, 1, 230)
    branch = rng.choice(230, 9000, p=length / length.sum())
    along = rng.uniform(0, 1, len(branch)) ** 0.6
    out = along * length[branch]
    across, depth = np.cos(bearing[branch]), np.sin(bearing[branch])
    leaves = np.stack([0.5 + out * across, 0.17 + 0.79 * height[branch] - 0.2 * out, out * depth], axis=1)
    scatter = rng.normal(0, 0.007, leaves.shape)
    lit = 0.02 + 0.4 * along**2 + 0.16 * across + 9 * scatter[:, 1]
    return _paint([(0.5, 0.0, 0.5, 0.9, 0.035)], leaves + scatter, np.clip(lit, 0, 1), 2.6)
