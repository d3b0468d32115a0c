"""What the console notices by itself. The run is the real link with a scripted status behind it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from drivelab.operator import attendance
from drivelab.operator.alarm_titles import TITLES
from drivelab.operator.attendance import Attendance
from drivelab.running import remote
from drivelab.scenarios import events
from tests.waiting import wait_until


def titles(attended):
    return [alarm["title"] for alarm in attended.outline()["alarms"]]


def status(phase):
    return {"phase": phase, "problems": {}, "frames": 1}


def test_each_of_a_runs_alarms_has_a_title_of_its_own():
    assert len({TITLES[kind] for kind in events.ALARMS}) == len(events.ALARMS)


def test_a_run_that_hangs_is_told_while_its_answer_is_still_awaited(tmp_path, monkeypatch):
    monkeypatch.setattr(remote, "PATIENCE_S", 600)
    monkeypatch.setattr(attendance, "IDLE_PATIENCE_S", 600)
    awake = threading.Event()
    run = remote.Remote(tmp_path, lambda *_: awake.wait(90) and status("driving"))
    with closing(run), closing(Attendance(tmp_path, None)) as attended, ThreadPoolExecutor() as desk:
        awake.set()
        assert attended.look()
        awake.clear()
        looking = desk.submit(attended.look)
        wait_until(lambda: titles(attended) == ["The run does not answer"], "the alarm")
        awake.set()
        assert looking.result() and titles(attended) == []


def test_a_console_that_is_late_to_ask_blames_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr(attendance, "SILENT_AFTER_S", 0.0)
    run = remote.Remote(tmp_path, lambda *_: status("driving"))
    with closing(run), closing(Attendance(tmp_path, None)) as attended:
        assert attended.look() and titles(attended) == []


@pytest.mark.parametrize(("phase", "told"), [("paused", ["The display has frozen"]), ("driving", [])])
def test_a_frozen_display_is_told_where_the_run_does_not_tell_it(tmp_path, phase, told):
    run = remote.Remote(tmp_path, lambda *_: status(phase))
    with closing(run), closing(Attendance(tmp_path, None)) as attended:
        assert all(attended.look() for _ in range(20))
        assert titles(attended) == told
