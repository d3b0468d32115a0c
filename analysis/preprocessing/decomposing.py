"""Fits one decomposition to all the runs of a person."""

from collections.abc import Sequence

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from drivelab.analysis.report import scalp_positions
from drivelab.errors import InputError

from .blinks import FOREHEAD
from .closures import mark_closures
from .decomposition import Decomposition
from .infomax import fit_ica
from .labelling import label_by_iclabel, label_by_rules
from .settings import Preprocessing
from .sources import Source, channels_of_type

# Slow drifts spoil ICA, so it learns from a copy in this band. The weights then apply to any band.
FIT_BAND_HZ = (1.0, 40.0)
_FIT_RATE_HZ = 125.0
_FEWEST_CHANNELS, _SHORTEST_S = 2, 10.0
# Seconds in which most of the cap swings this many times more than usual teach it nothing that recurs.
_UNRULY_TIMES_USUAL = 5.0
_SAMPLES_PER_WEIGHT = 20


def decompose(
    sources: Sequence[Source], channels: Sequence[str], settings: Preprocessing
) -> tuple[Decomposition, list[str]]:
    """The decomposition, and warnings about it."""
    if len(channels) < _FEWEST_CHANNELS:
        raise InputError(f"ICA needs several channels, and has only {channels[0]}. Leave out --channels.")
    first = sources[0].recording
    shared = set.intersection(*(set(source.recording.raw.ch_names) for source in sources))
    others = {
        kind: [name for name in channels_of_type(first, kind) if name in shared] for kind in ("eog", "ecg")
    }
    names = [*channels, *others["eog"], *others["ecg"]]
    filtered, samples, sfreq = _training_samples(sources, names, len(channels))
    data, plain = samples[: len(channels)], filtered[: len(channels)]
    unmixing, mixing, converged = fit_ica(data, n_components=settings.n_components, seed=settings.seed)
    activations = unmixing.astype(np.float32) @ data
    plain_activations = unmixing.astype(np.float32) @ plain
    freqs, spectra_db = _spectra(plain_activations, sfreq)
    info = mne.pick_info(first.raw.info, [first.raw.ch_names.index(name) for name in channels])
    if settings.labels == "iclabel":
        labels = label_by_iclabel(plain_activations, mixing, info, sfreq)
    else:
        witnesses = {kind: {name: samples[names.index(name)] for name in its} for kind, its in others.items()}
        spectra = _spectra(activations, sfreq)
        labels = label_by_rules(data, activations, mixing, tuple(channels), witnesses, spectra)
    excluded = tuple(row for row, label in enumerate(labels) if label.remove)
    decomposition = Decomposition(
        channels=tuple(channels),
        positions=scalp_positions(info),
        unmixing=unmixing,
        mixing=mixing,
        variance_shares=plain_activations.var(axis=1, dtype=float) / plain.var(axis=1, dtype=float).mean(),
        freqs=freqs,
        spectra_db=spectra_db,
        labels=tuple(label.name for label in labels),
        evidence=tuple(label.evidence for label in labels),
        excluded=excluded if len(excluded) < len(labels) else (),
        method="infomax",
        labeller=settings.labels,
        subject=first.subject,
        synthetic=any(source.recording.synthetic for source in sources),
    )
    doubts = _doubts(len(unmixing), len(channels), data.shape[1], sfreq, converged)
    if not any(labels[row].name == "eye" for row in decomposition.excluded):
        blind = settings.labels == "rules" and not others["eog"] and not set(channels) & set(FOREHEAD)
        cause = " No channel is named as EOG or as a forehead electrode." if blind else ""
        doubts.append(
            f"ICA found no eye component, so any blinks are still in the EEG.{cause} Look at the components "
            "with 'drivelab analyze ica', and name those to remove with --exclude."
        )
    return decomposition, doubts


def _training_samples(
    sources: Sequence[Source], names: Sequence[str], n_eeg: int
) -> tuple[NDArray[np.float32], NDArray[np.float32], float]:
    """The ordinary seconds of all runs, end to end: as filtered, and with the closures marked."""
    slowest_hz = min(source.sfreq for source in sources)
    sfreq = slowest_hz / max(1, int(slowest_hz / _FIT_RATE_HZ + 0.01))
    high_hz = min(FIT_BAND_HZ[1], 0.4 * sfreq)
    signals = [source.filtered(names, FIT_BAND_HZ[0], high_hz, sfreq) for source in sources]
    samples, length = np.concatenate([one.usable for one in signals], axis=1), round(sfreq)
    if samples.shape[1] < _SHORTEST_S * sfreq:
        raise InputError(
            f"{sources[0].name} has {samples.shape[1] / sfreq:.1f} s of usable EEG, and ICA needs at least "
            f"{_SHORTEST_S:g} s (minutes, to be good). Give a longer recording or several runs."
        )
    seconds = samples[:, : samples.shape[1] // length * length].reshape(len(names), -1, length)
    swings = np.median(np.ptp(seconds[:n_eeg], axis=2), axis=0)
    ordinary = np.flatnonzero(np.repeat(swings <= _UNRULY_TIMES_USUAL * np.median(swings), length))
    samples = samples[:, ordinary]
    if not mark_closures(sources, signals, names, high_hz):
        return samples, samples, sfreq
    return samples, np.concatenate([one.usable for one in signals], axis=1)[:, ordinary], sfreq


def _spectra(
    activations: NDArray[np.float32], sfreq: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    freqs, density = signal.welch(activations * 1e6, sfreq, nperseg=2 * round(sfreq))
    band = (freqs >= 0.99 * FIT_BAND_HZ[0]) & (freqs <= 1.01 * min(FIT_BAND_HZ[1], 0.4 * sfreq))
    return freqs[band], 10 * np.log10(density[:, band].astype(float) + 1e-30)


def _doubts(n_components: int, n_channels: int, n_samples: int, sfreq: float, converged: bool) -> list[str]:
    doubts = []
    if not converged:
        doubts.append("ICA did not converge, so small components may differ with another --seed.")
    if n_channels < 8:
        doubts.append(f"With {n_channels} channels, ICA cannot keep artifacts and the brain well apart.")
    if n_samples < (wanted := _SAMPLES_PER_WEIGHT * n_components**2):
        doubts.append(
            f"ICA had {n_samples / sfreq:.0f} s of EEG, and {n_components} components want about "
            f"{wanted / sfreq:.0f} s. Add runs, or lower --n-components."
        )
    return doubts
