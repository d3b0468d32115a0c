"""What keeps the participant from seeing or answering is heard, marked, warned of, and spoils its trials."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import drivelab
from drivelab.analysis import analyze_behavior
from drivelab.eeg.lsl import LslInlet, find_stream, now_s
from tests.eeg.counting_amplifier import unique
from tests.lab.running.live import QUICK_LIGHTS, description, live_run
from tests.waiting import wait_until

LIGHTS = QUICK_LIGHTS | {"duration_s": 600.0, "trials": {"light/green": 1}}
DRIFT = {"name": "drift", "lead_in_s": 0.3, "trials": {"deviation/left": 20}, "gaps": {"choices_s": [0.5]}}
OTHER_WINDOW = """
from drivelab.simulator.display import DisplayConfig
from drivelab.simulator.view.surface import Surface
asked = Surface._window_properties
Surface._window_properties = lambda *all_: (window := asked(*all_)).set_origin(0, 0) or window
surface = Surface(DisplayConfig(width_px={0}, height_px={0}, renderer="software"), (), offscreen=False)
while not surface.closed:
    surface.poll()
    input()
"""
MARKER_PROGRAM = """
import sys
from drivelab.eeg.lsl import LslOutlet
from drivelab.eeg.streams import Channel, StreamSpec
spec = StreamSpec(sys.argv[1], "Markers", (Channel("text"),), format="string", source_id=sys.argv[2])
outlet = LslOutlet(spec)
input()
"""


@contextmanager
def program(*command):
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def xdotool(*words):
    return subprocess.run(["xdotool", *words], check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def screen(x_display, monkeypatch):
    monkeypatch.setenv("DISPLAY", x_display)


@contextmanager
def in_a_window(folder, scenario, *options):
    display = {"renderer": "software", "monitor": 1}
    with live_run(folder, scenario, "--eeg", "none", *options, headless=False, display=display) as run:
        run.until(lambda status: status["frames"] > 5, "the window")
        run.window = xdotool("search", "--name", "^drivelab$")
        yield run


def alarm(run, kind):
    return run.until(lambda status: kind in status["problems"], f"the {kind} alarm")


def over(run, kind):
    return run.until(lambda status: kind not in status["problems"], f"the end of the {kind} alarm")


def more_trials(run, count):
    trials = run.until(lambda status: True, "the run")["trials"]
    run.until(lambda status: status["trials"] >= trials + count, "more trials")


def ended(run, kind, heard, warned):
    """Stops the run, and returns its trials once the terminal, the recording and run.json have all told."""
    run.command("stop")
    exit_status, errors = run.finish()
    recording = drivelab.read(run.out)
    assert exit_status == 0 and heard in errors
    if f"alarm/{kind}/over" in recording.events.event.tolist():
        assert "Alarm over: " in errors
    assert f"alarm/{kind}" in recording.events.event.tolist()
    assert any(heard in text for text in recording.signals["events"].text)
    assert any(warned in warning for warning in description(run.out)["warnings"])
    trials = analyze_behavior([recording]).trials
    # The verdict and the analysis agree, but for the trial that the stop cut short.
    spoilt = trials.reason[~trials.reason.isin(["", "run ended"])].value_counts().to_dict()
    assert {"run ended": 0} | spoilt == description(run.out)["verdict"]["not_valid"] | {"run ended": 0}
    return trials


@pytest.mark.parametrize("how", ["unmapped", "minimised", "covered", "off the screen"])
def test_a_hidden_window_pauses_the_drive_and_comes_back_on_resume(how, screen, tmp_path):
    if how == "minimised" and not shutil.which("openbox"):
        pytest.skip("minimising needs the window manager openbox")
    with (
        program(*["openbox"] if how == "minimised" else ["cat"]),
        in_a_window(tmp_path, LIGHTS, "--driver", "virtual") as run,
    ):
        more_trials(run, 2)
        cover = [sys.executable, "-c", OTHER_WINDOW.format(900)]
        hide = ["xdotool", "windowunmap" if how == "unmapped" else "windowminimize", run.window]
        away = ["xdotool", "windowmove", run.window, "630", "390"]
        with program(*{"covered": cover, "off the screen": away}.get(how, hide)):
            alarm(run, "window")
            assert run.until(lambda status: status["phase"] == "paused", "the pause")["message"].count(
                "covered"
            )
            if how == "off the screen":
                xdotool("windowmove", run.window, "0", "0")
            run.command("resume")
            over(run, "window")
            more_trials(run, 3)
            trials = ended(run, "window", "covered or off the screen", "window was hidden for")
    assert trials.reason.str.contains("window hidden").any() and trials.valid.any()


def test_a_keyboard_driver_is_paused_when_another_window_takes_the_keys(screen, tmp_path):
    with in_a_window(tmp_path, LIGHTS) as run:
        xdotool("key", "space")
        more_trials(run, 2)
        with program(sys.executable, "-c", OTHER_WINDOW.format(64)):
            other = wait_until(
                lambda: (
                    set(xdotool("search", "--onlyvisible", "--name", "^drivelab$").split()) - {run.window}
                ),
                "another window",
            )
            xdotool("windowfocus", other.pop())
            alarm(run, "keyboard")
            run.until(lambda status: status["phase"] == "paused", "the pause")
            run.command("resume")
            more_trials(run, 2)
            assert xdotool("getwindowfocus") == run.window
            trials = ended(run, "keyboard", "goes to another window", "lost the keyboard for")
    assert trials.reason.str.contains("keyboard lost").any()
    assert "participant 01" in description(run.out)["warnings"][0]


def test_a_driver_who_settles_in_the_next_lane_is_shown_the_way_back(screen, tmp_path):
    with in_a_window(tmp_path, DRIFT, "--subject", "7") as run:
        xdotool("key", "space")
        with LslInlet(find_stream(f"drivelab-vehicle:{run.command()['run_id']}", 30)) as vehicle:
            lateral, heading = map(vehicle.stream.labels.index, ("lateral_m", "heading_rad"))
            crossed = False
            while "lane" not in run.command()["problems"]:
                # Let the car drift across the line, then tap the keys until it goes straight.
                rows = vehicle.pull(1.0).samples
                crossed |= len(rows) and rows[-1, lateral] > 2.2
                if crossed and len(rows) and abs(rows[-1, heading]) > 0.004:
                    xdotool("key", "--delay", "80", "Right" if rows[-1, heading] > 0 else "Left")
        trials = ended(run, "lane", "not come back to the lane", "did not come back to the lane for")
    assert trials.outcome.iloc[-1] == "answered" and trials.recovery_s.isna().iloc[-1]
    assert not any("participant 01" in warning for warning in description(run.out)["warnings"])


def test_a_driver_on_the_rail_is_data_and_the_screen_saver_stays_off(screen, tmp_path):
    if not shutil.which("xset"):
        pytest.skip("the screen saver needs xset")
    with in_a_window(tmp_path, DRIFT | {"lane": 1, "car": {"rail_alarm_s": 2.0}}, "--hold") as run:
        subprocess.run(["xset", "s", "2", "s", "noblank"], check=True)
        run.command("start")
        assert alarm(run, "rail")["phase"] == "driving"
        status = run.until(lambda status: status["drive_s"] > 5, "five seconds without a key")
        assert not screen_saver_is_on() and status["phase"] == "driving"
        trials = ended(run, "rail", "riding the rail", "rode the rail for")
    wait_until(screen_saver_is_on, "the screen saver, once the run is over")
    assert trials.outcome.tolist() == ["open"]


def screen_saver_is_on():
    """Asked of the X server, by its screen saver extension."""
    ask = """
import ctypes
x, saver = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXss.so.1")
x.XOpenDisplay.restype = ctypes.c_void_p
server, info = ctypes.c_void_p(x.XOpenDisplay(None)), (ctypes.c_int * 16)()
saver.XScreenSaverQueryInfo(server, ctypes.c_ulong(x.XDefaultRootWindow(server)), info)
print(info[2])
"""
    return subprocess.check_output([sys.executable, "-c", ask], text=True).strip() == "1"


@pytest.mark.parametrize("has_source_id", [True, False])
def test_a_marker_program_that_dies_is_told_from_one_that_is_quiet(has_source_id, tmp_path):
    name = unique("stimuli")
    sender = [sys.executable, "-c", MARKER_PROGRAM, name, name * has_source_id]
    with (
        program(*sender) as first,
        live_run(tmp_path, LIGHTS, "--eeg", "none", eeg={"extra_streams": [name]}) as run,
    ):
        assert "stream" not in run.until(lambda status: status["trials"] > 2, "three lights")["problems"]
        first.kill()
        died_s = now_s()
        assert alarm(run, "stream")["phase"] == "driving"
        # Another lab's program looks for a free port among liblsl's usual 32, so our search must leave some.
        waited_s = run.command()["drive_s"]
        run.until(lambda status: status["drive_s"] > waited_s + 3, "the search to get going")
        assert len(run.child("recorder").net_connections("udp")) < 24
        with program(*sender):
            over(run, "stream")
            more_trials(run, 3)
            trials = ended(run, "stream", f"Nothing is coming from '{name}'", f"'{name}' fell silent")
    # A busy machine may freeze the display in any trial, so only this reason is judged.
    lost = trials.reason.str.contains("stream lost")
    assert lost.any() and not lost.iloc[0] and not lost.iloc[-1], trials.reason.tolist()
    marks = drivelab.read(run.out).signals["events"]
    assert marks.stamp_s[marks.event == "alarm/stream"].iloc[0] <= died_s


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal that holds a process")
def test_a_frozen_display_is_marked_and_spoils_its_trial(tmp_path):
    with live_run(tmp_path, LIGHTS, "--eeg", "none") as run:
        more_trials(run, 2)
        run.process.send_signal(signal.SIGSTOP)
        held_s = now_s()
        wait_until(lambda: now_s() > held_s + 0.6, "the freeze to last")
        run.process.send_signal(signal.SIGCONT)
        more_trials(run, 1)
        trials = ended(run, "display", "display has frozen", "The display froze")
    assert trials.reason.str.contains("display froze").any()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_closing_the_terminal_ends_the_run_as_ctrl_c_does(tmp_path, monkeypatch):
    import fcntl
    import termios

    terminal, ours = os.openpty()
    popen = subprocess.Popen

    def in_the_terminal(command, **_):
        def own_it():
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)

        return popen(command, stdin=ours, stdout=ours, stderr=ours, start_new_session=True, preexec_fn=own_it)

    monkeypatch.setattr(subprocess, "Popen", in_the_terminal)
    with live_run(tmp_path, LIGHTS, "--eeg", "none") as run:
        before = run.until(lambda status: status["trials"], "a light")
        os.close(terminal)
        run.process.wait(60)
    os.close(ours)
    assert description(run.out)["outcome"] == "stopped"
    assert description(run.out)["drive_s"] >= before["drive_s"]
    assert "run/end" in drivelab.read(run.out).events.event.tolist()
    assert sorted(path.name for path in run.out.iterdir()) == ["recording.xdf", "run.json"]
