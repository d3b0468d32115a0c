"""A trigger channel that was sampled like a voltage: noise, perhaps with square pulses in it."""

import numpy as np

# Pulses are of one height unless they differ by more than this share.
_SAME_HEIGHT = 0.15


def holds_whole_numbers(samples: np.ndarray) -> bool:
    """Whether rounding gives codes: exactly, or through noise that is small beside a step of one."""
    rounded = np.rint(samples)
    off = np.abs(samples - rounded)
    if _dips_from_a_voltage(samples, rounded):
        return False
    if np.mean(off > 0.05) <= 0.01:
        return bool(np.ptp(rounded) > 0 or np.ptp(samples) == 0 or not analog_pulses(samples))
    return bool(off.max() < 0.4 and np.ptp(rounded) > 0)


def _dips_from_a_voltage(samples: np.ndarray, rounded: np.ndarray) -> bool:
    """A noisy line that rests at 5 V sends a trigger by going to zero. Its return is no code 5."""
    if not 0.75 < np.mean(rounded != 0) < 1 or np.mean(np.diff(samples) != 0) < 0.5:
        return False
    return len(np.unique(rounded)) == 2


def is_analog(line: np.ndarray) -> bool:
    """Whether whole numbers are a converter's counts. Codes stay for a while, and counts wander."""
    steps = np.diff(line)
    steps = steps[steps != 0]
    if len(steps) < 50:
        return False
    share = len(steps) / len(line)
    levels, counts = np.unique(line, return_counts=True)
    rests_at_an_end = counts.argmax() in (0, len(levels) - 1) and counts.max() > len(line) / 2
    if rests_at_an_end:
        return share > 0.3
    creeps = min(np.mean(steps == 1), np.mean(steps == -1)) > 0.35
    return bool(share > 0.1 or (creeps and (len(levels) > 16 or share > 0.02)))


def analog_pulses(samples: np.ndarray) -> list[tuple[int, int]]:
    """The sample of each square pulse and the rank of its height. None if the signal is anything else."""
    signal = samples - np.median(samples)
    if -signal.min() > signal.max():
        signal = -signal
    noise = 1.48 * np.median(np.abs(signal))
    # The ringing beside a filtered pulse stays under a fifth of it.
    threshold = max(5 * noise, 0.2 * signal.max())
    edges = np.flatnonzero(np.diff(signal > threshold, prepend=False, append=False)).reshape(-1, 2)
    onsets, heights, others = [], [], 0
    for start, stop in edges.tolist():
        pulse = signal[start:stop]
        height = np.median(pulse[pulse > pulse.max() / 2])
        if height < 8 * noise or start == 0:
            continue
        onset = start + int(np.argmax(pulse > height / 2))
        is_steep = signal[max(onset - 3, 0)] < 0.25 * height < signal[onset : onset + 3].max() / 3
        on_top = np.abs(pulse - height) < 3 * noise + _SAME_HEIGHT * height
        if is_steep and on_top.sum() >= max(2, len(pulse) / 2):
            onsets.append(onset)
            heights.append(height)
        else:
            others += 1
    if not onsets or others > len(onsets) / 4:
        return []
    ordered = np.sort(heights)
    next_heights = ordered[1:][np.diff(ordered) > 2 * noise + _SAME_HEIGHT * ordered[:-1]]
    return list(zip(onsets, (np.searchsorted(next_heights, heights, "right") + 1).tolist(), strict=True))
