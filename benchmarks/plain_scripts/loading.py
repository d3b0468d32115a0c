"""The EEG, the markers and the car of a run's XDF file."""

import mne
import numpy as np
import pyxdf

DEVIATIONS = ("deviation/left", "deviation/right")


def load(path: str) -> tuple[mne.io.BaseRaw, np.ndarray, np.ndarray]:
    """The EEG with the markers as annotations, and the car's times and lateral positions."""
    mne.set_log_level("error")
    streams, _ = pyxdf.load_xdf(
        path, select_streams=[{"type": "EEG"}, {"name": "drivelab-markers"}, {"name": "drivelab-vehicle"}]
    )
    by_type = {stream["info"]["type"][0]: stream for stream in streams}
    eeg, markers, car = by_type["EEG"], by_type["Markers"], by_type["Vehicle"]
    channels = eeg["info"]["desc"][0]["channels"][0]["channel"]
    rows = [row for row, channel in enumerate(channels) if channel["type"][0] == "EEG"]
    names = [channels[row]["label"][0] for row in rows]
    info = mne.create_info(names, float(eeg["info"]["nominal_srate"][0]), "eeg")
    raw = mne.io.RawArray(eeg["time_series"].T[rows] * np.float64(1e-6), info)
    raw.set_montage("standard_1020", on_missing="ignore")
    start_s = eeg["time_stamps"][0]
    texts = [sample[0] for sample in markers["time_series"]]
    raw.set_annotations(mne.Annotations(markers["time_stamps"] - start_s, 0, texts))
    return raw, car["time_stamps"] - start_s, car["time_series"][:, 2]


def deviations(raw: mne.io.BaseRaw, lowpass_hz: float, tmin_s: float, tmax_s: float) -> mne.Epochs:
    raw.filter(0.1, lowpass_hz)
    events, codes = mne.events_from_annotations(raw, {name: code for code, name in enumerate(DEVIATIONS, 1)})
    decim = int(raw.info["sfreq"] // 250)
    return mne.Epochs(
        raw, events, codes, tmin_s, tmax_s, None, decim=decim, reject={"eeg": 5e-4}, preload=True
    )
