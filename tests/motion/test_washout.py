import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from drivelab.motion import vestibular
from drivelab.motion.config import WashoutConfig
from drivelab.motion.pose import NEUTRAL, RATE_HZ, TICK_S
from drivelab.motion.washout import CarMotion, Washout
from tests.motion.bench import reference_legs

SPEED_MPS = 100 / 3.6
STOP_GO = np.repeat([-SPEED_MPS / 4, 0, SPEED_MPS / 3, 0], np.array([4, 7, 3, 9]) * RATE_HZ)


def poses(forward=0.0, sideways=0.0, yaw_rate=0.0, **settings):
    washout = Washout(WashoutConfig(**settings))
    rows = np.column_stack(np.broadcast_arrays(forward, sideways, yaw_rate)).tolist()
    return np.array([washout.step(CarMotion(*row)) for row in rows])


def continuous(numerator, denominator, values):
    """scipy's response at the end of each tick."""
    held = np.append(values, 0)
    return signal.lsim((numerator, denominator), held, np.arange(len(held)) * TICK_S, interp=False)[1][1:]


def test_known_answer_for_a_stop_and_go():
    moves = poses(STOP_GO)
    assert np.degrees([moves[:, 4].max(), moves[:, 4].min()]) == pytest.approx([8.1, -9.7], abs=0.1)
    assert np.abs(moves[:, 0]).max() == pytest.approx(0.13, abs=0.005)
    assert np.abs(reference_legs(moves) - reference_legs(NEUTRAL)).max() == pytest.approx(0.11, abs=0.005)


def test_braking_pulls_back_and_pitches_the_nose_down():
    braking = poses(STOP_GO)[RATE_HZ]
    nose = Rotation.from_euler("xyz", braking[3:]).apply([1, 0, 0])
    assert nose[2] < -0.02
    assert braking[0] < -0.05


@pytest.mark.parametrize("damping", [0.7, 1.0, 2.0])
def test_filters_match_their_transfer_functions(damping):
    values = np.repeat(np.random.default_rng(0).normal(size=40), 15)
    moves = poses(
        values, yaw_rate=values / 10, tilt_rate_degps=30, tilt_damping=damping, rotation_damping=damping
    )
    assert moves[:, 0] == pytest.approx(continuous([0.2, 0], np.poly([-1.955] * 3), values), abs=1e-9)
    yaw = continuous([0.5 / 10, 0], [1, 2 * damping * 0.511, 0.511**2], values)
    assert moves[:, 5] == pytest.approx(yaw, abs=1e-9)
    tilt = -np.arcsin(continuous([0.2 * 1.955**2], [1, 2 * damping * 1.955, 1.955**2], values) / 9.80665)
    # The easing after the rate limit delays the tilt by four ticks.
    assert moves[4:, 4] == pytest.approx(tilt[:-4], abs=0.01 * np.ptp(tilt))


def test_each_axis_has_its_own_settings_and_shared_keys_hold_for_both():
    values = np.repeat(np.random.default_rng(0).normal(size=40), 15)
    moves = poses(values, values, surge={"translation_scale": 0.3})
    assert moves[:, 0] == pytest.approx(continuous([0.3, 0], np.poly([-1.955] * 3), values), abs=1e-9)
    assert moves[:, 1] == pytest.approx(continuous([0.08, 0], np.poly([-0.1] * 3), values), abs=1e-9)
    assert not moves[:, 3].any()
    shared = poses(values, values, tilt_radps=1.0)
    assert (
        (shared[:, 1] == shared[:, 0]).all() and (shared[:, 3] == -shared[:, 4]).all() and shared[:, 3].any()
    )


@pytest.mark.parametrize("given", [{}, {"tilt_scale": 0.1}, {"tilt_scale": 0.1, "sway": {"tilt_radps": 1.0}}])
def test_a_tuning_survives_being_stored(given):
    config = WashoutConfig(**given)
    assert WashoutConfig.model_validate_json(config.model_dump_json()) == config


def test_tilt_keeps_to_its_rate_limit():
    assert np.degrees(np.abs(np.diff(poses(STOP_GO)[:, 4])).max()) * RATE_HZ == pytest.approx(3.0)


def test_left_and_right_mirror_each_other():
    swerve = np.repeat([3.3, 0, -2.0, 0], [36, 100, 60, 300])
    left, right = (poses(0, side * swerve, side * swerve / SPEED_MPS, head_m=(0.2, 0, 1)) for side in (1, -1))
    assert left[36, 1] > 0.005
    assert left[36, 5] > 0.005
    assert right == pytest.approx(left * [1, -1, 1, -1, 1, -1], abs=1e-15)


@pytest.mark.parametrize("axis", [0, 1])
def test_a_sustained_acceleration_is_felt_at_the_head_in_its_own_direction(axis):
    push = np.full(10 * RATE_HZ, 3.0)
    moves = poses(push * (axis == 0), push * (axis == 1), tilt_scale=0.2, head_m=(0, 0, 1))
    force_mps2, _ = vestibular.motion_at_head(moves, (0, 0, 1))
    assert force_mps2[-1, axis] == pytest.approx(0.2 * 3.0, abs=1e-3)
    # The onset has the same sign, and no swing of the head is added to it.
    assert force_mps2[2, axis] == pytest.approx(0.2 * 3.0, rel=0.15)


def test_the_cabin_tilts_about_the_head():
    head_m = np.array([0.2, 0.3, 1.0])
    moves = poses(STOP_GO, STOP_GO / 2, 0.05, translation_scale=0, head_m=tuple(head_m))
    assert np.abs(moves[:, 0]).max() > 0.1
    assert (
        np.abs(moves[:, :3] + Rotation.from_euler("xyz", moves[:, 3:]).apply(head_m) - head_m).max() < 1e-12
    )


def test_a_huge_glitch_washes_out_like_any_jolt():
    moves = poses(np.append(1e300, np.zeros(10 * RATE_HZ)))
    assert np.abs(moves).max() < 0.02
    assert np.abs(moves[-1]).max() < 1e-6


@pytest.mark.parametrize("radps", [0.3, 2.0])
def test_the_vestibular_models_have_the_published_gain_and_phase(radps):
    times_s, s = np.arange(400 * RATE_HZ) * TICK_S, 1j * radps
    wave = np.exp(s * times_s)
    otolith = 0.4 * (13.2 * s + 1) / ((5.33 * s + 1) * (0.66 * s + 1))
    assert vestibular.felt_force_mps2(wave.imag)[-999:] == pytest.approx(
        (otolith * wave).imag[-999:], abs=1e-4
    )
    for axis, lag_s in {"roll": 6.1, "pitch": 5.3, "yaw": 10.2}.items():
        canal = lag_s * 30 * s**2 / ((lag_s * s + 1) * (0.1 * s + 1) * (30 * s + 1))
        felt = vestibular.felt_rate_radps(wave.imag, axis)
        assert felt[-999:] == pytest.approx((canal * wave).imag[-999:], abs=1e-4)
