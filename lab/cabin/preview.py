"""Rehearses a scenario on the virtual platform, to see what it would do to a person."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from math import ceil
from typing import Any, Final

import numpy as np

from drivelab.cabin.local import SteppedCabin
from drivelab.eeg import streams
from drivelab.errors import InputError
from drivelab.motion import vestibular
from drivelab.motion.config import PlatformConfig
from drivelab.motion.pose import RATE_HZ, TICK_S
from drivelab.motion.washout import CarMotion
from drivelab.scenarios.scenario import Scenario
from drivelab.synthetic.rehearsal import rehearse

# The rows of a preview stay in memory, at about 200 MB an hour.
LONGEST_PREVIEW_S: Final = 2 * 3600.0
_COLUMN: Final = streams.PLATFORM.labels.index


@dataclass(frozen=True)
class Cue:
    """One axis as it would be felt in the car, and on the platform. In m/s² or rad/s."""

    in_car: np.ndarray
    on_platform: np.ndarray

    @property
    def gain(self) -> float | None:
        """The least-squares slope of platform on car. None where the car gives nothing to feel."""
        power = float(self.in_car @ self.in_car)
        return float(self.in_car @ self.on_platform) / power if np.ptp(self.in_car) > 1e-9 else None

    @property
    def correlation(self) -> float | None:
        if min(np.ptp(self.in_car), np.ptp(self.on_platform)) <= 1e-9:
            return None
        return float(np.corrcoef(self.in_car, self.on_platform)[0, 1])


@dataclass(frozen=True)
class MotionPreview:
    """Arrays have one row a tick."""

    scenario: str
    seed: int
    config: PlatformConfig
    poses: np.ndarray
    # Each leg's distance from neutral, as a share of its stroke.
    strokes: np.ndarray
    limiting: np.ndarray
    # Forward, sideways, roll, pitch and yaw.
    cues: dict[str, Cue]
    # Of roll and pitch together. The car does neither, so all of it is a false cue.
    tilt_rate_radps: np.ndarray
    events: tuple[tuple[float, str], ...]
    # Whether the scenario goes on past the end of the preview.
    cut_short: bool

    @property
    def times_s(self) -> np.ndarray:
        return np.arange(1, len(self.poses) + 1) * TICK_S

    def leg_peak(self, derivative: int) -> float:
        """The largest leg speed (1) or acceleration (2)."""
        legs_m = self.strokes * self.config.geometry.stroke_m
        return float(np.abs(np.diff(legs_m, derivative, axis=0)).max(initial=0)) * RATE_HZ**derivative


class _Rows:
    """An outlet that keeps its rows."""

    def __init__(self) -> None:
        self.values = array("d")

    def push(self, samples: Sequence[Sequence[Any]], stamps_s: Sequence[float]) -> None:
        for row in samples:
            self.values.extend(row)

    def close(self) -> None:
        """The rows stay."""


def rehearse_motion(
    scenario: Scenario,
    config: PlatformConfig,
    *,
    seed: int = 1,
    duration_s: float | None = None,
    on_progress: Callable[[float, float | None], None] | None = None,
) -> MotionPreview:
    """The virtual driver drives, and the cueing and gate of a run move the virtual platform."""
    if duration_s is not None and not 1 <= duration_s <= LONGEST_PREVIEW_S:
        raise InputError(f"The duration is {duration_s:g} s. It must be from 1 to {LONGEST_PREVIEW_S:.0f} s.")
    longest_s = duration_s or LONGEST_PREVIEW_S
    total_s = min(longest_s, scenario.duration_s) if scenario.duration_s else duration_s
    rows = _Rows()
    cabin = SteppedCabin(config, rows)
    cabin.engage(confirmed=False)
    while cabin.status().state in ("parked", "engaging"):
        cabin.feed(0.0, *CarMotion())
    del rows.values[:]

    car, events = array("d"), []
    steps = rehearse(scenario, seed)
    for state, happened in islice(steps, ceil(longest_s * RATE_HZ)):
        motion = (state.forward_mps2, state.sideways_mps2, state.yaw_rate_radps)
        cabin.feed(state.step * TICK_S, *motion)
        car.extend(motion)
        events += [(state.step * TICK_S, event.name) for event in happened]
        if on_progress and state.step % RATE_HZ == 0:
            on_progress(state.step * TICK_S, total_s)

    table = np.frombuffer(rows.values).reshape(-1, len(streams.PLATFORM.channels))
    poses, hexapod = table[:, : _COLUMN("leg1_m")].copy(), config.geometry.hexapod()
    force_mps2, rate_radps = vestibular.motion_at_head(poses, config.washout.head_m)
    return MotionPreview(
        scenario=scenario.name,
        seed=seed,
        config=config,
        poses=poses,
        strokes=(table[:, _COLUMN("leg1_m") : _COLUMN("leg6_m") + 1] - hexapod.neutral_legs_m)
        / hexapod.stroke_m,
        limiting=table[:, _COLUMN("limited")] > 0,
        cues=_cues(np.frombuffer(car).reshape(-1, 3), force_mps2, rate_radps),
        tilt_rate_radps=np.hypot(rate_radps[:, 0], rate_radps[:, 1]),
        events=tuple(events),
        cut_short=next(steps, None) is not None,
    )


def _cues(car: np.ndarray, force_mps2: np.ndarray, rate_radps: np.ndarray) -> dict[str, Cue]:
    force, rate = vestibular.felt_force_mps2, vestibular.felt_rate_radps
    nothing = np.zeros(len(car))
    return {
        "forward": Cue(force(car[:, 0]), force(force_mps2[:, 0])),
        "sideways": Cue(force(car[:, 1]), force(force_mps2[:, 1])),
        "roll": Cue(nothing, rate(rate_radps[:, 0], "roll")),
        "pitch": Cue(nothing, rate(rate_radps[:, 1], "pitch")),
        "yaw": Cue(rate(car[:, 2], "yaw"), rate(rate_radps[:, 2], "yaw")),
    }
