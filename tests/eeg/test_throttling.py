"""Wine throttles nothing, so these tests check what Windows is asked, and by whom."""

import ctypes
import subprocess
import sys
from types import SimpleNamespace

import pytest

from drivelab.eeg import throttling


@pytest.mark.parametrize(("known", "asked"), [(5, [5]), (1, [5, 1])], ids=["Windows 11", "Windows 10"])
def test_every_kind_of_throttling_that_the_system_knows_is_turned_off(monkeypatch, known, asked):
    requests = []

    def set_information(process, subject, state, size):
        requests.append((subject, list(state), size))
        return not state[1] & ~known

    kernel = SimpleNamespace(SetProcessInformation=set_information)
    monkeypatch.setattr(throttling, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    throttling.refuse_throttling()
    assert requests == [(4, [1, kinds, 0], 12) for kinds in asked]


@pytest.mark.parametrize(
    ("module", "call"), [("child_process", "ParentLink"), ("lsl.library", "ensure_configured")]
)
def test_every_child_and_every_user_of_lsl_asks(module, call):
    script = (
        "import sys, drivelab.eeg.throttling as throttling\n"
        "throttling.refuse_throttling = lambda: sys.exit(7)\n"
        f"from drivelab.eeg.{module} import {call}; {call}()"
    )
    assert subprocess.run([sys.executable, "-c", script], stdin=subprocess.DEVNULL).returncode == 7
