"""What a run sees of the platform, wherever that is driven from."""

from abc import abstractmethod
from typing import Any, NamedTuple

from drivelab.closing import Closing
from drivelab.motion.pose import NEUTRAL, Pose
from drivelab.motion.safety.gate import State


class CabinStatus(NamedTuple):
    state: State = "parked"
    # As the platform really stands, where there is feedback.
    pose: Pose = NEUTRAL
    stroke_used: float = 0.0
    # The number of ticks so far whose command had to be limited.
    limited: int = 0
    fault: str = ""
    fault_stamp_s: float | None = None


class Cabin(Closing):
    """Only `close` waits. In real time, `stop` and `status` may be called from any thread."""

    # Of the motion process, if there is one.
    pid: int | None = None

    @abstractmethod
    def engage(self, confirmed: bool) -> None:
        """Ramp to neutral and become active. From now on, `feed` must be called without a break."""

    @abstractmethod
    def feed(self, stamp_s: float, forward_mps2: float, sideways_mps2: float, yaw_rate_radps: float) -> None:
        """Give the car's motion in one step of the world."""

    @abstractmethod
    def status(self) -> CabinStatus: ...

    @abstractmethod
    def park(self) -> None:
        """Start to park, with no fault. `feed` is no longer needed."""

    @abstractmethod
    def stop(self, reason: str) -> None:
        """Ease to a halt and park, in the fault state."""

    @abstractmethod
    def reset(self) -> None:
        """Clear a fault, so that the platform can be engaged again."""

    @abstractmethod
    def close(self) -> None:
        """Park, and wait until that is done."""

    @abstractmethod
    def describe(self) -> dict[str, object]:
        """For `run.json`."""

    def __exit__(self, kind: Any = None, *_: object) -> None:
        if kind is not None:
            interrupted = issubclass(kind, KeyboardInterrupt)
            self.stop("The operator pressed Ctrl-C." if interrupted else "The simulator failed.")
        self.close()
