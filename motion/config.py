"""The [platform] section of the rig file."""

import re
from math import cos, radians, sin
from typing import Annotated, Any, Final, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from drivelab.errors import choices_hint
from drivelab.motion.kinematics import Hexapod, Point
from drivelab.motion.pose import NEUTRAL, Axis, Pose


class Make(NamedTuple):
    """Classes are named as module:Class, so that reading a rig file loads no driver."""

    # Within drivelab.motion.controllers and drivelab.motion.emulators.
    driver: str
    emulator: str = ""
    serial_ports: int = 0


CONTROLLERS: Final = {
    "virtual": Make("virtual:VirtualPlatform"),
    "thanos": Make("thanos:Thanos", "thanos:ThanosEmulator", serial_ports=1),
    "smc3": Make("smc3:Smc3", "smc3:Smc3Emulator", serial_ports=2),
    "moog": Make("moog:Moog", "moog:MoogEmulator"),
}

_SixAngles = Annotated[tuple[float, ...], Field(min_length=6, max_length=6)]
_SixPoints = Annotated[tuple[Point, ...], Field(min_length=6, max_length=6)]
_Leg = Annotated[int, Field(ge=1, le=6)]
_Length = Annotated[float, Field(gt=0, le=10)]
_Offset = Annotated[float, Field(ge=-3, le=3)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Frequency = Annotated[float, Field(ge=0.1, le=30)]
_Timeout = Annotated[float, Field(ge=0.05, le=10)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class GeometryConfig(_Section):
    base_radius_m: _Length = Field(default=1.0, description="Radius of the circle of the base's joints.")
    base_angles_deg: _SixAngles = Field(
        default=(-10, 10, 110, 130, 230, 250),
        description="The base's joints, from straight ahead towards the left.",
    )
    platform_radius_m: _Length = Field(
        default=0.7, description="Radius of the circle of the platform's joints."
    )
    platform_angles_deg: _SixAngles = Field(
        default=(-50, 50, 70, 170, 190, 290),
        description="The platform's joints. Leg i joins the two i-th joints.",
    )
    base_joints_m: _SixPoints | None = Field(
        default=None, description="The base's joints as six [x, y, z], in place of its circle."
    )
    platform_joints_m: _SixPoints | None = Field(
        default=None,
        description="The platform's joints as six [x, y, z] before it is raised to its neutral height.",
    )
    neutral_height_m: _Length = Field(
        default=0.9, description="Height of the platform's joints above the base's, at neutral."
    )
    stroke_m: float = Field(
        default=0.2,
        ge=0.005,
        le=2,
        description="How far a leg really moves from neutral to either end of the controller's range.",
    )

    def hexapod(self) -> Hexapod:
        base = self.base_joints_m or _circle(self.base_radius_m, self.base_angles_deg)
        platform = self.platform_joints_m or _circle(self.platform_radius_m, self.platform_angles_deg)
        return Hexapod(base, [(x, y, z + self.neutral_height_m) for x, y, z in platform], self.stroke_m)

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        self.hexapod().check()
        return self


def _circle(radius_m: float, angles_deg: tuple[float, ...]) -> tuple[Point, ...]:
    return tuple((radius_m * cos(angle), radius_m * sin(angle), 0.0) for angle in map(radians, angles_deg))


class AxisCue(_Section):
    translation_scale: _Share = Field(default=0.2, description="Share of acceleration given as movement.")
    translation_radps: _Frequency = Field(default=1.955, description="Triple pole of its high-pass filter.")
    tilt_scale: _Share = Field(default=0.2, description="Share of sustained acceleration given as tilt.")
    tilt_radps: _Frequency = Field(default=1.955, description="Natural frequency of its low-pass filter.")
    tilt_damping: float = Field(default=1.0, ge=0.5, le=3, description="Damping ratio of that filter.")
    tilt_rate_degps: float = Field(
        default=3.0, gt=0, le=30, description="Fastest change of tilt, on each axis."
    )


# At 2 rad/s, where a lane correction has its power, the tuning for surge pushes against the car.
# This one follows the car's place in its lane, at a scale that leaves room for a drowsy driver's swerves.
_DRIVING_SWAY: Final = {"translation_scale": 0.08, "translation_radps": 0.1, "tilt_scale": 0.0}


class WashoutConfig(AxisCue):
    """The keys of an axis may also stand here. They then hold for both, in place of the defaults."""

    surge: AxisCue = Field(default=AxisCue(), description="The forward cue.")
    sway: AxisCue = Field(default=AxisCue(), description="The sideways cue.")
    rotation_scale: _Share = Field(default=0.5, description="Share of the car's yaw rate given as yaw.")
    rotation_radps: float = Field(
        default=0.511, ge=0.05, le=30, description="Natural frequency of its high-pass filter."
    )
    rotation_damping: float = Field(default=1.0, ge=0.5, le=3, description="Damping ratio of that filter.")
    head_m: tuple[_Offset, _Offset, _Offset] = Field(
        default=(0, 0, 0),
        description="The driver's head as [x, y, z] from the centre of the platform's joints.",
    )

    @model_validator(mode="before")
    @classmethod
    def _fills_each_axis(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        both = {key: value for key, value in given.items() if key in AxisCue.model_fields}
        usual = {"surge": both, "sway": both or _DRIVING_SWAY}
        own = {axis: given.get(axis, {}) for axis in usual}
        return given | {axis: usual[axis] | own[axis] for axis in usual if isinstance(own[axis], dict)}

    @property
    def tuning(self) -> dict[str, Any]:
        """All that decides what is felt."""
        return self.model_dump(exclude=set(AxisCue.model_fields))


class ParkConfig(_Section):
    surge_m: float = Field(default=0.0, ge=-2, le=2, description="Forward of neutral.")
    sway_m: float = Field(default=0.0, ge=-2, le=2, description="Left of neutral.")
    heave_m: float = Field(default=0.0, ge=-2, le=2, description="Above neutral, so usually negative.")
    roll_deg: float = Field(default=0.0, ge=-45, le=45, description="Right side down.")
    pitch_deg: float = Field(default=0.0, ge=-45, le=45, description="Nose down.")
    yaw_deg: float = Field(default=0.0, ge=-45, le=45, description="Nose to the left.")

    @property
    def pose(self) -> Pose:
        angles = map(radians, (self.roll_deg, self.pitch_deg, self.yaw_deg))
        return Pose(self.surge_m, self.sway_m, self.heave_m, *angles)


class MoogConfig(_Section):
    host: str = Field(default="", description="Address of the base. There is no default.")
    udp_port: int = Field(default=991, ge=1, le=65535, description="Port on which the base listens.")
    local_udp_port: int = Field(
        default=0, ge=0, le=65535, description="Port to which it replies; 0 takes any free one."
    )
    neutral_heave_m: float | None = Field(
        default=None,
        ge=-0.5,
        le=0.5,
        description="Heave at neutral in the base's terms: -0.2286 or 0, by firmware.",
    )
    flipped_axes: tuple[Axis, ...] = Field(
        default=(), description="Axes that move the wrong way on this base."
    )


class Commissioned(_Section):
    """Written by `drivelab motion test --commission`."""

    on: str = Field(description="When the platform was proved to stand still.")
    hardware: str = Field(description="A digest of the settings that it had.")
    answers: bool = Field(default=False, description="Whether a Thanos board told its settings.")


class PlatformConfig(_Section):
    """The [platform] table of a rig file."""

    controller: str = Field(
        default="virtual", description=f"{', '.join(CONTROLLERS)}, or a class of your own as module:Class."
    )
    emulate: bool = Field(
        default=False, description="Talk to the controller's emulator on this machine, and open no hardware."
    )
    ports: tuple[str, ...] = Field(default=(), description="Serial ports: one for thanos, two for smc3.")
    motor_legs: tuple[_Leg, ...] = Field(
        default=(1, 2, 3, 4, 5, 6),
        description="The leg that each of the controller's motors drives, in its order.",
    )
    reversed_legs: tuple[_Leg, ...] = Field(
        default=(), description="Legs that shorten as their command rises."
    )
    options: dict[str, bool | int | float | str] = Field(
        default_factory=dict, description="Settings for a controller class of your own."
    )
    leg_speed_mps: float = Field(default=0.4, ge=0.01, le=2, description="No leg is commanded faster.")
    leg_acceleration_mps2: float = Field(
        default=5.0, ge=0.5, le=20, description="No leg is accelerated harder."
    )
    usable_stroke: float = Field(
        default=0.95, ge=0.05, le=0.99, description="Share of the stroke that cueing may use."
    )
    ramp_speed_mps: float = Field(
        default=0.08, ge=0.005, le=0.2, description="Leg speed when engaging and parking."
    )
    following_error_m: float = Field(
        default=0.05, ge=0.005, le=0.5, description="A leg measured this far from its command is a fault."
    )
    input_timeout_s: _Timeout = Field(
        default=0.25, description="Silence from the simulator for this long is a fault."
    )
    answer_timeout_s: _Timeout = Field(
        default=0.5, description="Silence from a controller that gives feedback for this long is a fault."
    )
    park: ParkConfig | None = Field(
        default=None, description="Where the platform rests. Real hardware must state it."
    )
    geometry: GeometryConfig = Field(default_factory=GeometryConfig, description="Joints and stroke.")
    washout: WashoutConfig = Field(default_factory=WashoutConfig, description="Motion cueing.")
    moog: MoogConfig = Field(default_factory=MoogConfig, description="Settings of a Moog base.")
    commissioned: Commissioned | None = Field(default=None, description="The proof with the cabin empty.")

    @property
    def virtual(self) -> bool:
        """Whether nothing real moves."""
        return self.controller == "virtual" or self.emulate

    @property
    def park_pose(self) -> Pose:
        return self.park.pose if self.park else NEUTRAL

    def without_hardware(self) -> "PlatformConfig":
        """The same geometry, cueing and limits on the virtual platform."""
        return self.model_copy(update={"controller": "virtual", "emulate": False})

    @model_validator(mode="after")
    def _names_a_controller(self) -> Self:
        if self.controller in CONTROLLERS:
            return self
        if not re.fullmatch(r"\w+(\.\w+)*:\w+", self.controller):
            hint = choices_hint(self.controller, CONTROLLERS)
            raise ValueError(f"there is no controller '{self.controller}'. {hint} Your own is module:Class")
        if self.emulate:
            raise ValueError(f"there is no emulator for {self.controller}; remove emulate")
        return self

    @model_validator(mode="after")
    def _says_how_to_reach_it(self) -> Self:
        if sorted(self.motor_legs) != [1, 2, 3, 4, 5, 6]:
            raise ValueError(f"motor_legs must name each leg from 1 to 6 once, not {list(self.motor_legs)}")
        if self.controller == "moog" and self.moog.neutral_heave_m is None:
            raise ValueError(
                "[platform.moog] must state neutral_heave_m: -0.2286 or 0, by the base's firmware"
            )
        if self.virtual:
            return self
        if self.controller == "moog" and not self.moog.host:
            raise ValueError("[platform.moog] must state host, the address of the base")
        needed = CONTROLLERS[self.controller].serial_ports if self.controller in CONTROLLERS else 0
        if needed and not len(self.ports) == len(set(self.ports) - {""}) == needed:
            wanted = "one serial port" if needed == 1 else "two different serial ports, one for each board"
            raise ValueError(f"ports must list {wanted} for {self.controller}, not {list(self.ports)}")
        return self

    @model_validator(mode="after")
    def _can_park(self) -> Self:
        if self.controller == "moog":
            if self.park_pose != NEUTRAL:
                raise ValueError("a Moog base parks itself from neutral; remove [platform.park]")
        elif self.park is None and not self.virtual:
            raise ValueError(
                "real hardware must state where it rests: add [platform.park] with heave_m, "
                "the height of the resting platform relative to neutral"
            )
        hexapod = self.geometry.hexapod()
        inside = all(abs(value) <= bound for value, bound in zip(self.park_pose, hexapod.bounds, strict=True))
        if not inside or hexapod.stroke_used(hexapod.legs(self.park_pose)) > 1:
            lowest_m = hexapod.workspace()["heave"][0]
            raise ValueError(
                "[platform.park] is beyond the legs' stroke; "
                f"with the platform level, the lowest heave_m is {lowest_m + 5e-5:.4f}"
            )
        return self
