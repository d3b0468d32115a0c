"""Commissioning: a slow sweep of one axis at a time, through the gate, and a proof that it then rests."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice, pairwise
from math import degrees
from typing import Final

from drivelab.errors import DeviceError, InputError, choices_hint
from drivelab.motion.config import Commissioned, PlatformConfig
from drivelab.motion.connection import connected
from drivelab.motion.kinematics import largest_difference
from drivelab.motion.pacing import ticks
from drivelab.motion.pose import AXES, NEUTRAL, RATE_HZ, Axis, Pose, along
from drivelab.motion.ramps import ramp
from drivelab.motion.safety.commissioning import hardware_digest, revoke_proof
from drivelab.motion.safety.gate import Gate

# Well above what the feedback can resolve.
_STILL_M: Final = 0.005
_SET_RIGHT: Final = "Let nobody get in. Set the board as docs/motion.md describes, and commission it again."
_DIRECTIONS: Final = {
    "surge": "forward, then back",
    "sway": "to the left, then to the right",
    "heave": "up, then down",
    "roll": "right side down, then left side down",
    "pitch": "nose down, then nose up",
    "yaw": "nose to the left, then to the right",
}


@dataclass(frozen=True)
class SweptAxis:
    """Each pair is the lowest and the highest value, in metres or radians."""

    axis: Axis
    commanded: tuple[float, float]
    # Both are None without feedback.
    measured: tuple[float, float] | None
    worst_leg_error_m: float | None

    def __str__(self) -> str:
        commanded = f"commanded {self._span(self.commanded)}"
        if self.measured is None or self.worst_leg_error_m is None:
            return f"{commanded}; no feedback"
        lag = f"legs within {self.worst_leg_error_m * 1000:.1f} mm of their commands"
        return f"{commanded}; measured {self._span(self.measured)}; {lag}"

    def _span(self, ends: tuple[float, float]) -> str:
        if self.axis in AXES[:3]:
            return f"{ends[0] * 1000:+.0f} to {ends[1] * 1000:+.0f} mm"
        return f"{degrees(ends[0]):+.1f} to {degrees(ends[1]):+.1f}°"


def sweep_platform(
    config: PlatformConfig,
    *,
    axes: Sequence[str] = AXES,
    stroke_share: float = 0.25,
    confirm: Callable[[], bool] = lambda: False,
    say: Callable[[str], None] = lambda line: None,
) -> list[SweptAxis]:
    """Engage, move each axis both ways until a leg has used `stroke_share` of its stroke, and park.

    Real hardware moves only if `confirm` returns True; it is asked before anything is opened. `say` is told
    what the operator should see, and what was measured. A fault parks the platform and raises `DeviceError`.
    """
    for axis in axes:
        if axis not in AXES:
            raise InputError(f"There is no axis '{axis}'. {choices_hint(axis, AXES)}")
    if not 0 < stroke_share <= config.usable_stroke:
        raise InputError(
            f"The share of the stroke is {stroke_share:g}. "
            f"It must be over 0 and at most the rig's usable_stroke, {config.usable_stroke:g}."
        )
    confirmed = not config.virtual and confirm()
    if not (confirmed or config.virtual):
        raise DeviceError("The sweep starts only when the operator confirms that the cabin is empty.")
    results = []
    with connected(config, cabin_is_empty=confirmed) as gate:
        beat = ticks(gate)
        say("Engaging.")
        gate.engage(confirmed)
        while gate.state != "active":
            _tick(gate, beat, NEUTRAL)
        for axis in (axis for axis in AXES if axis in axes):
            say(f"{axis}: {_DIRECTIONS[axis]}")
            results.append(_sweep(config, gate, beat, axis, stroke_share))
            say(f"  {results[-1]}")
        say("Parking.")
    _raise_fault(gate)
    return results


def prove_rest(
    config: PlatformConfig, ask: Callable[[str], bool], say: Callable[[str], None]
) -> Commissioned:
    """Straight after a sweep: closes the port, waits, and opens it again, as between a study's blocks."""
    try:
        if not ask("Did each axis move the way that was announced? If so, is the cabin still empty?"):
            raise DeviceError("Correct motor_legs, reversed_legs or flipped_axes, and commission it again.")
        say("Watch the platform closely. It will rise and park once more, and must then stand still.")
        with connected(config, cabin_is_empty=True) as gate:
            beat = ticks(gate)
            gate.engage(True)
            while gate.state != "active":
                _tick(gate, beat, NEUTRAL)
        _raise_fault(gate)
        say(f"Parked. The port stays closed for {gate.own_moves_s:.0f} s, and then opens again.")
        time.sleep(gate.own_moves_s)
        with connected(config, cabin_is_empty=True) as again:
            beat = ticks(again)
            for _ in islice(beat, 3 * RATE_HZ):
                again.tick(NEUTRAL)
        _raise_fault(again)
        before_m, after_m = gate.feedback.legs_m, again.feedback.legs_m
        if before_m and after_m and (moved_m := largest_difference(before_m, after_m)) > _STILL_M:
            raise DeviceError(f"A leg has moved by {moved_m * 1000:.0f} mm since parking. {_SET_RIGHT}")
        if not ask('Has the platform stood quite still since "Parked"?'):
            raise DeviceError(f"The platform moves by itself. {_SET_RIGHT}")
    except DeviceError:
        revoke_proof(config)
        raise
    now = datetime.now().astimezone().isoformat(timespec="milliseconds")
    return Commissioned(on=now, hardware=hardware_digest(config), answers=again.told_settings)


def _sweep(config: PlatformConfig, gate: Gate, beat: Iterator[float], axis: Axis, share: float) -> SweptAxis:
    low, high = gate.hexapod.workspace(share)[axis]
    stops = (NEUTRAL, along(axis, high), along(axis, low), NEUTRAL)
    index = AXES.index(axis)
    commanded, measured, errors_m = [], [], []
    for target in chain.from_iterable(ramp(config, gate.hexapod, *ends) for ends in pairwise(stops)):
        _tick(gate, beat, target)
        commanded.append(gate.pose[index])
        if gate.feedback.legs_m is not None:
            measured.append(gate.measured_pose()[index])
            errors_m.append(largest_difference(gate.feedback.legs_m, gate.legs_m))
    span = (min(measured), max(measured)) if measured else None
    return SweptAxis(axis, (min(commanded), max(commanded)), span, max(errors_m, default=None))


def _tick(gate: Gate, beat: Iterator[float], target: Pose) -> None:
    next(beat)
    gate.tick(target)
    _raise_fault(gate)


def _raise_fault(gate: Gate) -> None:
    if gate.fault:
        raise DeviceError(
            f"{gate.fault} The sweep has stopped; put that right before anyone sits in the cabin."
        )
