import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from drivelab.scenarios.road import road_units
from drivelab.scenarios.task import STEP_S
from drivelab.simulator import vehicle as model
from drivelab.simulator.vehicle import Vehicle


def test_a_step_of_the_wheel_follows_the_textbook_equations():
    speed, steering = 25.0, 0.005
    tyre = steering * math.radians(450) / 16
    a, b = model.FRONT_AXLE_M, model.REAR_AXLE_M

    def rates(_, state):
        slide, yaw_rate = state
        front = model.FRONT_STIFFNESS_NPRAD * (tyre - (slide + a * yaw_rate) / speed)
        rear = model.REAR_STIFFNESS_NPRAD * -(slide - b * yaw_rate) / speed
        return (front + rear) / model.MASS_KG - speed * yaw_rate, (
            a * front - b * rear
        ) / model.YAW_INERTIA_KGM2

    times = STEP_S * np.arange(1, 241)
    expected = solve_ivp(rates, (0, 2), (0, 0), t_eval=times, rtol=1e-9, atol=1e-12).y[1]
    car, yaw_rates = Vehicle(speed_mps=speed), []
    for _ in times:
        car.steer(steering, 0.0)
        yaw_rates.append(car.yaw_rate_radps)
    np.testing.assert_allclose(yaw_rates, expected, atol=0.02 * expected[-1])
    assert car.y_m > 0
    assert model.steering_for(car.sideways_mps2, speed) == pytest.approx(steering, rel=1e-3)


@given(
    speed=st.floats(0, 60),
    moves=st.lists(
        st.tuples(st.floats(-1, 1), st.floats(-7, 3), st.integers(1, 200)), min_size=1, max_size=8
    ),
)
def test_no_steering_takes_the_car_through_a_rail_or_backwards(speed, moves):
    car = Vehicle(speed_mps=speed)
    for steering, forward, count in moves:
        for _ in range(count):
            car.steer(steering, forward)
            assert 16 <= road_units(car.y_m) <= 239
            assert car.speed_mps >= 0
            assert abs(car.yaw_rate_radps) < 4


def test_a_standing_car_does_not_move_when_steered():
    car = Vehicle()
    for _ in range(120):
        car.steer(1.0, -3.0)
    assert car == Vehicle()
