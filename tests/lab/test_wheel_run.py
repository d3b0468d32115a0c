import numpy as np
import pytest

from drivelab.scenarios import events
from tests.lab.scripted_wheel import drive_by_script
from tests.systems import UNDER_WINE


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    trials = {"light/red": 4, "deviation/left": 1}
    display = {"width_px": 160, "height_px": 90, "sound": False}
    return drive_by_script(
        tmp_path_factory.mktemp("wheel"), trials, display=display, lead_in_s=2.0, unplug=True
    )


@pytest.mark.skipif(UNDER_WINE, reason="Wine's timing says nothing about Windows")
def test_scripted_reactions_are_measured_to_within_3_ms(drive):
    recording, errors_s = drive
    assert len(errors_s) == 5
    assert errors_s.min() >= -1e-6
    # The median, because a loaded machine may hold up any one read. Frames would give about 8 ms.
    assert np.median(errors_s) < 0.003
    driver = recording.run["devices"]["driver"]
    assert (driver["kind"], driver["virtual"]) == ("wheel", True)
    assert driver["timing_resolution_s"] <= 0.002


def test_the_wheel_steers_the_car_back_into_its_lane(drive):
    recording, _ = drive
    assert "response/offset" in recording.raw.annotations.description
    assert recording.signals["vehicle"].lateral_m.max() > 0.25
    assert recording.run["outcome"] == "completed"


def test_an_unplugged_wheel_pauses_the_drive_is_marked_and_recording_goes_on(drive):
    recording, _ = drive
    onsets_s = dict(zip(recording.raw.annotations.description, recording.raw.annotations.onset, strict=True))
    pause_s, resume_s = onsets_s[events.RUN_PAUSE], onsets_s[events.RUN_RESUME]
    assert onsets_s[events.NOTE] == pytest.approx(pause_s)
    frames_s = recording.signals["frames"].time_s
    paused_s = frames_s[frames_s.between(pause_s, resume_s)]
    assert len(paused_s) >= 10
    # The first steps are stamped before the flip that shows them, by as long as a frame happens to take.
    assert not recording.signals["vehicle"].time_s.between(pause_s + 0.001, paused_s.iloc[-4]).any()
    assert any("unplugged" in warning for warning in recording.run["warnings"])
