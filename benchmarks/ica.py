"""Extended infomax beside MNE's, on a mixture whose sources are known."""

import mne
import numpy as np
from scipy.signal import lfilter

from benchmarks.figures import Figure, best_seconds
from drivelab.analysis.preprocessing import fit_ica

N_CHANNELS, SFREQ, DURATION_S = 30, 125.0, 600


def measure() -> list[Figure]:
    data, mixing = _mixture()
    raw = mne.io.RawArray(data, mne.create_info(N_CHANNELS, SFREQ, "eeg"), verbose="error")
    peer = mne.preprocessing.ICA(
        N_CHANNELS, method="infomax", fit_params={"extended": True}, random_state=0, verbose="error"
    )
    found = []
    ours_s = best_seconds(lambda: found.append(fit_ica(data, sfreq=SFREQ)), repeats=2)
    mne_s = best_seconds(lambda: peer.fit(raw, verbose="error"), repeats=1)
    ours_r, mne_r = (_worst_match(mixing, maps) for maps in (found[0].mixing, peer.get_components()))
    return [
        Figure(
            "ICA of 30 channels × 10 min at 125 Hz",
            mne_s / ours_s,
            "× MNE's speed",
            f"MNE extended infomax: {mne_s:.1f} s, ours {ours_s:.1f} s",
            at_least=2,
        ),
        Figure("The worst match of a true map", ours_r, "r", f"MNE: {mne_r:.4f}", at_least=0.99),
    ]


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
