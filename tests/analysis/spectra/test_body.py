"""Heart rate, its variability and blinks, against planted answers."""

import mne
import numpy as np
import pytest

from drivelab.analysis import analyze_spectra
from drivelab.analysis.spectra.heart import find_beats
from tests.analysis.planted import bumps, noise, recording


def with_ecg(beats_s, sign=1, duration_s=120):
    data = noise(0, 2, duration_s)
    count = data.shape[1]
    # Q, R, S and a tall T, on a wandering level.
    for delay_s, height_uv, width_s in (
        (-0.03, -120, 0.01),
        (0, 1000, 0.012),
        (0.03, -250, 0.01),
        (0.25, 450, 0.05),
    ):
        data[1] += sign * bumps(count, np.asarray(beats_s) + delay_s, height_uv, width_s)
    data[1] += 5e-4 * np.sin(np.arange(count) / 80)
    made = recording(data, (), ("Cz", "ECG"))
    made.raw.set_channel_types({"ECG": "ecg"})
    return made


def values(result):
    return dict(zip(result.body["measure"], result.body["value"], strict=True))


@pytest.mark.parametrize("sign", [1, -1])
def test_heart_rate_and_its_variability_are_those_put_in(sign):
    intervals_s = 0.85 + 0.03 * np.sin(np.arange(135) / 2) + np.random.default_rng(0).normal(0, 0.01, 135)
    found = values(analyze_spectra([with_ecg(1 + np.cumsum([0, *intervals_s]), sign)]))
    assert found["heart_rate_bpm"] == pytest.approx(60 / intervals_s.mean(), abs=0.05)
    assert found["rmssd_s"] == pytest.approx(np.sqrt(np.mean(np.diff(intervals_s) ** 2)), abs=3e-4)
    assert found["sdnn_s"] == pytest.approx(intervals_s.std(ddof=1), abs=3e-4)


def test_an_early_and_a_missed_beat_add_no_variability():
    beats_s = np.arange(1.0, 119)
    beats_s[40] -= 0.35
    found = values(analyze_spectra([with_ecg(np.delete(beats_s, 80))]))
    assert found["heart_rate_bpm"] == pytest.approx(60, abs=0.05)
    assert found["rmssd_s"] < 0.001


def test_a_lead_that_fell_off_gives_a_warning_and_no_heart_rate():
    result = analyze_spectra([with_ecg([])])
    assert result.body.empty
    assert any("no regular heartbeat" in warning for warning in result.provenance.warnings)


def test_blinks_are_counted_in_their_own_part():
    data = noise(0, 2, 120)
    data[0] += bumps(data.shape[1], [*np.arange(3, 60, 6), *np.arange(61.5, 120, 3)], 200, 0.08)
    body = analyze_spectra([recording(data, (), ("Fp1", "Cz"))], by="time", parts=2).body.set_index("measure")
    np.testing.assert_allclose(body.loc["blinks_per_min", "value"], [10, 20], atol=0.1)
    np.testing.assert_allclose(body.loc["blink_duration_s", "value"], 2.355 * 0.08, atol=0.015)


def test_the_beats_of_a_real_ecg_are_those_that_mne_finds(real_data):
    raw = mne.io.read_raw(real_data / "formats/other/test_1ch.gdf", verbose="error")
    sfreq = raw.info["sfreq"]
    theirs_s = mne.preprocessing.find_ecg_events(raw, ch_name="ECG", verbose="error")[0][:, 0] / sfreq
    ours = find_beats(raw.get_data()[0], sfreq, np.array([[0, raw.n_times]]))
    # A beat at the very edge has no whole shape to judge.
    assert len(ours) >= len(theirs_s) - 1 and ours["normal"][1:].all()
    assert np.abs(ours["time_s"].to_numpy()[:, None] - theirs_s).min(axis=1).max() < 1 / sfreq
