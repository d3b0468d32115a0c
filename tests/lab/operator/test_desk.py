"""Finding and losing runs. The run here is the real link with a scripted status behind it."""

import json
import subprocess
import sys
from contextlib import closing

import pytest

import drivelab
from drivelab.operator import attendance
from drivelab.operator.attendance import Attendance, alarms
from drivelab.operator.commands import Setup, Site
from drivelab.operator.desk import Desk
from drivelab.operator.processes import Detached
from drivelab.running.remote import ADDRESS_FILE, Remote
from tests.waiting import wait_until

STATUS = {"phase": "driving", "problems": {}, "frames": 1}


class ScriptedRun(Remote):
    def __init__(self, folder):
        self.heard = []
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "run.json").write_text("{", encoding="utf-8")
        super().__init__(folder, lambda name, text: self.heard.append(name) or STATUS)


def test_a_run_from_the_command_line_is_found_and_its_crash_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(attendance, "SILENT_AFTER_S", 0.3)
    site, folder = Site(tmp_path, None, True), tmp_path / "day 1" / "first"
    with closing(Desk(site)) as desk:
        with closing(ScriptedRun(folder)) as run:
            with pytest.raises(drivelab.InputError, match="in progress"):
                desk.launch(lambda: site.run(Setup(experiment="stop-go", subject="01")))
            desk.command("stop-platform", "", meant_for=None)
            assert "stop-platform" in run.heard
        last = wait_until(lambda: desk.outline({}, None)["last"], "the run to be missed")
    assert (last["name"], last["outcome"]) == ("day 1/first", "incomplete")


def test_the_address_of_a_crashed_run_blocks_nothing(tmp_path):
    with closing(ScriptedRun(tmp_path / "crashed")):
        file = tmp_path / "crashed" / ADDRESS_FILE
        # Its port has since gone to another run, which has another token.
        file.write_text(json.dumps(json.loads(file.read_bytes()) | {"token": "old"}), encoding="utf-8")
        with closing(Desk(Site(tmp_path, None, True))) as desk:
            assert desk.run is None
        with pytest.raises(drivelab.DeviceError, match="hardware emergency stop"):
            Attendance(file.parent, None).command("stop-platform")


def test_a_stop_waits_for_a_run_that_is_still_opening(tmp_path):
    opening = Attendance(tmp_path, None)
    opening.command("stop-platform")
    with pytest.raises(drivelab.InputError, match="still opening"):
        opening.command("engage")
    with closing(ScriptedRun(tmp_path)) as run:
        assert opening.look() and opening.look()
    assert run.heard == ["status", "stop-platform", "status"]


@pytest.mark.parametrize(
    ("problems", "recorder", "silent", "frozen", "expected"),
    [
        ({}, {}, False, False, {}),
        ({"eeg": "No EEG"}, {"eeg_flowing": False}, False, False, {"EEG has stopped": True}),
        ({"recorder": "Disk full"}, {}, False, False, {"Recorder": True}),
        ({"recorder": "Died"}, {"alive": False, "eeg_flowing": False}, False, False, {"Recorder": True}),
        ({"platform": "Leg 2 lags."}, {}, False, False, {"Platform stopped": True}),
        ({"platform": "The operator stopped the platform."}, {}, False, False, {"Platform stopped": False}),
        ({}, {}, True, False, {"The run does not answer": True}),
        ({}, {}, False, True, {"The display has frozen": True}),
    ],
)
def test_what_raises_an_alarm(problems, recorder, silent, frozen, expected):
    status = STATUS | {"problems": problems, "recorder": {"alive": True, "eeg_flowing": True} | recorder}
    assert {alarm["title"]: alarm["loud"] for alarm in alarms(status, silent, frozen)} == expected


def test_a_process_that_dies_without_a_word_gives_its_exit_status(tmp_path):
    log = tmp_path / "silent.log"
    log.touch()
    with subprocess.Popen([sys.executable, "-c", "input(); exit(7)"], stdin=subprocess.PIPE) as child:
        process = Detached(child.pid, log, child)
        child.communicate(b"\n")
    assert "exit status 7" in process.error()
    log.write_text("Error: No wheel is plugged in.", encoding="utf-8")
    assert process.error() == "No wheel is plugged in."
