"""Power and inter-trial coherence, beside MNE's `tfr_array_morlet` and a tuned script of SciPy's FFTs."""

import tracemalloc

import numpy as np
from mne.time_frequency import morlet, tfr_array_morlet
from scipy import fft

from benchmarks.figures import Figure, cpu_seconds_in_turns
from drivelab.analysis import time_frequency

SFREQ, DECIM = 250.0, 4
FREQS = np.linspace(3, 42, 40)


def measure() -> list[Figure]:
    data = 1e-5 * np.random.default_rng(0).standard_normal((200, 30, 750))
    results = {}

    def ours() -> None:
        results["ours"] = time_frequency(data, SFREQ, FREQS, FREQS / 2, DECIM)

    def theirs() -> None:
        options = {"zero_mean": True, "decim": DECIM, "output": "avg_power_itc", "verbose": "error"}
        results["mne"] = tfr_array_morlet(data, SFREQ, FREQS, FREQS / 2, **options)

    def scripted() -> None:
        results["scipy"] = _with_scipy(data)

    ours_s, mne_s, scipy_s = cpu_seconds_in_turns(ours, theirs, scripted, repeats=2)
    np.testing.assert_allclose(results["scipy"].real, results["mne"].real, rtol=1e-4)
    np.testing.assert_allclose(results["scipy"].imag, results["mne"].imag, atol=1e-4)
    power_error = np.abs(results["ours"].power / results["mne"].real - 1).max()
    itc_error = np.abs(results["ours"].itc - results["mne"].imag).max()
    few_mb, many_mb = (_peak_mb(data.reshape(-1, 3, 750)[:count]) for count in (500, 2000))
    return [
        Figure(
            "time_frequency, 200 trials × 30 channels × 750 samples, 40 frequencies, decim 4",
            min(scipy_s, mne_s) / ours_s,
            "× the fastest peer",
            f"Tuned SciPy: {scipy_s:.2f} s; MNE tfr_array_morlet: {mne_s:.2f} s; ours {ours_s:.2f} s",
            at_least=8,
        ),
        Figure("Largest relative error of power against MNE", power_error, "", at_most=1e-4),
        Figure("Largest error of ITC against MNE", itc_error, "", at_most=1e-4),
        Figure(
            "Peak memory with four times the trials", many_mb / few_mb, "×", f"{many_mb:.1f} MB", at_most=1.1
        ),
    ]


def _with_scipy(data: np.ndarray) -> np.ndarray:
    """Power + i·ITC, as MNE returns them. Folding a spectrum makes its inverse hold only the kept times."""
    wavelets, n_samples = morlet(SFREQ, FREQS, FREQS / 2, zero_mean=True), data.shape[-1]
    length = DECIM * fft.next_fast_len(-(-(n_samples + max(map(len, wavelets)) // 2) // DECIM))
    centred = [np.roll(np.pad(one, (0, length - len(one))), -(len(one) // 2)) for one in wavelets]
    kernels = (fft.fft(centred) / DECIM).astype(np.complex64)
    result = np.empty((data.shape[1], len(FREQS), -(-n_samples // DECIM)), dtype=complex)
    for channel, rows in enumerate(result):
        spectra = fft.fft(data[:, channel].astype(np.float32), length)
        for kernel, row in zip(kernels, rows, strict=True):
            waves = fft.ifft((spectra * kernel).reshape(len(data), DECIM, -1).sum(axis=1))[:, : len(row)]
            sizes = np.abs(waves)
            row[:] = np.square(sizes).mean(axis=0) + 1j * np.abs((waves * (1 / sizes)).mean(axis=0))
    return result


def _peak_mb(data: np.ndarray) -> float:
    tracemalloc.start()
    time_frequency(data, SFREQ, FREQS, FREQS / 2, DECIM)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
