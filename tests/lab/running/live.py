"""Real-time runs for tests: small windows, short scenarios, and a handle on the process."""

import json
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import tomli_w

import drivelab
from tests.systems import UNDER_WINE
from tests.waiting import wait_until

QUICK_LIGHTS = {
    "name": "quick",
    "scene": "city",
    "lead_in_s": 0.5,
    "lead_out_s": 1.0,
    "trials": {"light/red": 2, "light/amber": 1, "light/green": 1},
    "gaps": {"choices_s": [0.8]},
    "car": {"speed_mps": 14.0, "pedals": "cruise"},
}


def toml_file(path, table):
    path.write_text(tomli_w.dumps(table), encoding="utf-8")
    return path


def small_rig(folder, **sections):
    # A loaded test machine may stall for longer than a lab would allow.
    base = {
        "display": {"width_px": 192, "height_px": 108, "sound": False},
        "platform": {"input_timeout_s": 10.0},
        "eeg": {"connect_timeout_s": 60.0},
    }
    merged = {name: base.get(name, {}) | sections.get(name, {}) for name in base | sections}
    return toml_file(folder / "rig.toml", merged)


def description(run):
    return json.loads((run / "run.json").read_text(encoding="utf-8"))


class LiveRun:
    def __init__(self, process, out):
        self.process, self.out = process, out
        self.children = []

    def command(self, name="status", text=""):
        return drivelab.command_run(self.out, name, text)

    def until(self, condition, what):
        def holds():
            assert self.process.poll() is None, self.process.communicate()
            with suppress(drivelab.DeviceError):
                return condition(status := self.command()) and status

        status = wait_until(holds, what, timeout_s=150)
        self.children = psutil.Process(self.process.pid).children(recursive=True)
        return status

    def child(self, module):
        return next(child for child in self.children if module in child.cmdline()[-1])

    def finish(self, timeout_s=120):
        """The exit status and standard error, once no process of the run is left."""
        _, errors = self.process.communicate(timeout=timeout_s)
        wait_until(lambda: not any(map(is_running, self.children)), "the run's processes to end")
        assert "Traceback" not in errors, errors
        return self.process.returncode, errors


def is_running(process):
    with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
        alive = process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        # Wine soon gives an id to another process, and psutil cannot tell. Ours all start with -m.
        return alive and (not UNDER_WINE or "-m" in process.cmdline())
    return False


@contextmanager
def live_run(folder, scenario, *options, headless=True, **rig):
    out = folder / "run"
    arguments = [
        toml_file(folder / "scenario.toml", scenario),
        "--out",
        out,
        "--rig",
        small_rig(folder, **rig),
    ]
    command = [
        sys.executable,
        "-m",
        "drivelab",
        "run",
        *map(str, [*arguments, *["--headless"] * headless, *options]),
    ]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
    run = LiveRun(process, out)
    try:
        yield run
    finally:
        process.kill()
        process.communicate()
        for child in filter(is_running, run.children):
            child.kill()
