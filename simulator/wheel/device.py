"""A wheel and its pedals, read on their own thread whatever the frame rate."""

import sys
from collections import Counter, deque
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, suppress
from typing import Final

import numpy as np

from drivelab.errors import DeviceError
from drivelab.scenarios.road import STEERING_LOCK_DEG
from drivelab.simulator.controls import Controls, Reading
from drivelab.simulator.wheel.centring import centring
from drivelab.simulator.wheel.config import PedalConfig, WheelConfig
from drivelab.simulator.wheel.sdl import Joystick, Polling, full_name, refresh

# Python would otherwise let a busy frame loop keep the reading thread waiting for 5 ms at each call.
_SWITCH_INTERVAL_S: Final = 1e-4
_SEARCH_EVERY_S: Final = 0.2
_INTERVAL_STEP_S: Final = 1e-5


class _Pedal:
    def __init__(self, joystick: Joystick, config: PedalConfig, dead_zone: float):
        self._joystick, self._config, self._dead_zone = joystick, config, dead_zone
        self._has_reported = False

    def depth(self) -> float:
        config = self._config
        value = self._joystick.axis(config.axis)
        # Until its first report an axis reads 0, which for most pedals would be half way down.
        self._has_reported = self._has_reported or value != 0
        if not self._has_reported:
            return 0.0
        travel = (value - config.released) / (config.pressed - config.released)
        return min(max((travel - self._dead_zone) / (1 - self._dead_zone), 0.0), 1.0)


class _Connection:
    """The open devices, from plugging in until any of them is unplugged."""

    def __init__(self, config: WheelConfig, names: dict[str, str], cleanup: ExitStack):
        self._config = config
        self._joysticks = {
            name: cleanup.enter_context(closing(Joystick(name))) for name in set(names.values())
        }
        self._wheel = self._joysticks[names[config.device]]
        self._buttons = (config.left_button, config.right_button)
        _require(self._wheel, "axis", config.steering_axis, self._wheel.axes)
        for button in self._buttons:
            _require(self._wheel, "button", button, self._wheel.buttons)
        self._pedals = [pedal and self._pedal(pedal, names) for pedal in (config.throttle, config.brake)]
        self._to_the_left = (1 if config.steering_inverted else -1) * config.range_deg / 2 / STEERING_LOCK_DEG
        self.virtual = self._wheel.virtual
        self.centring = cleanup.enter_context(centring(self._wheel, config))

    def _pedal(self, pedal: PedalConfig, names: dict[str, str]) -> _Pedal:
        joystick = self._joysticks[names[pedal.device or self._config.device]]
        _require(joystick, "axis", pedal.axis, joystick.axes)
        return _Pedal(joystick, pedal, self._config.pedal_dead_zone)

    def controls(self) -> Controls | None:
        """None once a device has gone."""
        turn = self._wheel.axis(self._config.steering_axis) - self._config.steering_centre
        controls = Controls(
            min(max(turn * self._to_the_left, -1.0), 1.0) + 0.0,
            *[pedal.depth() if pedal else 0.0 for pedal in self._pedals],
            *[float(button is not None and self._wheel.button(button)) for button in self._buttons],
        )
        # Asked last: SDL zeroes an unplugged device, and that must not pass for a response.
        return controls if all(joystick.attached for joystick in self._joysticks.values()) else None


def _require(joystick: Joystick, kind: str, number: int | None, count: int) -> None:
    if number is not None and number >= count:
        raise DeviceError(
            f"'{joystick.name}' has no {kind} {number}: it has {count}, counted from 0. "
            "Run `drivelab calibrate` to rewrite [wheel] in the rig file."
        )


class Wheel:
    """An `InputDevice`. It gives a reading at the start, and then whenever anything has changed."""

    def __init__(self, config: WheelConfig, clock: Callable[[], float]):
        self._config, self._clock = config, clock
        self._readings: deque[Reading] = deque()
        self._intervals: Counter[int] = Counter()
        self.connected = False
        self._details: dict[str, object] = {}
        self._polling = Polling(self._polls, config.poll_hz)
        self._usual_switch_interval_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)

    def readings(self) -> list[Reading]:
        return [self._readings.popleft() for _ in range(len(self._readings))]

    def describe(self) -> dict[str, object]:
        """The resolution is the median time between two reads. The device itself may report less often."""
        counts = dict(self._intervals)
        median_s = p99_s = None
        if counts:
            steps = np.percentile(
                list(counts), [50, 99], weights=list(counts.values()), method="inverted_cdf"
            )
            median_s, p99_s = (round(float(step) * _INTERVAL_STEP_S, 6) for step in steps)
        timing = {"timing_resolution_s": median_s, "read_interval_p99_s": p99_s}
        return {"kind": "wheel", **timing, **self._details}

    def close(self) -> None:
        self._polling.close()
        sys.setswitchinterval(self._usual_switch_interval_s)

    def _polls(self) -> Generator[None, None, None]:
        config = self._config
        pedals = (config.throttle, config.brake)
        parts = {config.device} | {pedal.device for pedal in pedals if pedal and pedal.device}
        # Settled once, so that only the same devices count as having come back.
        names = {part: full_name(part) for part in parts}
        yield from self._while_connected(names)
        while True:
            for _ in range(round(_SEARCH_EVERY_S * config.poll_hz)):
                yield
            refresh()
            with suppress(DeviceError):
                yield from self._while_connected(names)

    def _while_connected(self, names: dict[str, str]) -> Generator[None, None, None]:
        with ExitStack() as cleanup:
            connection = _Connection(self._config, names, cleanup)
            cleanup.callback(setattr, self, "connected", False)
            name = names[self._config.device]
            self._details = {"name": name, "virtual": connection.virtual, "centring": connection.centring}
            last: Reading | None = None
            while True:
                refresh()
                stamp_s = self._clock()
                if (controls := connection.controls()) is None:
                    return
                reading = Reading(stamp_s, controls)
                if last is None or controls != last.controls:
                    self._readings.append(reading)
                if last is not None:
                    self._intervals[round((stamp_s - last.stamp_s) / _INTERVAL_STEP_S)] += 1
                last, self.connected = reading, True
                yield
