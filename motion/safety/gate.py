"""The platform's states, and the only code that commands a controller."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import ceil
from statistics import median
from typing import Final, Literal, get_args

from drivelab.errors import DeviceError, InputError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.interface import Controller, Feedback
from drivelab.motion.kinematics import largest_difference
from drivelab.motion.pose import NEUTRAL, RATE_HZ, Legs, Pose
from drivelab.motion.ramps import ramp, route
from drivelab.motion.safety.limiter import Limiter

State = Literal["parked", "engaging", "active", "parking", "fault"]
# A recording stores a state as its place in this list.
STATES: Final[tuple[State, ...]] = get_args(State)

_SHORTEST_HALT_S: Final = 0.3
_HALT_MPS2: Final = 0.8
# One noisy reading is no fault.
_ASTRAY_S: Final = 0.1
_LONGEST_BUSY_S: Final = 40.0
# Feedback is coarse: within this share of the stroke, a leg is taken to be where it is expected.
_FEEDBACK_SLACK: Final = 0.02
# So is a held target. A measurement further from it than the second share contradicts it.
_HELD_SLACK: Final = 0.006
_AGREEMENT: Final = 0.05
# Where the legs stand is the median of this many readings, and they have a second to settle.
_READINGS: Final = 15
SETTLING_TICKS: Final = _READINGS + RATE_HZ
# In metres or radians.
_ARRIVED: Final = 1e-4


def require_confirmation(config: PlatformConfig, confirmed: bool) -> None:
    if not (confirmed or config.virtual):
        raise DeviceError(
            f"The platform ({config.controller}) moves only when the operator confirms. "
            "Check that the area is clear and anyone in the cabin is belted in, then confirm."
        )


def _medians(readings_m: Sequence[Legs]) -> Legs:
    return tuple(map(median, zip(*readings_m, strict=True)))


class Gate:
    """Owns an open controller, and sends it nothing but the limiter's poses. Call `tick` at `RATE_HZ`."""

    def __init__(self, config: PlatformConfig, controller: Controller):
        self._config = config
        self._controller = controller
        self.told_settings, self.own_moves_s = controller.told_settings, controller.own_moves_s
        stroke_m = config.geometry.stroke_m * controller.stroke_share
        self.hexapod = config.geometry.model_copy(update={"stroke_m": stroke_m}).hexapod()
        bounds = Pose._make(map(min, self.hexapod.bounds, controller.bounds or self.hexapod.bounds))
        self._limiter = Limiter(self.hexapod, config.leg_speed_mps, config.leg_acceleration_mps2, bounds)
        if not self._limiter.can_hold(config.park_pose):
            lowest_m = max(self.hexapod.workspace()["heave"][0], -bounds.heave_m)
            raise InputError(
                f"[platform.park] is outside the controller's range, {controller.stroke_share:.0%} of the "
                f"stroke. With the platform level, the lowest heave_m is {lowest_m + 5e-5:.4f}."
            )
        self._limiter.rest_at(config.park_pose)
        self._phase: State = "parked"
        # Engaging and parking are written as generators that advance one tick at a time.
        self._sequence: Iterator[None] = iter(())
        self._driving = self._link_lost = self._engage_wanted = False
        self._silent_ticks = self._astray_ticks = 0
        self._solved: tuple[Legs, Pose] = (self.legs_m, self.pose)
        self.feedback = Feedback()
        self._readings: deque[Feedback] = deque(maxlen=_READINGS)
        self._reset_wanted = False
        self.fault = ""
        # Whether the last tick's command differed from what was asked, and how many have.
        self.limiting = False
        self.limited = 0

    @property
    def state(self) -> State:
        return "fault" if self.fault else self._phase

    @property
    def at_rest(self) -> bool:
        """Whether parking is over, with or without a fault."""
        return self._phase == "parked"

    @property
    def pose(self) -> Pose:
        """As commanded."""
        return self._limiter.pose

    @property
    def legs_m(self) -> Legs:
        """As commanded."""
        return self._limiter.legs_m

    def measured_pose(self) -> Pose:
        """As the platform stands, or as commanded where there is no feedback that makes sense."""
        if self.feedback.pose is not None or self.feedback.legs_m is None:
            return self.feedback.pose or self.pose
        if self.feedback.legs_m != self._solved[0]:
            try:
                self._solved = (self.feedback.legs_m, self.hexapod.pose(self.feedback.legs_m, self.pose))
            except InputError:
                return self.pose
        return self._solved[1]

    def engage(self, confirmed: bool) -> None:
        """Ramp to neutral and become active, as soon as the platform is parked. A fault cancels this."""
        require_confirmation(self._config, confirmed)
        self._engage_wanted = self.state in ("parked", "parking")

    def park(self) -> None:
        self._engage_wanted = False
        if self._phase in ("engaging", "active"):
            self._phase, self._sequence = "parking", self._parking()

    def stop(self, reason: str) -> None:
        """Park, and hold the fault state until `reset`. The first reason is kept."""
        self.fault = self.fault or reason or "The platform was asked to stop."
        self.park()

    def reset(self) -> None:
        """Clear the fault. After a lost link nobody knows where the legs are, so that fault stays."""
        if not self._link_lost:
            self.fault, self._reset_wanted = "", True

    def resume_from_rest(self) -> None:
        """Ticks have been missed, so the legs have stopped. Do not set off at the old speed."""
        self._limiter.rest_at(self.pose)

    def tick(self, target: Pose, *, fresh: bool = True) -> None:
        """Send one command. `fresh` says that whoever chose the target has been heard from since the last."""
        self.limiting = False
        if self._link_lost:
            return
        try:
            if self._reset_wanted:
                self._reset_wanted = False
                self._controller.reset()
            self._listen()
            self._watch_input(fresh)
            if self._engage_wanted and self.state == "parked" and not self.feedback.busy:
                self._engage_wanted = False
                self._phase, self._sequence = "engaging", self._engaging()
            if self._phase == "active":
                self.limiting = self._limiter.follow(target, self._config.usable_stroke)
            else:
                next(self._sequence, None)
            self.limited += self.limiting
            if self._driving:
                self._controller.send(self.pose, self.legs_m)
        except Exception as error:
            # A lab's own driver may raise anything. Commands stop for good: were the link to come back,
            # or to be lost to three legs only, more of them would jolt or twist the cabin.
            lost = f"The link to the platform was lost, so it could not be parked: {str(error).rstrip('.')}."
            self.fault = f"{self.fault} {lost}".strip()
            self._link_lost, self._driving, self._phase = True, False, "parked"
            self.feedback = Feedback()

    def _listen(self) -> None:
        feedback = self._controller.poll()
        if feedback.legs_m is None and feedback.pose is not None:
            feedback = feedback._replace(legs_m=self.hexapod.legs(feedback.pose))
        self.feedback = feedback
        if feedback.fault:
            self.stop(feedback.fault)
        if feedback.legs_m is None:
            return
        if not self._driving:
            self._readings.append(feedback)
            return
        errors_m = [abs(measured - sent) for measured, sent in zip(feedback.legs_m, self.legs_m, strict=True)]
        astray = [
            leg for leg, error_m in enumerate(errors_m) if not error_m <= self._config.following_error_m
        ]
        self._astray_ticks = self._astray_ticks + 1 if astray else 0
        if self._astray_ticks > _ASTRAY_S * RATE_HZ:
            leg = astray[0]
            self.stop(f"Leg {leg + 1} is {errors_m[leg] * 1000:.0f} mm from where it was commanded to be.")

    def _watch_input(self, fresh: bool) -> None:
        waiting = not fresh and self._phase in ("engaging", "active")
        self._silent_ticks = self._silent_ticks + 1 if waiting else 0
        if self._silent_ticks >= self._config.input_timeout_s * RATE_HZ:
            self.stop(
                f"No usable input reached the platform for {self._config.input_timeout_s * 1000:.0f} ms."
            )

    def _engaging(self) -> Iterator[None]:
        self._controller.engage()
        yield from self._while_busy()
        self._readings.clear()
        start = self.standing()
        for _ in range(SETTLING_TICKS):
            if isinstance(start, Pose):
                break
            yield
            start = self.standing()
        if isinstance(start, str):
            self.stop(start)
            return
        self._limiter.rest_at(start)
        self._driving, self._astray_ticks = True, 0
        yield from self._ramp_to(NEUTRAL)
        self._limiter.brake()
        self._phase = "active"

    def _parking(self) -> Iterator[None]:
        if self._driving:
            yield from self._halt()
            for stop in route(self.hexapod, self.pose, self._config.park_pose):
                yield from self._ramp_to(stop)
            if largest_difference(self.pose, self._config.park_pose) > _ARRIVED:
                self.fault = f"{self.fault} The platform could not reach its park pose.".strip()
            self._driving = False
            yield from self._confirm_parked()
        self._controller.release()
        yield from self._while_busy()
        self._phase = "parked"

    def _confirm_parked(self) -> Iterator[None]:
        """By measured legs. A controller that gives a pose parks itself, and says so."""
        self._readings.clear()
        while self.feedback.legs_m and not self.feedback.pose and len(self._readings) < _READINGS:
            yield
        if readings_m := [one.legs_m for one in self._readings if one.legs_m]:
            off_m = largest_difference(_medians(readings_m), self.legs_m)
            if not off_m <= _AGREEMENT * self.hexapod.stroke_m:
                stuck = (
                    f"A leg stands {off_m * 1000:.0f} mm from its park position, so the cabin may be tilted."
                )
                self.fault = f"{self.fault} {stuck}".strip()

    def _while_busy(self) -> Iterator[None]:
        for _ in range(round(_LONGEST_BUSY_S * RATE_HZ)):
            yield
            if not self.feedback.busy:
                return
        raise DeviceError(f"the controller was still busy after {_LONGEST_BUSY_S:.0f} s")

    def standing(self) -> Pose | str:
        """The pose that a first command would not move the legs from, or else why there is none."""
        if self.feedback.legs_m is None or self._config.controller == "virtual":
            return self.pose
        if len(self._readings) < _READINGS:
            return "The legs are not measured steadily. Check the sensors."
        stroke_m, slack = self.hexapod.stroke_m, _FEEDBACK_SLACK
        legs_m = _medians([one.legs_m for one in self._readings if one.legs_m])
        if held := [one.held_m for one in self._readings if one.held_m]:
            errors_m = [abs(pair[0] - pair[1]) for pair in zip(legs_m, _medians(held), strict=True)]
            if not max(errors_m) <= _AGREEMENT * stroke_m:
                return (
                    f"Leg {errors_m.index(max(errors_m)) + 1} is measured {max(errors_m) * 1000:.0f} mm from "
                    "where the controller holds it. Check its sensor and its drive, and that the controller "
                    "reports what drivelab expects."
                )
            legs_m, slack = _medians(held), _HELD_SLACK
        if largest_difference(legs_m, self.legs_m) <= slack * stroke_m:
            return self.pose
        with suppress(InputError):
            if self.hexapod.stroke_used(legs_m) <= 1 + _FEEDBACK_SLACK:
                pose = self.hexapod.pose(legs_m)
                if self._limiter.can_hold(pose := pose.scaled(self.hexapod.reachable_share(pose))):
                    return pose
        return "The legs are measured outside their stroke. Check the sensors, geometry and motor_legs."

    def _halt(self) -> Iterator[None]:
        ticks = ceil(max(_SHORTEST_HALT_S, self._limiter.speed_mps / _HALT_MPS2) * RATE_HZ)
        target, step = self.pose, self._limiter.step
        for remaining in range(ticks - 1, 0, -1):
            target = target.plus(step, remaining / ticks)
            self.limiting = self._limiter.follow(target)
            yield
        yield from self._come_to_rest()

    def _ramp_to(self, goal: Pose) -> Iterator[None]:
        for target in ramp(self._config, self.hexapod, self.pose, goal):
            self.limiting = self._limiter.follow(target)
            yield
        yield from self._come_to_rest()

    def _come_to_rest(self) -> Iterator[None]:
        while self._limiter.speed_mps > 0:
            self._limiter.brake()
            yield
