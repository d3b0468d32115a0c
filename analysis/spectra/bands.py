"""Frequency bands and their ratios, and how a spectrum is summed over them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.preprocessing.layout import Names, split_names
from drivelab.errors import InputError, choices_hint

Values = NDArray[np.floating]
Edges = dict[str, tuple[float, float]]
# The bands that are added up above the line, and those below it.
Ratios = dict[str, tuple[list[str], list[str]]]

_USUAL_BANDS: Final = "delta=1-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45"
_USUAL_RATIOS: Final = ("theta/alpha", "theta/beta", "alpha/beta", "(theta+alpha)/beta")
_BAND: Final = re.compile(r"([^=/+()]*[^=/+()\s])\s*=\s*([\d.]+)\s*[-–:]\s*([\d.]+)")


def decibels(power: Values) -> Values:
    return 10 * np.log10(np.maximum(power, 1e-20))


@dataclass(frozen=True)
class Bands:
    edges_hz: Edges
    ratios: Ratios

    @classmethod
    def of(
        cls,
        bands: Names | Mapping[str, Sequence[float]] | None,
        ratios: Names | None,
        highest_hz: float = math.inf,
    ) -> "Bands":
        """Of the usual bands, those that end above `highest_hz` are left out. The user's are refused."""
        edges_hz = _edges(_USUAL_BANDS if bands is None else bands)
        for name, (_, high_hz) in list(edges_hz.items()):
            if high_hz > highest_hz and bands is not None:
                raise InputError(
                    f"The band {name} ends at {high_hz:g} Hz, and this sampling rate shows nothing above "
                    f"{highest_hz:g} Hz. Give lower edges in --bands."
                )
            if high_hz > highest_hz:
                del edges_hz[name]
        if ratios is None:
            ratios = [text for text in _USUAL_RATIOS if set(re.findall(r"\w+", text)) <= edges_hz.keys()]
        texts = [text for text in split_names(ratios) if text != "none"]
        return cls(edges_hz, {text: _ratio(text, list(edges_hz)) for text in texts})

    @property
    def names(self) -> list[str]:
        """The bands, and then the ratios."""
        return [*self.edges_hz, *self.ratios]

    @property
    def span_hz(self) -> tuple[float, float]:
        lows, highs = zip(*self.edges_hz.values(), strict=True)
        return min(lows), max(highs)

    def db(self, density: Values, freqs: Values) -> Values:
        """From (..., freqs) in µV²/Hz to (..., names) in dB."""
        power = {name: summed(density, freqs, edges) for name, edges in self.edges_hz.items()}
        ratios = [
            sum(power[name] for name in above) / np.maximum(sum(power[name] for name in below), 1e-20)
            for above, below in self.ratios.values()
        ]
        return decibels(np.stack([*power.values(), *ratios], axis=-1))


def summed(density: Values, freqs: Values, edges_hz: tuple[float, float]) -> Values:
    """The power from the low edge up to the high one, which belongs to the next band."""
    lines, step_hz = (freqs >= edges_hz[0]) & (freqs < edges_hz[1]), freqs[1] - freqs[0]
    if not lines.any():
        raise InputError(
            f"The band from {edges_hz[0]:g} to {edges_hz[1]:g} Hz falls between the lines of the spectrum, "
            f"which are {step_hz:.3g} Hz apart. Widen it in --bands, or give a longer --segment."
        )
    return density[..., lines].sum(axis=-1, dtype=float) * step_hz


def _edges(bands: Names | Mapping[str, Sequence[float]]) -> Edges:
    if isinstance(bands, Mapping):
        bands = [f"{name}={'-'.join(map(str, np.ravel(edges)))}" for name, edges in bands.items()]
    edges_hz: Edges = {}
    for text in split_names(bands) or [""]:
        match = _BAND.fullmatch(text)
        try:
            name, low_hz, high_hz = (match[1], float(match[2]), float(match[3])) if match else ("", 0, 0)
        except ValueError:
            name = ""
        if not name or not 0 < low_hz < high_hz:
            raise InputError(
                f"--bands holds '{text}'. Give each band as NAME=LOW-HIGH in Hz, above 0 and with the low "
                "edge first, such as theta=4-8,alpha=8-13."
            )
        if name in edges_hz:
            raise InputError(f"--bands names {name} twice. Give each band a name of its own.")
        edges_hz[name] = (low_hz, high_hz)
    return edges_hz


def _ratio(text: str, bands: Sequence[str]) -> tuple[list[str], list[str]]:
    sides = [[name.strip() for name in side.strip(" ()").split("+")] for side in text.split("/")]
    if len(sides) != 2:
        raise InputError(f"--ratios holds '{text}'. Give each as theta/beta or (theta+alpha)/beta.")
    for name in (*sides[0], *sides[1]):
        if name not in bands:
            raise InputError(f"--ratios names '{name}', which is not a band. {choices_hint(name, bands)}")
    return sides[0], sides[1]
