"""Blinks, closures and glances of a known size, added to a recording."""

from dataclasses import replace

import mne
import numpy as np
from scipy import ndimage

# In MNE's head coordinates.
EYES_M = np.array([[-0.032, 0.075, 0.0], [0.032, 0.075, 0.0]])


def scalp_map(raw, spread_m=0.05, sideways=False):
    """Largest at the electrode nearest to the eyes. The first EOG lies under an eye, the second beside."""
    places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    distances = np.linalg.norm(places[:, None] - EYES_M, axis=2)
    heights = np.exp(-distances / spread_m) @ [1, -1 if sideways else 1]
    eeg, eog = mne.pick_types(raw.info, eeg=True), mne.pick_types(raw.info, eog=True)
    gains = np.zeros(len(places))
    gains[eeg] = heights[eeg] / np.abs(heights[eeg]).max()
    gains[eog] = ((0.2, 1.5) if sideways else (-0.5, 0.2))[: len(eog)]
    return gains


def course(raw, onsets_s, duration_s, height_uv, seed=0):
    """Waves that last `duration_s` at half of their height, and differ a little in size."""
    rng, wave = np.random.default_rng(seed), np.zeros(raw.n_times)
    for onset_s in onsets_s:
        phase = (raw.times - onset_s) / duration_s
        shape = (phase >= 0) & (phase < 1)
        if duration_s < 0.5:
            shape = np.interp(phase, [-0.3, 0.3, 1.7], [0, 1, 0])
        wave += shape * height_uv * 1e-6 * rng.uniform(0.8, 1.2)
    return ndimage.gaussian_filter1d(wave, (0.01 if duration_s < 0.5 else 0.05) * raw.info["sfreq"])


def spread_onsets(raw, per_minute, duration_s, seed=0):
    slot_s = 60 / per_minute
    slots_s = np.arange(1, raw.times[-1] - slot_s - 1, slot_s)
    return slots_s + np.random.default_rng(seed).uniform(0, slot_s - 2 * duration_s - 0.2, len(slots_s))


def with_eyes(recording, onsets_s, duration_s=0.2, height_uv=200, **shape):
    raw = recording.raw.copy().load_data(verbose="error")
    raw._data += np.outer(scalp_map(raw, **shape), course(raw, onsets_s, duration_s, height_uv))
    return replace(recording, raw=raw)


def without_eog(recording):
    return replace(recording, raw=recording.raw.copy().pick("eeg"))


def left_of(decomposition, raw, **shape):
    """The share of an added wave's height that cleaning leaves, at the electrode where most is left."""
    gains = scalp_map(raw, **shape)[[raw.ch_names.index(name) for name in decomposition.channels]]
    return np.abs(decomposition.clean(gains[:, None])).max()
