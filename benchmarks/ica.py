"""Extended infomax beside MNE's faster solver for it, Picard, on a known mixture and on real EEG."""

import mne
import numpy as np
import picard  # noqa: F401  # Its import is in neither time.
from scipy.signal import lfilter

from benchmarks.figures import Figure, cpu_seconds_in_turns
from benchmarks.p300_sets import FOLDER
from drivelab.analysis.preprocessing import fit_ica

N_CHANNELS, SFREQ, DURATION_S = 30, 125.0, 600
# MNE's way to ask Picard for extended infomax, and our own tolerance, where MNE's is 1e-7.
_SAME_JOB = {"ortho": False, "extended": True, "tol": 1e-4}
_SEEDS = 2
_REAL = {
    "EEGLAB's sample data": "visual-attention/*.set",
    "PhysioNet's motor runs 3 and 7": "motor/S001R0[37].edf",
}


def measure() -> list[Figure]:
    data, mixing = _mixture()
    speed, maps = _beside_mne("a mixture", data, SFREQ)
    ours_r, mne_r = (_worst_match(mixing, its_maps) for its_maps in maps)
    figures = [
        speed,
        Figure("The worst match of a true map", ours_r, "r", f"MNE: {mne_r:.4f}", at_least=0.99),
    ]
    for name, pattern in _REAL.items():
        with mne.use_log_level("error"):
            runs = [
                mne.io.read_raw(path, preload=True).filter(1, 40) for path in sorted(FOLDER.glob(pattern))
            ]
        if runs:
            figures.append(
                _beside_mne(name, np.hstack([run.get_data() for run in runs]), runs[0].info["sfreq"])[0]
            )
    return figures


def _beside_mne(name: str, data: np.ndarray, sfreq: float) -> tuple[Figure, list[np.ndarray]]:
    """The ratio of the times over several seeds, since the seed decides how many steps a fit takes."""
    raw = mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"), verbose="error")
    seconds, maps = np.zeros(2), [np.empty(0)] * 2
    for seed in range(_SEEDS):

        def ours(seed: int = seed) -> None:
            maps[0] = fit_ica(data, seed=seed).mixing

        def theirs(seed: int = seed) -> None:
            peer = mne.preprocessing.ICA(len(data), method="picard", fit_params=_SAME_JOB, random_state=seed)
            maps[1] = peer.fit(raw).get_components()

        with mne.use_log_level("error"):
            seconds += cpu_seconds_in_turns(ours, theirs, repeats=1)
    ours_s, mne_s = seconds / _SEEDS
    what = f"ICA of {name}, {len(data)} channels × {data.shape[1] / sfreq / 60:.0f} min"
    peer = f"MNE with Picard: {mne_s:.1f} s, ours {ours_s:.1f} s"
    return Figure(what, mne_s / ours_s, "× MNE's speed", peer, at_least=2), maps


def _mixture() -> tuple[np.ndarray, np.ndarray]:
    """Coloured noises that wax and wane as rhythms do, and one hum."""
    rng, n_samples = np.random.default_rng(0), round(SFREQ * DURATION_S)
    noises, envelopes = rng.standard_normal((2, N_CHANNELS, n_samples))
    sources = lfilter([1], [1, -0.7], noises) * np.exp(0.4 * lfilter([0.2], [1, -0.98], envelopes))
    sources[0] = np.sin(2 * np.pi * 50 * np.arange(n_samples) / SFREQ)
    mixing = rng.standard_normal((N_CHANNELS, N_CHANNELS)) + 6 * np.eye(N_CHANNELS)
    return 1e-6 * mixing @ sources, mixing


def _worst_match(truth: np.ndarray, maps: np.ndarray) -> float:
    return float(np.abs(np.corrcoef(truth.T, maps.T)[:N_CHANNELS, N_CHANNELS:]).max(axis=1).min())
