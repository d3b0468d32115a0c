"""What format version 1 stored must open, whole, in every release. The samples are never regenerated."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import drivelab
from drivelab.analysis import analyze_behavior
from drivelab.rig import load_rig
from drivelab.scenarios import load_scenario
from drivelab.scenarios.schedule import draw_schedule
from tests.lab.running.live import description
from tests.public_surface import surface

SAMPLES = Path(__file__).parent / "format_v1"
# The keywords that `**options` took, for the functions that have since spelt theirs out.
EEG = (
    "tmin tmax baseline window response correct_only highpass_hz lowpass_hz notch_hz resample_hz reference "
    "bad_channels reject_uv ica decomposition exclude labels ica_method n_components components seed"
)
DROWSINESS = "target folds permutations refit alert_channel forehead components seed progress"
PASSED_ON = {
    "drivelab.analysis.analyze_erp": EEG,
    **{
        f"drivelab.analysis.analyze_{kind}": f"{EEG} fmin fmax fstep cycles"
        for kind in ("ersp", "compare", "ica")
    },
    "drivelab.analysis.analyze_drowsiness": DROWSINESS,
    "drivelab.analysis.drowsiness.analyze_drowsiness": DROWSINESS,
    "drivelab.replay": "driver eeg engage hold headless fast photodiode_lag_s",
    "drivelab.study": "driver eeg engage hold headless fast effect photodiode_lag_s screenshots",
}


def holds(loaded, stored):
    if isinstance(stored, dict):
        return all(holds(loaded[key], value) for key, value in stored.items() if key != "format_version")
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


@pytest.mark.parametrize(("name", "load"), [("scenario.toml", load_scenario), ("rig.toml", load_rig)])
def test_every_stored_setting_keeps_its_value(name, load):
    stored = tomllib.loads((SAMPLES / name).read_text(encoding="utf-8"))
    assert holds(load(SAMPLES / name).model_dump(mode="json"), stored)


def test_a_run_opens_whole():
    recording = drivelab.read(SAMPLES / "run")
    assert (recording.synthetic, recording.warnings, recording.raw.info["sfreq"]) == (True, [], 500)
    assert recording.events.event.tolist() == ["run/start", "light/red", "response/brake", "run/end"]
    assert recording.raw.get_data("Pz", units="uV")[0, 300] == pytest.approx(16.9104, abs=1e-3)
    assert len(recording.signals["vehicle"]) == 108
    assert recording.signals["vehicle"].speed_mps.iloc[-1] == pytest.approx(12.9102494)
    assert recording.signals["platform"].leg6_m.iloc[-1] == pytest.approx(1.10794, abs=1e-5)


# Between them: drifts, a Stop-Go and lights; the rail, with motion; town driving; real keys and a pause.
@pytest.mark.parametrize("name", ["run", "drives/mixed", "drives/rail", "drives/town", "drives/keyboard"])
def test_a_run_replays_identically(name, tmp_path):
    again = drivelab.replay(SAMPLES / name, tmp_path, fast=True, eeg="none")
    assert description(again)["replay"]["identical"]
    # And once more, without trusting the replay's own comparison.
    old, new = (drivelab.read(run).signals for run in (SAMPLES / name, again))
    columns = old["vehicle"].columns.drop(["time_s", "stamp_s"])
    pd.testing.assert_frame_equal(new["vehicle"][columns], old["vehicle"][columns], rtol=0, atol=1e-9)
    assert of_the_world(new["events"]) == of_the_world(old["events"])


def of_the_world(events):
    own = events[events.event.str.match("light|deviation|stopgo|response")]
    return sorted(own[["step", "event", "code", "trial", "valid"]].itertuples(index=False))


@pytest.mark.parametrize("name", ["mixed", "rail", "keyboard"])
def test_a_run_keeps_its_scores(name):
    stored = pd.read_csv(SAMPLES / "drives" / name / "trials.csv", dtype={"reason": str}).fillna(
        {"reason": ""}
    )
    trials = analyze_behavior([drivelab.read(SAMPLES / "drives" / name)]).trials[stored.columns]
    pd.testing.assert_frame_equal(trials, stored, check_dtype=False, rtol=0, atol=1e-6)


def test_a_seed_keeps_its_schedule():
    for name, stored in json.loads((SAMPLES / "schedules.json").read_text(encoding="utf-8")).items():
        scenario = load_scenario(SAMPLES / name if name.endswith(".toml") else name)
        assert [[trial.event, trial.gap_s] for trial in draw_schedule(scenario, 7)[:24]] == stored, name


def test_every_public_name_argument_option_and_route_is_still_there():
    now, broken = surface(), []
    for name, before in json.loads((SAMPLES / "public.json").read_text(encoding="utf-8")).items():
        if name not in now:
            broken.append(f"{name} is gone")
            continue
        if "**" not in now[name] and before.pop("**", None):
            before |= {key: [None, ""] for key in PASSED_ON[name].split()}
        for key, (place, default) in before.items():
            new_place, new_default = now[name].get(key, ("gone", "gone"))
            # None may take the place of a default, to tell a value that was given from one that was not.
            same_default = default == "" or new_default in (default, "None")
            if new_place == "gone" or place not in (None, new_place) or not same_default:
                broken.append(f"{name}: {key} was {place, default} and is {new_place, new_default}")
        broken += [
            f"{name} now needs {key}" for key, (_, d) in now[name].items() if not d and key not in before
        ]
    assert broken == []


def test_a_study_remembers_its_participants(tmp_path):
    shutil.copy(SAMPLES / "study.json", tmp_path)
    shutil.copytree(SAMPLES / "run", tmp_path / "sub-02" / "block-01-practice")
    blocks = drivelab.study_blocks(SAMPLES / "study.toml", "02", tmp_path)
    assert [(block.motion, block.next) for block in blocks] == [(False, False), (False, True), (True, False)]
