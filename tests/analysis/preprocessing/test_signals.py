import mne
import numpy as np
import pytest

from drivelab.analysis.preprocessing import band_pass, cut_epochs, good_stretches, inside, resample, screen
from drivelab.analysis.preprocessing.filtering import notch
from tests.analysis.planted import SFREQ, noise, recording


def whole(data):
    return np.array([[0, data.shape[1]]])


def test_filter_equals_mnes_away_from_the_ends():
    data = noise(0, 2, 60) + 0.03
    expected = mne.filter.filter_data(data, SFREQ, 0.5, 20, verbose="error")
    assert band_pass(data, SFREQ, 0.5, 20, whole(data))[:, 500:-500] == pytest.approx(
        expected[:, 500:-500], abs=1e-9
    )


def test_nothing_crosses_a_gap_or_a_break():
    data = noise(0, 1, 60)
    raw = recording(data, channels=["Cz"], marks=[(20, 2, "BAD_gap"), (40, 0, "BAD_break")]).raw
    stretches = good_stretches(raw)
    shifted = data.copy()
    shifted[:, 2500:2750], shifted[:, 5000:] = np.nan, shifted[:, 5000:] + 0.05
    epochs = cut_epochs(data, SFREQ, [0.1, 10, 10, 19.5, 39.5, 40.2, 59.5], -0.2, 1, stretches)

    assert stretches.tolist() == [[0, 2500], [2750, 5000], [5000, 7500]]
    assert band_pass(shifted, SFREQ, 0.1, 30, stretches) == pytest.approx(
        band_pass(data, SFREQ, 0.1, 30, stretches), abs=1e-9
    )
    assert [reason[:3] for reason in epochs.reasons] == ["out", "", "", "gap", "gap", "", "out"]
    assert epochs.data[0] == pytest.approx(data[:, 1225:1376])


def test_stretches_count_from_the_first_sample_of_a_cropped_file():
    raw = recording(noise(0, 1, 30), channels=["Cz"], marks=[(20, 2, "BAD_gap")]).raw.crop(tmin=8)
    assert good_stretches(raw).tolist() == [[0, 1500], [1750, 2750]]


@pytest.mark.parametrize(("sfreq", "new_sfreq"), [(500, 250), (500.6, 250), (512, 100)])
def test_resampling_moves_nothing(sfreq, new_sfreq):
    wave = np.sin(2 * np.pi * 11 * np.arange(30_000) / sfreq, dtype=float)[None].astype(np.float32)
    data, rate, stretches = resample(wave, sfreq, new_sfreq, np.array([[0, 10_001], [10_003, 30_000]]))
    expected = np.sin(2 * np.pi * 11 * np.arange(data.shape[1]) / rate)
    inner = inside(stretches + np.array([3, -3]), data.shape[1])

    assert rate == pytest.approx(new_sfreq)
    assert len(stretches) == 2
    assert data[0, inner] == pytest.approx(expected[inner], abs=2e-3)


def test_notch_takes_the_mains_and_its_harmonic():
    times = np.arange(5000) / 250
    alpha = np.sin(2 * np.pi * 10 * times)
    data = np.float32([alpha + np.sin(2 * np.pi * 50 * times) + np.sin(2 * np.pi * 100 * times)])
    notch(data, 250, 50, np.array([[0, 5000]]))
    assert data[0, 500:-500] == pytest.approx(alpha[500:-500], abs=0.01)


def test_screening_gives_up_bad_channels_and_bad_seconds():
    data = noise(0, 20, 60, rms_uv=3) + noise(1, 1, 60, rms_uv=10)
    data[7] += 500e-6 * np.sin(2 * np.pi * 50.2 * np.arange(7500) / SFREQ)
    assert screen(data, SFREQ, whole(data)).bad_channels == {}
    data[1], data[2, 2000:], data[3], data[4] = np.nan, 0.1875, 20 * data[3], noise(2, 1, 60)
    data[5, :100] += np.linspace(2, 0, 100)
    data[6, 5010] = np.nan
    found = screen(data, SFREQ, whole(data))

    assert found.bad_channels == {
        1: "not a number",
        2: "flat or railed",
        3: "noisy",
        4: "unlike every other channel",
    }
    assert found.stretches.tolist() == [[125, 5000], [5125, 7500]]
