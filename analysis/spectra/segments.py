"""The spectrum of each of Welch's segments, from which every other number is made."""

from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drivelab.analysis.preprocessing.epochs import TOO_LARGE
from drivelab.analysis.preprocessing.pipeline import Prepared
from drivelab.analysis.preprocessing.stretches import Stretches

TAPER: Final = "hamming"
_SAMPLES_AT_ONCE: Final = 2_000_000


@dataclass(frozen=True, eq=False)
class Segments:
    # One row for each segment: span, run, condition, start_s, kept, reason.
    log: pd.DataFrame
    freqs: NDArray[np.float64]
    # (kept segments, rows of the layout, freqs) in µV²/Hz.
    density: NDArray[np.float32]
    # (kept segments, electrodes), peak to peak about a straight line.
    ranges_uv: NDArray[np.float32]

    @property
    def kept(self) -> pd.DataFrame:
        return self.log[self.log["kept"]].reset_index(drop=True)

    def of(self, condition: str) -> NDArray[np.bool_]:
        return self.log["condition"].to_numpy()[self.log["kept"].to_numpy()] == condition


def welch_segments(prepared: Prepared, spans: pd.DataFrame, segment_s: float, highest_hz: float) -> Segments:
    """Segments that overlap by half, from the start of each unbroken piece of each span."""
    # A rate of 249.99 Hz must not move the line at 8 Hz into another band, so lines go by their number.
    freqs = np.arange(int(highest_hz * segment_s + 1e-9) + 1) / segment_s
    unmixing = None
    if prepared.decomposition is not None and prepared.layout.maps is not None:
        unmixing = prepared.decomposition.unmixing[prepared.decomposition.kept]
    rows = []
    densities = [np.empty((0, len(prepared.layout.names), len(freqs)), np.float32)]
    ranges = [np.empty((0, len(prepared.layout.electrodes)), np.float32)]
    for run, (data, sfreq, stretches) in enumerate(prepared.signals):
        length, starts = round(segment_s * sfreq), []
        for span in spans[spans["run"] == run].itertuples():
            own = _starts(
                round(span.start_s * sfreq), round((span.stop_s - span.start_s) * sfreq), length, stretches
            )
            rows += [(span.Index, run, span.condition, start / sfreq) for start in own]
            starts += own
        step = max(1, _SAMPLES_AT_ONCE // (length * len(data)))
        for first in range(0, len(starts), step):
            cut = sliding_window_view(data, length, axis=1)[:, starts[first : first + step]].swapaxes(0, 1)
            cut_uv = 1e6 * (cut - cut.mean(axis=2, keepdims=True, dtype=float)).astype(np.float32)
            ramp = np.linspace(-1, 1, length, dtype=np.float32)
            ranges.append(np.ptp(cut_uv - (cut_uv @ ramp / (ramp @ ramp))[..., None] * ramp, axis=2))
            rows_uv = cut_uv if unmixing is None else unmixing @ cut_uv
            density = scipy.signal.periodogram(rows_uv, sfreq, TAPER, detrend=False)[1]
            densities.append(density[..., : len(freqs)].astype(np.float32))
    ranges_uv = np.concatenate(ranges)
    kept = ranges_uv.max(axis=1) <= (prepared.reject_uv or np.inf)
    log = pd.DataFrame(rows, columns=["span", "run", "condition", "start_s"])
    log = log.assign(kept=kept, reason=np.where(kept, "", TOO_LARGE))
    return Segments(log, freqs, np.concatenate(densities)[kept], ranges_uv[kept])


def _starts(start: int, count: int, length: int, stretches: Stretches) -> list[int]:
    pieces = stretches.clip(start, start + count)
    pieces = pieces[pieces[:, 1] - pieces[:, 0] >= length]
    return [first for low, high in pieces for first in range(low, high - length + 1, length - length // 2)]
