"""What the synthetic participant feels of the cabin's movement."""

import math
from collections.abc import Sequence
from typing import Final

# A turn is felt as the movement of a head this far from the axis.
HEAD_ARM_M: Final = 0.7
FELT_MPS: Final = 0.02
STILL_BEFORE_JOLT_S: Final = 0.7
# Poses are compared over at least this long, so that uneven reports do not feel like movement.
SPAN_S: Final = 0.024


class Balance:
    """Turns the platform's poses into jolts (it starts to move) and surging (it moves fore and aft)."""

    def __init__(self) -> None:
        self.surging = False
        self._last: tuple[float, Sequence[float]] | None = None
        self._moved_s = self._surged_s = -math.inf

    def feel(self, time_s: float, pose: Sequence[float]) -> bool:
        """Whether this pose comes as a jolt."""
        last_s, last_pose = self._last = self._last or (time_s, pose)
        if time_s - last_s < SPAN_S:
            return False
        self._last = (time_s, pose)
        surge, sway, heave, roll, pitch, yaw = (
            (now - before) / (time_s - last_s) for now, before in zip(pose, last_pose, strict=True)
        )
        fore_and_aft_mps = math.hypot(surge, HEAD_ARM_M * pitch)
        if fore_and_aft_mps > FELT_MPS:
            self._surged_s = time_s
        self.surging = time_s - self._surged_s < 0.3
        if math.hypot(fore_and_aft_mps, sway, heave, HEAD_ARM_M * roll, HEAD_ARM_M * yaw) <= FELT_MPS:
            return False
        still_s, self._moved_s = time_s - self._moved_s, time_s
        return still_s > STILL_BEFORE_JOLT_S
