"""Band powers against MNE and planted answers, by each way to divide a recording."""

import json

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis import analyze_spectra
from drivelab.analysis.spectra import write_spectra_report
from drivelab.analysis.spectra.aperiodic import fit_aperiodic
from drivelab.errors import InputError
from tests.analysis.planted import CAP, SFREQ, noise, recording, rhythm

FEW = ("Cz", "O1")
REAL = {
    "motor/S001R03.edf": {},
    "visual-attention/eeglab_data.set": {},
    "sleep-onset/excerpt1.txt": {"sfreq": 100},
    "formats/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt": {},
    "p300-muse/day1/run1.csv": {},
}


def with_alpha(seed, duration_s, spans_s=(), change_db=6.0, events=(), marks=(), **fields):
    """20 µV at 10 Hz on O1, which is 200 µV² or 23 dB."""
    data = noise(seed, 2, duration_s)
    data[1] += rhythm(seed, data.shape[1], spans_s, change_db)
    return recording(data, events, FEW, marks=marks, **fields)


def alpha_db(result):
    rows = result.bands.query("channel == 'O1' and band == 'alpha'")
    return dict(zip(rows["condition"], rows["db"], strict=True))


def by_mne(spectrum, rows):
    density = dict(zip(spectrum.ch_names, 1e12 * spectrum.get_data(exclude=()), strict=True))
    freqs = spectrum.freqs
    return [
        10 * np.log10(density[row.channel][(freqs >= row.low_hz) & (freqs < row.high_hz)].sum() * freqs[1])
        for row in rows.itertuples()
    ]


@pytest.mark.parametrize("name", REAL)
def test_with_no_option_the_bands_equal_mne_on_the_unfiltered_file(real_data, name):
    read = drivelab.read(real_data / name, **REAL[name])
    result = analyze_spectra([read])
    spectrum = read.raw.compute_psd("welch", picks="eeg", verbose="error", **result.parameters["welch"])
    assert list(result.bands["band"].unique()) == ["delta", "theta", "alpha", "beta", "gamma"]
    np.testing.assert_allclose(result.bands["db"], by_mne(spectrum, result.bands), atol=0.01)


def test_conditions_equal_mne_on_their_own_durations_and_moving_blocks_beta(real_data):
    runs = [drivelab.read(path, events="T0,T1,T2") for path in sorted(real_data.glob("motor/*.edf"))]
    result = analyze_spectra(runs[:1], permutations=200)
    raw, notes = runs[0].raw, runs[0].raw.annotations
    spectra = [
        raw.compute_psd("welch", tmin=onset_s, tmax=onset_s + 4.09, verbose="error", n_fft=320, n_overlap=160)
        for onset_s in notes.onset[notes.description == "T1"]
    ]
    rows = result.bands.query("condition == 'T1'")
    expected = 10 * np.log10(np.mean([10 ** (np.array(by_mne(one, rows)) / 10) for one in spectra], axis=0))
    np.testing.assert_allclose(rows["db"], expected, atol=0.01)
    passed = analyze_spectra(runs, reference="average", focus="C3,C4").differences.query("significant")
    assert {"alpha", "beta"} <= set(passed.query("difference < 0")["measure"])


def test_a_sine_has_its_power_and_the_files_hold_it(tmp_path):
    result = analyze_spectra([with_alpha(0, 60)], bands="slow=2-6,alpha=8-13", ratios="alpha/(slow+alpha)")
    write_spectra_report(result, tmp_path)
    alpha = pd.read_csv(tmp_path / "bands.csv").query("channel == 'O1' and band == 'alpha'").iloc[0]
    assert (alpha["condition"], alpha["low_hz"], alpha["high_hz"]) == ("all", 8, 13)
    assert alpha["low_db"] < alpha["db"] == pytest.approx(23.0, abs=0.2)
    assert 0.9 < alpha["relative"] < 1
    assert pd.read_csv(tmp_path / "ratios.csv")["db"].iloc[1] == pytest.approx(-0.15, abs=0.1)
    assert "peak at 10 Hz" in json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["finding"]


def test_a_rate_that_is_off_by_a_hair_keeps_each_line_in_its_band():
    data = 1e-6 * np.sin(2 * np.pi * 8 * np.arange(5000)[None] / 250)
    slow, fast = (analyze_spectra([recording(data, (), ["Cz"], rate)]).bands for rate in (249.99, 250.01))
    np.testing.assert_allclose(slow["db"][1:3], fast["db"][1:3], atol=0.01)


def test_the_exponent_is_found_beneath_peaks():
    freqs, exponents = np.arange(1, 91) / 2, np.array([0.5, 1.0, 2.0])
    peaks_db = 12 * np.exp(-0.5 * ((freqs - 10) / 1.5) ** 2) + 4 * np.exp(-0.5 * ((freqs - 20) / 2.5) ** 2)
    db = 15 - exponents[:, None] * 10 * np.log10(freqs) + peaks_db
    db += np.random.default_rng(0).normal(0, 0.3, db.shape)
    found, offsets_db = fit_aperiodic(10 ** (db / 10), freqs, (2, 40))
    np.testing.assert_allclose(found, exponents, atol=0.06)
    np.testing.assert_allclose(offsets_db, 15, atol=0.8)


def test_blocks_and_time_are_described_and_never_tested_in_one_person():
    runs = [with_alpha(0, 40), with_alpha(1, 40, [(0, 40)])]
    marked = with_alpha(2, 80, [(40, 80)], events={"open": [0], "shut": [40]}, conditions=("open", "shut"))
    for names, result in {
        ("run 1", "run 2"): analyze_spectra(runs),
        ("rest", "drive"): analyze_spectra(runs, blocks="rest,drive"),
        ("part 1", "part 2"): analyze_spectra(runs, by="time", parts=2),
        ("open", "shut"): analyze_spectra([marked], by="block"),
    }.items():
        assert alpha_db(result) == pytest.approx(dict(zip(names, (23, 29), strict=True)), abs=0.3)
        assert result.differences.empty
        assert "not a test" in result.finding


def test_alternating_events_are_tested_and_a_drift_is_no_difference():
    onsets_s = 2 + 3.0 * np.arange(40)
    spans_s = [(onset_s, onset_s + 2) for onset_s in onsets_s[1::2]]
    events = {"a": onsets_s[::2], "b": onsets_s[1::2]}
    result = analyze_spectra([with_alpha(0, 125, spans_s, -3, events)], by="condition")
    row = result.differences.query("channel == 'O1' and measure == 'alpha'").iloc[0]
    assert row["significant"] and row["n"] == 20 and row["difference"] == pytest.approx(-3, abs=0.4)
    assert "lower in b than in a" in result.finding
    halves = with_alpha(0, 125, [(61, 125)], events={"a": onsets_s[:20], "b": onsets_s[20:]})
    assert analyze_spectra([halves], by="condition").differences.empty


def test_alertness_and_sorted_trials_take_the_eeg_before_each_stimulus(tmp_path):
    onsets_s, rts_s = 5 + 15.0 * np.arange(40), np.repeat([0.5, 2.0], 20)
    events = {"cue": onsets_s, "response": onsets_s + rts_s}
    drive = with_alpha(0, 610, [(onset_s - 3, onset_s) for onset_s in onsets_s[20:]], events=events)
    result = analyze_spectra([drive], by="alertness", bands="alpha=8-13")
    assert alpha_db(result) == pytest.approx({"alert": 23, "drowsy": 29}, abs=0.3)
    write_spectra_report(result, tmp_path)
    trials = pd.read_csv(tmp_path / "trials.csv").query("channel == 'O1'")
    np.testing.assert_allclose(trials["rt_s"], rts_s, atol=0.01)
    np.testing.assert_allclose(trials["db"], np.repeat([23, 29], 20), atol=1.2)


def test_an_artifact_is_owned_up_to_until_it_is_rejected():
    data = noise(0, 2, 60)
    data[:, round(30 * SFREQ) : round(30.5 * SFREQ)] += 800e-6
    left_in, rejected = (analyze_spectra([recording(data, (), FEW)], reject_uv=uv) for uv in (0, 150))
    clean = analyze_spectra([recording(noise(0, 2, 60), (), FEW)])
    assert "Large swings" in left_in.finding and "Large swings" not in clean.finding
    assert "2 of 59 segments were rejected" in rejected.finding
    np.testing.assert_allclose(rejected.bands["db"], clean.bands["db"], atol=0.3)


def test_people_are_the_unit_of_a_group(tmp_path):
    runs = [
        with_alpha(2 * person + tired, 20, [(0, 20)], person + 2 * tired, subject=str(person))
        for person in range(8)
        for tired in (0, 1)
    ]
    result = analyze_spectra(runs, group=True, blocks=["fresh", "tired"] * 8, bands="alpha=8-13,beta=13-30")
    row = result.differences.query("channel == 'O1' and measure == 'alpha'").iloc[0]
    assert row["n"] == 8 and row["low"] < 2 < row["high"] < 2.3
    assert row["p_value"] == pytest.approx(2 / 2**8, abs=0.002)
    assert alpha_db(result)["fresh"] == pytest.approx(23 + 3.5, abs=0.2)
    assert "Across 8 people" in write_spectra_report(result, tmp_path).read_text(encoding="utf-8")


def test_a_weak_difference_all_over_the_cap_is_one_cluster_of_one_band():
    runs = []
    for seed in range(16):
        data = noise(seed, len(CAP), 20)
        data += (
            seed
            % 2
            * np.array([rhythm(99 * seed + row, data.shape[1], (), 0, height_uv=1.3) for row in range(16)])
        )
        runs.append(recording(data, subject=str(seed // 2)))
    result = analyze_spectra(runs, group=True, ratios="none")
    passed = result.differences.query("cluster_p_value <= 0.05")
    assert set(passed["measure"]) == {"alpha"} and len(passed) > 8
    assert "alpha power is higher in run 2 than in run 1 over a cluster" in result.finding


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "tim"}, "time"),
        ({"by": "alertness"}, "needs reaction times"),
        ({"by": "condition"}, "no events"),
        ({"by": "time", "window": "0,2"}, "--window does not apply"),
        ({"bands": "alpha=13-8"}, "NAME=LOW-HIGH"),
        ({"bands": "high=60-90"}, "nothing above 62 Hz"),
        ({"bands": "thin=8.1-8.2"}, "longer --segment"),
        ({"ratios": "theta/bta"}, "not a band"),
        ({"blocks": "a,b"}, "2 names for 1 input"),
        ({"segment_s": 0.3}, "multiple of 0.5"),
        ({"segment_s": 30}, "shorter --segment"),
        ({"slope_range": "0,40"}, "No slope"),
        ({"reject_uv": 1}, "Raise --reject"),
        ({"group": True}, "at least 2 people"),
    ],
)
def test_a_mistake_gets_its_remedy(options, message):
    with pytest.raises(InputError, match=message):
        analyze_spectra([with_alpha(0, 10)], **options)
