"""The participant's window among other windows, on Windows' own desktop."""

import ctypes
import sys
from contextlib import contextmanager

import pytest

from tests.lab.running.live import live_run
from tests.lab.running.test_alarms import LIGHTS, alarm, ended, more_trials, over
from tests.waiting import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows; .ci/windows runs it")

WS_POPUP_VISIBLE, WS_EX_TOPMOST, SW_MINIMIZE = 0x90000000, 8, 6
# Unlike a label, a button is not transparent to the mouse.
A_SOLID_CLASS = "BUTTON"


@contextmanager
def other_window(run, side_px):
    """In the top left corner, with the keyboard. It answers the system while the run is waited for."""
    user32, until = ctypes.windll.user32, run.until
    window = user32.CreateWindowExW(
        WS_EX_TOPMOST,
        A_SOLID_CLASS,
        "console",
        WS_POPUP_VISIBLE,
        0,
        0,
        side_px,
        side_px,
        None,
        None,
        None,
        None,
    )

    def answering(condition):
        message = ctypes.create_string_buffer(64)
        while user32.PeekMessageW(message, None, 0, 0, 1):
            user32.DispatchMessageW(message)
        return condition

    run.until = lambda condition, what: until(lambda status: answering(condition(status)), what)
    user32.SetForegroundWindow(window)
    try:
        yield
    finally:
        run.until = until
        user32.DestroyWindow(window)


@contextmanager
def full_screen(folder, *options):
    # Or Wine would start its desktop as a child of the run, where it looks like a process left behind.
    ctypes.windll.user32.GetDesktopWindow()
    display = {"renderer": "software", "fullscreen": True}
    with live_run(
        folder, LIGHTS, "--eeg", "none", "--hold", *options, headless=False, display=display
    ) as run:
        run.until(lambda status: status["frames"] > 5, "the window")
        run.window = wait_until(lambda: ctypes.windll.user32.FindWindowW(None, "drivelab"), "the window")
        run.command("start")
        more_trials(run, 2)
        yield run


def test_full_screen_outlasts_a_click_elsewhere_but_not_being_covered_or_minimised(tmp_path):
    with full_screen(tmp_path, "--driver", "virtual") as run:
        with other_window(run, 40):
            more_trials(run, 2)
            assert not ctypes.windll.user32.IsIconic(run.window) and "window" not in run.command()["problems"]
        with other_window(run, 4000):
            alarm(run, "window")
        over(run, "window")
        run.command("resume")
        more_trials(run, 1)
        ctypes.windll.user32.ShowWindow(run.window, SW_MINIMIZE)
        run.until(lambda status: status["phase"] == "paused", "the pause")
        run.command("resume")
        more_trials(run, 1)
        trials = ended(run, "window", "minimised, covered", "window was hidden 2 times")
    assert trials.reason.str.contains("window hidden").any()


def test_a_keyboard_driver_is_paused_by_a_click_elsewhere(tmp_path):
    with full_screen(tmp_path) as run:
        with other_window(run, 40):
            assert alarm(run, "keyboard")
            run.until(lambda status: status["phase"] == "paused", "the pause")
        ended(run, "keyboard", "goes to another window", "lost the keyboard")
