"""The amplifier on a second PC: two network namespaces joined by a cable, each with a clock of its own.

The namespaces have no names and no way out. Each lasts only as long as a process that reads our pipe.
"""

import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest
import pyxdf

import drivelab
from tests.lab.running.live import QUICK_LIGHTS, description, small_rig, toml_file
from tests.waiting import wait_until

pytestmark = pytest.mark.slow
ADDRESSES = ("10.77.0.1", "10.77.0.2")
LIGHTS = QUICK_LIGHTS | {"trials": {"light/red": 4, "light/amber": 4, "light/green": 4}}


@contextmanager
def started(*command):
    root = Path(__file__).parents[3]
    with subprocess.Popen(list(map(str, command)), stdin=PIPE, stdout=PIPE, text=True, cwd=root) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def pcs():
    """For the simulator's PC and the amplifier's, the words that run a command there."""
    if not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        pytest.skip("a second PC needs Linux with iproute2 and util-linux")
    trial = ["unshare", "--net", "--uts", "--time", "--fork", "ip", "link", "add", "type", "veth"]
    if refusal := subprocess.run(trial, capture_output=True, text=True).stderr.strip():
        pytest.skip(f"a second PC needs the right to make network and time namespaces: {refusal}")
    with ExitStack() as stack:
        holders = [
            stack.enter_context(started("unshare", "--net", "sh", "-c", "echo; cat")) for _ in ADDRESSES
        ]
        assert all(holder.stdout.readline() for holder in holders)
        prefixes = [["nsenter", "--target", str(holder.pid), "--net"] for holder in holders]
        cable = f"link add lab type veth peer name lab netns {holders[1].pid}\n"
        for prefix, address, first in zip(prefixes, ADDRESSES, (cable, ""), strict=True):
            steps = (
                f"link set lo up\naddr add {address}/24 dev lab\nlink set lab up\nroute add default dev lab\n"
            )
            subprocess.run([*prefix, "ip", "-batch", "-"], input=first + steps, text=True, check=True)
        yield prefixes


@contextmanager
def amplifier(pc, ahead_s, found_by):
    """Gives the number of the sample that it took at a time of our clock."""
    clock = ["unshare", "--uts", "--time", "--monotonic", ahead_s, "--fork", "--kill-child"]
    with started(*pc, *clock, sys.executable, "-m", "tests.lab.running.eeg_pc", found_by) as process:
        start_s, rate_hz = map(float, process.stdout.readline().split())
        yield lambda times_s: (times_s + ahead_s - start_s) * rate_hz


def run_on(pc, folder, scenario, **lsl):
    files = [toml_file(folder / "scenario.toml", scenario), "--rig", small_rig(folder, lsl=lsl)]
    options = ["--headless", "--driver", "virtual", "--out", folder / "run"]
    return started(*pc, sys.executable, "-m", "drivelab", "run", *files, *options)


def lights(run):
    """Each light's stamp, and the number of the sample that reading the run puts it on."""
    streams = pyxdf.load_xdf(run / "recording.xdf", [{"name": "drivelab-markers"}], synchronize_clocks=False)
    markers = zip(streams[0][0]["time_series"], streams[0][0]["time_stamps"], strict=True)
    stamps_s = np.array([stamp_s for (name,), stamp_s in markers if name in LIGHTS["trials"]])
    recording = drivelab.read(run, unit="uV")
    times_s = recording.events.time_s[recording.events.event.isin(LIGHTS["trials"])]
    numbers = recording.raw.get_data("E0", units="uV")[0]
    return stamps_s, np.interp(times_s, recording.raw.times, numbers), recording


@pytest.mark.parametrize("found_by", ["multicast", "address"])
def test_markers_line_up_with_the_eeg_of_a_pc_whose_clock_is_days_ahead(pcs, tmp_path, found_by):
    peers = [ADDRESSES[1]] * (found_by == "address")
    with (
        amplifier(pcs[1], 400_000, found_by) as sample_at,
        run_on(pcs[0], tmp_path, LIGHTS, network=True, known_peers=peers) as run,
    ):
        assert run.wait(240) == 0
    stamps_s, numbers, recording = lights(tmp_path / "run")

    assert len(numbers) == 12 and np.abs(numbers - sample_at(stamps_s)).max() < 1
    assert recording.clock.gaps == () and description(tmp_path / "run")["verdict"]["eeg_gaps"] == 0


@pytest.mark.parametrize("then_ahead_s", [300, 900_000])
def test_markers_line_up_on_both_sides_of_a_restart_of_that_pc(pcs, tmp_path, then_ahead_s):
    scenario, file = LIGHTS | {"gaps": {"choices_s": [2.0]}}, tmp_path / "run" / "recording.xdf"
    with run_on(pcs[0], tmp_path, scenario, network=True) as run:
        with amplifier(pcs[1], 400_000, "multicast") as before:
            wait_until(lambda: file.exists() and file.read_bytes().count(b"light/") > 2, "three lights", 120)
        gone_s = time.monotonic()
        with amplifier(pcs[1], then_ahead_s, "multicast") as after:
            assert run.wait(240) == 0
    stamps_s, numbers, recording = lights(tmp_path / "run")

    errors = numbers - np.where(stamps_s < gone_s, before(stamps_s), after(stamps_s))
    (gap,) = recording.clock.gaps
    recorded = (stamps_s < gone_s - 0.5) | (stamps_s > gone_s + gap.duration_s)
    assert recorded[0] and recorded[-1] and np.abs(errors[recorded]).max() < 2
    verdict = description(tmp_path / "run")["verdict"]
    assert (verdict["eeg_gaps"], verdict["eeg_missing_s"]) == (1, pytest.approx(gap.duration_s, abs=0.1))
