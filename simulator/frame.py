"""What the view needs in order to draw one frame."""

from dataclasses import dataclass

from drivelab.scenarios.task import Colour


@dataclass(frozen=True, slots=True)
class OtherCar:
    """An oncoming car. Its number stays with it, and fixes its looks."""

    number: int
    x_m: float
    y_m: float


@dataclass(frozen=True, slots=True)
class Frame:
    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0
    speed_mps: float = 0.0
    steering: float = 0.0
    # The stimulus in the middle of the view.
    light: Colour | None = None
    # What the signal heads at the city's crossings show. None leaves them dark.
    crossing_signal: Colour | None = None
    traffic: tuple[OtherCar, ...] = ()
    # Instructions, why the drive is paused, or the way back to the lane.
    message: str = ""
    # Whether the photodiode patch is white.
    patch: bool = False
    # Whether the drowsiness warning sounds.
    warning: bool = False
    # A stimulus in words, in the place of the light.
    text: str = ""
