"""One rule for every controller. From opening its port until well after closing it, no leg passes its speed
limit, and none moves without the operator's word, except to park. Or else the rig is refused."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import tomli_w
from typer.testing import CliRunner

from drivelab import commands
from drivelab.cabin.checking import check_platform
from drivelab.cli import command_group
from drivelab.errors import DeviceError, InputError
from drivelab.motion import PlatformConfig, sweep_platform
from drivelab.motion.config import Commissioned
from drivelab.motion.connection import connected
from drivelab.motion.emulators import moog as base
from drivelab.motion.emulators.thanos import Menu
from drivelab.motion.pacing import ticks
from drivelab.motion.pose import NEUTRAL, RATE_HZ, along
from drivelab.motion.safety.commissioning import hardware_digest
from drivelab.rig import load_rig
from drivelab.scenarios import load_scenario
from tests.motion.bench import WIRED
from tests.motion.watched import watched

# What is added to a reading of the third actuator: about 58 mm, or 40 mm of a Moog's heave.
WRONG = {"smc3": 120, "moog": 0.04}


@pytest.fixture
def platform(monkeypatch, tmp_path, request):
    """Makes a platform that is parked low, and by default has a record of commissioning."""
    monkeypatch.setattr("drivelab.cabin.checking.REHEARSED_S", 1.0)

    def make(controller, commissioned=True, **settings):
        park = {} if controller == "moog" else {"park": {"heave_m": -0.15}}
        watching = watched(monkeypatch, tmp_path, controller, **park | {"ramp_speed_mps": 0.2} | settings)
        made = watching.__enter__()
        request.addfinalizer(lambda: watching.__exit__(None, None, None))
        if commissioned:
            answers = controller == "thanos" and commissioned != "mute"
            record = Commissioned(on="today", hardware=hardware_digest(made.config), answers=answers)
            made.config = made.config.model_copy(update={"commissioned": record})
        return made

    return make


def check(platform):
    return check_platform(platform.config, load_scenario("lane-keeping"))


def hold(gate, beat, seconds, pose=NEUTRAL):
    for _ in islice(beat, round(seconds * RATE_HZ)):
        gate.tick(pose)


def until(gate, beat, condition):
    for _ in islice(beat, 40 * RATE_HZ):
        gate.tick(NEUTRAL)
        if condition():
            return
    raise AssertionError(f"still {gate.state}. {gate.fault}")


def block(platform, on_word=lambda gate, beat: None, in_drive=lambda: None, unbelting_s=1):
    """The participant gets in, rides to the top of the stroke, and gets out with the port still open."""
    with connected(platform.config) as gate:
        beat = ticks(gate)
        hold(gate, beat, 0.5)
        platform.may = "move"
        gate.engage(confirmed=True)
        on_word(gate, beat)
        until(gate, beat, lambda: gate.state in ("active", "fault"))
        hold(gate, beat, 1.5, along("heave", 1.0))
        in_drive()
        hold(gate, beat, 0.5, along("heave", 1.0))
        gate.park()
        until(gate, beat, lambda: gate.at_rest)
        hold(gate, beat, 6 * (platform.config.controller == "moog" and bool(gate.fault)) + 0.3)
        platform.may = "stand"
        hold(gate, beat, unbelting_s)
    return gate


@pytest.mark.parametrize("controller", WIRED)
def test_it_holds_through_a_check_two_blocks_and_the_time_between(platform, controller):
    made = platform(controller)
    assert check(made)[0] == "ok"
    made.sleep(20)
    assert not made.emulator.commands
    assert not block(made, unbelting_s=16).fault
    made.sleep(20)
    assert not block(made).fault
    made.assert_rule_held()
    assert np.ptp(made.legs_m()) > 0.25


def test_the_watch_itself_sees_a_board_that_breaks_the_rule(platform):
    made = platform("thanos")
    block(made)
    made.emulator.menu = replace(made.emulator.menu, standby=127)
    made.sleep(40)
    assert made.measures()[1] > 0.1


@pytest.mark.parametrize("controller", WRONG)
@pytest.mark.parametrize("readings_before", [0, 1, 2, 8, 15, 16])
def test_one_bad_reading_at_any_moment_of_engaging_moves_nothing(platform, controller, readings_before):
    made = platform(controller)
    made.emulator.start_s = made.emulator.park_s = 2

    def misread(gate, beat):
        if controller == "moog":
            until(gate, beat, lambda: made.emulator.state == base.ENGAGED)
        hold(gate, beat, readings_before / RATE_HZ)
        made.emulator.glitches[2] = WRONG[controller]

    made.emulator.glitches[2] = WRONG[controller]
    assert not block(made, on_word=misread).fault
    made.assert_rule_held(after_s=1)
    # The first command is where it was held, to within the feedback's four counts.
    first = made.emulator.commands[0]
    assert first[2] == (
        pytest.approx(made.emulator.held[2], abs=2) if controller == "smc3" else pytest.approx(-0.2286)
    )


def test_an_smc3_whose_sensor_contradicts_its_target_is_refused(platform):
    made = platform("smc3")
    made.emulator.sensor_errors[2] = WRONG["smc3"]
    with pytest.raises(DeviceError, match=r"Leg 3 is measured 5\d mm from where the controller holds it"):
        check(made)
    made.assert_rule_held()


def test_an_smc3_that_stands_at_mid_stroke_since_power_on_is_ramped_from_there(platform):
    made = platform("smc3")
    made.emulator.positions, made.emulator.held = [512.0] * 6, [512.0] * 6
    assert not block(made).fault
    made.assert_rule_held()


def test_an_smc3s_port_stays_closed_until_it_is_commissioned(platform):
    made = platform("smc3", commissioned=False)
    made.emulator.reboots_on_opening = True
    with pytest.raises(DeviceError, match=r"has not been commissioned. Let nobody get in.*--commission"):
        check(made)
    made.assert_rule_held()


def test_an_smc3_that_is_seen_to_reboot_is_never_opened_again(platform):
    made = platform("smc3")
    made.emulator.reboots_on_opening = True
    with pytest.raises(DeviceError, match=r"restarted when its port opened.*Disable its auto-reset"):
        check(made)
    made.emulator.held = [300.0] * 6
    with pytest.raises(DeviceError, match="has failed since it was commissioned"):
        check(made)
    made.sleep(3)
    assert made.emulator.held == [300.0] * 6


def test_an_smc3_whose_legs_sink_between_runs_fails_its_commissioning(platform, tmp_path):
    made = platform("smc3", commissioned=False)
    made.emulator.droop = 8
    done, rig = commission(made, tmp_path, "y\ny\ny\n")
    assert (
        "A leg had sunk, and rose by 1" in str(done.exception) and load_rig(rig).platform.commissioned is None
    )


def test_an_smc3_with_a_disabled_motor_is_refused_until_a_sweep_enables_it(platform):
    made = platform("smc3")
    made.emulator.disabled.add(4)
    with pytest.raises(DeviceError, match="disabled motor 2, which drives leg 5"):
        check(made)
    sweep_platform(made.config, axes=["yaw"], stroke_share=0.02, confirm=lambda: True)
    assert check(made)[0] == "ok"


def test_a_changed_rig_needs_commissioning_again(platform):
    made = platform("smc3")
    made.config = made.config.model_copy(update={"ports": made.config.ports[::-1]})
    with pytest.raises(DeviceError, match="have changed since it was commissioned"):
        check(made)


def test_an_smc3_that_clips_early_is_kept_clear_of_its_clip(platform):
    made = platform("smc3")
    made.emulator.clips[4] = 190
    assert "allows 76% of the stroke" in check(made)[1]
    assert not block(made).fault
    made.assert_rule_held()
    counts = np.array(made.emulator.commands)
    assert counts.min() >= 198 and 800 < counts.max() <= 1023 - 198


def test_a_park_pose_beyond_the_clip_is_refused_with_one_that_works(platform):
    made = platform("smc3", park={"heave_m": -0.2})
    made.emulator.clips[0] = 200
    with pytest.raises(InputError, match=r"lowest heave_m is -0\.189"):
        check(made)


def test_an_smc3_is_never_left_to_go_weak_while_its_port_is_open(platform):
    made = platform("smc3")
    made.emulator.droop = 3
    made.may = "move"
    block(made, unbelting_s=20)
    assert made.measures()[1] < 1e-4
    made.sleep(20)
    assert made.measures()[1] > 0.004


@pytest.mark.parametrize(
    ("menu", "remedy"),
    [
        (lambda own: Menu(), "Motornumber to 6, not 4; Park Position to 53, not 1; Standby Position to 53"),
        (lambda own: replace(own, standby=127), "Standby Position to 53, so that it cannot go to 127"),
        (lambda own: replace(own, disable_park_type=2), "so that all six legs park"),
    ],
)
def test_a_thanos_whose_settings_are_wrong_is_refused_before_any_frame(platform, menu, remedy):
    made = platform("thanos")
    made.emulator.set_up(menu(made.emulator.menu))
    with pytest.raises(DeviceError, match=remedy):
        check(made)
    made.assert_rule_held()
    assert not made.emulator.commands


def test_a_thanos_that_cannot_be_seen_needs_commissioning_and_a_dead_one_is_named(platform):
    for commissioned, said in (
        (False, "has not been commissioned"),
        (True, "though it did when it was commissioned"),
    ):
        made = platform("thanos", commissioned)
        made.emulator.answers = False
        with pytest.raises(DeviceError, match=said):
            check(made)
    made = platform("thanos", commissioned=False)
    assert check(made)[0] == "warning"
    made.emulator.set_up(replace(made.emulator.menu, standby=127, standby_speed=0))
    with pytest.raises(DeviceError, match="has Standby Speed 0"):
        check(made)


def test_a_thanos_gets_the_park_pose_for_as_long_as_its_port_is_open(platform):
    made = platform("thanos", commissioned="mute")
    made.emulator.answers = False
    block(made, in_drive=lambda: setattr(made.emulator, "menu", Menu(motors=6)), unbelting_s=20)
    assert made.measures()[1] < 1e-4


def test_a_thanos_cannot_park_with_a_leg_reversed(platform):
    with pytest.raises(DeviceError, match="parks all its motors at one position"):
        check(platform("thanos", reversed_legs=[2]))


@pytest.mark.parametrize(
    ("controller", "break_it", "said"),
    [
        ("smc3", lambda boards: boards.disabled.add(1), "disabled motor 2"),
        (
            "moog",
            lambda moog: setattr(moog, "fault_bits", 0x2400),
            "reports: actuator runaway, motor overheated",
        ),
        ("moog", lambda moog: setattr(moog, "reports_lengths", True), "changed its kind of feedback"),
    ],
)
def test_it_holds_through_a_fault(platform, controller, break_it, said):
    made = platform(controller)
    made.emulator.start_s = made.emulator.park_s = 2
    assert said in block(made, in_drive=lambda: break_it(made.emulator)).fault
    made.assert_rule_held(after_s=1)


@pytest.mark.parametrize("mishap", [{"sensor_errors": {2: 0.025}}, {"reports_lengths": True}])
def test_a_moog_whose_feedback_is_no_pose_is_parked_and_never_driven(platform, mishap):
    made = platform("moog")
    vars(made.emulator).update(mishap, start_s=2, park_s=2)
    assert "from where the controller holds it" in block(made).fault
    made.assert_rule_held(after_s=1)
    assert np.ptp(made.emulator.commands, axis=0).max() == 0


@pytest.mark.parametrize(
    ("mishap", "said"),
    [
        (
            {"reports_lengths": True, "sensor_errors": {2: -0.8}},
            "reports leg lengths.*Set its feedback to DOF",
        ),
        ({"sensor_errors": {2: 0.04}}, "is parked, but reports a heave of 0.040 m"),
    ],
)
def test_a_moog_whose_feedback_is_wrong_at_home_is_refused(platform, mishap, said):
    made = platform("moog")
    vars(made.emulator).update(mishap)
    with pytest.raises(DeviceError, match=said):
        check(made)


def test_a_moogs_fault_is_reset_by_the_operator_and_only_a_watchdog_unasked(platform):
    made = platform("moog")
    vars(made.emulator).update(start_s=1, park_s=1, fault_bits=0x80)
    with connected(made.config) as gate:
        beat, made.emulator.fault_bits = ticks(gate), 0x10
        until(gate, beat, lambda: "reports: amplifier" in gate.fault)
        gate.reset()
        gate.engage(confirmed=True)
        until(gate, beat, lambda: gate.state == "active")
    made.emulator.fault_bits = 0x10
    made.sleep(0.1)
    with pytest.raises(DeviceError, match=r"reports: amplifier.*`drivelab motion test` then resets"):
        check(made)
    assert sweep_platform(made.config, axes=["yaw"], stroke_share=0.02, confirm=lambda: True)


def commission(made, folder, answers):
    rig = folder / "rig.toml"
    settings = made.config.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    rig.write_text("# Bay 2\n" + tomli_w.dumps({"platform": settings}), encoding="utf-8")
    words = ["motion", "test", "--commission", "--stroke", "0.02", "--rig", str(rig)]
    return CliRunner().invoke(command_group(commands), words, input=answers), rig


@pytest.mark.parametrize("controller", ["smc3", "thanos"])
def test_commissioning_is_noted_in_the_rig_and_lets_runs_start(platform, controller, tmp_path):
    made = platform(controller, commissioned=False)
    made.emulator.answers = False
    done, rig = commission(made, tmp_path, "y\ny\ny\n")
    assert done.exit_code == 0, done.exception
    made.config = load_rig(rig).platform
    assert check(made)[0] == "ok" and rig.read_text(encoding="utf-8").startswith("# Bay 2")


@pytest.mark.parametrize(
    ("reboots", "answers", "said"),
    [
        (True, "y\n", "restarted"),
        (False, "y\nn\n", "Correct motor_legs"),
        (False, "y\ny\nn\n", "moves by itself"),
    ],
)
def test_commissioning_that_fails_notes_nothing(platform, tmp_path, reboots, answers, said):
    made = platform("smc3", commissioned=False)
    made.emulator.reboots_on_opening = reboots
    done, rig = commission(made, tmp_path, answers)
    assert said in str(done.exception) and load_rig(rig).platform.commissioned is None


def test_check_warns_of_a_cue_that_opposes_the_car():
    verdict, said = check_platform(PlatformConfig(washout={"tilt_scale": 0.2}), load_scenario("lane-keeping"))
    assert verdict == "warning" and "The sideways cue opposes the car" in said and "forward" not in said
