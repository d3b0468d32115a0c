from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis.behavior import analyze_behavior
from drivelab.analysis.behavior import trials as behaviour
from drivelab.analysis.classify import analyze_classify
from drivelab.analysis.compare import analyze_compare
from drivelab.analysis.drowsiness.target import driving_error, reaction_time, target_warnings
from drivelab.analysis.erp import analyze_erp
from drivelab.analysis.preprocessing.dropping import scored_events
from drivelab.errors import InputError
from tests.analysis.planted import noise, recording

FEW = ("Fz", "Cz", "Pz")
ONSETS_S = 3.0 + 3 * np.arange(16)


def lights(rt_s=0.4, more=(), **fields):
    red = ONSETS_S[1::2]
    events = {"light/green": ONSETS_S[::2], "light/red": red, "response/brake": red + rt_s, **dict(more)}
    return recording(noise(0, 3, 52), events, FEW, conditions=("light/green", "light/red"), **fields)


@pytest.fixture
def second_trial_spoilt(monkeypatch):
    """For a reason that no analysis has heard of."""
    score = behaviour.score_trials

    def spoiling(*arguments, **options):
        first, second, *rest = score(*arguments, **options)
        return [first, replace(second, valid=False, reason="power cut"), *rest]

    monkeypatch.setattr(behaviour, "score_trials", spoiling)


@pytest.mark.parametrize("analyse", [analyze_erp, analyze_classify, analyze_compare])
@pytest.mark.parametrize(
    ("run", "advice"),
    [
        (lambda: lights(0.05), "8 for anticipation.*response markers"),
        (lambda: lights(more={"run/pause": ONSETS_S[1::2] + 0.1}), "8 for paused.*analyze behavior"),
        (lambda: lights(marks=[(at, 0.1, "BAD_gap") for at in ONSETS_S[1::2]]), "8 for gap.*--tmax"),
    ],
)
def test_the_remedy_follows_the_cause(analyse, run, advice):
    with pytest.raises(InputError, match=advice) as error:
        analyse([run()])
    assert ("--tmax" in str(error.value)) == ("gap" in advice)


def test_errors_and_long_epochs_have_their_own_remedies():
    with pytest.raises(InputError, match=r"8 for missed.*needed\. Leave out --correct-only"):
        analyze_erp([lights(2.5)], correct_only=True)
    with pytest.raises(InputError, match=r"outside the recording.*needed\. Shorten the epoch"):
        analyze_erp([lights()], tmax=50)


@pytest.mark.parametrize(
    ("kind", "options", "table"),
    [
        ("erp", {}, "epochs.csv"),
        ("classify", {"comparisons": False, "method": "slda", "permutations": 200}, "dropped.csv"),
        ("behavior", {}, "trials.csv"),
    ],
)
def test_any_reason_drops_the_trial_and_shows_in_the_report(
    second_trial_spoilt, tmp_path, kind, options, table
):
    drivelab.analyze(kind, lights(), tmp_path, **options)
    rows = pd.read_csv(tmp_path / table).dropna(subset="reason")
    assert rows[["onset_s", "reason"]].to_numpy().tolist() == [[6.0, "power cut"]]
    assert "power cut" in (tmp_path / "report.html").read_text("utf-8")


def test_a_passenger_keeps_the_epochs():
    assert set(scored_events(lights(run={"replay": {"drive": "recorded"}}))["reason"]) == {""}


def test_every_phase_of_a_stop_go_shares_its_fate(second_trial_spoilt):
    phases = ("cue", "stop", "halt", "go", "cruise")
    events = {f"stopgo/{phase}": np.array([1, 11, 21]) + at for at, phase in enumerate(phases)}
    reasons = scored_events(recording(noise(0, 3, 30), events, FEW))["reason"]
    assert list(reasons) == [""] * 5 + ["power cut"] * 5 + [""] * 5


def test_a_drift_that_the_rig_spoilt_is_no_driving_error(second_trial_spoilt):
    onsets_s, at_s = 10.0 + 15 * np.arange(12), np.arange(0, 200, 0.1)
    rts_s = np.where(onsets_s == 25, 8, 0.5)
    events = {"deviation/left": onsets_s, "response/onset": onsets_s + rts_s}
    events["response/offset"] = onsets_s + rts_s + 1
    lateral_m = 3.0 * ((at_s > 26) & (at_s < 33))
    vehicle = pd.DataFrame({"time_s": at_s, "lateral_m": lateral_m, "speed_mps": 20.0, "steering": 0.0})
    drive = recording(noise(0, 3, 200), events, FEW, signals={"vehicle": vehicle})

    assert driving_error(drive, np.array([100.0])).values == [0]
    assert reaction_time(drive, np.array([100.0])).values == [0.5]
    assert target_warnings(drive) == ["Trials left out of the target: 1 for power cut."]
    assert analyze_behavior([drive]).runs["lane_exits"][0] == 0
