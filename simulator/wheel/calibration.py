"""Finds which axes and buttons are which, by asking the operator to move them one at a time."""

import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import Any, Final, NamedTuple

from drivelab.errors import DeviceError, InputError
from drivelab.simulator.wheel.config import PedalConfig, WheelConfig
from drivelab.simulator.wheel.sdl import Joystick, Polling, device_names, devices_found, refresh

# A quarter turn by eye is a few degrees out, so a range this near to a usual one is taken to be it.
_USUAL_RANGES_DEG: Final = (180, 240, 270, 360, 540, 720, 900, 1080, 1440, 2520)
_NEAR: Final = 0.08
_LEAST_TURN: Final = 0.05
_LEAST_PRESS: Final = 0.25
_ATTEMPTS: Final = 3


class _Input(NamedTuple):
    device: str
    number: int


class _Snapshot(NamedTuple):
    axes: dict[_Input, float]
    buttons_down: set[_Input]


class _Devices:
    """Every joystick, kept up to date while the operator reads a prompt."""

    def __init__(self) -> None:
        self._latest: _Snapshot | None = None
        self._polls = 0
        self._polling = Polling(self._watch, 200)

    def snapshot(self) -> _Snapshot:
        fresh = self._polls + 2
        while self._polls < fresh and self._polling.error is None:
            time.sleep(0.002)
        if self._polling.error is not None:
            raise self._polling.error
        assert self._latest is not None
        return self._latest

    def close(self) -> None:
        self._polling.close()

    def _watch(self) -> Generator[None, None, None]:
        with ExitStack() as cleanup:
            names = dict.fromkeys(device_names())
            sticks = [cleanup.enter_context(closing(Joystick(name))) for name in names]
            if not sticks:
                raise DeviceError(f"No wheel is plugged in. {devices_found()} Check its cable and its power.")
            while True:
                refresh()
                axes = {_Input(stick.name, n): stick.axis(n) for stick in sticks for n in range(stick.axes)}
                down = {
                    _Input(stick.name, n) for stick in sticks for n in range(stick.buttons) if stick.button(n)
                }
                for stick in sticks:
                    if not stick.attached:
                        raise DeviceError(f"'{stick.name}' was unplugged. Plug it in, and calibrate again.")
                self._latest = _Snapshot(axes, down)
                self._polls += 1
                yield


class _Interview:
    def __init__(self, devices: _Devices, ask: Callable[[str], object], say: Callable[[str], None]):
        self._devices, self._ask, self._say = devices, ask, say
        # Some pedals report nothing until they have moved.
        self._rest = self._after(
            "Turn the wheel both ways and press each pedal once. "
            "Then set the wheel straight, take your feet off the pedals, and press Enter."
        )
        self._wheel = ""
        self._taken: set[_Input] = set()

    def _after(self, instruction: str) -> _Snapshot:
        self._ask(instruction)
        return self._devices.snapshot()

    def _moved_most(self, now: _Snapshot, least: float) -> _Input | None:
        moves = {axis: abs(value - self._rest.axes[axis]) for axis, value in now.axes.items()}
        moved = [axis for axis in moves if moves[axis] >= least and axis not in self._taken]
        return max(moved, key=moves.__getitem__, default=None)

    def steering(self, range_deg: float | None) -> dict[str, Any]:
        for _ in range(_ATTEMPTS):
            now = self._after(
                "Turn the wheel a quarter turn (90°) to the LEFT, hold it there, and press Enter."
            )
            axis = self._moved_most(now, _LEAST_TURN)
            if axis is not None and abs(self._rest.axes[axis]) <= 0.5:
                break
            self._say(
                "  Nothing moved." if axis is None else "  That axis rests at one end, as a pedal does."
            )
        else:
            raise DeviceError(
                "The wheel's axis was not found. Check its power and its driver, and calibrate again."
            )
        self._wheel = axis.device
        self._taken.add(axis)
        turn = now.axes[axis] - self._rest.axes[axis]
        range_deg = range_deg or _usual_range_deg(180 / abs(turn))
        self._say(f"  Steering is axis {axis.number} of '{axis.device}', {range_deg:g}° from lock to lock.")
        return {
            "device": axis.device,
            "steering_axis": axis.number,
            "steering_inverted": turn > 0,
            "steering_centre": round(self._rest.axes[axis], 4),
            "range_deg": range_deg,
        }

    def pedal(self, name: str, other: PedalConfig | None = None) -> PedalConfig | None:
        for _ in range(_ATTEMPTS):
            now = self._after(
                f"Hold only the {name} right down, and press Enter. If there is none, just press Enter."
            )
            axis = self._moved_most(now, _LEAST_PRESS)
            if axis is None:
                self._say(f"  No {name}.")
                return None
            pedal = PedalConfig(
                axis=axis.number,
                released=round(self._rest.axes[axis], 4),
                pressed=round(now.axes[axis], 4),
                device="" if axis.device == self._wheel else axis.device,
            )
            shared = other is not None and (other.device, other.axis) == (pedal.device, pedal.axis)
            if other and shared and (other.pressed > other.released) == (pedal.pressed > pedal.released):
                self._say("  That is the other pedal.")
                continue
            combined = ", combined with the other pedal" if shared else ""
            self._say(f"  The {name} is axis {axis.number} of '{axis.device}'{combined}.")
            return pedal
        raise DeviceError("The two pedals cannot be told apart. Check the pedal mode in the wheel's driver.")

    def button(self, side: str, other: int | None = None) -> int | None:
        for _ in range(_ATTEMPTS):
            now = self._after(
                f"Hold the wheel's {side} response button, and press Enter. For none, just press Enter."
            )
            pressed = now.buttons_down - self._rest.buttons_down
            if not pressed:
                self._say(f"  No {side} button.")
                return None
            device, number = pressed.pop()
            if not pressed and device == self._wheel and number != other:
                self._say(f"  The {side} button is number {number}.")
                return number
            self._say("  Hold just one button, on the wheel, and a different one for each side.")
        raise DeviceError(f"The {side} button was not found. Calibrate again.")


def _usual_range_deg(measured_deg: float) -> float:
    nearest = min(_USUAL_RANGES_DEG, key=lambda usual: abs(usual / measured_deg - 1))
    return float(nearest if abs(nearest / measured_deg - 1) <= _NEAR else round(measured_deg))


def measure_wheel(
    ask: Callable[[str], object], say: Callable[[str], None], range_deg: float | None = None
) -> dict[str, Any]:
    """The [wheel] keys that can be measured; None for a pedal or a button that is absent.

    `ask` shows an instruction and returns once it has been followed. `say` shows what was found.
    """
    if range_deg is not None:
        try:
            WheelConfig(range_deg=range_deg)
        except ValueError:
            raise InputError(
                f"A wheel's range cannot be {range_deg:g}°. Give lock to lock, such as 900."
            ) from None
    with closing(_Devices()) as devices:
        interview = _Interview(devices, ask, say)
        steering = interview.steering(range_deg)
        throttle = interview.pedal("accelerator")
        brake = interview.pedal("brake pedal", throttle)
        left = interview.button("left")
        right = interview.button("right", left)
    pedals = {"throttle": throttle and throttle.model_dump(), "brake": brake and brake.model_dump()}
    return {**steering, "left_button": left, "right_button": right, **pedals}
