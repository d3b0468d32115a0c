import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

from drivelab.errors import DeviceError
from drivelab.simulator.controls import Controls
from drivelab.simulator.wheel import Wheel
from drivelab.simulator.wheel.config import WheelConfig
from drivelab.simulator.wheel.sdl import sdl2
from tests.simulator.wheel.virtual_wheel import WHEEL, sdl_without_hardware, virtual_wheel
from tests.systems import windows_only
from tests.waiting import wait_until


def opened(**settings):
    return closing(Wheel(WheelConfig(**WHEEL | settings), time.perf_counter))


def next_controls(wheel):
    return wait_until(wheel.readings, "a reading")[-1].controls


@pytest.mark.parametrize(
    ("settings", "axis", "wheel_deg"),
    [
        ({}, -0.2, 90),
        ({}, 1.0, -450),
        ({"range_deg": 270}, -1.0, 135),
        ({"range_deg": 1080}, -1.0, 450),
        ({"steering_inverted": True, "steering_centre": 0.1}, 0.3, 90),
    ],
)
def test_steering_is_the_angle_at_the_wheel_and_positive_to_the_left(settings, axis, wheel_deg):
    with virtual_wheel() as device, opened(**settings) as wheel:
        wheel.readings()
        device.move(0, axis)
        assert next_controls(wheel).steering * 450 == pytest.approx(wheel_deg, abs=0.02)


def test_pedals_and_buttons():
    with virtual_wheel() as device, opened(pedal_dead_zone=0.2) as wheel:
        assert [reading.controls for reading in wheel.readings()] == [Controls()]
        device.move(1, 0.7)
        device.move(2, -0.2)
        assert next_controls(wheel) == pytest.approx(Controls(brake=0.5), abs=1e-4)
        device.move(1, -1)
        assert next_controls(wheel).throttle == 1
        device.press(5)
        assert next_controls(wheel)[3:] == (1, 0)


def test_combined_pedals_share_an_axis():
    pedals = {
        name: {"axis": 1, "released": 0, "pressed": end} for name, end in (("throttle", -1), ("brake", 1))
    }
    with virtual_wheel(rest=(0, 0)) as device, opened(**pedals) as wheel:
        wheel.readings()
        device.move(1, -1)
        assert next_controls(wheel) == Controls(throttle=1)
        device.move(1, 1)
        assert next_controls(wheel) == Controls(brake=1)


def test_a_pedal_that_has_not_reported_yet_is_not_half_down():
    with virtual_wheel(rest=(0, 0, 0)) as device, opened(pedal_dead_zone=0) as wheel:
        assert next_controls(wheel) == Controls()
        device.move(2, 0.5)
        assert next_controls(wheel).brake == pytest.approx(0.25, abs=1e-4)
        device.move(2, 0)
        assert next_controls(wheel).brake == 0.5


def test_changes_are_stamped_when_they_happen_and_not_when_they_are_collected():
    reads = []

    def clock():
        reads.append(time.perf_counter())
        return reads[-1]

    with virtual_wheel() as device, closing(Wheel(WheelConfig(**WHEEL), clock)) as wheel:
        spans_s = []
        for down in (True, False, True):
            start_s = time.perf_counter()
            device.press(4, down)
            first = len(reads)
            wait_until(lambda first=first: len(reads) > first + 20, "more reads")
            spans_s.append((start_s, reads[first + 1]))
        _, *readings = wheel.readings()
        description = wheel.describe()
    assert [reading.controls.right_button for reading in readings] == [1, 0, 1]
    for reading, (start_s, second_read_s) in zip(readings, spans_s, strict=True):
        assert start_s <= reading.stamp_s <= second_read_s
    assert 0 < description["timing_resolution_s"] <= description["read_interval_p99_s"]
    assert (description["kind"], description["virtual"], description["centring"]) == ("wheel", True, "none")


def test_unplugging_gives_no_false_response_and_the_wheel_comes_back():
    with virtual_wheel() as device, opened() as wheel:
        wheel.readings()
        device.move(0, 0.5)
        next_controls(wheel)
        device.unplug()
        wait_until(lambda: not wheel.connected, "the loss")
        assert wheel.readings() == []
        with virtual_wheel("Another Test Wheel", rest=(0.9, 1, 1)):
            device.plug_in()
            wait_until(lambda: wheel.connected, "the wheel's return")
            assert next_controls(wheel) == Controls()


def test_pedals_with_their_own_lead_count_as_part_of_the_wheel():
    brake = {"device": "pedals", "axis": 0, "released": -1, "pressed": 1}
    with virtual_wheel(), virtual_wheel("USB Pedals", rest=(-1,)) as pedals, opened(brake=brake) as wheel:
        wheel.readings()
        pedals.move(0, 1)
        assert next_controls(wheel) == Controls(brake=1)
        pedals.unplug()
        wait_until(lambda: not wheel.connected, "the loss")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"device": "G29"}, "called 'G29'.*Devices found: 'Test Wheel', 'Gamepad'"),
        ({"device": ""}, "More than one device.*'Test Wheel', 'Gamepad'"),
        ({"steering_axis": 3}, "has no axis 3: it has 3"),
        ({"left_button": 8}, "has no button 8"),
    ],
)
def test_a_wheel_that_does_not_fit_the_rig_is_refused(settings, message):
    with virtual_wheel(), virtual_wheel("Gamepad"), pytest.raises(DeviceError, match=message):
        opened(**settings)


def test_no_device_at_all():
    with (
        sdl_without_hardware(),
        pytest.raises(DeviceError, match=r"No wheel is.*Devices found: none"),
    ):
        opened(device="")


def test_the_process_is_left_as_it_was():
    before = (sys.getswitchinterval(), signal.getsignal(signal.SIGTERM))
    with virtual_wheel(), opened() as wheel:
        assert wheel.connected
    assert (sys.getswitchinterval(), signal.getsignal(signal.SIGTERM)) == pytest.approx(before)
    assert not wheel.connected


TWO_IN_TURN = """
import ctypes
from drivelab.simulator.wheel.sdl import Polling
def polls():
    find, hidden = ctypes.windll.user32.FindWindowExW, ctypes.c_void_p(-3)
    print(bool(find(hidden, None, "SDLHelperWindowInputCatcher", None)))
    while True:
        yield
for _ in range(2):
    Polling(polls, 100).close()
"""


@windows_only
def test_a_second_wheel_has_the_hidden_window_without_which_no_real_device_opens():
    # A process of its own, for a virtual device would hold SDL open.
    assert subprocess.check_output([sys.executable, "-c", TWO_IN_TURN]).split() == [b"True", b"True"]


def test_a_force_feedback_wheel_gets_a_spring_that_ends_with_the_run(monkeypatch):
    # SDL's virtual devices have no force feedback, so its haptic calls are stood in for.
    calls = []
    monkeypatch.setattr(sdl2, "SDL_HapticOpenFromJoystick", lambda joystick: "haptic")
    monkeypatch.setattr(
        sdl2, "SDL_HapticNewEffect", lambda haptic, effect: calls.append(effect.condition) or 7
    )
    monkeypatch.setattr(sdl2, "SDL_HapticRunEffect", lambda haptic, *what: calls.append(what) or 0)
    monkeypatch.setattr(sdl2, "SDL_HapticClose", calls.append)
    with virtual_wheel(), opened(centring=0.25) as wheel:
        assert wheel.describe()["centring"] == "spring"
    spring, *rest = calls
    assert rest == [(7, sdl2.SDL_HAPTIC_INFINITY), "haptic"]
    assert (spring.type, spring.length) == (sdl2.SDL_HAPTIC_SPRING, sdl2.SDL_HAPTIC_INFINITY)
    assert (spring.left_coeff[0], spring.right_sat[0]) == (8192, 16384)
