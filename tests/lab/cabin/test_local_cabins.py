import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis.report import Provenance
from drivelab.cabin import open_cabin, preview_motion
from drivelab.cabin.preview import rehearse_motion
from drivelab.eeg import streams
from drivelab.eeg.config import LslConfig
from drivelab.errors import InputError
from drivelab.motion import PlatformConfig
from drivelab.motion.pose import RATE_HZ, TICK_S
from drivelab.scenarios import load_scenario
from drivelab.synthetic import virtual_driver
from tests.motion.bench import reference_legs

LEGS = [f"leg{leg}_m" for leg in range(1, 7)]
# Were it opened, it would fail.
HARDWARE = PlatformConfig(controller="thanos", ports=["no such port"], park={"heave_m": -0.02})


class Rows:
    def __init__(self):
        self.rows, self.stamps_s = [], []

    def push(self, samples, stamps_s):
        self.rows += samples
        self.stamps_s += stamps_s

    def table(self):
        return pd.DataFrame(self.rows, columns=streams.PLATFORM.labels, index=self.stamps_s)


def brake_for(seconds, *, moving, stop_at_s=None):
    rows = Rows()
    with open_cabin(HARDWARE, moving=moving, run_id="0", lsl=LslConfig(), outlet=rows) as cabin:
        cabin.engage(confirmed=False)
        for step in range(seconds * RATE_HZ):
            cabin.feed(step * TICK_S, -6.9, 0.0, 0.0)
            if step * TICK_S == stop_at_s:
                cabin.stop("Enough.")
        last = cabin.status()
    return cabin, last, rows.table()


def test_a_virtual_clock_moves_the_virtual_platform_whatever_the_rig_names():
    cabin, last, table = brake_for(4, moving=True)
    assert cabin.describe() | {"limited": 0} == {
        "controller": "virtual",
        "virtual": True,
        "moving": True,
        "limited": 0,
    }
    assert table.state.drop_duplicates().tolist() == [1, 2, 3, 0]
    assert np.diff(table.index) == pytest.approx(TICK_S)
    assert table[LEGS].to_numpy() == pytest.approx(reference_legs(table.iloc[:, :6]))
    assert table.iloc[-1, :6].tolist() == list(HARDWARE.park_pose)
    # The cabin stands a little behind its command, as a real one would.
    assert 0 < table.pitch_rad.iloc[4 * RATE_HZ - 1] - last.pose.pitch_rad < 0.003
    assert 0 < (table.feedback1_m - table.leg1_m).abs().max() < 0.01
    assert cabin.status().fault == ""


def test_a_stop_is_dated_and_stays_in_the_stream():
    cabin, _, table = brake_for(3, moving=True, stop_at_s=2.0)
    assert (cabin.status().fault, cabin.status().fault_stamp_s) == ("Enough.", table.state.idxmax())
    assert set(table.state.loc[2.001:]) == {4}
    assert 4 not in set(table.state.loc[:2.001])


def test_a_motionless_run_records_a_level_still_platform_from_start_to_end():
    cabin, last, table = brake_for(3, moving=False)
    assert (table.index[0], table.index[-1], len(table)) == (0, pytest.approx(3 - TICK_S), 31)
    assert not table.iloc[:, :6].to_numpy().any()
    assert table[LEGS].to_numpy() == pytest.approx(1.10794, abs=1e-5)
    assert (last.state, any(last.pose), cabin.describe()["moving"]) == ("parked", False, False)


@pytest.fixture(scope="module")
def stop_go():
    return rehearse_motion(load_scenario("stop-go"), PlatformConfig(), seed=1, duration_s=130)


def poses_after(preview, name, delay_s):
    ticks = [round((time_s + delay_s) * RATE_HZ) for time_s, event in preview.events if event == name]
    poses = preview.poses[[tick for tick in ticks if tick < len(preview.poses)]]
    assert len(poses), f"no {name}"
    return poses


def test_the_preset_meets_the_known_answer_without_limiting(stop_go):
    assert np.degrees(poses_after(stop_go, "stopgo/halt", 0)[:, 4]) == pytest.approx(8.1, abs=0.1)
    assert np.degrees(stop_go.poses[:, 4].min()) == pytest.approx(-9.7, abs=0.1)
    assert np.abs(stop_go.strokes).max() * 0.2 == pytest.approx(0.11, abs=0.006)
    assert not stop_go.limiting.any()


def test_deviations_to_either_side_mirror_each_other(stop_go):
    left, right = (
        (poses_after(stop_go, name, 0.4) - poses_after(stop_go, name, 0)).mean(axis=0)
        for name in ("deviation/left", "deviation/right")
    )
    assert (left[[1, 5]] > 0.005).all()
    # What is left over is the driver's own steering.
    assert right[[1, 5]] == pytest.approx(-left[[1, 5]], rel=0.2)


def test_the_platform_is_level_and_at_rest_before_each_event(stop_go):
    before, earlier = (
        np.vstack(
            [poses_after(stop_go, name, at_s) for name in ("stopgo/cue", "deviation/left", "deviation/right")]
        )
        for at_s in (-0.05, -0.55)
    )
    assert len(before) >= 6
    assert np.abs(before[:, 0]).max() < 0.005
    assert np.abs(before - earlier)[:, :3].max() / 0.5 < 0.02
    assert np.degrees(np.abs(before[:, 3:]).max()) < 0.3


def test_a_stop_and_go_is_still_felt_forward(stop_go):
    assert stop_go.cues["forward"].correlation == pytest.approx(0.6, abs=0.05)
    assert not stop_go.oppositions()


@pytest.mark.parametrize("hard", [False, True])
def test_what_is_felt_sideways_follows_the_car(monkeypatch, hard):
    if hard:
        for gains in ("CORRECTING_GAINS", "CRUISING_GAINS"):
            monkeypatch.setattr(
                virtual_driver, gains, tuple(2 * gain for gain in getattr(virtual_driver, gains))
            )
        monkeypatch.setattr(
            virtual_driver.VirtualDriver, "_steering_reaction_s", lambda self: self._rng.uniform(0.5, 6)
        )
    preview = rehearse_motion(load_scenario("lane-keeping"), PlatformConfig(), duration_s=120)
    assert preview.cues["sideways"].correlation > 0.9 and preview.limiting.mean() < 0.02
    assert not preview.oppositions()


def test_a_rig_of_format_1_keeps_its_tuning_and_is_told_what_that_does(tmp_path):
    rig = Path(__file__).parents[2] / "format_v1" / "rig.toml"
    page = preview_motion("lane-keeping", tmp_path, rig=rig, duration_s=120)
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert result["cues"]["sideways"]["correlation"] == pytest.approx(-0.18, abs=0.01)
    assert "The sideways cue opposes the car" in page.read_text(encoding="utf-8")


def test_runs_that_were_tuned_differently_are_not_pooled_without_a_word():
    old = drivelab.read(Path(__file__).parents[2] / "format_v1" / "drives" / "mixed")
    old = replace(old, run=old.run | {"motion": True})

    def tuned(motion=True, **washout):
        rig = {"platform": PlatformConfig(washout=washout).model_dump(mode="json")}
        return replace(old, run=old.run | {"motion": motion, "rig": rig})

    def mixed(*people):
        return any(
            "not tuned the same" in one for one in Provenance.merge(map(Provenance.of, people)).warnings
        )

    assert mixed([old, tuned()]) and mixed([old], [tuned()])
    assert not mixed([old, tuned(tilt_scale=0.2), tuned(motion=False)])


def test_a_platform_that_gives_no_cue_has_no_gain():
    still = PlatformConfig(washout={"translation_scale": 0, "tilt_scale": 0, "rotation_scale": 0})
    cue = rehearse_motion(load_scenario("stop-go"), still, duration_s=20).cues["forward"]
    assert (np.abs(cue.in_car).max() > 1, cue.gain, cue.correlation) == (True, 0, None)


def test_the_preview_reports_limiting_and_is_labelled_virtual(tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text("[platform.washout]\ntranslation_scale = 1\n", encoding="utf-8")
    page = preview_motion("stop-go", tmp_path / "preview", rig=rig, duration_s=20)
    result = json.loads((page.parent / "result.json").read_text(encoding="utf-8"))
    assert result["limited"] == pd.read_csv(page.parent / "motion.csv").limited.sum() > 100
    assert 0.94 < result["stroke_used"] <= 1
    assert result["cues"]["forward"]["gain"] > 0.05
    text = page.read_text(encoding="utf-8")
    assert "virtual motion platform" in text
    assert "safety gate first limits" in text
    assert text.count("<img") == 3


@pytest.mark.parametrize("duration_s", [-1, float("nan"), 1e9])
def test_the_preview_refuses_an_impossible_duration(tmp_path, duration_s):
    with pytest.raises(InputError, match="must be from 1 to 7200 s"):
        preview_motion("stop-go", tmp_path, duration_s=duration_s)
