"""A lab's own task, from its file to a report, with no change to drivelab."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis import analyze_behavior
from drivelab.eeg.readers import read_run_streams
from drivelab.scenarios import load_scenario
from drivelab.simulator.view import View
from tests.eeg.exporters.test_bids import validator_errors
from tests.lab.running.live import description, small_rig, toml_file

EXAMPLES = Path(__file__).parents[2] / "examples"
SIGNS = (EXAMPLES / "signs.py").read_text(encoding="utf-8")
QUICK = {"name": "q", "lead_in_s": 0.5, "lead_out_s": 1.5, "gaps": {"choices_s": [0.9]}}
QUICK["trials"] = {"sign/stop": 2, "sign/slow": 1}


def task_file(folder, old="", new="", more=""):
    assert old in SIGNS
    (folder / "signs.py").write_text(SIGNS.replace(old, new) + more, encoding="utf-8")
    return folder / "signs.py"


def quick_run(folder, tasks, **options):
    scenario = toml_file(folder / "quick.toml", QUICK)
    return drivelab.run(
        scenario, folder / "run", tasks=tasks, seed=1, **{"fast": True, "eeg": "none"} | options
    )


@pytest.fixture(scope="module")
def run(cli, tmp_path_factory):
    """Made in a process of its own, and its code is gone, so that nothing after can lean on it."""
    folder = tmp_path_factory.mktemp("signs")
    tasks = task_file(folder)
    cli("run", EXAMPLES / "signs.toml", "--tasks", tasks, "--fast", "--seed", 1, "--out", folder / "run")
    tasks.unlink()
    return folder / "run"


def test_the_manual_shows_the_example_and_it_is_short():
    page = (EXAMPLES.parent / "docs" / "tasks.md").read_text(encoding="utf-8")
    assert SIGNS in page and (EXAMPLES / "signs.toml").read_text(encoding="utf-8") in page
    assert len(SIGNS.splitlines()) < 60


def test_it_is_answered_and_scored_beside_the_drifts(run):
    recording = drivelab.read(run)
    result = analyze_behavior([recording])
    signs, drifts = (result.trials[result.trials.task == task] for task in ("signs", "deviations"))
    stops = signs[signs.event == "sign/stop"]
    assert len(signs) > 90 and len(stops) == pytest.approx(len(signs) / 4, abs=3)
    assert (signs.outcome == "correct").mean() > 0.9 and 0.25 < stops.rt_s.median() < 0.4
    # Signs come during the drifts, and cut none of them short.
    ends_s = drifts.onset_s + drifts.rt_s + drifts.recovery_s
    assert len(drifts) > 18 and ends_s.notna().all()
    assert any(
        signs.onset_s.between(start_s, end_s).any()
        for start_s, end_s in zip(drifts.onset_s, ends_s, strict=True)
    )
    stored = pd.DataFrame(description(run)["trials"])
    assert stored.outcome.tolist() == result.trials.outcome.tolist()
    np.testing.assert_allclose(stored.rt_s, result.trials.rt_s, atol=1e-3)


def test_a_cohort_gets_the_measures_of_each_task(run):
    result = analyze_behavior([drivelab.read(run)])
    measured, trials = dict(result.measured()), result.trials[result.trials.valid]
    stops, signs = trials[trials.event == "sign/stop"], trials[trials.task == "signs"]
    assert measured["signs, motionless"]["median_rt_s"] == stops.rt_s[stops.outcome == "correct"].median()
    assert measured["signs, motionless"]["correct_percent"] == 100 * (signs.outcome == "correct").mean()
    assert measured["deviations, motionless"]["median_rt_s"] == trials.rt_s[trials.task != "signs"].median()
    assert "sdlp_m" in measured["motionless"] and "median_rt_s" not in measured["motionless"]


def test_it_exports_to_valid_bids_and_is_analysed_from_there_with_its_own_defaults(run, tmp_path):
    drivelab.export(run, tmp_path / "bids")
    table = next((tmp_path / "bids").rglob("eeg/*_events.tsv"))
    stops = pd.read_csv(table, sep="\t").query("trial_type == 'sign/stop'")
    levels = json.loads(table.with_suffix(".json").read_text(encoding="utf-8"))["trial_type"]["Levels"]
    assert (
        set(stops.value) == {61} and "correct" in set(stops.outcome) and "STOP appears" in levels["sign/stop"]
    )
    result = drivelab.analyze("erp", next(table.parent.glob("*.vhdr")), tmp_path / "erp")
    assert "at Pz: sign/stop is" in result.finding and "more positive than sign/slow" in result.finding
    times_s = pd.read_csv(tmp_path / "erp" / "erp.csv").query("condition == 'sign/stop'").time_s
    assert (times_s.min(), times_s.max()) == pytest.approx((-0.2, 0.8), abs=0.005)
    assert validator_errors(tmp_path / "bids") == []


def test_a_replay_asks_for_the_code_and_warns_if_it_has_changed(run, tmp_path):
    # Neither a file beside the run nor one in it is loaded on the run's word.
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "signs.py").write_text("raise SystemExit('ran')", encoding="utf-8")
    with pytest.raises(drivelab.InputError, match=r"the task 'signs' from signs\.py.*--tasks"):
        drivelab.replay(copy, tmp_path / "none", fast=True)
    same = description(
        drivelab.replay(run, tmp_path / "same", tasks=task_file(tmp_path), fast=True, eeg="none")
    )
    assert same["replay"]["identical"] and same["warnings"] == []
    changed = task_file(tmp_path, "wait(self.show_s)", "wait(0.5)")
    other = description(drivelab.replay(run, tmp_path / "other", tasks=changed, fast=True, eeg="none"))
    assert "'signs' has changed" in other["warnings"][0] and not other["replay"]["identical"]


def test_its_marker_is_the_flip_of_the_first_frame_that_shows_its_word(tmp_path, monkeypatch):
    flip, white = View.flip, []

    def watched_flip(view):
        flip(view)
        middle = view.pixels()[150:210, 240:400]
        white.append((middle.min(axis=2) > 200).sum() > 100)

    monkeypatch.setattr(View, "flip", watched_flip)
    scenario = toml_file(tmp_path / "night.toml", QUICK | {"time_of_day": "night"})
    rig = small_rig(tmp_path, display={"width_px": 640, "height_px": 360})
    run = drivelab.run(
        scenario, tmp_path / "run", tasks=EXAMPLES / "signs.py", headless=True, eeg="none", rig=rig
    )
    tables = read_run_streams(run)
    firsts = np.flatnonzero(np.diff(np.array(white[-len(tables["frames"]) :], int)) > 0) + 1
    markers = tables["events"][tables["events"].code.isin([61, 62])]
    assert len(firsts) == 3 and markers.stamp_s.tolist() == tables["frames"].stamp_s[firsts].tolist()


OWN_SCORE = """
    def score(self, trial):
        from drivelab.scenarios import Score

        press = trial.first("response/brake")
        return Score({}, 1.0, press and press[1])
"""


def test_its_own_scores_are_kept_for_readers_and_never_guessed(tmp_path):
    run = quick_run(tmp_path, task_file(tmp_path, more=OWN_SCORE.format('"wrong" if press else "completed"')))
    assert sorted(analyze_behavior([drivelab.read(run)]).trials.outcome) == ["completed", "wrong", "wrong"]
    crashed = {key: value for key, value in description(run).items() if key != "trials"}
    (run / "run.json").write_text(json.dumps(crashed), encoding="utf-8")
    assert set(analyze_behavior([drivelab.read(run)]).trials.outcome) <= {"answered", "no response", "open"}


def test_scoring_that_fails_loses_nothing(tmp_path):
    with pytest.raises(drivelab.InputError, match=r"no outcome 'corect'.*The run is saved"):
        quick_run(tmp_path, task_file(tmp_path, more=OWN_SCORE.format('"corect"')))
    assert description(tmp_path / "run")["outcome"] == "completed"
    assert len(analyze_behavior([drivelab.read(tmp_path / "run")]).trials) == 3


def test_a_task_that_raises_in_mid_drive_ends_the_run_cleanly(cli, tmp_path):
    brakes = "stage.take_speed(-6.0)\n        yield from stage.wait(2.0)\n        1 / 0"
    tasks = task_file(tmp_path, "yield from stage.wait(self.show_s)", brakes)
    tasks.write_text(
        tasks.read_text(encoding="utf-8").replace('"screen",', '"screen", "speed"'), encoding="utf-8"
    )
    out, options = (
        tmp_path / "run",
        ("--headless", "--motion", "--eeg", "synthetic", "--rig", small_rig(tmp_path)),
    )
    said = cli(
        "run", toml_file(tmp_path / "q.toml", QUICK), "--tasks", tasks, "--out", out, *options, status=2
    ).stderr
    assert "'signs' failed: ZeroDivisionError: division by zero (signs.py, line 39)" in said
    assert "1 / 0" in (out / "task-error.txt").read_text(encoding="utf-8")
    recording = drivelab.read(out)
    platform = recording.signals["platform"]
    assert np.degrees(platform.pitch_rad.max()) > 2 and abs(platform.pitch_rad.iloc[-1]) < 1e-4
    assert "run/end" in set(recording.events.event) and len(recording.signals["vehicle"]) == 299
    assert not any("not closed" in warning for warning in recording.warnings)
    assert description(out)["outcome"] == "stopped" and description(out)["verdict"]["repeat"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("stage.mark(kind)", "stage.mark('sign/go')", "marks 'sign/go', which is not among its events"),
        ("stage.mark(kind)", "stage.take_heading(0.1)", "Add 'steering' to its takes"),
        ("stage.mark(kind)", "stage.show(light='blue')", "no blue light"),
        ("stage.mark(kind)", "raise SystemExit", "SystemExit"),
        ("yield from stage.wait", "stage.wait", "must be a generator"),
        ("yield from stage.wait", "yield stage.wait", "No time passes without `from`"),
        ("stage.mark(kind)", "self.count = 1", "Keep this in stage.memory"),
    ],
)
def test_a_trial_that_breaks_the_rules_is_told_which(tmp_path, old, new, said):
    with pytest.raises(drivelab.InputError, match=said):
        quick_run(tmp_path, task_file(tmp_path, old, new))


@pytest.mark.parametrize(
    ("new", "said"),
    [("stage.take_heading(5)", "The heading is 5. Give radians"), ("pass", "'signs' marks no stimulus")],
)
def test_checking_a_scenario_tries_its_own_tasks(cli, tmp_path, new, said):
    tasks = task_file(tmp_path, "stage.mark(kind)", new, more='    takes = ("screen", "steering")\n')
    scenario = toml_file(tmp_path / "q.toml", QUICK)
    assert said in cli("scenarios", "check", scenario, "--tasks", tasks, status=2).stderr


def test_a_trial_remembers_those_before_it(tmp_path):
    counts = (
        "stage.memory['n'] = stage.memory.get('n', 0) + 1; stage.mark(kind, valid=stage.memory['n'] != 2)"
    )
    run = quick_run(tmp_path, task_file(tmp_path, "stage.mark(kind)", counts))
    assert [trial["valid"] for trial in description(run)["trials"]] == [True, False, True]


def beside(kind):
    return {"trials": {kind: 1}, "tracks": [{"trials": {"sign/slow": 1}}]}


@pytest.mark.parametrize(
    ("old", "new", "scenario", "said"),
    [
        ("code=62", "code=11", {}, "code 11 is that of 'light/red' in the task 'lights', and of 'sign/slow'"),
        ("code=62", "code=2", {}, "code 2 is that of 'run/end'"),
        ('name="sign/stop"', 'name="light/red"', {"trials": {"sign/slow": 1}}, "have the event 'light/red'"),
        (
            'name="sign/stop"',
            'name="bad/stop"',
            {"trials": {"sign/slow": 1}},
            "would be read as a note or a bad",
        ),
        (
            '"screen",',
            '"steering",',
            beside("deviation/left"),
            "'deviation' and 'signs' both take the steering",
        ),
        ("", "", beside("light/red"), "'lights' and 'signs' both take the brake"),
        ("", "", {"tracks": [{"trials": {"sign/slow": 1}}]}, "'signs' is on two tracks"),
        ("", "", {"signs": {"shown_s": 1}}, "Unknown key 'signs.shown_s'. Did you mean 'show_s'"),
        ('name = "signs"', 'name = "car"', {}, "'car' has the name of another task, or of a scenario's key"),
        ("show_s: float = 0.3", "show_s: float", {}, "needs a default for each"),
        ('("screen",)', '"screen"', {}, "may take only"),
        ("code=62", "code=300", {}, r"code: Input should be less than or equal to 255 \(signs.py, line 21\)"),
        ("import Epochs,", "import Epoch,", {}, r"fails to load: ImportError.*signs.py, line 3"),
        ("return self.show_s", "return self.shown_s", {}, r"a task fails: AttributeError.*line 40"),
        ("code=62", "coed=62", {}, "Event has no 'coed'. Did you mean 'code'"),
        ("show_s: float =", "show_s =", {}, "show_s = 0.3 needs a type"),
        ("(0.3, 0.5)", "(300, 500)", {}, "window_s must lie within span_s"),
        ("def length_s", "def lenght_s", {}, "'lenght_s'. Did you mean 'length_s'"),
        ("(Task)", "", {}, "defines no task"),
    ],
)
def test_tasks_that_cannot_work_are_refused_before_the_run(tmp_path, old, new, scenario, said):
    with pytest.raises(drivelab.InputError, match=said):
        load_scenario(toml_file(tmp_path / "s.toml", QUICK | scenario), task_file(tmp_path, old, new))


def test_a_scenario_cannot_load_code_but_an_installed_package_can_offer_it(cli, tmp_path):
    task_file(tmp_path)
    scenario = toml_file(tmp_path / "s.toml", QUICK)
    assert "needs --tasks FILE.py" in cli("scenarios", "check", scenario, cwd=tmp_path, status=2).stderr
    # The metadata that pip leaves for a package with this entry point.
    package = tmp_path / "our_lab-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: our-lab\nVersion: 1.0\n", encoding="utf-8"
    )
    (package / "entry_points.txt").write_text("[drivelab.tasks]\nsigns = signs:Signs\n", encoding="utf-8")
    script = (
        "import drivelab as d; o = dict(fast=1, eeg='none'); d.replay(d.run('s.toml', 'a', **o), 'b', **o)"
    )
    subprocess.run(
        [sys.executable, "-c", "import sys; sys.path.append('.'); " + script], cwd=tmp_path, check=True
    )
    assert (
        description(tmp_path / "b")["replay"]["identical"] and description(tmp_path / "b")["warnings"] == []
    )


def test_a_study_drives_it(cli, tmp_path):
    toml_file(tmp_path / "q.toml", QUICK)
    study = toml_file(tmp_path / "study.toml", {"blocks": [{"scenario": "q.toml"}]})
    done = cli("study", study, "--subject", 1, "--tasks", EXAMPLES / "signs.py", "--fast", "--eeg", "none")
    assert "Trials: 3 usable of 3 planned." in done.stdout and "1  done" in done.stdout
