"""A mid-size saloon as a linear single-track model, between two rails."""

import math
from dataclasses import dataclass
from typing import Final

from drivelab.scenarios.road import RAIL_M, STEERING_LOCK_DEG
from drivelab.scenarios.task import STEP_S

MASS_KG: Final = 1500.0
YAW_INERTIA_KGM2: Final = 2500.0
FRONT_AXLE_M: Final = 1.2
REAR_AXLE_M: Final = 1.5
FRONT_STIFFNESS_NPRAD: Final = 90_000.0
REAR_STIFFNESS_NPRAD: Final = 110_000.0
STEERING_RATIO: Final = 16.0
GRIP_MPS2: Final = 8.0
ENGINE_MPS2: Final = 3.0
BRAKES_MPS2: Final = 7.0
TOP_SPEED_MPS: Final = 60.0

WHEELBASE_M: Final = FRONT_AXLE_M + REAR_AXLE_M
UNDERSTEER_S2PM: Final = (
    MASS_KG / WHEELBASE_M * (REAR_AXLE_M / FRONT_STIFFNESS_NPRAD - FRONT_AXLE_M / REAR_STIFFNESS_NPRAD)
)
LOCK_AT_TYRES_RAD: Final = math.radians(STEERING_LOCK_DEG) / STEERING_RATIO
# The roads are straight and have no exits, so the car may not turn across them.
WIDEST_HEADING_RAD: Final = 0.6
RAIL_TURN_S: Final = 0.2
# Below this, slip angles are computed as at this speed, which keeps them finite at a standstill.
CREEP_MPS: Final = 0.5


def steering_for(sideways_mps2: float, speed_mps: float) -> float:
    """The steering that holds this sideways acceleration in a steady turn."""
    squared = max(speed_mps, CREEP_MPS) ** 2
    return sideways_mps2 * (WHEELBASE_M / squared + UNDERSTEER_S2PM) / LOCK_AT_TYRES_RAD


def pedal_acceleration_mps2(throttle: float, brake: float, speed_mps: float) -> float:
    share_of_top = speed_mps / TOP_SPEED_MPS
    drag_mps2 = 0.2 + (ENGINE_MPS2 - 0.2) * share_of_top**2
    return ENGINE_MPS2 * throttle - BRAKES_MPS2 * brake - drag_mps2


@dataclass(slots=True)
class Vehicle:
    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0
    speed_mps: float = 0.0
    slide_mps: float = 0.0
    yaw_rate_radps: float = 0.0
    forward_mps2: float = 0.0
    sideways_mps2: float = 0.0

    @property
    def drift_mps(self) -> float:
        """The speed across the road."""
        return self.speed_mps * math.sin(self.heading_rad) + self.slide_mps * math.cos(self.heading_rad)

    def steer(self, steering: float, forward_mps2: float) -> None:
        """One step under the driver's steering."""
        limit = steering_for(GRIP_MPS2, self.speed_mps)
        tyre_rad = max(-limit, min(limit, steering)) * LOCK_AT_TYRES_RAD
        front = FRONT_STIFFNESS_NPRAD / max(self.speed_mps, CREEP_MPS)
        rear = REAR_STIFFNESS_NPRAD / max(self.speed_mps, CREEP_MPS)
        coupling = front * FRONT_AXLE_M - rear * REAR_AXLE_M
        push_n = front * self.speed_mps * tyre_rad
        # Implicit Euler on the two equations of motion: the explicit form blows up at low speed.
        a11 = MASS_KG / STEP_S + front + rear
        a12 = coupling + MASS_KG * self.speed_mps
        a22 = YAW_INERTIA_KGM2 / STEP_S + front * FRONT_AXLE_M**2 + rear * REAR_AXLE_M**2
        b1 = MASS_KG / STEP_S * self.slide_mps + push_n
        b2 = YAW_INERTIA_KGM2 / STEP_S * self.yaw_rate_radps + push_n * FRONT_AXLE_M
        determinant = a11 * a22 - a12 * coupling
        self._move(
            (b1 * a22 - a12 * b2) / determinant, (a11 * b2 - coupling * b1) / determinant, forward_mps2
        )

    def turn_to(self, heading_rad: float, forward_mps2: float) -> None:
        """One step in which the experiment, not the driver, sets the heading."""
        self._move(self.slide_mps * 0.9, (heading_rad - self.heading_rad) / STEP_S, forward_mps2)

    def _move(self, slide_mps: float, yaw_rate_radps: float, forward_mps2: float) -> None:
        if abs(self.y_m) >= RAIL_M:
            # The rail turns the car along itself, and lets it turn only away.
            side = math.copysign(1.0, self.y_m)
            if side * self.heading_rad >= 0:
                yaw_rate_radps = side * min(side * yaw_rate_radps, -side * self.heading_rad / RAIL_TURN_S)
        heading_rad = self.heading_rad + yaw_rate_radps * STEP_S
        if abs(heading_rad) > WIDEST_HEADING_RAD:
            heading_rad, yaw_rate_radps = self.heading_rad, 0.0
        speed_mps = max(0.0, self.speed_mps + forward_mps2 * STEP_S)
        self.forward_mps2 = (speed_mps - self.speed_mps) / STEP_S
        self.sideways_mps2 = (slide_mps - self.slide_mps) / STEP_S + speed_mps * yaw_rate_radps
        self.speed_mps, self.slide_mps = speed_mps, slide_mps
        self.heading_rad, self.yaw_rate_radps = heading_rad, yaw_rate_radps
        self.x_m += (speed_mps * math.cos(heading_rad) - slide_mps * math.sin(heading_rad)) * STEP_S
        self.y_m = max(-RAIL_M, min(RAIL_M, self.y_m + self.drift_mps * STEP_S))
