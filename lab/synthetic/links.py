"""Runs the synthetic amplifier beside a drive: in the same process, or in one of its own over LSL."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, Final

from drivelab.eeg.child_process import ChildProcess
from drivelab.eeg.config import LslConfig
from drivelab.errors import DeviceError
from drivelab.synthetic.amplifier import Sitting, SyntheticAmplifier

BLOCK_S: Final = 1.0
START_TIMEOUT_S: Final = 120.0


class LocalAmplifier:
    """For the virtual clock. Each listener gets the samples and their stamps, a block at a time."""

    def __init__(self, sitting: Sitting, start_s: float) -> None:
        self.listeners: list[Callable[[Any, Any], None]] = []
        self._amplifier = SyntheticAmplifier(sitting, start_s)
        self._sampled_s = self._until_s = start_s

    def follow(self, causes: list[Sequence[Any]], until_s: float) -> None:
        for cause in causes:
            self._amplifier.perceive(cause)
        self._until_s = until_s
        if until_s >= self._sampled_s + BLOCK_S:
            self._sample(until_s)

    def close(self) -> None:
        self._sample(self._until_s + BLOCK_S)

    def _sample(self, until_s: float) -> None:
        self._sampled_s = until_s
        if block := self._amplifier.sample_until(until_s):
            for listener in self.listeners:
                listener(*block)


class AmplifierProcess:
    """For real time. It publishes `cap.STREAM` under the run's id."""

    def __init__(self, sitting: Sitting, run_id: str, lsl: LslConfig) -> None:
        settings = {"sitting": asdict(sitting), "run_id": run_id, "lsl": lsl.model_dump()}
        self._child = ChildProcess("drivelab.synthetic", settings)

    def wait_until_streaming(self) -> None:
        if self._child.receive(START_TIMEOUT_S) is None:
            self._child.stop()
            raise DeviceError(f"The synthetic amplifier did not start: {self._child.last_error}")

    def follow(self, causes: list[Sequence[Any]], until_s: float) -> None:
        self._child.send({"causes": causes, "until_s": until_s})

    def close(self) -> None:
        self._child.stop()
