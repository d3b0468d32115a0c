"""Starts, watches and stops the recorder's process."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from drivelab.eeg.audit import Findings
from drivelab.eeg.child_process import ChildProcess
from drivelab.eeg.config import LslConfig
from drivelab.eeg.lsl import FoundStream, now_s
from drivelab.eeg.recorder.status import RecorderStatus
from drivelab.eeg.xdf.chunk_file import refuse_existing
from drivelab.errors import DeviceError

_START_TIMEOUT_S = 120.0
# Long enough to copy a recording that its own disk refused.
_STOP_TIMEOUT_S = 120.0
_SILENCE_S = 10.0


class Recorder:
    """Records the streams with `own_source_ids`, the amplifier and the streams named in `extra_streams`.

    Open the run's outlets first, and keep them and the amplifier open until `stop` has returned.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        own_source_ids: Sequence[str],
        eeg: FoundStream | None,
        extra_streams: Sequence[str] = (),
        lsl: LslConfig | None = None,
        *,
        timeout_s: float = 10.0,
        mains_hz: float | None = None,
    ) -> None:
        self.path = Path(path).absolute()
        self._settings = {
            "path": str(self.path),
            "own_source_ids": list(own_source_ids),
            "eeg": eeg.to_json() if eeg else None,
            "extra_streams": list(extra_streams),
            "lsl": (lsl or LslConfig()).model_dump(),
            "timeout_s": timeout_s,
            "mains_hz": mains_hz,
        }
        self._child: ChildProcess | None = None
        self._status = RecorderStatus()
        self._heard_s = 0.0
        self._stopping = False

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    def start(self) -> None:
        """Return once every stream is subscribed and EEG flows. Otherwise raise, and leave no file."""
        refuse_existing(self.path)
        self._child = child = ChildProcess("drivelab.eeg.recorder", self._settings)
        try:
            first = child.receive(_START_TIMEOUT_S)
        except KeyboardInterrupt:
            child.stop(timeout_s=1.0)
            raise
        if first is None or "error" in first:
            child.stop(timeout_s=5.0)
            raise DeviceError(first["error"] if first else f"The recorder did not start: {child.last_error}")
        self._take(first)

    def status(self) -> RecorderStatus:
        """The latest news. It never waits, and is cheap enough for every frame."""
        if self._child is None:
            return self._status
        alive = self._child.alive
        for message in self._child.poll():
            self._take(message)
        if self._stopping and not self._status.alive:
            return self._status
        if not alive or not self._status.alive:
            return self._failed(
                f"The recorder has stopped, so nothing more is recorded. {self.path} holds everything until "
                "then. End this run and start another."
            )
        if now_s() - self._heard_s > _SILENCE_S:
            return self._failed(f"The recorder does not answer. Check the disk that holds {self.path}.")
        return self._status

    def stop(self) -> RecorderStatus:
        """Record every stream up to now, close the file, and return the last status, whose `problem` is empty
        if the file is whole."""
        if self._child is not None:
            self._stopping |= self._child.alive
            self._child.send({"stop": True})
            self._child.stop(_STOP_TIMEOUT_S)
        return self.status()

    def __enter__(self) -> "Recorder":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _take(self, message: dict) -> None:
        findings = message["findings"] and Findings(**message["findings"])
        message.update(warnings=tuple(message["warnings"]), findings=findings)
        self._status = RecorderStatus(**message)
        self._heard_s = now_s()

    def _failed(self, problem: str) -> RecorderStatus:
        warnings = (*self._status.warnings, "The recorder stopped before the run did.")
        return replace(self._status, alive=False, eeg_flowing=False, problem=problem, warnings=warnings)
