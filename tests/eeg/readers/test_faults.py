import numpy as np
import pytest

from drivelab import read
from drivelab.analysis.drowsiness.drives import drive_features
from drivelab.analysis.preprocessing.sources import screened
from tests.eeg.readers.builders import marks, saved_fif, small_raw, warned

NAMES = ["Fz", "Cz", "Pz", "Oz", "O1", "O2"]


def test_blinks_drift_and_offsets_are_no_fault(tmp_path):
    raw = small_raw(NAMES, n_samples=3000)
    raw[0, 500:530] = 800e-6 * np.hanning(30)
    raw.apply_function(lambda samples: samples + 0.06 + np.linspace(0, 0.02, 3000))
    recording = read(saved_fif(raw, tmp_path))

    assert (marks(recording), recording.raw.info["bads"], recording.warnings) == ([], [], [])


def test_dead_channels_are_marked_and_cost_the_others_nothing(tmp_path):
    raw = small_raw(NAMES, n_samples=3000)
    raw[0, :], raw[1, :], raw[2, 1500:] = np.nan, 0.0, 0.1875
    raw.apply_function(lambda samples: np.clip(samples * 100, -1e-3, 1e-3), picks=["Oz"])
    recording = read(saved_fif(raw, tmp_path))

    assert recording.raw.info["bads"] == ["Fz", "Cz", "Pz", "Oz"] and marks(recording) == []
    assert warned(recording, "(NaN): Fz") and warned(recording, "flat or railed: Cz, Pz, Oz")
    np.testing.assert_array_equal(recording.raw.get_data(["O1", "O2"]), raw.get_data(["O1", "O2"]))
    assert np.isfinite(recording.raw.get_data()).all()


def test_brief_faults_mark_their_time_and_keep_the_channel(tmp_path):
    raw = small_raw(NAMES, n_samples=6000)
    raw.apply_function(lambda samples: samples + 2.0 * np.exp(-np.arange(6000) / 20))
    raw[0, 1000:1020], raw[1, 1010:1030], raw[2, 3000:3100] = np.nan, np.inf, 0.0
    recording = read(saved_fif(raw, tmp_path))

    assert marks(recording) == [
        ("BAD_transient", 0.0, 2.0),
        ("BAD_nan", 10.0, 0.2),
        ("BAD_nan", 10.1, 0.2),
        ("BAD_flat", 30.0, 1.0),
    ]
    assert list(recording.raw.annotations.ch_names) == [(), ("Fz",), ("Cz",), ("Pz",)]
    assert recording.raw.info["bads"] == [] and len(recording.warnings) == 3
    filtered = recording.raw.copy().filter(1, 30, verbose="error")
    assert filtered.get_data(tmin=5, reject_by_annotation="omit", verbose="error").std() < 30e-6


def test_a_fault_in_one_channel_costs_the_others_no_step_of_drowsiness(tmp_path):
    raw = small_raw(NAMES, n_samples=12_000)
    raw[0, 3000:4500], raw[1, 8000:8010] = 0.0, np.nan
    faults = drive_features(read(saved_fif(raw, tmp_path))).faults

    assert list(faults.any(axis=0)) == [True, True, False, False, False, False]


@pytest.mark.parametrize("bad_channels", ["auto", "Fz"])
def test_the_marks_of_a_channel_that_is_given_up_cost_no_time(tmp_path, bad_channels):
    raw = small_raw(NAMES, n_samples=6000)
    raw.apply_function(lambda samples: samples * 20, picks=["Fz"])
    raw[0, 3000:3500] = 0.0
    source = screened(read(saved_fif(raw, tmp_path)), 1, bad_channels)

    assert list(source.bad) == ["Fz"] and source.stretches.tolist() == [[0, 6000]]


def test_a_files_own_marks_stay_with_their_channels(tmp_path):
    raw = small_raw(["FZ", "T3", "Pz"])
    raw.annotations.append([1, 4], [2, 2], ["BAD_pop"] * 2, ch_names=[["T3"], ["Pz"]])
    recording = read(saved_fif(raw, tmp_path), channels="Fz,T7")

    assert marks(recording) == [("BAD_pop", 1, 2)] and list(recording.raw.annotations.ch_names) == [("T7",)]
