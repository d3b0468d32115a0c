import ast
from pathlib import Path

import numpy as np
import pytest

from drivelab import motion
from drivelab.errors import DeviceError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.pacing import ticks
from drivelab.motion.pose import RATE_HZ, TICK_S, Pose, along
from drivelab.motion.safety.gate import Gate
from drivelab.motion.washout import CarMotion
from tests.motion.bench import ALL, WIRED, LoggedPlatform, bench

BRAKING = CarMotion(-6.9)


def assert_parks_smoothly(rig):
    sent = len(rig.wire()[0])
    rig.settle()
    assert rig.gate.pose == rig.config.park_pose
    _, speed_mps, acceleration_mps2 = rig.peaks(last=len(rig.wire()[0]) - sent + 2)
    assert speed_mps < 0.15
    assert acceleration_mps2 < 1


@pytest.mark.parametrize("controller", ALL)
def test_the_states_follow_in_order_and_nothing_is_commanded_while_parked(controller):
    with bench(controller) as rig:
        rig.tick(along("heave", 0.1), 60)
        assert not rig.commands
        states = [rig.gate.state]
        rig.gate.engage(confirmed=False)
        for tick in range(8 * RATE_HZ):
            if tick == 3 * RATE_HZ:
                rig.gate.park()
            rig.tick()
            states += [rig.gate.state] * (rig.gate.state != states[-1])
        assert states == ["parked", "engaging", "active", "parking", "parked"]
        sent = len(rig.wire()[0])
        rig.tick(along("heave", 0.1), 60)
        # Only a Thanos is told again, and only of its park pose.
        assert len(rig.wire()[0]) == sent + 60 * (controller == "thanos")
        assert np.ptp(rig.wire()[0][sent - 1 :], axis=0).max() == 0
        assert (rig.gate.limited, rig.gate.fault) == (0, "")


def test_real_hardware_engages_only_when_confirmed():
    config = PlatformConfig(controller="thanos", ports=["never opened"], park={"heave_m": -0.1})
    controller = LoggedPlatform(config)
    gate = Gate(config, controller)
    with pytest.raises(DeviceError, match="only when the operator confirms"):
        gate.engage(confirmed=False)
    for _ in range(10):
        gate.tick(Pose())
    assert not controller.commands
    gate.engage(confirmed=True)
    for _ in range(30):
        gate.tick(Pose())
    assert controller.commands[0] == config.park_pose


def test_the_ramp_starts_from_feedback_and_not_from_the_park_pose():
    resting = [400.0, 430.0, 460.0, 410.0, 380.0, 440.0]

    def sag(emulator):
        emulator.positions, emulator.disabled = list(resting), set(range(6))
        emulator.targets = list(resting)

    with bench("smc3", prepare=sag) as rig:
        rig.engage()
        assert rig.commands[0] == pytest.approx(resting, abs=2)
        assert rig.emulator.positions == pytest.approx([512] * 6, abs=1)
        assert rig.peaks()[1] < 0.09


def test_legs_found_outside_their_stroke_are_not_driven():
    def drop(emulator):
        emulator.positions[2], emulator.jammed = 10.0, {2}

    with bench("smc3", prepare=drop) as rig:
        rig.gate.engage(confirmed=False)
        rig.tick(times=150)
        assert "outside their stroke" in rig.gate.fault
        assert rig.gate.at_rest
        assert not rig.commands


def test_a_pose_out_of_reach_is_scaled_as_a_whole_and_counted():
    wanted = Pose(0.4, -0.2, 0.1, 0.2, -0.3, 0.25)
    with bench("virtual") as rig:
        rig.engage()
        rig.tick(wanted, 200)
        shares = np.divide(rig.commands[-195:], wanted)
        assert np.ptp(shares, axis=1).max() < 1e-9
        assert rig.gate.hexapod.stroke_used(rig.gate.legs_m) == pytest.approx(0.95, abs=1e-5)
        assert rig.gate.limited == 200


def test_the_gate_catches_up_and_then_passes_poses_untouched():
    with bench("virtual") as rig:
        rig.engage()
        wave = [along("sway", 0.1 * float(np.cos(2 * tick * TICK_S))) for tick in range(240)]
        for pose in wave:
            rig.tick(pose)
        assert rig.commands[-180:] == wave[-180:]
        assert 10 < rig.gate.limited < 60


def test_a_smaller_usable_stroke_holds_at_full_speed():
    with bench("virtual", usable_stroke=0.3, park=None) as rig:
        rig.engage()
        for tick in range(240):
            rig.tick(along("heave", 0.4 * float(np.sin(tick * TICK_S * 1.1))))
        assert 0.3 * 0.2 - 1e-6 < rig.peaks()[0] <= 0.35 * 0.2


@pytest.mark.parametrize("controller", ALL)
@pytest.mark.parametrize("silence", [None, CarMotion(float("nan"))], ids=["nothing", "nan"])
def test_250_ms_of_silence_parks_smoothly_and_less_does_not(controller, silence):
    with bench(controller) as rig:
        rig.engage()
        rig.drive(silence, 29)
        rig.drive(BRAKING, 10)
        rig.drive(silence, 29)
        assert rig.gate.state == "active"
        rig.drive(silence)
        assert rig.gate.state == "fault"
        assert "250 ms" in rig.gate.fault
        assert_parks_smoothly(rig)
        assert rig.gate.state == "fault"


@pytest.mark.parametrize("controller", ALL)
def test_a_fault_holds_until_it_is_reset(controller):
    with bench(controller) as rig:
        rig.engage()
        rig.drive(BRAKING, 40)
        rig.gate.stop("The participant feels sick.")
        rig.gate.stop("A later reason.")
        assert_parks_smoothly(rig)
        rig.gate.engage(confirmed=True)
        rig.tick(times=60)
        assert (rig.gate.state, rig.gate.fault) == ("fault", "The participant feels sick.")
        rig.gate.reset()
        rig.tick(times=60)
        assert rig.gate.state == "parked"
        rig.engage()
        rig.drive(CarMotion())
        assert rig.gate.pose == Pose()
        rig.assert_within_limits()


@pytest.mark.parametrize("controller", ["smc3", "moog"])
def test_feedback_far_from_the_command_is_a_fault(controller):
    with bench(controller) as rig:
        rig.engage()
        rig.emulator.jammed = {2}
        rig.tick(along("heave", 0.1), 90)
        assert "mm from where it was commanded" in rig.gate.fault
        rig.emulator.jammed = set()
        rig.settle()
        assert rig.gate.state == "fault"


@pytest.mark.parametrize(
    ("controller", "break_it", "message"),
    [
        ("smc3", lambda boards: boards.disabled.add(4), "disabled motor 2"),
        ("moog", lambda base: setattr(base, "fault_bits", 1 << 15), "emergency stop"),
        ("moog", lambda base: setattr(base, "state", 12), "inhibited"),
        ("moog", lambda base: setattr(base, "state", 7), "disengaged by itself"),
    ],
)
def test_a_controllers_fault_ends_in_the_fault_state(controller, break_it, message):
    with bench(controller) as rig:
        rig.engage()
        rig.drive(BRAKING, 150)
        break_it(rig.emulator)
        assert rig.until(lambda: rig.gate.fault) < 0.1
        assert message in rig.gate.fault
        assert_parks_smoothly(rig)
        assert rig.gate.state == "fault"


@pytest.mark.parametrize("controller", WIRED)
def test_after_a_lost_link_nothing_more_is_commanded_and_reset_is_refused(controller):
    with bench(controller) as rig:
        rig.engage()
        rig.drive(BRAKING, 40)
        rig.emulator.close()
        rig.until(lambda: "link to the platform was lost" in rig.gate.fault)
        last = rig.gate.pose
        rig.gate.reset()
        rig.gate.engage(confirmed=True)
        rig.tick(times=120)
        assert (rig.gate.state, rig.gate.at_rest, rig.gate.pose) == ("fault", True, last)


def test_a_stalled_loop_sends_no_burst_and_sets_off_from_rest():
    now_s, sent_s = [0.0], []

    def sleep(wait_s):
        now_s[0] += wait_s

    with bench("virtual") as rig:
        rig.engage()
        for tick, _ in zip(range(60), ticks(rig.gate, lambda: now_s[0], sleep), strict=False):
            rig.tick(along("heave", 0.22))
            sent_s.append(now_s[0])
            now_s[0] += {10: 0.03, 30: 0.5}.get(tick, 0.001)
        speeds_mps = np.diff(rig.wire()[0][-61:, 0]) * RATE_HZ
    assert np.diff(sent_s).min() >= 0.9 * TICK_S - 1e-12
    assert np.median(np.diff(sent_s)) == pytest.approx(TICK_S)
    assert speeds_mps[30] > 0.35
    assert speeds_mps[31] <= 5 * TICK_S


def test_only_the_gate_commands_a_controller():
    senders = {
        path.name
        for path in Path(motion.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == "send"
    }
    assert senders == {"gate.py"}


@pytest.mark.parametrize("seed", range(6))
def test_it_parks_at_the_bottom_from_any_corner_of_the_workspace(seed):
    corner = Pose(*np.random.default_rng(seed).normal(0, 1, 6).tolist())._replace(heave_m=-1.0)
    with bench("virtual", park={"heave_m": -0.2621}, usable_stroke=0.99, ramp_speed_mps=0.2) as rig:
        rig.engage()
        rig.tick(corner, 100)
        rig.gate.park()
        rig.settle()
        assert (rig.gate.pose, rig.gate.fault) == (rig.config.park_pose, "")
        rig.assert_within_limits()
        assert rig.gate.limited == 100
