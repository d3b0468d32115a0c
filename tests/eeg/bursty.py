"""Synthetic stamps of an amplifier whose samples reach the PC in bursts."""

from dataclasses import dataclass

import numpy as np

DELAYS = {
    "uniform": lambda rng, n: rng.uniform(0, 1, n),
    "exponential": lambda rng, n: rng.exponential(1, n),
    "half-normal": lambda rng, n: np.abs(rng.normal(0, 1, n)),
}


@dataclass(frozen=True)
class Link:
    rate_hz: float = 250.0
    burst: int = 120
    back_dated: bool = False
    jitter_s: float = 0.008
    delays: str = "exponential"
    uneven: bool = False
    rate_error: float = 0.0

    @classmethod
    def random(cls, rng):
        rate_hz = float(rng.choice([125, 250, 500, 1000]))
        return cls(
            rate_hz,
            round(rate_hz ** rng.choice([rng.random(), rng.uniform(0.6, 1), 1], p=[0.5, 0.4, 0.1])),
            bool(rng.integers(2)),
            float(rng.choice([0.0005, 0.002, 0.008, 0.02])),
            str(rng.choice(list(DELAYS))),
            bool(rng.integers(2)),
            float(rng.choice([1e-4, 5e-3]) * rng.uniform(-1, 1)),
        )

    @property
    def true_hz(self):
        return self.rate_hz * (1 + self.rate_error)

    def deliver(self, rng, duration_s, losses=()):
        """The true times and the stamps of what arrives. A loss is its onset and its length, in seconds."""
        times_s = np.arange(round(duration_s * self.true_hz)) / self.true_hz
        for onset_s, length_s in losses:
            times_s = times_s[(times_s < onset_s) | (times_s >= onset_s + length_s)]
        times_s += 5000
        n = len(times_s)
        sizes = rng.integers(self.burst // 3 + 1 if self.uneven else self.burst, self.burst + 1, n)
        ends = np.cumsum(sizes) - 1
        # A link does not hold a burst back through a silence.
        silences = np.flatnonzero(np.diff(times_s) > self.burst / self.rate_hz + 0.02)
        ends = np.union1d(ends[ends < n], [*silences, n - 1])
        arrivals_s = np.maximum.accumulate(
            times_s[ends] + self.jitter_s * DELAYS[self.delays](rng, len(ends))
        )
        own = np.searchsorted(ends, np.arange(n))
        # Reading a sample from the port takes a moment too.
        spacing_s = 1 / self.rate_hz if self.back_dated else 2e-6
        return times_s, arrivals_s[own] - (ends[own] - np.arange(n)) * spacing_s
