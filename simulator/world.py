"""The world: a pure function of scenario, schedule and controls, advanced in fixed steps."""

from collections import deque
from collections.abc import Sequence
from typing import Final, NamedTuple

from drivelab.scenarios import events
from drivelab.scenarios.road import STEERING_LOCK_DEG, lane_centre_m
from drivelab.scenarios.scenario import Scenario
from drivelab.scenarios.schedule import PlannedTrial
from drivelab.simulator.controls import Controls
from drivelab.simulator.frame import Colour
from drivelab.simulator.trials import DeviationTrial, Trial, start_trial
from drivelab.simulator.vehicle import BRAKES_MPS2, ENGINE_MPS2, Vehicle, pedal_acceleration_mps2, steps

# A pedal is pressed past the first level and released below the second, so a trembling foot presses once.
PRESSED: Final = 0.1
RELEASED: Final = 0.05
CRUISE_RECOVERY_S: Final = 1.5


class State(NamedTuple):
    step: int
    x_m: float
    y_m: float
    heading_rad: float
    speed_mps: float
    drift_mps: float
    forward_mps2: float
    sideways_mps2: float
    yaw_rate_radps: float
    light: Colour | None
    hint: str


class Event(NamedTuple):
    name: str
    step: int
    trial: int = -1
    valid: bool = True


def _pedal(response: str, controls: Controls) -> float:
    if response == events.RESPONSE_BRAKE:
        return max(controls.brake, controls.right_button)
    return max(controls.throttle, controls.left_button)


class World:
    def __init__(self, scenario: Scenario, schedule: Sequence[PlannedTrial]) -> None:
        self._scenario = scenario
        self._schedule = schedule
        speed_mps = 0.0 if scenario.car.pedals == "full" else scenario.car.speed_mps
        self._car = Vehicle(y_m=lane_centre_m(scenario.lane), speed_mps=speed_mps)
        self._recent_steering: deque[float] = deque(maxlen=steps(scenario.deviation.still_s) + 1)
        answers = (
            (events.RESPONSE_BRAKE, events.RESPONSE_ACCELERATE) if scenario.has_any(*events.LIGHTS) else ()
        )
        self._is_pressed = dict.fromkeys(answers, False)
        self._trial: Trial | None = None
        self._trial_number = -1
        self._trial_step = 0
        self._next_trial_step: int | None = None
        self.last_step = None if scenario.duration_s is None else max(1, steps(scenario.duration_s))
        self._plan_next_trial(0)
        self.state = self._snapshot(0)

    @property
    def finished(self) -> bool:
        return self.last_step is not None and self.state.step >= self.last_step

    @property
    def in_trial(self) -> bool:
        return self._trial is not None

    @property
    def trials_begun(self) -> int:
        return self._trial_number + 1

    def is_response(self, name: str, controls: Controls) -> bool:
        """Whether these controls amount to the response just reported, which dates it between steps."""
        if name == events.RESPONSE_ONSET:
            return isinstance(self._trial, DeviationTrial) and self._trial.is_response(controls.steering)
        return name in self._is_pressed and _pedal(name, controls) > PRESSED

    def step(self, controls: Controls) -> list[Event]:
        step = self.state.step + 1
        self._recent_steering.append(controls.steering)
        happened = self._advance_trial(step, controls.steering)
        for response, was_pressed in self._is_pressed.items():
            is_pressed = _pedal(response, controls) > (RELEASED if was_pressed else PRESSED)
            if is_pressed and not was_pressed:
                happened.append(Event(response, step, self._trial_number))
            self._is_pressed[response] = is_pressed
        self._move_car(controls)
        self.state = self._snapshot(step)
        return happened

    def _advance_trial(self, step: int, steering: float) -> list[Event]:
        if step == self._next_trial_step:
            self._trial_number += 1
            self._trial_step = step
            kind = self._schedule[self._trial_number].event
            self._trial = start_trial(kind, self._scenario, self._car, steering)
        if self._trial is None:
            return []
        name = self._trial.advance(step - self._trial_step, self._car, steering)
        if self._trial.over:
            self._trial = None
            self._plan_next_trial(step)
        if name is None:
            return []
        return [
            Event(name, step, self._trial_number, name not in events.DEVIATIONS or self._wheel_is_still())
        ]

    def _wheel_is_still(self) -> bool:
        turned_deg = (max(self._recent_steering) - min(self._recent_steering)) * STEERING_LOCK_DEG
        return turned_deg <= self._scenario.deviation.threshold_deg

    def _plan_next_trial(self, step: int) -> None:
        scenario = self._scenario
        if self.trials_begun == len(self._schedule):
            self.last_step = self.last_step or step + steps(scenario.lead_out_s)
            return
        planned = self._schedule[self.trials_begun]
        onset = step + max(1, steps(planned.gap_s))
        needed = steps(scenario.trial_length_s(planned.event) + scenario.lead_out_s)
        if self.last_step is None or onset + needed <= self.last_step:
            self._next_trial_step = onset

    def _move_car(self, controls: Controls) -> None:
        trial = self._trial
        forward_mps2 = trial.forward_mps2 if trial else None
        if forward_mps2 is None:
            forward_mps2 = self._wanted_acceleration_mps2(controls)
        if trial and trial.heading_rad is not None:
            self._car.turn_to(trial.heading_rad, forward_mps2)
        else:
            self._car.steer(controls.steering, forward_mps2)

    def _wanted_acceleration_mps2(self, controls: Controls) -> float:
        car = self._scenario.car
        if car.pedals == "off":
            return 0.0
        throttle = _pedal(events.RESPONSE_ACCELERATE, controls)
        brake = _pedal(events.RESPONSE_BRAKE, controls)
        if car.pedals == "full":
            return pedal_acceleration_mps2(throttle, brake, self._car.speed_mps)
        if brake > RELEASED:
            return -BRAKES_MPS2 * brake
        recovery_mps2 = min(ENGINE_MPS2, (car.speed_mps - self._car.speed_mps) / CRUISE_RECOVERY_S)
        return recovery_mps2 + ENGINE_MPS2 * throttle

    def _snapshot(self, step: int) -> State:
        car = self._car
        return State(
            step,
            car.x_m,
            car.y_m,
            car.heading_rad,
            car.speed_mps,
            car.drift_mps,
            car.forward_mps2,
            car.sideways_mps2,
            car.yaw_rate_radps,
            self._trial.light if self._trial else None,
            self._trial.hint if self._trial else "",
        )
