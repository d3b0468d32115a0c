"""What the gate asks of a controller."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from drivelab.motion.config import PlatformConfig
from drivelab.motion.pose import Legs, Pose


class Feedback(NamedTuple):
    """The latest that is known of the hardware."""

    # Measured, as whichever the controller gives. Neither, if it gives none.
    legs_m: Legs | None = None
    pose: Pose | None = None
    # A sentence, while the controller reports a fault. The gate then parks.
    fault: str = ""
    # True while the controller starts up after `engage`, or parks itself after `release`.
    busy: bool = False
    # Where it is holding the legs, if it says. The ramp starts there, once the measurement agrees.
    held_m: Legs | None = None


class Controller(ABC):
    """Subclass this for a controller of your own, and name it in the rig file as `module:Class`.

    Only `open` may wait. An exception from `open` stops the run before it starts; from any other method
    it counts as a lost link, and no more commands are sent.
    """

    # The largest size of each axis, if the controller has limits beyond the legs' stroke.
    bounds: Pose | None = None
    # The share of the legs' stroke that it allows, if `open` finds that to be less than all.
    stroke_share: float = 1.0
    # For commissioning: whether it has told its settings, and how long after the last command it may move.
    told_settings: bool = False
    own_moves_s: float = 30.0
    # Set before `open`, on the operator's word.
    cabin_is_empty: bool = False

    def __init__(self, config: PlatformConfig):
        self.config = config

    @abstractmethod
    def open(self) -> None:
        """Connect, and move nothing."""

    @abstractmethod
    def send(self, pose: Pose, legs_m: Legs) -> None:
        """Command this pose, or these full leg lengths. Called every tick from engaging until parked."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect. Also called after `open` has failed."""

    def poll(self) -> Feedback:
        """Called every tick, in every state, before `send`."""
        return Feedback()

    def engage(self) -> None:  # noqa: B027 (optional)
        """Power up. The operator has confirmed."""

    def release(self) -> None:  # noqa: B027 (optional)
        """Power down. The platform is at its park pose."""

    def reset(self) -> None:  # noqa: B027 (optional)
        """Clear its faults, and move nothing. The operator has asked."""
