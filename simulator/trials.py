"""What each kind of trial does to the car and the view, step by step."""

import math
from typing import Final, cast

from drivelab.scenarios import events
from drivelab.scenarios.road import LANE_WIDTH_M, STEERING_LOCK_DEG, lane_centre_m
from drivelab.scenarios.scenario import STOP_GO, Scenario
from drivelab.simulator.frame import Colour
from drivelab.simulator.vehicle import STEP_S, Vehicle, rides_rail, steps

LIGHT_AT: Final[dict[str, Colour]] = {
    events.LIGHT_RED: "red",
    events.LIGHT_AMBER: "amber",
    events.LIGHT_GREEN: "green",
    events.STOPGO_CUE: "amber",
    events.STOPGO_STOP: "red",
    events.STOPGO_GO: "green",
}
# The way back is shown to a driver who goes straight on in another lane, or is this slow to return.
SETTLED_S: Final = 1.0
SLOW_RETURN_S: Final = 10.0


class Trial:
    """The world calls `advance` once a step, from the trial's first step until it is `over`."""

    light: Colour | None = None
    # What the trial imposes on the car in this step. None leaves it to the driver.
    heading_rad: float | None = None
    forward_mps2: float | None = None
    # Words for a driver without whom the trial cannot end.
    hint = ""
    over = False

    def advance(self, age_steps: int, car: Vehicle, steering: float) -> str | None:
        """Returns the event that this step brings, if any."""
        raise NotImplementedError


class LightTrial(Trial):
    def __init__(self, event: str, scenario: Scenario) -> None:
        self._event = event
        self._show_steps = steps(scenario.lights.show_s)

    def advance(self, age_steps: int, car: Vehicle, steering: float) -> str | None:
        self.over = age_steps >= self._show_steps
        self.light = None if self.over else LIGHT_AT[self._event]
        return self._event if age_steps == 0 else None


class DeviationTrial(Trial):
    """The car drifts at a constant speed, whatever the wheel's angle, until the driver responds."""

    def __init__(self, event: str, scenario: Scenario, car: Vehicle, steering: float) -> None:
        self._event = event
        self._rules = scenario.deviation
        lanes = scenario.open_lanes if self._rules.any_lane else [scenario.lane]
        self._lanes_m = [lane_centre_m(lane) for lane in lanes]
        self._settled_steps = self._returning_steps = 0
        self._turn_steps = steps(self._rules.turn_s)
        self._start_heading_rad = car.heading_rad
        self._start_steering = steering
        self._responded = False

    def is_response(self, steering: float) -> bool:
        return abs(steering - self._start_steering) * STEERING_LOCK_DEG > self._rules.threshold_deg

    def advance(self, age_steps: int, car: Vehicle, steering: float) -> str | None:
        turning = age_steps < self._turn_steps
        if turning:
            side = 1 if self._event == events.DEVIATION_LEFT else -1
            drift_rad = side * math.asin(
                self._rules.drift_mps / max(car.speed_mps, 4 * self._rules.drift_mps)
            )
            progress = (age_steps + 1) / self._turn_steps
            self.heading_rad = self._start_heading_rad + (drift_rad - self._start_heading_rad) * progress
        else:
            self.heading_rad = None if self._responded and age_steps > self._turn_steps else car.heading_rad
        if age_steps == 0:
            return self._event
        if not self._responded:
            self._responded = self.is_response(steering)
            return events.RESPONSE_ONSET if self._responded else None
        off_centre_m = min((car.y_m - lane_m for lane_m in self._lanes_m), key=abs)
        straight = abs(car.drift_mps) < self._rules.back_below_mps
        self.over = not turning and straight and abs(off_centre_m) < self._rules.back_within_m
        # A driver on the rail may be asleep, which is data. Nothing on the screen may wake them.
        awake = not rides_rail(car.y_m)
        elsewhere = straight and abs(off_centre_m) > LANE_WIDTH_M / 2
        self._settled_steps = self._settled_steps + 1 if awake and elsewhere else 0
        self._returning_steps = self._returning_steps + 1 if awake else 0
        if (
            self.hint
            or self._settled_steps > steps(SETTLED_S)
            or self._returning_steps > steps(SLOW_RETURN_S)
        ):
            way = "Back to the middle of your lane"
            self.hint = f"{way}  →" if off_centre_m > 0 else f"←  {way}"
        return events.RESPONSE_OFFSET if self.over else None


class StopGoTrial(Trial):
    def __init__(self, scenario: Scenario) -> None:
        times = scenario.stop_go
        self._cruise_mps = scenario.car.speed_mps
        self._stop = steps(times.cue_s)
        self._halt = self._stop + steps(times.brake_s)
        self._go = self._halt + steps(times.stand_s)
        self._cruise = self._go + steps(times.accelerate_s)
        self._events = {
            0: events.STOPGO_CUE,
            self._stop: events.STOPGO_STOP,
            self._halt: events.STOPGO_HALT,
            self._go: events.STOPGO_GO,
            self._cruise: events.STOPGO_CRUISE,
        }

    def advance(self, age_steps: int, car: Vehicle, steering: float) -> str | None:
        event = self._events.get(age_steps)
        self.over = age_steps >= self._cruise
        self.light = None if self.over else LIGHT_AT.get(cast(str, event), self.light)
        if self._stop <= age_steps < self._go:
            self.forward_mps2 = -car.speed_mps / (max(1, self._halt - age_steps) * STEP_S)
        elif self._go <= age_steps < self._cruise:
            self.forward_mps2 = (self._cruise_mps - car.speed_mps) / ((self._cruise - age_steps) * STEP_S)
        else:
            self.forward_mps2 = 0.0
        return event


def start_trial(event: str, scenario: Scenario, car: Vehicle, steering: float) -> Trial:
    if event == STOP_GO:
        return StopGoTrial(scenario)
    if event in events.DEVIATIONS:
        return DeviationTrial(event, scenario, car, steering)
    return LightTrial(event, scenario)
