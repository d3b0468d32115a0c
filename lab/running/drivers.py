"""Where each step's controls come from: a device, the virtual driver, or an earlier run."""

from collections import deque
from typing import Protocol

import numpy as np

from drivelab.eeg import streams
from drivelab.running.plan import StoredDrive
from drivelab.scenarios.task import STEP_S
from drivelab.simulator.controls import Controls, InputDevice, Reading
from drivelab.simulator.world import State
from drivelab.synthetic.virtual_driver import VirtualDriver


class Driver(Protocol):
    def readings(self, state: State, step_s: float, newest: bool) -> list[Reading]:
        """What was read since the last step, for the step after `state`, which is due at `step_s`.

        The `newest` step of a frame also takes what was read after it was due.
        """

    def describe(self) -> dict[str, object]: ...


class DeviceDriver:
    def __init__(self, device: InputDevice) -> None:
        self.device = device
        self._waiting: deque[Reading] = deque()

    def readings(self, state: State, step_s: float, newest: bool) -> list[Reading]:
        self._waiting.extend(self.device.readings())
        due = []
        while self._waiting and (newest or self._waiting[0].stamp_s <= step_s):
            due.append(self._waiting.popleft())
        return due

    def describe(self) -> dict[str, object]:
        return self.device.describe()


class SyntheticDriver:
    def __init__(self, hands: VirtualDriver) -> None:
        self._hands = hands

    def readings(self, state: State, step_s: float, newest: bool) -> list[Reading]:
        return [Reading(step_s, self._hands.act(state, step_s))]

    def describe(self) -> dict[str, object]:
        return {"kind": "virtual", "timing_resolution_s": STEP_S}


class RecordedDriver:
    """Gives each step the readings that it had in the stored run, as far before it as they were then."""

    def __init__(self, stored: StoredDrive) -> None:
        self._controls = stored.controls
        self._step_stamps_s = stored.vehicle[:, 0]
        self._used = stored.vehicle[:, 1 + streams.VEHICLE.labels.index("reading")].astype(np.int64)

    def readings(self, state: State, step_s: float, newest: bool) -> list[Reading]:
        first = self._used[state.step - 1] + 1 if state.step else 0
        shift_s = step_s - float(self._step_stamps_s[state.step])
        rows = self._controls[first : self._used[state.step] + 1].tolist()
        # A pause is not replayed, so what was read during one moves up to this step.
        return [Reading(max(row[0] + shift_s, step_s - 2 * STEP_S), Controls(*row[2:])) for row in rows]

    def describe(self) -> dict[str, object]:
        return {"kind": "recorded", "timing_resolution_s": None}
