"""From the time stamps of a regular stream to sample positions, through jitter, drift, gaps and restarts.

An amplifier samples evenly; only its stamps are noisy. So the stamps are split where they step for good,
and one clock is fitted through all the pieces. Anything else with a stamp is then placed by that clock.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drivelab.eeg.bursts import SHORT_CHUNK_S, Bursts
from drivelab.eeg.readers.draft import Event
from drivelab.eeg.readers.events import BREAK, GAP
from drivelab.eeg.recording import Gap, SampleClock
from drivelab.eeg.stamp_breaks import lateness_and_pieces
from drivelab.eeg.stamp_levels import fit_lines, robust_deviation

# The length of a block, the fewest blocks, and the least wander that is followed at that scale.
_WANDER_SCALES = ((1.0, 3, 0.02), (30.0, 6, 1e-4))
# Stamps that step back by less than this are still on the same clock.
_RESTART_S = 0.25
# Gaps are filled so that time stays true, up to this much or the length of the recording itself.
_MOST_FILLED_S = 3600.0
# A declared rate further than this from the measured one is wrong, not drifting.
_RATE_TOLERANCE = 0.02
_HARMLESS_LATENESS_S = 0.01
_COMMON_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 5000)


@dataclass(frozen=True)
class Segment:
    """Rows `start` to `stop` of the stream, unbroken, which begin at sample `position` of the recording."""

    start: int
    stop: int
    position: int
    # The fitted clock, as the times of some of its samples, counted from the segment's first.
    knot_samples: np.ndarray
    knot_times_s: np.ndarray
    # How often the stamps had jumped back before this segment.
    restarts: int

    @property
    def end(self) -> int:
        return self.position + self.stop - self.start


@dataclass(frozen=True)
class Timeline:
    segments: tuple[Segment, ...]
    sfreq: float
    clock: SampleClock
    warnings: tuple[str, ...]

    @property
    def n_samples(self) -> int:
        return self.segments[-1].end

    @property
    def marks(self) -> list[Event]:
        return [
            Event(gap.onset_s, GAP if gap.duration_s else BREAK, gap.duration_s) for gap in self.clock.gaps
        ]

    def span_s(self, restarts: int) -> tuple[float, float]:
        """The first and last stamp between one restart and the next."""
        own = [segment for segment in self.segments if segment.restarts == restarts]
        return float(own[0].knot_times_s[0]), float(own[-1].knot_times_s[-1])

    def times_s(self, stamps_s: np.ndarray, restarts: int = 0) -> np.ndarray:
        """Seconds from the first sample, for stamps made after so many restarts of the stream's clock."""
        own = [segment for segment in self.segments if segment.restarts == restarts]
        knots_s = np.maximum.accumulate(np.concatenate([segment.knot_times_s for segment in own]))
        positions = np.concatenate([segment.position + segment.knot_samples for segment in own])
        beyond_s = stamps_s - np.clip(stamps_s, knots_s[0], knots_s[-1])
        return (np.interp(stamps_s, knots_s, positions) + beyond_s * self.clock.effective_hz) / self.sfreq

    def row_times_s(self, rows: np.ndarray) -> np.ndarray:
        """Seconds from the first sample, for rows of the stream itself."""
        starts = np.array([segment.start for segment in self.segments])
        shifts = np.array([segment.position - segment.start for segment in self.segments])
        return (rows + shifts[np.searchsorted(starts, rows, "right") - 1]) / self.sfreq

    def spread(
        self, values: np.ndarray | Iterable[np.ndarray], held: list[bool], n_samples: int = 0
    ) -> np.ndarray:
        """(rows, channels), whole or in blocks, as (channels, samples).

        A straight line, which does not ring in a filter, bridges each gap; `held` channels keep their last
        value instead, as do all up to `n_samples` at the end.
        """
        samples = np.empty((len(held), max(n_samples, self.n_samples)))
        # Transposing in blocks that fit the cache is several times faster.
        blocks = iter(
            np.split(values, range(2048, len(values), 2048)) if isinstance(values, np.ndarray) else values
        )
        block = np.empty((0, len(held)))
        for segment in self.segments:
            position = segment.position
            while position < segment.end:
                block = block if len(block) else next(blocks)
                count = min(len(block), segment.end - position)
                samples[:, position : position + count] = block[:count].T
                block, position = block[count:], position + count
        for before, after in pairwise(self.segments):
            if missing := after.position - before.end:
                ramp = np.arange(1, missing + 1) / (missing + 1)
                for row, hold in zip(samples, held, strict=True):
                    last = row[before.end - 1]
                    row[before.end : after.position] = (
                        last if hold else last + ramp * (row[after.position] - last)
                    )
        samples[:, self.n_samples :] = samples[:, self.n_samples - 1, None]
        return samples


def fit_timeline(
    stamps_s: np.ndarray, declared_hz: float | None, sfreq: float | None = None, resolution_s: float = 0.0
) -> Timeline:
    """`sfreq` is the user's word on the rate. Stamps must be finite, and advance unless a rate is known."""
    origin_s, period_s, lateness_s, edges, bursts = lateness_and_pieces(
        stamps_s, sfreq or declared_hz, resolution_s
    )
    slope_s, levels_s, residuals_s = fit_lines(lateness_s, edges)
    period_s += slope_s
    warnings: list[str] = []
    rate_hz = sfreq or _choose_rate(1 / period_s, declared_hz, len(stamps_s), warnings)
    segments: list[Segment] = []
    gaps, stepped_back_s = [], []
    fillable = max(len(stamps_s), _MOST_FILLED_S * rate_hz)
    for (start, stop), level_s in zip(pairwise(edges), levels_s, strict=True):
        knots, wander_s = _wander(residuals_s[start:stop], period_s)
        times_s = origin_s + level_s + (start + knots) * period_s + wander_s
        position = restarts = 0
        if segments:
            last = segments[-1]
            missing = round((times_s[0] - last.knot_times_s[-1]) / period_s) - 1
            filled = missing if 0 < missing <= fillable else 0
            fillable -= filled
            position, restarts = last.end + filled, last.restarts + (missing * period_s < -_RESTART_S)
            if restarts == last.restarts and times_s[0] < last.knot_times_s[-1]:
                # Where two pieces overlap, the earlier one keeps the time.
                free_s = last.knot_times_s[-1] + period_s / 2
                knots = np.append(np.interp(free_s, times_s, knots), knots[times_s > free_s])
                times_s = np.append(free_s, times_s[times_s > free_s])
            if missing:
                gaps.append(Gap(last.end / rate_hz, filled / rate_hz))
            if missing < 0:
                stepped_back_s.append(last.end / rate_hz)
            elif missing > filled:
                warnings.append(
                    f"A pause of {missing * period_s:,.0f} s at {last.end / rate_hz:.1f} s was cut out."
                )
        segments.append(Segment(start, stop, position, knots, times_s, restarts))
    if lost := [gap for gap in gaps if gap.duration_s]:
        warnings.append(
            f"Samples are missing: {sum(gap.duration_s for gap in lost):.3f} s in {len(lost)} "
            f"gap{'s' * (len(lost) > 1)}, the first at {lost[0].onset_s:.1f} s. "
            "Gaps are bridged and marked as bad."
        )
    if stepped_back_s:
        warnings.append(
            f"The time stamps jump back at {stepped_back_s[0]:.1f} s, as when a sender restarts. "
            "The pieces are kept in the order recorded, with the break marked."
        )
    if bursts and (bursts.longest_s > SHORT_CHUNK_S or bursts.late_s > _HARMLESS_LATENESS_S):
        warnings.append(_burst_warning(bursts))
    jitter_s = bursts.jitter_s if bursts else float(residuals_s.std())
    clock = SampleClock(declared_hz, 1 / period_s, jitter_s, tuple(gaps))
    return Timeline(tuple(segments), float(rate_hz), clock, tuple(warnings))


def _burst_warning(bursts: Bursts) -> str:
    return (
        f"The EEG came in bursts of up to {bursts.longest_s * 1e3:.0f} ms, with stamps up to "
        f"{bursts.late_s * 1e3:.0f} ms late. Its times follow the earliest arrivals. They may be off by "
        f"{bursts.doubt_s * 1e3:.0f} ms, besides the link's fixed delay, and a loss of under "
        f"{bursts.least_loss_s * 1e3:.0f} ms may go unseen. Time events by a trigger or a photodiode."
    )


def _wander(residuals_s: np.ndarray, period_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Knots, and how far the clock is from the straight line at each.

    A crystal's rate follows its warmth over minutes. A sender paced by software wanders within seconds, but
    so does the delay of a steady one, so that is believed only where it is too large to be delay.
    """
    for block_s, fewest_blocks, least_s in _WANDER_SCALES:
        n_blocks = len(residuals_s) // max(16, round(block_s / period_s))
        if n_blocks < fewest_blocks:
            continue
        width = len(residuals_s) // n_blocks
        blocks_s = residuals_s[: n_blocks * width].reshape(n_blocks, width)
        reach_s = 6 * robust_deviation(residuals_s)
        levels_s = np.clip(blocks_s, -reach_s, reach_s).mean(axis=1)
        noise_s = robust_deviation(np.diff(levels_s, 2)) / np.sqrt(6)
        if robust_deviation(levels_s) > max(3 * noise_s, least_s):
            first_s, last_s = (3 * levels_s[0] - levels_s[1]) / 2, (3 * levels_s[-1] - levels_s[-2]) / 2
            knots = np.concatenate(([0], (np.arange(n_blocks) + 0.5) * width - 0.5, [len(residuals_s) - 1]))
            return knots, np.concatenate(([first_s], levels_s, [last_s]))
    return np.array([0.0, len(residuals_s) - 1]), np.zeros(2)


def _choose_rate(effective_hz: float, declared_hz: float | None, n_rows: int, warnings: list[str]) -> float:
    """The declared rate, so that runs from one amplifier share it, unless the stamps rule it out."""
    if declared_hz:
        error = abs(effective_hz / declared_hz - 1)
        error_s = error * n_rows / effective_hz
        if error <= _RATE_TOLERANCE or error_s < 0.05:
            if error > 5e-4 and error_s >= 0.05:
                warnings.append(
                    f"The EEG declares {declared_hz:g} Hz and is stamped at {effective_hz:.3f} Hz. "
                    "Events were placed by the stamps."
                )
            return declared_hz
        warnings.append(
            f"The EEG declares {declared_hz:g} Hz but is stamped at {effective_hz:.3f} Hz, which was used. "
            "Give --sfreq if the stamps are wrong."
        )
    common_hz = min(_COMMON_RATES_HZ, key=lambda rate_hz: abs(rate_hz - effective_hz))
    if abs(common_hz / effective_hz - 1) < 0.005:
        return common_hz
    tolerance = _RATE_TOLERANCE if effective_hz < 20 else 5e-4
    whole_hz = round(effective_hz)
    return whole_hz if abs(whole_hz / effective_hz - 1) < tolerance else round(effective_hz, 4)
