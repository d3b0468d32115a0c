"""Classical washout with tilt coordination: from the car's acceleration to a pose."""

import cmath
from math import asin, exp, radians
from typing import Final, NamedTuple

from drivelab.motion.config import AxisCue, WashoutConfig
from drivelab.motion.kinematics import rotation
from drivelab.motion.pose import TICK_S, Pose

GRAVITY_MPS2: Final = 9.80665
# No car does more. A crash or a glitch must not wind the filters up for minutes.
_LARGEST_MPS2: Final = 3 * GRAVITY_MPS2
_LARGEST_RADPS: Final = 3.0
# A bare rate limit would end with a bump. The tilt closes its last gap with this time constant.
_TILT_EASING_S: Final = 0.04


class CarMotion(NamedTuple):
    """What the driver would feel in a real car, in its own axes: forward, to the left, turning left."""

    forward_mps2: float = 0.0
    sideways_mps2: float = 0.0
    yaw_rate_radps: float = 0.0


def _clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class _Onset:
    """s / (s + ω)³, a third-order high-pass integrated twice. Exact for an input held over the tick."""

    def __init__(self, pole_radps: float):
        self._phase = pole_radps * TICK_S
        self._decay = exp(-self._phase)
        self._gain_s2 = 1 / pole_radps**2
        self._lags = (0.0, 0.0, 0.0)

    def step(self, value: float) -> float:
        first, second, third = self._lags
        first, second, third = first - value, second - value, third - value
        phase, decay = self._phase, self._decay
        third = decay * (third + phase * second + phase * phase / 2 * first)
        second = decay * (second + phase * first)
        self._lags = (decay * first + value, second + value, third + value)
        return (second - third) * self._gain_s2


class _LowPass:
    """ω² / (s² + 2ζωs + ω²) and its rate of change. Exact for an input held over the tick."""

    def __init__(self, natural_radps: float, damping: float):
        phase = natural_radps * TICK_S
        root = phase * cmath.sqrt(damping**2 - 1)
        decay = exp(-damping * phase)
        even = decay * cmath.cosh(root).real
        odd = decay * (cmath.sinh(root) / root).real if root else decay
        self._transition = (
            even + odd * damping * phase,
            odd * TICK_S,
            -odd * phase * natural_radps,
            even - odd * damping * phase,
        )
        self._output = self._rate = 0.0

    def step(self, value: float) -> tuple[float, float]:
        a, b, c, d = self._transition
        error = self._output - value
        self._output, self._rate = value + a * error + b * self._rate, c * error + d * self._rate
        return self._output, self._rate


class _Translation:
    """One horizontal axis: its onset as a movement, and what lasts as a tilt."""

    def __init__(self, config: AxisCue):
        self._onset = _Onset(config.translation_radps)
        self._sustained = _LowPass(config.tilt_radps, config.tilt_damping)
        self._move_scale, self._tilt_scale = config.translation_scale, config.tilt_scale
        self._largest_rate_radps = radians(config.tilt_rate_degps)
        self._tilt_rad = 0.0

    def step(self, acceleration_mps2: float) -> tuple[float, float]:
        acceleration_mps2 = _clamp(acceleration_mps2, _LARGEST_MPS2)
        sustained_mps2, _ = self._sustained.step(self._tilt_scale * acceleration_mps2)
        wanted_rad = asin(_clamp(sustained_mps2 / GRAVITY_MPS2, 0.7))
        rate_radps = _clamp((wanted_rad - self._tilt_rad) / _TILT_EASING_S, self._largest_rate_radps)
        self._tilt_rad += rate_radps * TICK_S
        return self._onset.step(self._move_scale * acceleration_mps2), self._tilt_rad


class Washout:
    """Starts at neutral, and takes one sample of the car's motion a tick."""

    def __init__(self, config: WashoutConfig):
        self._forward, self._sideways = _Translation(config.surge), _Translation(config.sway)
        self._turning = _LowPass(config.rotation_radps, config.rotation_damping)
        # A second-order high-pass, integrated, is the low-pass's rate of change over ω².
        self._yaw_gain_s2 = config.rotation_scale / config.rotation_radps**2
        self._head_m = config.head_m if any(config.head_m) else None

    def step(self, car: CarMotion) -> Pose:
        surge_m, nose_up_rad = self._forward.step(car.forward_mps2)
        sway_m, roll_rad = self._sideways.step(car.sideways_mps2)
        _, turning_radps2 = self._turning.step(_clamp(car.yaw_rate_radps, _LARGEST_RADPS))
        angles_rad = (roll_rad, -nose_up_rad, turning_radps2 * self._yaw_gain_s2)
        if self._head_m is None:
            return Pose(surge_m, sway_m, 0.0, *angles_rad)
        # The cabin turns about the head, so the platform moves to undo the head's swing.
        x, y, z = self._head_m
        xx, xy, xz, yx, yy, yz, zx, zy, zz = rotation(*angles_rad)
        return Pose(
            surge_m + x - (xx * x + xy * y + xz * z),
            sway_m + y - (yx * x + yy * y + yz * z),
            z - (zx * x + zy * y + zz * z),
            *angles_rad,
        )
