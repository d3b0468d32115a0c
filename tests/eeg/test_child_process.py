import signal
import subprocess
import sys
from pathlib import Path

import psutil

from drivelab.eeg.child_process import ChildProcess
from tests.systems import posix_only, windows_only
from tests.waiting import wait_until

CHILD = "tests.eeg.echo_child"


def test_messages_arrive_whole_and_in_order_up_to_the_last():
    child = ChildProcess(CHILD, {"name": "Zoë\n"})
    messages = [{"number": number, "text": "x" * 5000} for number in range(200)]
    for message in messages:
        child.send(message)
    assert child.stop(60) == 0
    assert child.poll() == [{"settings": {"name": "Zoë\n"}}, *messages, {"last": True}]
    assert not child.alive and child.last_error == ""


def test_a_failure_is_told_in_one_line_and_later_messages_are_dropped():
    child = ChildProcess(CHILD)
    child.send({"fail": "no cabin for Zoë 運"})
    wait_until(lambda: not child.alive, "the child to fail")
    child.send({"too": "late"})
    assert child.stop() == 1
    assert child.last_error == "RuntimeError: no cabin for Zoë 運"


@posix_only
def test_a_stuck_child_holds_nobody_up_and_is_killed_at_the_end():
    child = ChildProcess(CHILD)
    child.receive(60)
    psutil.Process(child.pid).suspend()
    for _ in range(50):
        child.send({"text": "x" * 100_000})
    assert child.poll() == []
    assert child.stop(timeout_s=0.1) == -signal.SIGKILL


@posix_only
def test_ctrl_c_is_ignored_and_a_request_to_terminate_is_an_orderly_end():
    child = ChildProcess(CHILD)
    child.receive(60)
    psutil.Process(child.pid).send_signal(signal.SIGINT)
    child.send({"still": "here"})
    assert child.receive(60) == {"still": "here"}
    psutil.Process(child.pid).terminate()
    assert child.receive(60) == {"last": True}
    assert child.stop() == 0


def test_a_script_without_a_main_guard_runs_once_and_its_child_learns_of_its_death(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"""
import os, sys
sys.path.append({str(Path(__file__).parents[2])!r})
from drivelab.eeg.child_process import ChildProcess
print("ran", flush=True)
ChildProcess({CHILD!r}, {{"farewell": "farewell"}}).receive(60)
os._exit(9)
""",
        encoding="utf-8",
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=90)
    assert (done.returncode, done.stdout) == (9, "ran\n")
    wait_until((tmp_path / "farewell").exists, "the child's farewell")


IN_A_JOB = """
import ctypes, os, struct, sys
sys.path.append(os.getcwd())
from drivelab.eeg.child_process import ChildProcess
kernel = ctypes.windll.kernel32
job = kernel.CreateJobObjectW(None, None)
limits = struct.pack("16xI124x", int(sys.argv[2]))
assert kernel.SetInformationJobObject(job, 9, limits, len(limits))
assert kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))
assert ChildProcess("tests.eeg.echo_child", {"farewell": sys.argv[1]}).receive(60)
kernel.TerminateJobObject(job, 9)
"""
MAY_LEAVE = 0x800


def killed_with_its_job(farewell, limits):
    """As when a terminal's tab is closed."""
    command = [sys.executable, "-c", IN_A_JOB, farewell, str(limits)]
    return subprocess.run(command, cwd=Path(__file__).parents[2], timeout=90).returncode == 9


@windows_only
def test_a_child_ends_in_order_when_its_parents_job_is_killed(tmp_path):
    assert killed_with_its_job(tmp_path / "farewell", MAY_LEAVE)
    wait_until((tmp_path / "farewell").exists, "the child's farewell")


@windows_only
def test_a_child_starts_in_a_job_that_it_may_not_leave(tmp_path):
    assert killed_with_its_job(tmp_path / "farewell", 0)
