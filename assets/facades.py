"""The fronts of buildings: eight styles in one picture, each eight bays wide, with shops below."""

from dataclasses import dataclass
from functools import cache
from typing import Final, Literal

import numpy as np

from drivelab.assets.painting import Canvas, noise, to_bytes
from drivelab.assets.quads import WHOLE, Cell, Rgb

BAYS: Final = 8
BAY_M: Final = 3.0
SHOP_M: Final = 4.0
STOREYS: Final = 6
STOREY_M: Final = 3.2
PARAPET_M: Final = 1.2
_WIDTH_M, _HEIGHT_M = BAYS * BAY_M, 25.6
_SIZE_PX = (512, 1024)


@dataclass(frozen=True)
class Style:
    wall: Rgb
    trim: Rgb
    windows: Literal["framed", "shuttered", "ribbon", "curtain"]
    brick: bool = False
    balconies: bool = False

    @property
    def offices(self) -> bool:
        return self.windows in ("ribbon", "curtain")


STYLES: Final = (
    Style((0.6, 0.36, 0.28), (0.86, 0.82, 0.75), "framed", brick=True),
    Style((0.88, 0.81, 0.67), (0.95, 0.92, 0.85), "shuttered", balconies=True),
    Style((0.8, 0.8, 0.78), (0.3, 0.32, 0.34), "ribbon"),
    Style((0.84, 0.67, 0.45), (0.94, 0.9, 0.82), "shuttered"),
    Style((0.27, 0.36, 0.43), (0.62, 0.66, 0.7), "curtain"),
    Style((0.76, 0.72, 0.65), (0.88, 0.86, 0.8), "framed", balconies=True),
    Style((0.45, 0.35, 0.31), (0.8, 0.77, 0.72), "framed", brick=True),
    Style((0.83, 0.68, 0.61), (0.95, 0.93, 0.89), "framed"),
)
# Muted, so that nothing in the street competes with a red, amber or green stimulus.
SHOP_COLOURS: Final = (
    (0.13, 0.2, 0.33),
    (0.33, 0.15, 0.16),
    (0.14, 0.24, 0.23),
    (0.16, 0.16, 0.17),
    (0.4, 0.32, 0.24),
)
_SHOPS = (
    "BAKERY",
    "BOOKS",
    "COFFEE",
    "OPTICIAN",
    "MARKET",
    "FLORIST",
    "TAILOR",
    "HOTEL",
    "BANK",
    "GALLERY",
    "NOODLES",
)


def cell(style: int, bays: tuple[int, int], heights_m: tuple[float, float]) -> Cell:
    column, row = style % 4, style // 4
    whole = WHOLE.part(column / 4, row / 2, (column + 1) / 4, (row + 1) / 2).part(0.002, 0, 0.998, 0.998)
    return whole.part(
        bays[0] / BAYS, 1 - heights_m[1] / _HEIGHT_M, bays[1] / BAYS, 1 - heights_m[0] / _HEIGHT_M
    )


# A white spot, for shapes that bring their own colour.
PLAIN: Final = cell(0, (4, 4), (25.0, 25.0))


class _Front:
    """Paints one style. At night the walls are dim and some of the rooms are lit."""

    def __init__(self, number: int, night: bool) -> None:
        self._style, self._night = STYLES[number], night
        self._rng = np.random.default_rng(number)
        self._exposure = np.array((0.36, 0.32, 0.3) if night else (1, 1, 1))
        self._wall, self._trim = self._exposure * self._style.wall, self._exposure * self._style.trim
        self._canvas = Canvas(_SIZE_PX, (0, 0, _WIDTH_M, _HEIGHT_M), (*self._wall, 1))

    def paint(self) -> np.ndarray:
        canvas, top_m = self._canvas, SHOP_M + STOREYS * STOREY_M
        if self._style.brick:
            bricks = self._rng.uniform((0, 0, 0.86), (_WIDTH_M, top_m + 1, 1.14), (2500, 3))
            for x_m, z_m, tone in bricks.tolist():
                canvas.box(x_m, z_m, x_m + 0.3, z_m + 0.08, self._wall * tone)
        for storey in range(STOREYS):
            floor_m = SHOP_M + storey * STOREY_M
            if self._style.windows != "curtain" and not self._style.brick:
                self._ledge(0, _WIDTH_M, floor_m + 0.15, 0.12)
            for bay in range(BAYS):
                self._window((bay + 0.5) * BAY_M, floor_m)
        for left_m in np.arange(0, _WIDTH_M, 2 * BAY_M).tolist():
            self._shop(left_m, left_m + 2 * BAY_M)
        canvas.fade(0, top_m, _WIDTH_M, top_m + 0.6, (*self._wall, 1), (*self._wall * 0.6, 1))
        canvas.box(0, top_m + 0.6, _WIDTH_M, _HEIGHT_M, self._trim)
        canvas.box(11.5, 24.7, 12.5, 25.3, (1, 1, 1))
        return canvas.picture()[..., :3]

    def _ledge(self, left_m: float, right_m: float, z_m: float, thickness_m: float) -> None:
        self._canvas.box(left_m, z_m - 0.09, right_m, z_m, self._wall * 0.66)
        self._canvas.box(left_m, z_m, right_m, z_m + thickness_m, self._trim)

    def _glass(self, left_m: float, bottom_m: float, right_m: float, top_m: float, lit_share: float) -> None:
        tone, chance, blind = self._rng.uniform(0.75, 1.2), self._rng.random(), self._rng.random()
        low, high = np.multiply((0.13, 0.15, 0.17), tone), np.multiply((0.34, 0.41, 0.48), tone)
        if self._style.windows == "curtain" and bottom_m > SHOP_M:
            low, high = np.multiply((0.33, 0.48, 0.62), tone**0.4), np.multiply((0.45, 0.6, 0.74), tone**0.4)
        lit = self._night and chance < lit_share
        if lit:
            high = np.multiply((0.86, 0.7, 0.44) if chance > 0.07 else (0.62, 0.7, 0.76), tone**0.8)
            low = high * 0.62
        elif self._night:
            low, high = low * 0.25, high * 0.22
        self._canvas.fade(left_m, bottom_m, right_m, top_m, (*low, 1), (*high, 1))
        if blind < 0.3 and bottom_m > SHOP_M:
            drawn_m = (top_m - bottom_m) * (0.2 + 1.5 * blind)
            self._canvas.box(
                left_m, top_m - drawn_m, right_m, top_m, high * 0.8 if lit else self._exposure * 0.62
            )
        self._canvas.box(left_m, top_m - 0.12, right_m, top_m, low * 0.5)

    def _window(self, x_m: float, floor_m: float) -> None:
        canvas, kind = self._canvas, self._style.windows
        if self._style.offices:
            bottom_m = floor_m + (1.1 if kind == "ribbon" else 0.7)
            top_m = floor_m + (2.8 if kind == "ribbon" else 3.1)
            self._glass(x_m - 1.5, bottom_m, x_m + 1.5, top_m, 0.3)
            for bar_m in (x_m - 1.5, x_m):
                canvas.box(
                    bar_m, bottom_m if kind == "ribbon" else floor_m, bar_m + 0.1, top_m + 0.1, self._trim
                )
            canvas.box(x_m - 1.5, bottom_m - 0.08, x_m + 1.5, bottom_m, self._trim)
            return
        bottom_m, top_m = floor_m + 0.85, floor_m + 2.65
        canvas.box(x_m - 0.76, bottom_m, x_m + 0.76, top_m + 0.13, self._trim)
        self._glass(x_m - 0.62, bottom_m + 0.05, x_m + 0.62, top_m, 0.36)
        canvas.box(x_m - 0.035, bottom_m, x_m + 0.035, top_m, self._trim * 0.92)
        canvas.box(x_m - 0.62, top_m - 0.56, x_m + 0.62, top_m - 0.5, self._trim * 0.92)
        self._ledge(x_m - 0.9, x_m + 0.9, bottom_m - 0.1, 0.11)
        if self._style.balconies:
            iron = self._exposure * 0.14
            canvas.box(x_m - 0.85, bottom_m + 0.6, x_m + 0.85, bottom_m + 0.66, iron)
            for bar_m in np.linspace(x_m - 0.85, x_m + 0.8, 10).tolist():
                canvas.box(bar_m, bottom_m, bar_m + 0.04, bottom_m + 0.6, iron)
        if kind == "framed":
            self._ledge(x_m - 0.86, x_m + 0.86, top_m + 0.2, 0.14)
            return
        for left_m in (x_m - 1.26, x_m + 0.76):
            canvas.box(left_m, bottom_m, left_m + 0.5, top_m, self._exposure * (0.36, 0.41, 0.42))

    def _shop(self, left_m: float, right_m: float) -> None:
        canvas, rng = self._canvas, self._rng
        paint = np.array(SHOP_COLOURS[rng.integers(len(SHOP_COLOURS))]) * np.sqrt(self._exposure)
        canvas.fade(left_m, 0, right_m, SHOP_M, (*self._wall * 0.62, 1), (*self._wall * 0.95, 1))
        canvas.box(left_m + 0.4, 0, right_m - 0.4, 3.75, paint)
        self._glass(left_m + 0.55, 0.6, right_m - 1.85, 2.85, 0.85)
        for x_m in np.arange(left_m + 0.7, right_m - 2.3, 0.45).tolist():
            goods = rng.uniform(0.25, 0.5) + rng.uniform(-0.07, 0.07, 3)
            canvas.box(x_m, 0.6, x_m + 0.32, rng.uniform(0.8, 1.7), goods)
        canvas.box(left_m + 2.3, 0.6, left_m + 2.4, 2.85, paint)
        self._glass(right_m - 1.65, 0.25, right_m - 0.6, 2.85, 0.7)
        canvas.text((left_m + right_m) / 2, 3.32, _SHOPS[rng.integers(len(_SHOPS))], 0.66, (0.93, 0.9, 0.8))
        self._ledge(left_m, right_m, 3.86, 0.14)


@cache
def picture(night: bool) -> np.ndarray:
    weather = 1 + 0.022 * noise(np.random.default_rng(9), _SIZE_PX[::-1], 1.0, 6)[..., None]
    fronts = [to_bytes(_Front(number, night).paint() * (weather / 255)) for number in range(len(STYLES))]
    return np.vstack([np.hstack(fronts[:4]), np.hstack(fronts[4:])])
