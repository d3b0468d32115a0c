"""What every emulator has: actuators that lag, a log of commands, and a life of its own if wanted."""

import threading
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Sequence
from math import exp
from typing import Final

from drivelab.closing import Closing
from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.virtual import ACTUATOR_LAG_S

LOOPBACK: Final = "127.0.0.1"


class Emulator(Closing):
    """Positions, targets and commands are six numbers in the protocol's own units and order."""

    def __init__(self, config: PlatformConfig):
        self.config = config
        self.positions: list[float] = []
        self.targets: list[float] = []
        # The latest commands, as they were decoded from the wire.
        self.commands: deque[Sequence[float]] = deque(maxlen=20_000)
        # Actuators, counted from 0, that do not move.
        self.jammed: set[int] = set()
        # What is added to an actuator's readings: to all of them, and to the next one alone.
        self.sensor_errors: dict[int, float] = {}
        self.glitches: dict[int, float] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._live, name="emulator", daemon=True)

    def advance(self, elapsed_s: float) -> None:
        """Read and answer whatever has arrived, and let this much time pass."""
        self._serve(elapsed_s)
        catch_up = 1 - exp(-elapsed_s / ACTUATOR_LAG_S)
        self.positions = [
            position if actuator in self.jammed else position + catch_up * (target - position)
            for actuator, (position, target) in enumerate(zip(self.positions, self.targets, strict=True))
        ]

    def start(self) -> None:
        """Advance in real time from now on."""
        self._thread.start()

    def close(self) -> None:
        """Vanish, as if the cable were pulled."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._disconnect()

    def _reading(self, actuator: int) -> float:
        error = self.sensor_errors.get(actuator, 0.0) + self.glitches.pop(actuator, 0.0)
        return self.positions[actuator] + error

    def _glide(self, goal: Sequence[float], step: float) -> bool:
        """A move of the controller's own. True once the targets are there."""
        self.targets = [
            now + min(max(to - now, -step), step) for now, to in zip(self.targets, goal, strict=True)
        ]
        return all(abs(now - to) < 1e-9 for now, to in zip(self.targets, goal, strict=True))

    def _live(self) -> None:
        then_s = time.perf_counter()
        while not self._closing.is_set():
            time.sleep(0.004)
            now_s = time.perf_counter()
            self.advance(now_s - then_s)
            then_s = now_s

    @abstractmethod
    def _serve(self, elapsed_s: float) -> None: ...

    @abstractmethod
    def _disconnect(self) -> None: ...
