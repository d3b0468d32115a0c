"""Noise and brushes for the pictures. A finished picture is bytes: (rows, columns, RGB or RGBA)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont


def noise(rng: np.random.Generator, shape: tuple[int, int], slope: float, longest: float = 1) -> np.ndarray:
    """A field of unit variance that tiles. Amplitude falls as frequency^-slope above `longest` cycles."""
    cycles = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) * max(shape)
    amplitude = (np.maximum(cycles, longest) ** -slope).astype(np.float32)
    amplitude[0, 0] = 0
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal(shape, np.float32)) * amplitude, shape)
    return field / field.std()


def ramp(values: ArrayLike, start: float, end: float) -> np.ndarray:
    """Rises smoothly from 0 at `start` to 1 at `end`."""
    share = np.clip((np.asarray(values) - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def mix(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> np.ndarray:
    """Colours between two. `share` has no colour axis."""
    start, end = np.asarray(first, np.float32), np.asarray(second, np.float32)
    return start + (end - start) * np.asarray(share, np.float32)[..., None]


def to_bytes(colour: ArrayLike, alpha: np.ndarray | None = None) -> np.ndarray:
    if alpha is not None:
        colour = np.dstack([np.broadcast_to(colour, (*alpha.shape, 3)), alpha])
    return (np.clip(colour, 0, 1) * 255 + 0.5).astype(np.uint8)


def ink(colour: ArrayLike) -> tuple[int, ...]:
    return tuple(min(255, max(0, round(255 * value))) for value in np.asarray(colour).tolist())


class Canvas:
    """Paints in the caller's units, with y up, at twice the size so that edges come out smooth."""

    def __init__(
        self, size_px: tuple[int, int], extent: tuple[float, float, float, float], ground: ArrayLike
    ):
        """`extent` is left, bottom, right, top. `ground` is RGBA: even a clear ground tints the edges."""
        self._left, bottom, right, self._top = extent
        self._scale = 2 * size_px[0] / (right - self._left), 2 * size_px[1] / (self._top - bottom)
        self._image = Image.new("RGBA", (2 * size_px[0], 2 * size_px[1]), ink(ground))
        self._draw = ImageDraw.Draw(self._image)

    def _at(self, x: float, y: float) -> tuple[float, float]:
        return (x - self._left) * self._scale[0], (self._top - y) * self._scale[1]

    def box(
        self, left: float, bottom: float, right: float, top: float, colour: ArrayLike, corner: float = 0
    ) -> None:
        self._draw.rounded_rectangle(
            [self._at(left, top), self._at(right, bottom)], corner * self._scale[0], ink(colour)
        )

    def fade(
        self, left: float, bottom: float, right: float, top: float, low: ArrayLike, high: ArrayLike
    ) -> None:
        """A box that is `low` at the bottom and `high` at the top."""
        (x0, y0), (x1, y1) = np.round([self._at(left, top), self._at(right, bottom)]).astype(int).tolist()
        column = to_bytes(mix(high, low, np.linspace(0, 1, y1 - y0)))[:, None]
        box = Image.fromarray(column).resize((x1 - x0, y1 - y0), Image.Resampling.NEAREST)
        self._image.paste(box, (x0, y0))

    def disc(self, x: float, y: float, radius: float, colour: ArrayLike) -> None:
        self._draw.ellipse([self._at(x - radius, y + radius), self._at(x + radius, y - radius)], ink(colour))

    def polygon(self, points: Sequence[tuple[float, float]], colour: ArrayLike) -> None:
        self._draw.polygon([self._at(x, y) for x, y in points], ink(colour))

    def line(self, points: Sequence[tuple[float, float]], width: float, colour: ArrayLike) -> None:
        places = [self._at(x, y) for x, y in points]
        self._draw.line(places, ink(colour), max(1, round(width * self._scale[0])), joint="curve")

    def text(self, x: float, y: float, words: str, height: float, colour: ArrayLike) -> None:
        """Centred on the point."""
        font = ImageFont.load_default(height * self._scale[1])
        bold = height * self._scale[1] / 50
        left, top, right, bottom = font.getbbox(words, anchor="mm", stroke_width=bold)
        mask = Image.new("L", (round(right - left), round(bottom - top)))
        ImageDraw.Draw(mask).text((-left, -top), words, 255, font, anchor="mm", stroke_width=bold)
        mask = mask.resize((round(mask.width * self._scale[0] / self._scale[1]), mask.height))
        across, down = self._at(x, y)
        corner = round(across - mask.width / 2), round(down + top)
        self._image.paste(ink([*np.asarray(colour), 1]), corner, mask)

    def picture(self) -> np.ndarray:
        # Band by band, or Pillow would turn the clear ground black.
        return np.dstack([np.asarray(band.reduce(2)) for band in self._image.split()])
