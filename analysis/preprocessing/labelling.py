"""Says which components are eyes, heart or muscle, by simple rules or with ICLabel."""

import re
import warnings
from typing import Final, NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

from drivelab.errors import VISUAL_CPP_REMEDY, InputError

from .blinks import FOREHEAD

UNLABELLED: Final = "unlabelled"
ARTIFACTS: Final = ("eye", "heart", "muscle", "line noise", "channel noise")

_TEMPLES: Final = (("F7", "F8"), ("AF7", "AF8"), ("F9", "F10"), ("FT9", "FT10"))
# They stand in on a cap without those.
_NEAR_TEMPLES: Final = (("F5", "F6"), ("FT7", "FT8"), ("FC5", "FC6"), ("F3", "F4"))
_HEART_R, _EOG_R, _FOREHEAD_R = 0.5, 0.6, 0.3
# Of a map's largest weight. An EOG also picks up the brain, so a component must be strongest at the front.
_FRONTAL_SHARE = 0.8
# The eyes lie outside the skull, so their field falls off faster than that of a source in the brain.
_MOST_ELSEWHERE = 0.3
# A map this steep needs only half of the correlation: the eyes may share the forehead among components.
_STEEP_ELSEWHERE = 0.12
# The product of the weights at the two temples.
_OPPOSITE = -0.45
_SLOW_BELOW_HZ, _SLOW_SHARE = 5.0, 0.6
_MUSCLE_BAND_HZ: Final = (7.0, 35.0)
_ICLABEL_CLASSES: Final = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
_ICLABEL_SURE = 0.8


class Label(NamedTuple):
    name: str
    evidence: str = ""
    remove: bool = False


def label_by_rules(
    data: NDArray[np.floating],
    activations: NDArray[np.floating],
    mixing: NDArray[np.float64],
    channels: tuple[str, ...],
    witnesses: dict[str, dict[str, NDArray[np.floating]]],
    spectra: tuple[NDArray[np.float64], NDArray[np.float64]],
) -> list[Label]:
    """`witnesses` holds the "eog" and the "ecg" channels by name, on the samples of the activations."""
    freqs, spectra_db = spectra
    band = (freqs >= _MUSCLE_BAND_HZ[0]) & (freqs <= _MUSCLE_BAND_HZ[1])
    power = 10 ** (spectra_db / 10)
    slow_shares = power[:, freqs < _SLOW_BELOW_HZ].sum(axis=1) / power.sum(axis=1)
    front = _Front.of(channels, data)
    labels = []
    for row, activation in enumerate(activations):
        ecg, ecg_r = _closest(activation, witnesses["ecg"])
        slope = np.polyfit(np.log2(freqs[band]), spectra_db[row, band], 1)[0] if band.sum() > 20 else 0.0
        if ecg_r >= _HEART_R:
            labels.append(Label("heart", f"r = {ecg_r:.2f} with {ecg}", remove=True))
        elif evidence := _eye_evidence(activation, mixing[:, row], slow_shares[row], front, witnesses["eog"]):
            labels.append(Label("eye", evidence, remove=True))
        elif slope > 0.5:
            labels.append(Label("muscle", f"power rises by {slope:.1f} dB an octave"))
        else:
            labels.append(Label(UNLABELLED))
    return labels


class _Front(NamedTuple):
    """The rows of the electrodes near the eyes, and of the others."""

    forehead: list[int]
    temples: list[list[int]]
    elsewhere: list[int]
    # The forehead less the rest of the cap, which is the same under every reference.
    brow: dict[str, NDArray[np.floating]]

    @classmethod
    def of(cls, channels: tuple[str, ...], data: NDArray[np.floating]) -> "_Front":
        forehead = [row for row, name in enumerate(channels) if name in FOREHEAD]
        outer, inner = (
            [[channels.index(name) for name in pair] for pair in pairs if set(pair) <= set(channels)]
            for pairs in (_TEMPLES, _NEAR_TEMPLES)
        )
        elsewhere = [
            row for row, name in enumerate(channels) if not re.fullmatch(r"(Fp|AFp?|F)(\d+|z)", name)
        ]
        rest = data[elsewhere].mean(axis=0) if elsewhere else 0.0
        brow = {"the forehead": data[forehead].mean(axis=0) - rest} if forehead else {}
        return cls(forehead, outer or inner, elsewhere, brow)


def _eye_evidence(
    activation: NDArray[np.floating],
    weights: NDArray[np.float64],
    slow_share: float,
    front: _Front,
    eogs: dict[str, NDArray[np.floating]],
) -> str:
    """Why a component is the eyes', or nothing. No rule asks for rare bursts: drowsy eyes are never still."""
    heights = weights - (np.median(weights[front.elsewhere]) if front.elsewhere else 0.0)
    heights = heights / max(np.abs(heights).max(), 1e-12)
    near = front.forehead + [row for pair in front.temples for row in pair]
    eog, eog_r = _closest(activation, eogs)
    frontal = bool(near) and np.abs(heights[near]).max() >= _FRONTAL_SHARE
    if eog_r >= _EOG_R and (frontal or not front.forehead):
        return f"r = {eog_r:.2f} with {eog}"
    spread = np.sqrt(np.mean(heights[front.elsewhere] ** 2)) if front.elsewhere else 0.0
    if not frontal or slow_share < _SLOW_SHARE or spread > _MOST_ELSEWHERE:
        return ""
    slow = f"{slow_share:.0%} of its power below {_SLOW_BELOW_HZ:g} Hz"
    if any(heights[left] * heights[right] < _OPPOSITE for left, right in front.temples):
        return f"sideways: opposite at the two temples, with {slow}"
    brow_r = _closest(activation, front.brow)[1]
    least_r = _FOREHEAD_R / 2 if spread <= _STEEP_ELSEWHERE else _FOREHEAD_R
    if brow_r >= least_r and np.abs(heights[front.forehead]).max() >= _FRONTAL_SHARE:
        return f"r = {brow_r:.2f} with the forehead and strongest there, with {slow}"
    return ""


def _closest(activation: NDArray[np.floating], signals: dict[str, NDArray[np.floating]]) -> tuple[str, float]:
    sizes = {
        name: abs(float(np.corrcoef(activation, signal)[0, 1]))
        for name, signal in signals.items()
        if signal.std() > 0
    }
    return max(sizes.items(), key=lambda item: item[1], default=("", 0.0))


def label_by_iclabel(
    activations: NDArray[np.floating], mixing: NDArray[np.float64], info: mne.Info, sfreq: float
) -> list[Label]:
    """The network of Pion-Tonachini, Kreutz-Delgado and Makeig (2019), on average-referenced maps."""
    try:
        import onnxruntime  # noqa: F401
        from mne_icalabel.iclabel import iclabel_label_components
    except ImportError as error:
        if "DLL load failed" in str(error):
            raise InputError(f"ICLabel cannot start: {error} {VISUAL_CPP_REMEDY}") from error
        raise InputError(
            '--labels iclabel needs an extra. In the clone: pip install ".[iclabel]". Or use --labels rules.'
        ) from error
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    if not (np.isfinite(places).all() and places.any(axis=1).all()):
        raise InputError("ICLabel needs the place of every electrode. Give --montage, or use --labels rules.")
    cap = mne.create_info(info["ch_names"], round(sfreq), "eeg")
    cap.set_montage(
        mne.channels.make_dig_montage(dict(zip(cap.ch_names, places, strict=True)), coord_frame="head")
    )
    # A trace of the mean stays in, or maps as many as the channels could no longer be told apart.
    maps = mixing - 0.999 * mixing.mean(axis=0)
    ica = mne.preprocessing.ICA(method="infomax", fit_params={"extended": True}, verbose="error")
    ica.ch_names, ica.n_components_, ica.current_fit = cap.ch_names, len(activations), "raw"
    ica.unmixing_matrix_, ica.pca_components_ = np.eye(len(activations)), np.linalg.pinv(maps)
    ica.pca_explained_variance_ = np.ones(len(activations))
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.filterwarnings("ignore", "The provided Raw instance")
        raw = mne.io.RawArray(maps @ activations, cap)
        chances = iclabel_label_components(raw, ica, inplace=False, backend="onnx")
    labels = []
    for row in chances:
        name, chance = _ICLABEL_CLASSES[row.argmax()], row.max()
        labels.append(Label(name, f"ICLabel: {chance:.0%}", name in ARTIFACTS and chance >= _ICLABEL_SURE))
    return labels
