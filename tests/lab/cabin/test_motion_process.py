"""The real motion process, seen from both ends: its LSL stream, and the bytes that reach an emulator."""

import signal
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
import tomli_w

import drivelab
from drivelab.cabin import open_cabin
from drivelab.eeg import streams
from drivelab.eeg.config import LslConfig
from drivelab.eeg.lsl import LslInlet, find_stream, now_s
from drivelab.errors import DeviceError
from drivelab.motion import PlatformConfig
from drivelab.motion.emulators import emulator_for
from drivelab.motion.safety.commissioning import hardware_digest
from drivelab.scenarios import events
from tests.lab.running.live import description, small_rig
from tests.motion.bench import rig
from tests.waiting import wait_until

ACTIVE, FAULT = 2, 4
PATIENT = {"input_timeout_s": 10, "answer_timeout_s": 10, "following_error_m": 0.5, "ramp_speed_mps": 0.2}

SIMULATOR = """
import sys, time
from drivelab.cabin import open_cabin
from drivelab.eeg.config import LslConfig
from drivelab.motion import PlatformConfig

config = PlatformConfig.model_validate_json(sys.argv[1])
with open_cabin(config, moving=True, run_id=sys.argv[2], lsl=LslConfig()) as cabin:
    print(cabin.pid, flush=True)
    input()
    cabin.engage(confirmed=True)
    while True:
        cabin.feed(0, -6.9, 0, 0)
        cabin.feed(0, -6.9, 0, 0)
        time.sleep(1 / 60)
"""


class Stream:
    def __init__(self, run_id):
        self._inlet = LslInlet(find_stream(streams.PLATFORM.of_run(run_id).source_id, timeout_s=60))
        self._rows, self._stamps_s = [], []
        wait_until(lambda: len(self.table()), "the platform's first row")

    def table(self):
        chunk = self._inlet.pull()
        self._rows += chunk.samples.tolist()
        self._stamps_s += chunk.stamps_s.tolist()
        return pd.DataFrame(self._rows, columns=streams.PLATFORM.labels, index=self._stamps_s)


@pytest.fixture
def board():
    """A Thanos board, which the motion process takes for a real one."""
    with emulator_for(rig("thanos", park={"heave_m": -0.01}, **PATIENT)) as emulator:
        emulator.config = emulator.config.model_copy(update={"emulate": False})
        emulator.start()
        yield emulator


def assert_parked_smoothly(table, board):
    wait_until(lambda: board.commands[-1] == board.commands[0], "the park pose on the wire")
    # On a loaded machine the loop itself may stall, and must then set off again from rest.
    stalls_s = table.index[1:][np.diff(table.index) > 0.1]
    parking = table.iloc[(table.state == FAULT).argmax() - 2 :]
    steady = [not ((stalls_s <= time_s) & (time_s < stalls_s + 0.4)).any() for time_s in parking.index[2:]]
    assert np.abs(np.diff(parking.filter(like="leg"), 2, axis=0))[steady].max() * 120**2 < 1
    assert np.abs(np.diff(board.commands, axis=0)).max() * 0.2 / 32632 * 120 < 0.4
    assert np.ptp(board.commands) > 1500


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["killed", "ctrl-c"])
def test_a_simulator_that_ends_mid_brake_leaves_the_platform_parked_and_in_fault(board, ending):
    if ending == "ctrl-c" and sys.platform == "win32":
        pytest.skip("Ctrl-C cannot be sent to one process on Windows")
    run_id = uuid.uuid4().hex
    # A shell that starts tests in the background has them ignore Ctrl-C.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SIMULATOR
    command = [sys.executable, "-c", script, board.config.model_dump_json(), run_id]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            motion = psutil.Process(int(simulator.stdout.readline()))
            stream = Stream(run_id)
            print(file=simulator.stdin, flush=True)
            wait_until(lambda: stream.table().surge_m.min() < -0.03, "the brake")
            if ending == "ctrl-c":
                simulator.send_signal(signal.SIGINT)
                simulator.wait(60)
        finally:
            simulator.kill()
    wait_until(lambda: stream.table().iloc[-1, :6].tolist() == list(board.config.park_pose), "parking")
    wait_until(lambda: has_ended(motion), "the motion process to end")
    table = stream.table()
    assert table.state.drop_duplicates().tolist() == [0, 1, ACTIVE, FAULT]
    assert_parked_smoothly(table, board)


def brake_until(cabin, condition):
    def brake():
        cabin.feed(now_s(), -6.9, 0.0, 0.0)
        return condition(cabin.status())

    wait_until(brake, "the platform")


def test_silence_parks_the_platform(board):
    run_id = uuid.uuid4().hex
    config = board.config.model_copy(update={"input_timeout_s": 1.0})
    with open_cabin(config, moving=True, run_id=run_id, lsl=LslConfig()) as cabin:
        stream = Stream(run_id)
        with pytest.raises(DeviceError, match="operator confirms"):
            cabin.engage(confirmed=False)
        cabin.engage(confirmed=True)
        brake_until(cabin, lambda status: status.pose.surge_m < -0.01)
        silent_from_s = now_s()
        wait_until(lambda: cabin.status().fault and cabin.status().pose == config.park_pose, "parking")
        assert "No usable input" in cabin.status().fault
        assert silent_from_s + 0.5 < cabin.status().fault_stamp_s < now_s()
        assert_parked_smoothly(stream.table(), board)
    assert (cabin.describe()["controller"], cabin.describe()["virtual"]) == ("thanos", False)


def test_a_port_lost_during_a_run_is_marked_and_the_recording_goes_on(board, tmp_path):
    settings = board.config.model_dump(mode="json", exclude_none=True)
    rig_file, out = tmp_path / "rig.toml", tmp_path / "run"
    display = {"width_px": 160, "height_px": 90, "sound": False}
    rig_file.write_text(tomli_w.dumps({"platform": settings, "display": display}), encoding="utf-8")
    # The ramp takes 120 frames.
    with ThreadPoolExecutor() as pool:
        pulled = pool.submit(
            lambda: wait_until(lambda: len(board.commands) > 180, "the drive") and board.close()
        )
        options = {"motion": True, "engage": True, "headless": True, "driver": "virtual", "eeg": "none"}
        drivelab.run("stop-go", out, duration_s=2, rig=rig_file, **options)
        pulled.result()
    recording = drivelab.read(out)
    assert list(recording.raw.annotations.description).count(events.MOTION_FAULT) == 1
    assert recording.signals["platform"].state.iloc[-1] == FAULT
    assert recording.run["outcome"] == "completed"
    assert "link to the platform was lost" in " ".join(recording.run["warnings"])


def test_a_leg_that_jams_while_the_run_parks_is_told_of(tmp_path, capsys):
    with (
        emulator_for(rig("smc3", park={"heave_m": -0.04}, **PATIENT)) as boards,
        ThreadPoolExecutor() as pool,
    ):
        record = {"on": "today", "hardware": hardware_digest(boards.config)}
        platform = boards.config.model_dump(mode="json", exclude_none=True) | {
            "emulate": False,
            "commissioned": record,
        }
        boards.start()
        jammed = pool.submit(
            lambda: wait_until(lambda: boards.positions[4] > 510, "the rise") and boards.jammed.add(4)
        )
        options = {"motion": True, "engage": True, "headless": True, "driver": "virtual", "eeg": "none"}
        run = drivelab.run(
            "free-drive",
            tmp_path / "run",
            duration_s=1,
            rig=small_rig(tmp_path, platform=platform),
            **options,
        )
        jammed.result()
    assert "While the platform parked: A leg stands 3" in " ".join(description(run)["warnings"])
    assert "the cabin may be tilted" in capsys.readouterr().err


def test_another_thread_can_stop_it_and_after_a_reset_it_closes_without_a_fault():
    with open_cabin(
        rig("smc3", park=None, **PATIENT), moving=True, run_id=uuid.uuid4().hex, lsl=LslConfig()
    ) as cabin:
        threading.Thread(target=cabin.stop, args=["The operator stopped it."]).start()
        assert wait_until(lambda: cabin.status().fault, "the stop") == "The operator stopped it."
        cabin.reset()
        cabin.engage(confirmed=False)
        brake_until(cabin, lambda status: status.pose.surge_m < -0.01)
    status, described = cabin.status(), cabin.describe()
    assert (status.state, status.fault, status.fault_stamp_s, status.stroke_used) == ("parked", "", None, 0)
    assert described["virtual"]
    assert 0 <= described["lateness_median_s"] <= described["lateness_p99_s"]
    assert not psutil.pid_exists(cabin.pid)


@pytest.mark.parametrize(("mishap", "message"), [("kill", "has ended"), ("suspend", "has hung")])
def test_a_dead_or_hung_motion_process_is_a_fault(monkeypatch, mishap, message):
    config = PlatformConfig(input_timeout_s=10)
    with open_cabin(config, moving=True, run_id=uuid.uuid4().hex, lsl=LslConfig()) as cabin:
        cabin.engage(confirmed=False)
        brake_until(cabin, lambda status: status.state != "parked")
        process = psutil.Process(cabin.pid)
        getattr(process, mishap)()
        try:
            if mishap == "suspend":
                monkeypatch.setattr("drivelab.cabin.remote.now_s", lambda: 100 * now_s())
            brake_until(cabin, lambda status: status.state == "fault")
        finally:
            if mishap == "suspend":
                process.resume()
    assert message in cabin.status().fault
    assert mishap == "kill" or cabin.status().pose == pytest.approx(config.park_pose, abs=1e-4)


def test_a_missing_port_stops_a_moving_run_but_not_a_motionless_one(tmp_path):
    config = PlatformConfig(controller="thanos", ports=[str(tmp_path / "COM9")], park={})
    with pytest.raises(DeviceError, match="COM9 cannot be opened"):
        open_cabin(config, moving=True, run_id=uuid.uuid4().hex, lsl=LslConfig())
    with open_cabin(config, moving=False, run_id=uuid.uuid4().hex, lsl=LslConfig()) as cabin:
        assert cabin.pid is None
