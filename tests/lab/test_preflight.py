import shutil
import threading
import uuid

import mne
import numpy as np
import pytest

import drivelab
from drivelab.preflight import judge_display
from tests.lab.running.live import small_rig

MONITOR = {
    "renderer": "GPU",
    "width_px": 1,
    "height_px": 1,
    "offscreen": False,
    "software": False,
    "vsync": True,
}


@pytest.mark.parametrize(
    ("intervals_s", "display", "verdict", "said"),
    [
        ([1 / 59.94] * 99, {}, "ok", "59.9 frames"),
        ([1 / 60] * 97 + [1 / 30] * 2, {}, "warning", "2 of 99 came late"),
        ([1 / 30] * 99, {}, "failed", "Lower the resolution"),
        ([1 / 400] * 99, {}, "failed", "allow vsync"),
        ([1 / 90] * 99, {"software": True}, "warning", "graphics card's driver"),
    ],
)
def test_the_display_is_judged_by_its_flips(intervals_s, display, verdict, said):
    judged = judge_display(np.array(intervals_s), 60, MONITOR | display)
    assert judged[0] == verdict
    assert said in judged[1]


def test_each_fault_of_a_rig_is_found_and_has_its_remedy(tmp_path, monkeypatch):
    samples = np.random.default_rng(0).normal(0, 2e-5, (3, 250 * 120))
    samples[1] = 0
    raw = mne.io.RawArray(samples, mne.create_info(["Fz", "Cz", "Pz"], 250, "eeg"), verbose="error")
    name, stop = f"amplifier-{uuid.uuid4().hex}", threading.Event()
    amplifier = threading.Thread(
        target=drivelab.stream, args=(drivelab.Recording(raw),), kwargs={"name": name, "stop": stop}
    )
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=50_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    rig = small_rig(
        tmp_path,
        triggers={"box": "cedrus", "port": "no-such-port"},
        platform={"controller": "smc3", "emulate": True},
    )
    amplifier.start()
    try:
        found = {f.part: f for f in drivelab.check(rig, out=tmp_path / "new", eeg=name, headless=True)}
    finally:
        stop.set()
        amplifier.join()
    assert "192×108" in found["display"].detail
    assert found["eeg"].verdict == "warning"
    assert "3 channels at 250.0 Hz" in found["eeg"].detail
    assert "Flat: Cz. Check that the lead" in found["eeg"].detail
    assert (found["triggers"].verdict, found["disk"].verdict) == ("failed", "failed")
    assert "Plug it in" in found["triggers"].detail
    assert "60 minutes need" in found["disk"].detail
    assert "Virtual platform" in found["platform"].detail


def test_the_disk_is_judged_for_the_length_that_is_planned(tmp_path, monkeypatch):
    too_full_for_an_hour = shutil.disk_usage(tmp_path)._replace(free=100_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: too_full_for_an_hour)
    options = {"out": tmp_path, "eeg": "synthetic", "headless": True}
    disk = drivelab.check(small_rig(tmp_path), duration_s=180, **options)[-1]
    assert (disk.verdict, disk.detail) == ("ok", "3 minutes need up to 0.03 GB, and 0.10 GB are free.")


@pytest.mark.parametrize("duration_s", [0, -5, float("nan"), 1e9])
def test_a_length_that_no_run_can_have_is_refused(duration_s):
    with pytest.raises(drivelab.InputError, match=r"--duration is .* Use seconds"):
        drivelab.check(duration_s=duration_s)
