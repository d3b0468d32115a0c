import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import drivelab
from drivelab import Recording
from drivelab.analysis import analyze_erp
from drivelab.analysis.preprocessing import Preprocessing, band_pass
from drivelab.analysis.preprocessing.account import preprocessing_methods
from drivelab.analysis.preprocessing.pipeline import prepare
from drivelab.errors import InputError


def prepared(*recordings, **options):
    return prepare(recordings, Preprocessing(bad_channels="none", **options), lowpass_hz=30)


def recording_of(data, sfreq, types="eeg", **fields):
    names = [f"X{row}" for row in range(len(data))]
    return Recording(mne.io.RawArray(data, mne.create_info(names, sfreq, types), verbose="error"), **fields)


def noise(channels, samples, seed=0):
    return 1e-5 * np.random.default_rng(seed).standard_normal((channels, samples))


def jolts(n_samples, sfreq, starts_s, seed=0):
    """One row for each jolt: 1.5 s of swinging at 2 to 6 Hz."""
    rng, length = np.random.default_rng(seed), round(1.5 * sfreq)
    rows = np.zeros((len(starts_s), n_samples))
    for row, start_s in zip(rows, starts_s, strict=True):
        swing = np.sin(2 * np.pi * rng.uniform(2, 6) * np.arange(length) / sfreq)
        row[round(start_s * sfreq) :][:length] = np.hanning(length) * swing
    return rows


def left_of_artifact(cleaned, dirty, clean):
    after, before = (np.square(one.signals[0].data - clean.signals[0].data).sum() for one in (cleaned, dirty))
    return after / before


def pz_peak(recording, **options):
    measures = analyze_erp([recording], permutations=200, reject_uv=0, **options).measures
    return measures.set_index("channel").loc["Pz", ["peak_s", "peak_uv"]].tolist()


@pytest.fixture
def attention(real_data):
    return lambda: drivelab.read(real_data / "visual-attention" / "eeglab_data.set", events="square")


def test_the_stated_filter_is_the_one_that_ran():
    parameters = prepared(recording_of(noise(2, 5000), 500), highpass_hz=1).parameters
    (design,) = parameters["filters"]
    impulse = band_pass(signal.unit_impulse(9001, "mid")[None], 500, 1, 30, np.array([[0, 9001]]))[0]
    gains = abs(signal.freqz(impulse, worN=[0.5, 1, 30, 33.75, 37.5], fs=500)[1])

    assert design["length_samples"] == len(mne.filter.create_filter(None, 500, 1, 30, verbose="error"))
    assert gains == pytest.approx([0.5, 1, 1, 0.5, 0], abs=0.01)
    assert (
        "1,651 samples long (3.3 s), with transition bands of 0 to 1 Hz (−6 dB at 0.5 Hz) and 30 to 37.5 Hz "
        "(−6 dB at 33.75 Hz)"
    ) in preprocessing_methods(parameters)
    older = {key: value for key, value in parameters.items() if key not in ("filters", "asr", "regress")}
    assert "high-passed at 1 Hz" in preprocessing_methods(older)


def test_asr_removes_jolts_in_place_and_does_not_cross_a_gap():
    data = noise(6, 40_000)
    moved = data + 30 * noise(6, 3, seed=1) @ jolts(40_000, 500, [10, 25, 38.6])
    recordings = [recording_of(one, 500) for one in (data, moved)]
    for recording in recordings:
        recording.raw.set_annotations(mne.Annotations([40, 40.4], [0.1, 0.1], "BAD_gap"))
    clean, dirty, cleaned = (
        prepared(recordings[0]),
        prepared(recordings[1]),
        prepared(recordings[1], asr=True),
    )
    (run,) = cleaned.parameters["asr"]["inputs"]

    assert left_of_artifact(cleaned, dirty, clean) < 0.01
    assert np.array_equal(cleaned.signals[0].data[:, 10_020:], dirty.signals[0].data[:, 10_020:])
    assert 0.04 < run["time_share"] < 0.1 and run["variance_share"] > 0.9
    assert f"changed {100 * run['time_share']:.0f} % of" in preprocessing_methods(cleaned.parameters)


@pytest.mark.slow
def test_asr_cleans_real_eeg_before_ica_and_keeps_its_peak(attention):
    clean, moved = attention(), attention()
    raw, rng = moved.raw.load_data(), np.random.default_rng(0)
    raw._data += 20 * noise(32, 30) @ jolts(raw.n_times, 128, rng.uniform(0, 235, 30))
    left = left_of_artifact(prepared(moved, asr=True), prepared(moved), prepared(clean))
    peaks = [pz_peak(clean), pz_peak(moved, asr=True), pz_peak(moved, asr=True, ica=True)]

    assert left < 0.06
    for peak_s, peak_uv in peaks[1:]:
        assert peak_s == peaks[0][0] and peak_uv == pytest.approx(peaks[0][1], abs=2)


def test_regression_removes_the_platforms_delayed_acceleration_from_real_eeg(attention):
    clean, moved = attention(), attention()
    raw, times_s = moved.raw.load_data(), np.arange(0, 239, 0.01)
    sway = jolts(len(times_s), 100, np.random.default_rng(0).uniform(0, 235, 60)).sum(axis=0)
    felt = np.interp(raw.times - 0.03, times_s, np.gradient(np.gradient(sway)))
    raw._data += 5 * noise(32, 1) * felt / felt.std()
    moved.signals["platform"] = pd.DataFrame({"time_s": times_s, "sway_m": sway, "yaw_rad": 0.0})
    cleaned = prepared(moved, regress="platform")
    left = left_of_artifact(cleaned, prepared(moved), prepared(clean))

    assert left < 0.01
    assert pz_peak(moved, regress="platform") == pytest.approx(pz_peak(clean), rel=0.02)
    assert any("brain's answer" in warning for warning in cleaned.provenance.warnings)


def test_regression_on_a_channel_spares_a_motionless_run():
    data, shaking = noise(3, 20_000), jolts(20_000, 500, [5, 15, 25]).sum(axis=0)
    types, shaking[0] = ["eeg"] * 3 + ["misc"], np.nan
    moved = recording_of(np.vstack([data + 1e-4 * np.nan_to_num(shaking), 9.8 + shaking]), 500, types)
    still = recording_of(np.vstack([data, np.ones(20_000)]), 500, types, run={})
    cleaned = prepared(moved, still, regress="x3")

    assert left_of_artifact(cleaned, prepared(moved), prepared(still)) < 0.002
    assert np.array_equal(cleaned.signals[1].data, prepared(still).signals[0].data)
    assert "did not move" in prepared(still, regress="platform").provenance.warnings[-1]


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((4, 2000), {"regress": "platform"}, "which is not there"),
        ((4, 2000), {"regress": "X1"}, "--types X1=misc"),
        ((2, 2000), {"asr": True}, "at least 4 channels"),
        ((4, 2000), {"asr": True}, "longer recording"),
        ((4, 2000), {"asr_cutoff": 0}, "3 or more"),
    ],
)
def test_what_cannot_be_cleaned_is_refused(shape, options, message):
    with pytest.raises(InputError, match=message):
        prepared(recording_of(noise(*shape), 250), **options)
