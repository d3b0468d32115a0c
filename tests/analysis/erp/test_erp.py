import json

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import drivelab
from drivelab.analysis.erp import analyze_erp, write_erp_report
from drivelab.errors import InputError
from tests.analysis.planted import CAP, bumps, noise, oddball, recording

FEW = ("Fz", "Cz", "Pz")


def pz(result, place=0):
    return result.waveforms[place].mean_uv[result.layout.names.index("Pz")]


def test_real_pz_peak_from_the_command_line(real_data, cli, tmp_path):
    done = cli(
        "analyze", "erp", real_data / "visual-attention" / "eeglab_data.set", "--out", tmp_path / "é a"
    )
    table = pd.read_csv(tmp_path / "é a" / "erp.csv").query("condition == 'square' and channel == 'Pz'")
    peak = table.loc[table["amplitude_uv"].idxmax()]
    stored = json.loads((tmp_path / "é a" / "result.json").read_text(encoding="utf-8"))

    assert peak["time_s"] == pytest.approx(0.43, abs=0.01)
    assert peak["amplitude_uv"] == pytest.approx(30, abs=1.5)
    assert stored["trials"][0]["found"] == 80 and stored["trials"][0]["kept"] >= 76
    assert not stored["p300"]["found"] and "positive wave" in done.stdout and "Pz peaks" in done.stdout
    assert (tmp_path / "é a" / "figures" / "erp-image.png").exists()


def test_real_erp_equals_plain_mne(real_data):
    path = real_data / "visual-attention" / "eeglab_data.set"
    result = analyze_erp([drivelab.read(path)], highpass_hz=0.5, lowpass_hz=20, reject_uv=0)
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_eeglab(path, preload=True).filter(0.5, 20)
        events, _ = mne.events_from_annotations(raw, {"square": 1})
        evoked = mne.Epochs(raw, events, tmin=-0.2, tmax=1, baseline=(None, 0)).average()

    assert result.waveforms[0].n == evoked.nave == 80
    assert pz(result) == pytest.approx(1e6 * evoked.get_data("Pz")[0], abs=0.1)
    assert np.nanmedian(result.images["square"].rts_s) == pytest.approx(0.41, abs=0.02)


@pytest.mark.parametrize("effect", [1.0, 0.0])
def test_a_synthetic_run_shows_a_p300_only_if_there_is_one(tmp_path, effect):
    run = drivelab.run("traffic-light", tmp_path / "run", fast=True, seed=1, effect=effect)
    result = analyze_erp([drivelab.read(run)])
    found = result.account.counts.set_index("condition")["found"].to_dict()

    assert found == {"light/red": 45, "light/green": 90, "light/amber": 15}
    assert result.p300["found"] == bool(effect)
    assert result.finding.startswith("A P300 is present at Pz" if effect else "No P300")
    assert result.provenance.synthetic


def test_a_planted_wave_reads_its_size_and_time():
    result = analyze_erp([oddball(0, 20, count=120, channels=FEW)])
    row = result.measures.set_index(["condition", "channel"]).loc[("target − standard", "Pz")]

    assert row["peak_uv"] == pytest.approx(20, abs=2.5)
    assert row["peak_s"] == pytest.approx(0.4, abs=0.025)
    assert row["low_uv"] < 20 * 0.06 * np.sqrt(2 * np.pi) / 0.3 < row["high_uv"]
    assert "target is" in result.finding and "more positive than standard" in result.finding


def test_a_sharp_wave_is_found_among_slow_drifts():
    run = oddball(0, 0, count=120, channels=("Pz",))
    onsets_s = run.events.query("event == 'target'")["time_s"]
    drift = np.cumsum(noise(1, 1, run.raw.n_times / 125, rms_uv=0.6))
    run.raw[0] = run.raw[0][0] + drift + bumps(run.raw.n_times, onsets_s + 0.1, 12, 0.012)
    best = analyze_erp([run]).clusters.iloc[0]
    assert best["significant"] and best["start_s"] < 0.1 < best["end_s"]


def test_noise_gives_findings_no_more_often_than_alpha():
    results = [analyze_erp([oddball(seed, 0, channels=("Pz",))], permutations=200) for seed in range(30)]
    found = sum(
        (one.measures["p_value"] <= 0.05).any() or one.clusters["significant"].any() for one in results
    )
    assert found <= stats.binom.ppf(0.99, 30, 0.05)


def test_every_dropped_epoch_has_its_reason():
    data = noise(0, 3, 40)
    data[0] += bumps(data.shape[1], [8.3], 400)
    events = {"a": [0.1, 4, 8, 12, 19.5, 24, 28, 32]}
    result = analyze_erp([recording(data, events, FEW, marks=[(20, 1, "BAD_gap")])])
    dropped = result.account.epochs.query("not kept")

    assert dropped["onset_s"].tolist() == [0.1, 8, 19.5]
    assert dropped["reason"].tolist() == ["outside the recording", "amplitude", "gap or bad stretch"]
    assert dropped["channel"].tolist() == ["", "Fz", ""]


def test_wrong_answers_and_anticipations():
    onsets_s = 2.0 + 3 * np.arange(8)
    events = {
        "light/red": onsets_s,
        "response/brake": [2.05, *onsets_s[2:] + 0.3],
        "response/accelerate": [5.3],
    }
    run = recording(noise(0, 3, 30), events, FEW)

    assert analyze_erp([run]).account.epochs["reason"].tolist()[:3] == ["anticipation", "", ""]
    assert analyze_erp([run], correct_only=True).account.epochs["reason"][1] == "wrong"


def test_a_dead_channel_is_interpolated_or_left_out():
    onsets_s = 2 + 1.6 * np.arange(20)
    data = noise(0, len(CAP), 36, rms_uv=0.5) + bumps(4500, onsets_s + 0.4, 10)
    data[CAP.index("Pz")] = 0
    dense = analyze_erp([recording(data, {"a": onsets_s})])
    sparse = analyze_erp([recording(data[-4:], {"a": onsets_s}, CAP[-4:])])

    assert pz(dense).max() == pytest.approx(10, abs=1)
    assert dense.account.bad_channels.iloc[0].tolist()[1:] == ["Pz", "flat or railed", "interpolated"]
    assert sparse.layout.names == ("P8", "O1", "O2")


def test_references():
    run = oddball(0, 20, channels=FEW)
    recorded = analyze_erp([run]).waveforms[1].mean_uv
    average, linked = (analyze_erp([run], reference=name) for name in ("average", "FZ,cz"))

    assert average.waveforms[1].mean_uv == pytest.approx(recorded - recorded.mean(axis=0), abs=1e-3)
    assert pz(linked, 1) == pytest.approx(recorded[2] - recorded[:2].mean(axis=0), abs=1e-3)
    assert "only 3 channels" in average.provenance.warnings[0]


def test_runs_of_different_rates_share_one_time_axis():
    runs = [oddball(seed, 40, sfreq=sfreq, channels=FEW) for seed, sfreq in enumerate([500, 512])]
    result = analyze_erp(runs)
    assert result.waveforms[1].n == 40
    assert result.waveforms[1].times[pz(result, 1).argmax()] == pytest.approx(0.4, abs=0.015)


def test_a_report_without_positions_keeps_odd_names_as_text(tmp_path):
    run = recording(noise(0, 2, 30), {"=1+1 <script>$\\x$": np.arange(2, 26, 2)}, ["1", "2"])
    page = write_erp_report(analyze_erp([run]), tmp_path).read_text(encoding="utf-8")

    assert "no scalp maps" in page and "<script" not in page
    assert not pd.read_csv(tmp_path / "erp.csv")["condition"][0].startswith("=")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "-1,0"}, "inside the epoch, -0.2 to 1 s"),
        ({"baseline": "early"}, "START,END"),
        ({"tmin": 0.1}, "--tmin such as -0.2"),
        ({"tmin": 2}, "--tmin and --tmax"),
        ({"tmax": float("nan")}, "--tmin and --tmax"),
        ({"window": (0.5, 3)}, "window, 0.5 to 3 s"),
        ({"lowpass_hz": 70}, "less than 62.5 Hz"),
        ({"highpass_hz": 35}, "nothing would pass"),
        ({"resample_hz": 50, "lowpass_hz": 30}, "low-pass at 20 Hz or below"),
        ({"reject_uv": 1}, "0 usable of 20 .*20 for amplitude.*at least 3.*raise --reject"),
        ({"focus": "Pzz"}, "Did you mean 'Pz'"),
        ({"reference": "averag"}, "recorded, average or channels"),
        ({"response": "press"}, "standard, target"),
        ({"permutations": 10}, "between 200 and"),
        ({"lowpas_hz": 20}, "Did you mean 'lowpass_hz'"),
        ({"group": True}, "at least 2 people"),
    ],
)
def test_bad_options_say_what_would_work(options, message):
    with pytest.raises(InputError, match=message):
        analyze_erp([oddball(0, 0, channels=FEW)], **options)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: recording(noise(0, 3, 9), {}, FEW), "no events"),
        (lambda: recording(noise(0, 3, 9), {"a": [2, 4]}, FEW), r"a \(2\).*at least 3"),
        (lambda: recording(noise(0, 3, 9), {"a": [2, 4]}, FEW, conditions=("b",)), "Choose from: a"),
        (lambda: recording(np.zeros((3, 999)), {"a": [2, 4, 6]}, FEW), "no usable EEG"),
        (lambda: recording(noise(0, 3, 99, 1), {"a": [2, 4, 6]}, FEW, 1), "1 Hz is too slow"),
    ],
)
def test_unusable_recordings_say_why(run, message):
    with pytest.raises(InputError, match=message):
        analyze_erp([run()])
