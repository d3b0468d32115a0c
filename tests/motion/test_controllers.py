import socket
import sys
import types

import numpy as np
import pytest

from drivelab.errors import DeviceError, InputError
from drivelab.motion import Controller, PlatformConfig, Pose, sweep_platform
from drivelab.motion.config import MoogConfig
from drivelab.motion.connection import connected
from drivelab.motion.controllers import moog, smc3, thanos
from drivelab.motion.emulators import emulator_for
from drivelab.motion.emulators import moog as base
from drivelab.motion.pose import along
from tests.motion.bench import bench, reference_legs, rig
from tests.waiting import wait_until

POSE = Pose(0.05, 0.02, 0.03, 0.1, 0.05, -0.04)


def test_known_frames():
    assert thanos.frame([0xC000, *[0x8000] * 5]) == bytes.fromhex("FFFF C000" + " 8000" * 7 + " 0A0D")
    assert smc3.frame(0, 512) == bytes.fromhex("5B 41 02 00 5D")
    assert moog.MoogAxes(MoogConfig(neutral_heave_m=-0.2286)).frame(130, POSE) == bytes.fromhex(
        "00000082 3DCCCCCD BD4CCCCD BE846738 3D4CCCCD 3D23D70A BCA3D70A 00000000"
    )


def test_moog_axes_can_be_flipped():
    with bench("moog", moog={"neutral_heave_m": 0, "flipped_axes": ["pitch", "surge"]}) as rig:
        rig.engage()
        rig.tick(POSE, 120)
        assert rig.commands[-1] == pytest.approx([0.1, 0.05, -0.03, -0.05, 0.04, -0.02])
        assert rig.gate.measured_pose() == pytest.approx(POSE, abs=1e-6)


@pytest.mark.parametrize("controller", ["thanos", "smc3"])
def test_motors_can_be_reordered_and_reversed(controller):
    with bench(controller, motor_legs=[3, 1, 2, 6, 5, 4], reversed_legs=[1], park=None) as rig:
        rig.engage()
        rig.tick(POSE, 120)
        sent_m, _, rounding_m = rig.wire()
        legs_m = (reference_legs(POSE) - reference_legs(Pose()))[0]
        assert sent_m[-1] == pytest.approx(legs_m[[2, 0, 1, 5, 4, 3]] * [1, -1, 1, 1, 1, 1], abs=rounding_m)
        assert rig.gate.measured_pose() == pytest.approx(POSE, abs=0.004)


@pytest.mark.parametrize(("controller", "lowest", "highest"), [("thanos", 100, 65400), ("smc3", 100, 923)])
def test_the_stroke_fills_the_range_that_the_controller_uses_but_for_a_margin(controller, lowest, highest):
    with bench(controller, park={"heave_m": -0.2566}, usable_stroke=0.99) as rig:
        rig.engage()
        rig.tick(along("heave", 1), 200)
        counts = np.array(rig.commands)
        assert lowest + 0.005 * highest < counts.min() < lowest + 0.02 * highest
        assert 0.98 * highest < counts.max() < 0.995 * highest


def test_smc3_data_bytes_that_look_like_brackets_survive_both_ways():
    with bench("smc3") as rig:
        rig.engage()
        for tick in range(600):
            rig.tick(along("heave", -0.11 * tick / 600))
        rig.tick(along("heave", -0.11), 30)
        # As a target's low byte and, divided by four, as feedback, these are "[" and "]".
        assert {0x15B, 0x15D, 4 * 0x5B, 4 * 0x5D} <= {command[0] for command in rig.commands}
        assert rig.gate.state == "active"
        assert rig.gate.measured_pose().heave_m == pytest.approx(-0.11, abs=0.003)


def test_the_emulators_skip_stray_bytes_and_their_actuators_lag():
    with emulator_for(rig("thanos", park=None)) as emulator:
        port = int(emulator.config.ports[0].rsplit(":", 1)[1])
        with socket.create_connection(("127.0.0.1", port)) as line:
            # It seeks Standby and then the first frame by itself, before it follows.
            for sent, count in enumerate([0x8000, 0x8000, 0x9000]):
                line.sendall(b"\xff\x00\xff" + thanos.frame([count] * 6))
                wait_until(
                    lambda sent=sent: emulator.advance(0.0) or len(emulator.commands) > sent, "the frame"
                )
        emulator.advance(0.03)
        assert emulator.commands[-1] == (0x9000,) * 6
        assert emulator.positions == pytest.approx([0x8000 + 0x1000 * (1 - 1 / np.e)] * 6)


def test_moog_is_started_streamed_at_60_hz_and_parked():
    with bench("moog", prepare=lambda emulator: setattr(emulator, "start_s", 11)) as rig:
        assert 11 < rig.engage() < 13
        assert rig.emulator.state == base.ENGAGED
        sent = len(rig.commands)
        rig.tick(times=120)
        assert len(rig.commands) - sent == 60
        rig.gate.park()
        rig.settle()
        assert (rig.emulator.state, rig.emulator.fault_bits) == (base.IDLE, 0)
        assert rig.gate.measured_pose().heave_m == pytest.approx(-0.2286, abs=1e-3)


def test_moog_is_given_up_after_20_s():
    with bench("moog", prepare=lambda emulator: setattr(emulator, "start_s", 100)) as rig:
        rig.gate.engage(confirmed=False)
        assert rig.until(lambda: rig.gate.fault) == pytest.approx(20, abs=0.1)
        rig.settle()
        assert (rig.emulator.state, list(rig.commands)) == (base.IDLE, [])


def test_moog_with_its_emergency_stop_down_is_refused_at_the_start():
    press = lambda emulator: setattr(emulator, "fault_bits", 1 << 15)  # noqa: E731
    with pytest.raises(DeviceError, match="emergency stop"), bench("moog", prepare=press):
        pass


def test_a_missing_port_is_named(tmp_path):
    config = PlatformConfig(controller="thanos", ports=[str(tmp_path / "COM9")], park={})
    with pytest.raises(DeviceError, match=r"COM9 cannot be opened.*Serial ports found"), connected(config):
        pass


@pytest.mark.parametrize(("controller", "driver"), [("smc3", smc3), ("moog", moog)])
def test_a_controller_that_does_not_answer_is_refused(monkeypatch, controller, driver):
    monkeypatch.setattr(driver, "_FIRST_ANSWER_S", 0.1)
    with emulator_for(rig(controller, answer_timeout_s=0.1)) as mute:
        config = mute.config.model_copy(update={"emulate": False})
        with pytest.raises(DeviceError, match="does not answer"), connected(config, cabin_is_empty=True):
            pass


@pytest.fixture
def own_controller(monkeypatch):
    """A lab's own class in a module of its own, and a rig that names it."""

    class Actuators(Controller):
        log = []  # noqa: RUF012

        def open(self):
            self.log.append(self.config.options["address"])

        def send(self, pose, legs_m):
            self.log.append(pose)

        def close(self):
            self.log.append("closed")

    monkeypatch.setitem(sys.modules, "our_lab", types.SimpleNamespace(Actuators=Actuators, Other=dict))
    # Ticks need not take real time here.
    monkeypatch.setattr("drivelab.motion.pacing.TICK_S", 0.0)
    monkeypatch.setattr("drivelab.motion.pacing._SHORTEST_GAP_S", 0.0)
    monkeypatch.setattr("drivelab.motion.pacing._STALL_S", float("inf"))
    settings = {"options": {"address": "bay 2"}, "park": {"heave_m": -0.02}}
    return Actuators, PlatformConfig(controller="our_lab:Actuators", **settings)


def test_a_labs_own_class_is_swept_one_axis_at_a_time_in_the_directions_announced(own_controller):
    actuators, config = own_controller
    lines = []
    results = sweep_platform(config, confirm=lambda: True, say=lines.append)
    opened, *poses, closed = actuators.log
    assert (opened, closed, poses[0], poses[-1]) == ("bay 2", "closed", config.park_pose, config.park_pose)
    assert np.count_nonzero(np.round(poses, 4), axis=1).max() == 1
    legs_m = reference_legs(poses) - reference_legs(Pose())
    assert np.abs(legs_m).max() == pytest.approx(0.25 * 0.2, abs=1e-5)
    assert np.abs(np.diff(legs_m, axis=0)).max() * 120 < 0.085
    assert (np.argmax(poses, axis=0) < np.argmin(poses, axis=0)).all()
    assert [result.measured for result in results] == [None] * 6
    assert "pitch: nose down, then nose up" in lines


def test_a_sweep_that_is_not_confirmed_opens_nothing(own_controller):
    actuators, config = own_controller
    with pytest.raises(DeviceError, match="operator confirms"):
        sweep_platform(config)
    assert actuators.log == []


def test_ctrl_c_twice_during_a_sweep_still_parks(own_controller, monkeypatch):
    actuators, config = own_controller
    presses = [300, 350]

    def poll(self):
        if presses and len(self.log) > presses[0]:
            presses.pop(0)
            raise KeyboardInterrupt
        return Controller.poll(self)

    monkeypatch.setattr(actuators, "poll", poll)
    with pytest.raises(KeyboardInterrupt):
        sweep_platform(config, confirm=lambda: True)
    assert (presses, actuators.log[-2:]) == ([], [config.park_pose, "closed"])
    assert np.abs(np.diff(reference_legs(actuators.log[1:-1]), 2, axis=0)).max() * 120**2 < 1


def test_an_error_in_a_labs_own_class_is_a_fault_with_its_message(own_controller, monkeypatch):
    actuators, config = own_controller
    monkeypatch.setattr(actuators, "send", lambda *_: 1 / 0)
    with pytest.raises(DeviceError, match=r"link to the platform was lost.*division by zero"):
        sweep_platform(config, confirm=lambda: True)
    assert actuators.log[-1] == "closed"


@pytest.mark.parametrize(
    ("name", "message"), [("our_lab:Other", "must be a subclass"), ("our_lab:Absent", "cannot be loaded")]
)
def test_a_class_that_is_no_controller_is_refused(own_controller, name, message):
    with pytest.raises(InputError, match=message), connected(PlatformConfig(controller=name, park={})):
        pass


@pytest.mark.parametrize(
    ("options", "message"),
    [({"axes": ["pich"]}, "Did you mean 'pitch'"), ({"stroke_share": float("nan")}, "usable_stroke")],
)
def test_a_sweep_refuses_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        sweep_platform(PlatformConfig(), **options)
