"""Finds the channels and the moments that no analysis can use."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .stretches import Stretches, inside, stretches_of

_BLOCK_S = 1.0
_FLAT_V = 1e-9
# A jump is wild if it passes both: no blink or twitch comes near them.
_WILD_V, _WILD_TIMES_USUAL = 2e-3, 30.0
# A channel that fails for more of the time than this is given up, so that the time can be kept.
_MOST_FAILING_SHARE = 0.2
_NOISY_TIMES_USUAL = 5.0
# On a cap this dense, neighbours agree, and a channel that agrees with none has lost contact.
_DENSE_CAP, _USUAL_AGREEMENT, _LEAST_AGREEMENT = 16, 0.8, 0.4
_MOST_BLOCKS = 200
# Mains hum is filtered out later, so it is no reason to give a channel up.
_JUDGED_BELOW_HZ = 40.0


@dataclass(frozen=True)
class Screening:
    # The row of each bad channel, with the reason in words.
    bad_channels: dict[int, str]
    # The stretches that were given, less the seconds in which a good channel is NaN, flat or wild.
    stretches: Stretches


def screen(
    data: NDArray[np.floating],
    sfreq: float,
    stretches: Stretches,
    *,
    known_bad: dict[int, str] | None = None,
    find_noisy: bool = True,
) -> Screening:
    """Judge unfiltered EEG, (channels, samples) in volts, second by second. It never sees an event."""
    bad = dict(known_bad or {})
    if not len(stretches):
        return Screening(bad, stretches)
    blocks = _blocks(stretches, max(4, round(_BLOCK_S * sfreq)))
    with np.errstate(invalid="ignore"):
        ranges = np.column_stack([np.ptp(data[:, start:stop], axis=1) for start, stop in blocks])
    failures = _failures(ranges, long_enough=blocks[:, 1] - blocks[:, 0] >= 4)
    failing = np.logical_or.reduce(list(failures.values()))
    for row in np.flatnonzero(failing.mean(axis=1) > _MOST_FAILING_SHARE):
        bad.setdefault(int(row), max(failures, key=lambda reason: failures[reason][row].sum()))
    good = np.setdiff1d(np.arange(len(data)), list(bad))
    if find_noisy:
        bad |= _outliers(data, good, blocks[~failing[good].any(axis=0)], sfreq)
        good = np.setdiff1d(good, list(bad))
    usable = inside(blocks[~failing[good].any(axis=0)], data.shape[1])
    return Screening(dict(sorted(bad.items())), stretches_of(usable, stretches[:, 0].tolist()))


def _blocks(stretches: Stretches, length: int) -> Stretches:
    edges = [np.linspace(a, b, max(1, (b - a) // length) + 1).astype(np.int64) for a, b in stretches]
    return np.concatenate([np.column_stack([edge[:-1], edge[1:]]) for edge in edges])


def _failures(ranges: NDArray[np.floating], long_enough: NDArray[np.bool_]) -> dict[str, NDArray[np.bool_]]:
    """For each way to fail, the (channels, blocks) that do."""
    missing = ~np.isfinite(ranges)
    flat = (ranges < _FLAT_V) & long_enough
    alive = ranges[~missing & ~flat]
    usual_v = float(np.median(alive)) if alive.size else 0.0
    if flat.mean(axis=1).min() > _MOST_FAILING_SHARE:
        # Every channel rests for long, as in a calibration signal. Only those that never move are dead.
        flat &= flat[:, long_enough].all(axis=1, keepdims=True)
    wild = ~missing & (ranges > max(_WILD_V, _WILD_TIMES_USUAL * usual_v))
    return {"not a number": missing, "flat or railed": flat, "jumps of millivolts": wild}


def _outliers(
    data: NDArray[np.floating], rows: NDArray[np.int64], blocks: Stretches, sfreq: float
) -> dict[int, str]:
    """Channels unlike the others for most of the time. Medians keep blinks from counting."""
    blocks = blocks[blocks[:, 1] - blocks[:, 0] >= 4]
    if len(rows) < 4 or not len(blocks):
        return {}
    spreads, agreements = [], []
    for start, stop in blocks[:: -(-len(blocks) // _MOST_BLOCKS)]:
        block = data[rows, start:stop].astype(np.float64)
        ramp = np.linspace(-1, 1, stop - start)
        block -= block.mean(axis=1, keepdims=True) + np.outer(block @ ramp / (ramp @ ramp), ramp)
        spectra = np.fft.rfft(block * np.hanning(len(ramp)))
        block = np.fft.irfft(spectra * (np.fft.rfftfreq(len(ramp), 1 / sfreq) <= _JUDGED_BELOW_HZ), len(ramp))
        spreads.append(block.std(axis=1))
        block /= np.maximum(np.linalg.norm(block, axis=1, keepdims=True), 1e-30)
        agreements.append(np.abs(block @ block.T - np.eye(len(rows))).max(axis=1))
    spread, agreement = np.median(spreads, axis=0), np.median(agreements, axis=0)
    found: dict[int, str] = {}
    if len(rows) >= _DENSE_CAP and np.median(agreement) > _USUAL_AGREEMENT:
        found |= {int(row): "unlike every other channel" for row in rows[agreement < _LEAST_AGREEMENT]}
    if np.median(spread) > _FLAT_V:
        found |= {int(row): "noisy" for row in rows[spread > _NOISY_TIMES_USUAL * np.median(spread)]}
    return found
