import json
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import drivelab
from drivelab.analysis.behavior import analyze_behavior, trial_table, write_behavior_report
from drivelab.analysis.behavior.lane import count_exits, count_reversals, smoothed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

FIRST_DRIVE = "lane-departure/sub-01/ses-01/eeg/sub-01_ses-01_task-driving_events.tsv"


def recording_of(events, duration_s=100, **fields):
    raw = mne.io.RawArray(np.zeros((1, duration_s * 10)), mne.create_info(1, 10, "misc"), verbose="error")
    raw.set_annotations(mne.Annotations([time_s for time_s, _ in events], 0, [name for _, name in events]))
    return Recording(raw, **fields)


def deviations(onsets_s, rts_s):
    names = ("deviation/left", "response/onset", "response/offset")
    return [
        event
        for onset_s, rt_s in zip(onsets_s, rts_s, strict=True)
        for event in zip((onset_s, onset_s + rt_s, onset_s + rt_s + 2), names, strict=True)
    ]


def vehicle(times_s, lateral_m, wheel_deg=0.0):
    return pd.DataFrame(
        {"time_s": times_s, "lateral_m": lateral_m, "steering": wheel_deg / 450, "speed_mps": 27}
    )


def test_the_command_gives_the_reference_values_of_a_real_drive(real_data, cli, tmp_path):
    assert "0.952 s" in cli("analyze", "behavior", real_data / FIRST_DRIVE, "--out", tmp_path).stdout
    trials = pd.read_csv(tmp_path / "trials.csv")
    assert (len(trials), (~trials["valid"]).sum()) == (199, 45)
    assert trials.loc[trials["valid"], "rt_s"].median() == pytest.approx(0.952)
    assert trials["rt_s"].quantile(0.05) == pytest.approx(0.016, abs=5e-4)
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert result["alert_rt_s"] == pytest.approx(0.550, abs=5e-4)
    assert any("45 of 199" in warning for warning in result["warnings"])


def test_another_labs_responses_are_found_by_name(real_data):
    recording = drivelab.read(real_data / "visual-attention/eeglab_data.set")
    trials = analyze_behavior([recording]).trials
    assert trials["outcome"].value_counts().to_dict() == {"answered": 74, "no response": 6}
    events = recording.events
    expected_s = events["time_s"].diff()[events["event"] == "rt"]
    assert trials["rt_s"].dropna().tolist() == pytest.approx(expected_s.tolist())


def test_codes_need_the_response_named():
    recording = recording_of([(1, "1"), (1.4, "9"), (3, "2"), (5, "1"), (5.6, "9")])
    with pytest.raises(InputError, match=r"1, 2 and 9.*--response"):
        analyze_behavior([recording])
    with pytest.raises(InputError, match="no event '8'"):
        analyze_behavior([recording], response="8")
    conditions = analyze_behavior([recording], response="S  9").conditions.set_index("event")
    assert conditions.loc["1", "median_rt_s"] == pytest.approx(0.5)
    assert conditions.loc["2", "n_no_response"] == 1


def test_a_recording_without_events_says_so():
    with pytest.raises(InputError, match="no events and no vehicle"):
        analyze_behavior([recording_of([])])


def test_a_state_needs_both_the_trial_and_the_time_before_it():
    rts_s = [0.5] * 12 + [3.0] * 12 + [0.5]
    trials = analyze_behavior([recording_of(deviations(10 * np.arange(25), rts_s), 260)]).trials
    assert trials["alert_rt_s"].unique() == pytest.approx([0.5])
    assert trials.loc[14, "global_rt_s"] == pytest.approx((7 * 0.5 + 2 * 3) / 9)
    assert trials["state"].tolist() == ["", *["alert"] * 11, *["between"] * 3, *["drowsy"] * 9, "between"]


def test_a_steady_driver_is_never_drowsy():
    rts_s = np.random.default_rng(0).uniform(0.6, 0.8, 60)
    summary = analyze_behavior([recording_of(deviations(10 * np.arange(60), rts_s), 610)]).summary
    assert (summary["n_alert"], summary["n_drowsy"]) == (59, 0)


def test_a_long_sleep_is_the_global_reaction_time_of_the_next_trial():
    trials = analyze_behavior([recording_of(deviations([0, 10, 220], [0.5, 200, 9]), 240)]).trials
    assert trials.loc[2, "global_rt_s"] == pytest.approx(200)


def test_the_runs_own_flag_makes_a_trial_invalid():
    details = pd.DataFrame({"time_s": [10.0, 20.0], "code": 251, "valid": [1, 0]})
    table = trial_table(recording_of(deviations([10, 20], [1, 1]), signals={"events": details}))
    assert table["reason"].tolist() == ["", "wheel already turning"]


def test_only_correct_presses_are_timed_and_a_choice_of_events_steals_no_response():
    events = [(1, "light/red"), (1.3, "response/brake"), (3, "light/red"), (5, "light/amber")]
    events += [(5.5, "response/accelerate"), (7, "light/red"), (7.9, "response/accelerate")]
    (red,) = analyze_behavior([recording_of(events, conditions=("light/red",))]).conditions.itertuples()
    assert (red.n_correct, red.n_missed, red.n_wrong, red.mean_rt_s) == (1, 1, 1, pytest.approx(0.3))


def test_a_passenger_has_neither_reactions_nor_lane_keeping(tmp_path):
    signals = {"vehicle": vehicle(np.arange(100), 0.1)}
    replay = recording_of(deviations([10], [1]), signals=signals, run={"replay": {"drive": "recorded"}})
    result = analyze_behavior([replay])
    assert result.trials["rt_s"].isna().all()
    assert "sdlp_m" not in result.runs
    assert "was a passenger" in write_behavior_report(result, tmp_path).read_text(encoding="utf-8")


def test_lane_keeping_of_a_known_weave_without_trials(tmp_path):
    times_s = np.arange(0, 60, 1 / 120)
    weave = np.sin(2 * np.pi * times_s / 10)
    tremor_deg = 3 * np.sin(2 * np.pi * 12 * times_s)
    result = analyze_behavior(
        [recording_of([], signals={"vehicle": vehicle(times_s, weave, 5 * weave + tremor_deg)})]
    )
    (run,) = result.runs.itertuples()
    assert run.sdlp_m == pytest.approx(2**-0.5, abs=1e-3)
    assert (run.lane_exits, run.steering_reversals) == (12, 12)
    assert run.share_out_of_lane == pytest.approx(1 - 2 * np.arcsin(0.875) / np.pi, abs=0.01)
    assert "SD of lane position was 0.71 m" in write_behavior_report(result, tmp_path).read_text(
        encoding="utf-8"
    )


def test_deviations_are_left_out_of_the_position_between_trials():
    times_s = np.arange(0, 60, 0.01)
    signals = {"vehicle": vehicle(times_s, 2.0 * ((times_s > 10) & (times_s < 12.9)))}
    (run,) = analyze_behavior([recording_of(deviations([10], [1]), signals=signals)]).runs.itertuples()
    assert run.sdlp_m > 0.4
    assert run.sdlp_between_trials_m == 0


def test_small_movements_count_for_nothing():
    assert count_exits(np.array([0, 0.9, 0.85, 0.9, 0.85, 0.9, 0])) == 1
    assert count_reversals(np.array([0, 1.9, 0, 1.9, 0, 5, 4, 9.0]), gap_deg=2) == 0


def test_two_people_are_not_pooled_without_a_word():
    drive = drivelab.read(Path(__file__).parents[2] / "format_v1" / "drives" / "mixed")
    one, other = (replace(drive, subject=subject) for subject in ("P01", "Müller"))
    assert analyze_behavior([one, one]).provenance.warnings == ()
    assert "2 subjects (P01, Müller)" in analyze_behavior([one, other]).provenance.warnings[0]


@pytest.mark.parametrize("rate_hz", [30, 120, 500])
def test_the_wheel_is_smoothed_as_by_scipys_butterworth_filter(rate_hz):
    wheel_deg = np.random.default_rng(0).normal(size=60 * rate_hz).cumsum()
    expected = signal.sosfiltfilt(signal.butter(2, 0.6, fs=rate_hz, output="sos"), wheel_deg)
    inner = slice(8 * rate_hz, -8 * rate_hz)

    np.testing.assert_allclose(smoothed(wheel_deg, 0.6 / rate_hz)[inner], expected[inner], atol=1e-5)
