"""Finds blinks and long closures of the eyes, in a recording as it was read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage, signal

from drivelab.eeg.recording import Recording

from .sources import channel_samples, channels_of_type
from .stretches import good_stretches, inside, stretches_of

FOREHEAD: Final = ("Fp1", "Fpz", "Fp2", "AFp1", "AFp2", "AF7", "AF8", "AF3", "AF4", "AFz")
CLOSURE_S: Final = 0.5
# The forehead is measured against these, which hardly see the eyes, so the file's reference cancels.
_FAR: Final = ("C3", "C4", "Cz", "TP9", "TP10", "T7", "T8", "P3", "P4", "Pz", "P7", "P8", "O1", "O2", "Oz")
_RATE_HZ, _SMOOTHING_S = 60.0, 0.02
# A running median this long stays at the level of open eyes through a closure of a few seconds.
_LEVEL_S = 10.0
# Blinks are measured from a shorter one, which follows glances and drifts too.
_LOCAL_LEVEL_S = 1.5
_LEAST_UV, _MOST_UV, _TIMES_NOISE = 50.0, 2000.0, 4.5
# Enough for a closure, and for a wave that is higher than the brain makes them.
_FEWER_TIMES_NOISE, _SURE_UV = 3.0, 120.0
_SHORTEST_S, _EDGE_S = 0.06, 0.2
# Glances up and down have the same shapes, and are smaller. These are shares of the usual blink.
_LEAST_BLINK, _LEAST_CLOSURE = 0.25, 0.5


@dataclass(frozen=True, eq=False)
class Blinks:
    # The EOG channel, or the forehead channels, in which they were found.
    channels: tuple[str, ...]
    # In time order: `onset_s` and `duration_s` at half of the height, `amplitude_uv`, and `closure` for
    # those of half a second or more.
    table: pd.DataFrame
    # What they were found in, with blinks upwards, from the first sample on. NaN where it is unusable.
    trace_uv: NDArray[np.float64]
    sfreq: float

    @property
    def watched_s(self) -> float:
        return float(np.isfinite(self.trace_uv).sum() / self.sfreq)


class _Lead(NamedTuple):
    channels: tuple[str, ...]
    trace_uv: NDArray[np.float64]
    # How much a blink counts here, upwards and downwards, when the leads are compared.
    trust: tuple[float, float]


def find_blinks(recording: Recording) -> Blinks | None:
    """The blinks in the lead that shows them best. None without a working EOG or forehead channel."""
    step = max(1, int(recording.raw.info["sfreq"] / _RATE_HZ))
    sfreq = float(recording.raw.info["sfreq"]) / step
    best, best_score = None, -1.0
    for channels, trace_uv, trusts in _leads(recording, step):
        for upright_uv, trust in zip((trace_uv, -trace_uv), trusts, strict=True):
            table, noise_uv = _blinks_in(upright_uv, sfreq)
            # A closure counts for less, since a glance aside and back looks like one in a horizontal EOG.
            weights = np.where(table["closure"], 0.2, 1.0)
            score = trust * float(table["amplitude_uv"].to_numpy() @ weights) / max(noise_uv, 1.0)
            if score > best_score:
                best, best_score = Blinks(channels, table, upright_uv, sfreq), score
    return best


def _leads(recording: Recording, step: int) -> Iterator[_Lead]:
    eeg = channels_of_type(recording, "eeg")
    names = [name for name in FOREHEAD if name in eeg and name not in recording.raw.info["bads"]]
    forehead = _working(recording, names, step)
    # A channel of zeros is the reference itself, and the others then carry its blinks upside down.
    zeros = [] if forehead else [name for name in names if not channel_samples(recording, name).any()]
    forehead |= {name: _levelled(recording, name, step) for name in zeros}
    if forehead:
        far = _working(recording, [name for name in _FAR if name in eeg], step)
        trace_uv = np.median(list(forehead.values()), axis=0)
        if far:
            trace_uv -= np.median(list(far.values()), axis=0)
        if np.nan_to_num(trace_uv).any():
            # Blinks are positive at the forehead, but a few amplifiers turn every channel over.
            yield _Lead(tuple(forehead), trace_uv, (1.0, 0.4))
    for eog in channels_of_type(recording, "eog"):
        for name, trace_uv in _working(recording, [eog], step).items():
            yield _Lead((name,), trace_uv, (0.5, 0.5))


def _working(recording: Recording, names: Sequence[str], step: int) -> dict[str, NDArray[np.float64]]:
    """The traces of the first three channels that work, less any that is far noisier than the others."""
    traces: dict[str, NDArray[np.float64]] = {}
    for name in names:
        if len(traces) < 3 and name not in recording.raw.info["bads"]:
            trace_uv = _levelled(recording, name, step)
            if np.isfinite(trace_uv).any() and np.nanmax(np.abs(trace_uv)) > 1e-3:
                traces[name] = trace_uv
    noises_uv = {name: _noise_uv(trace_uv) for name, trace_uv in traces.items()}
    most_uv = max(_LEAST_UV / 2, 3 * min(noises_uv.values(), default=0.0))
    return {name: trace_uv for name, trace_uv in traces.items() if noises_uv[name] <= most_uv}


def _levelled(recording: Recording, name: str, step: int) -> NDArray[np.float64]:
    """Every `step`-th sample of a channel in µV, smoothed, less its running median.

    A high-pass filter would make a long closure sag, and put a trough on each side of a blink.
    """
    samples = channel_samples(recording, name)
    stretches = good_stretches(recording.raw, [name])
    usable = inside(stretches, len(samples)) & np.isfinite(samples)
    sfreq = recording.raw.info["sfreq"] / step
    trace_uv = np.full(-(-len(samples) // step), np.nan)
    for start, stop in stretches_of(usable, stretches[:, 0].tolist()):
        if stop - start < sfreq * step:
            continue
        first = -(-start // step)
        part = signal.resample_poly(samples[first * step : stop], 1, step, padtype="edge")
        part = 1e6 * ndimage.gaussian_filter1d(part, _SMOOTHING_S * sfreq)
        places, sparse = np.arange(len(part)), slice(None, None, max(1, round(sfreq / 10)))
        level = ndimage.median_filter(part[sparse], min(round(10 * _LEVEL_S) + 1, len(part[sparse])))
        trace_uv[first : first + len(part)] = part - np.interp(places, places[sparse], level)
    return trace_uv


def _noise_uv(trace_uv: NDArray[np.float64]) -> float:
    """The spread of the background, from its lower half, which frequent blinks leave nearly alone."""
    low, middle = np.quantile(trace_uv[np.isfinite(trace_uv)], [0.1, 0.4])
    return float(middle - low)


def _blinks_in(trace_uv: NDArray[np.float64], sfreq: float) -> tuple[pd.DataFrame, float]:
    """The table, and the noise that its blinks stand out from."""
    local_uv = trace_uv - ndimage.median_filter(np.nan_to_num(trace_uv), round(_LOCAL_LEVEL_S * sfreq) | 1)
    noise_uv = _noise_uv(local_uv)
    slow = _waves(trace_uv, sfreq, max(_LEAST_UV, _FEWER_TIMES_NOISE * _noise_uv(trace_uv)))
    least_uv = max(_LEAST_UV, _FEWER_TIMES_NOISE * noise_uv, min(_SURE_UV, _TIMES_NOISE * noise_uv))
    quick = _waves(local_uv, sfreq, least_uv)
    usual_uv = quick["amplitude_uv"].median() if len(quick) else 0.0
    closures = slow[slow["closure"] & (slow["amplitude_uv"] >= _LEAST_CLOSURE * usual_uv)]
    # The end of the last closure that began before each blink was over.
    ends_s = np.append(-np.inf, closures["onset_s"] + closures["duration_s"])
    ends_s = ends_s[np.searchsorted(closures["onset_s"], quick["onset_s"] + quick["duration_s"])]
    blinks = quick[(quick["onset_s"] > ends_s) & (quick["amplitude_uv"] >= _LEAST_BLINK * usual_uv)]
    return pd.concat([blinks, closures]).sort_values("onset_s", ignore_index=True), noise_uv


def _waves(trace_uv: NDArray[np.float64], sfreq: float, least_uv: float) -> pd.DataFrame:
    """The waves that rise steeply by `least_uv` or more, and fall again."""
    level_uv = np.nan_to_num(trace_uv)
    reach, edge = round(_LEVEL_S * sfreq / 2), round(_EDGE_S * sfreq)
    peaks, _ = signal.find_peaks(level_uv, height=least_uv, prominence=least_uv, wlen=2 * reach)
    rows: list[tuple[float, float, float]] = []
    taken = np.zeros(len(level_uv), dtype=bool)
    for peak in peaks[np.argsort(-level_uv[peaks])]:
        height_uv = level_uv[peak]
        before = np.flatnonzero(level_uv[max(0, peak - reach) : peak][::-1] < height_uv / 2)
        after = np.flatnonzero(level_uv[peak : peak + reach] < height_uv / 2)
        if not len(before) or not len(after) or height_uv > _MOST_UV:
            continue
        start, stop = peak - before[0], peak + after[0]
        rise_uv = np.ptp(trace_uv[max(0, start - edge) : start + edge])
        fall_uv = np.ptp(trace_uv[max(0, stop - edge) : stop + edge])
        if taken[start:stop].any() or not (rise_uv >= height_uv / 2 and fall_uv >= height_uv / 4):
            continue
        taken[start:stop] = True
        # Where the trace crosses half of the height, between two samples.
        up, down = (k - 1 + _crossing(level_uv[k - 1 : k + 1], height_uv / 2) for k in (start, stop))
        if down - up >= _SHORTEST_S * sfreq:
            rows.append((up / sfreq, (down - up) / sfreq, height_uv))
    table = pd.DataFrame(sorted(rows), columns=["onset_s", "duration_s", "amplitude_uv"], dtype=float)
    return table.assign(closure=table["duration_s"] >= CLOSURE_S)


def _crossing(pair: NDArray[np.float64], level: float) -> float:
    return float((level - pair[0]) / (pair[1] - pair[0]))
