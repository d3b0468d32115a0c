"""Says which components are eyes, heart or muscle, by simple rules or with ICLabel."""

import warnings
from typing import Final, NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import stats

from drivelab.errors import VISUAL_CPP_REMEDY, InputError

UNLABELLED: Final = "unlabelled"
ARTIFACTS: Final = ("eye", "heart", "muscle", "line noise", "channel noise")

FOREHEAD: Final = ("Fp1", "Fpz", "Fp2", "AF7", "AF8", "AFp1", "AFp2")
_TEMPLES: Final = (("F7", "F8"), ("AF7", "AF8"), ("F9", "F10"))
_EYE_R, _HEART_R, _BLINK_KURTOSIS = 0.6, 0.5, 10.0
# An EOG electrode also picks up the brain, so a component must be strongest at the front as well.
_FRONTAL_SHARE = 0.8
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
    forehead = [row for row, name in enumerate(channels) if name in FOREHEAD]
    temples = [[channels.index(name) for name in pair] for pair in _TEMPLES if set(pair) <= set(channels)]
    front = forehead + [row for pair in temples for row in pair]
    heights = np.abs(mixing) / np.abs(mixing).max(axis=0)
    frontal = heights[front].max(axis=0) >= _FRONTAL_SHARE if forehead else np.ones(mixing.shape[1], bool)
    brow = {"the forehead": data[forehead].mean(axis=0)} if forehead else {}
    freqs, spectra_db = spectra
    band = (freqs >= _MUSCLE_BAND_HZ[0]) & (freqs <= _MUSCLE_BAND_HZ[1])
    labels = []
    for row, activation in enumerate(activations):
        eog, eog_r = _closest(activation, witnesses["eog"])
        ecg, ecg_r = _closest(activation, witnesses["ecg"])
        brow_r, kurtosis = _closest(activation, brow)[1], float(stats.kurtosis(activation))
        slope = np.polyfit(np.log2(freqs[band]), spectra_db[row, band], 1)[0] if band.sum() > 20 else 0.0
        if ecg_r >= _HEART_R:
            labels.append(Label("heart", f"r = {ecg_r:.2f} with {ecg}", remove=True))
        elif frontal[row] and eog_r >= _EYE_R:
            labels.append(Label("eye", f"r = {eog_r:.2f} with {eog}", remove=True))
        elif frontal[row] and brow_r >= _EYE_R / 2 and kurtosis >= _BLINK_KURTOSIS:
            evidence = f"r = {brow_r:.2f} with the forehead, in bursts (kurtosis {kurtosis:.0f})"
            labels.append(Label("eye", evidence, remove=True))
        elif frontal[row] and any(_is_sideways(mixing[:, row], pair) for pair in temples) and slope < -2:
            labels.append(Label("eye", "opposite at the two temples, and slow", remove=False))
        elif slope > 0.5:
            labels.append(Label("muscle", f"power rises by {slope:.1f} dB an octave"))
        else:
            labels.append(Label(UNLABELLED))
    return labels


def _is_sideways(heights: NDArray[np.float64], pair: list[int]) -> bool:
    left, right = heights[pair] / np.abs(heights).max()
    return bool(left * right < -0.5)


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
