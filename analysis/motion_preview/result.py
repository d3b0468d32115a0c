"""What a rehearsal asked of the platform, and what a person would have felt of it."""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from drivelab.eeg import streams
from drivelab.motion import vestibular
from drivelab.motion.config import PlatformConfig
from drivelab.motion.pose import RATE_HZ, TICK_S

_COLUMN: Final = streams.PLATFORM.labels.index
_STRONG: Final = 0.25
_REMEDIES: Final = {
    "forward": "Go back to the defaults under [platform.washout.surge].",
    "sideways": "Leave sway at its default: remove [platform.washout.sway], and move any translation and "
    "tilt keys from [platform.washout] to [platform.washout.surge].",
    "yaw": "Lower rotation_radps under [platform.washout].",
}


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

    @property
    def opposed(self) -> float:
        """The share of the car's strong moments in which the platform is felt the other way."""
        strong = np.abs(self.in_car) > _STRONG * np.abs(self.in_car).max(initial=0)
        return float(np.mean((self.in_car * self.on_platform)[strong] < 0)) if self.correlation else 0.0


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

    @classmethod
    def of(
        cls, platform: np.ndarray, car: np.ndarray, config: PlatformConfig, **drive: Any
    ) -> "MotionPreview":
        """From rows of the platform's stream, and of the car's forward, sideways and yaw motion."""
        poses, legs_m = np.hsplit(platform[:, : _COLUMN("leg6_m") + 1], [_COLUMN("leg1_m")])
        hexapod = config.geometry.hexapod()
        force_mps2, rate_radps = vestibular.motion_at_head(poses, config.washout.head_m)
        return cls(
            config=config,
            poses=poses.copy(),
            strokes=(legs_m - hexapod.neutral_legs_m) / hexapod.stroke_m,
            limiting=platform[:, _COLUMN("limited")] > 0,
            cues=_cues(car, force_mps2, rate_radps),
            tilt_rate_radps=np.hypot(rate_radps[:, 0], rate_radps[:, 1]),
            **drive,
        )

    @property
    def times_s(self) -> np.ndarray:
        return np.arange(1, len(self.poses) + 1) * TICK_S

    @property
    def stroke_used(self) -> np.ndarray:
        """By the leg that is furthest from neutral."""
        return np.abs(self.strokes).max(axis=1)

    def oppositions(self) -> list[str]:
        """A warning for each cue that pushes against the car more than with it."""
        return [
            f"The {name} cue opposes the car in {cue.opposed:.0%} of its strong moments (correlation "
            f"{cue.correlation:.2f}). {_REMEDIES[name]}"
            for name, cue in self.cues.items()
            if cue.opposed > 0.5 or (cue.correlation or 0) < 0
        ]

    def leg_peak(self, derivative: int) -> float:
        """The largest leg speed (1) or acceleration (2)."""
        legs_m = self.strokes * self.config.geometry.stroke_m
        return float(np.abs(np.diff(legs_m, derivative, axis=0)).max(initial=0)) * RATE_HZ**derivative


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
