"""The shapes that synthetic EEG is made of. Each carries on from one block of samples to the next."""

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from drivelab.synthetic.cap import RATE_HZ

# A bump has died away this many widths from its centre.
REACH: Final = 4.0
# The standard deviation of the logarithm of a rhythm's envelope. Alpha and mu components then have the median
# excess kurtosis of real ones, 1.8 from 8 to 13 Hz.
BURST_DEPTH: Final = 0.45
BURSTS_BELOW_HZ: Final = 1.0


class FilteredNoise:
    """Gaussian noise of unit variance, with the spectrum of a filter."""

    def __init__(self, sos: NDArray[np.float64], count: int, rng: np.random.Generator) -> None:
        self._sos, self._count, self._rng = sos, count, rng
        self._state = np.zeros((len(sos), count, 2))
        impulse_response = signal.sosfilt(sos, signal.unit_impulse(round(20 * RATE_HZ)))
        self._scale = 1 / np.linalg.norm(impulse_response)
        self._ahead = np.zeros((count, 0))
        self.next(round(5 * RATE_HZ))  # Past the filter's start-up.

    def next(self, samples: int) -> NDArray[np.float64]:
        """(count, samples)"""
        if self._ahead.shape[1] < samples:
            # A call to the filter costs as much as seconds of noise.
            white = self._rng.standard_normal((samples + round(4 * RATE_HZ), self._count)).T
            noise, self._state = signal.sosfilt(self._sos, white, zi=self._state)
            self._ahead = np.hstack([self._ahead, noise * self._scale])
        noise, self._ahead = self._ahead[:, :samples], self._ahead[:, samples:]
        return noise


class Rhythm:
    """An oscillation of unit variance that waxes and wanes within a second or so, as real ones do."""

    def __init__(self, low_hz: float, high_hz: float, count: int, rng: np.random.Generator) -> None:
        self._carrier = FilteredNoise(band_filter(low_hz, high_hz), count, rng)
        slow = signal.butter(2, BURSTS_BELOW_HZ, fs=RATE_HZ, output="sos")
        self._swell = FilteredNoise(slow, count, rng.spawn(1)[0])

    def next(self, samples: int) -> NDArray[np.float64]:
        """(count, samples)"""
        return self._carrier.next(samples) * np.exp(BURST_DEPTH * self._swell.next(samples) - BURST_DEPTH**2)


def band_filter(low_hz: float, high_hz: float) -> NDArray[np.float64]:
    return signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")


def one_over_f_filter() -> NDArray[np.float64]:
    """Poles and zeros in turn, spaced so that power falls as f^-1.3 from 0.5 Hz up."""
    poles_hz = 0.5 * 5.0 ** np.arange(4)
    zeros_hz = poles_hz * 5.0**0.65
    zeros, poles = (np.exp(-2 * np.pi * corners_hz / RATE_HZ) for corners_hz in (zeros_hz, poles_hz))
    return signal.zpk2sos(zeros, poles, 1.0)


class Bump(NamedTuple):
    source: str
    centre_s: float
    width_s: float
    height: float


class Bumps:
    """Gaussian bumps in time: the peaks of evoked responses, blinks, heartbeats and bursts."""

    def __init__(self, sources: tuple[str, ...]) -> None:
        self._sources = sources
        self._pending: list[Bump] = []

    def add(self, source: str, centre_s: float, width_s: float, height: float) -> None:
        self._pending.append(Bump(source, centre_s, width_s, height))

    def render(self, times_s: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
        courses = dict(zip(self._sources, np.zeros((len(self._sources), len(times_s))), strict=True))
        for source, centre_s, width_s, height in self._pending:
            if centre_s - REACH * width_s < times_s[-1]:
                courses[source] += height * np.exp(
                    -0.5 * np.minimum(((times_s - centre_s) / width_s) ** 2, 60)
                )
        self._pending = [bump for bump in self._pending if bump.centre_s + REACH * bump.width_s > times_s[-1]]
        return courses


class Level:
    """A value that steps at given times, which may lie in the future."""

    def __init__(self) -> None:
        self._steps = [(-np.inf, 0.0)]

    def set(self, time_s: float, value: float) -> None:
        """Holds `value` from `time_s` on, in place of whatever was planned for later."""
        while self._steps[-1][0] >= time_s:
            self._steps.pop()
        if value != self._steps[-1][1]:
            self._steps.append((time_s, value))

    def render(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        starts_s, values = np.array(self._steps).T
        current = np.searchsorted(starts_s, times_s, side="right") - 1
        self._steps[: current[-1] + 1] = [(-np.inf, values[current[-1]])]
        return values[current]


class Lag:
    """A first-order low-pass."""

    def __init__(self, time_constant_s: float) -> None:
        self._keep = np.exp(-1 / (time_constant_s * RATE_HZ))
        self._state = np.zeros(1)

    def follow(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        smooth, self._state = signal.lfilter([1 - self._keep], [1, -self._keep], values, zi=self._state)
        return smooth
