"""Counts the gaps and finds the bad channels of EEG while it is recorded, in memory that does not grow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Final

import numpy as np

from drivelab.eeg.quality import signal_quality
from drivelab.eeg.stamp_breaks import lateness_and_pieces
from drivelab.eeg.stamp_levels import fit_lines
from drivelab.eeg.streams import Channel

# Each channel is judged on the quietest of the first seconds of each period. By the median, a burst of blinks
# would fail a third of a real cap.
JUDGED_S, PERIOD_S = 5.0, 30.0
# A channel is bad if it failed this share of the judgements.
BAD_SHARE: Final = 0.25
# A gap is told from a late delivery by the stamps on both sides of it.
_STAMPS_S, _MARGIN_S = 60.0, 10.0
_SLOWEST_HZ = 10.0


@dataclass(frozen=True)
class Findings:
    gaps: int = 0
    missing_s: float = 0.0
    # How many were judged, and the commonest fault of each bad one.
    channels: int = 0
    bad_channels: dict[str, str] = field(default_factory=dict)


class Audit:
    def __init__(self, channels: Sequence[Channel], rate_hz: float, mains_hz: float | None) -> None:
        self._channels, self._rate_hz, self._mains_hz = channels, rate_hz, mains_hz
        self._received = self._judgements = self._judged_channels = 0
        self._samples: list[np.ndarray] = []
        self._faults: dict[str, Counter[str]] = {}
        self._stamps_s: list[np.ndarray] = []
        self._held = self._counted = 0
        self._gaps_s: list[float] = []

    def push(self, samples: np.ndarray, stamps_s: np.ndarray) -> None:
        if self._received >= self._judgements * PERIOD_S * self._rate_hz and self._rate_hz >= _SLOWEST_HZ:
            self._samples.append(np.array(samples))
            if sum(map(len, self._samples)) >= JUDGED_S * self._rate_hz:
                self._judge_channels()
        self._received += len(stamps_s)
        self._stamps_s.append(np.array(stamps_s, float))
        self._held += len(stamps_s)
        if self._held >= _STAMPS_S * self._rate_hz:
            self._count_gaps(round(_MARGIN_S * self._rate_hz))

    def finish(self, silent_s: float = 0.0) -> Findings:
        """`silent_s` is for how long nothing has come, if the amplifier is away at the end."""
        if not self._judgements and sum(map(len, self._samples)) >= self._rate_hz:
            self._judge_channels()
        if self._held > 1:
            self._count_gaps(0)
        gaps_s = self._gaps_s + [silent_s] * (silent_s > 0)
        bad = {
            label: faults.most_common(1)[0][0]
            for label, faults in self._faults.items()
            if faults.total() >= BAD_SHARE * self._judgements
        }
        return Findings(len(gaps_s), float(sum(gaps_s)), self._judged_channels, bad)

    def _judge_channels(self) -> None:
        judged = signal_quality(
            np.concatenate(self._samples), self._rate_hz, self._channels, self._mains_hz, 0
        )
        self._samples, self._judgements, self._judged_channels = [], self._judgements + 1, len(judged)
        for channel in judged:
            if channel.verdict != "good":
                self._faults.setdefault(channel.label, Counter())[channel.verdict] += 1

    def _count_gaps(self, margin: int) -> None:
        """The last `margin` stamps wait for those after them."""
        stamps_s = np.concatenate(self._stamps_s)
        stamps_s = stamps_s[np.isfinite(stamps_s)]
        if len(stamps_s) > 1:
            _, period_s, lateness_s, edges, _ = lateness_and_pieces(stamps_s, self._rate_hz)
            levels_s = fit_lines(lateness_s, edges)[1].tolist()
            for row, (before_s, after_s) in zip(edges[1:-1], pairwise(levels_s), strict=True):
                if self._counted <= row < len(stamps_s) - margin and abs(after_s - before_s) > period_s / 2:
                    self._gaps_s.append(max(after_s - before_s, 0.0))
        self._stamps_s = [stamps_s[len(stamps_s) - 2 * margin :]]
        self._held, self._counted = len(self._stamps_s[0]), margin
