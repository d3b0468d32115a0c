"""drivelab commands in processes that owe the console nothing: no pipe, no terminal, no process group."""

import json
import subprocess
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Final

import psutil

from drivelab.eeg.child_process import start_apart

OWN_FOLDER: Final = ".console"
_LOG_TAIL_BYTES: Final = 16_384


class Detached:
    def __init__(self, pid: int, log: Path, child: "subprocess.Popen[bytes] | None" = None) -> None:
        """There is no `child` if another console started the process."""
        self._process, self.log, self._child = psutil.Process(pid), log, child

    @classmethod
    def start(cls, home: Path, arguments: list[str]) -> "Detached":
        log = home / OWN_FOLDER / f"{datetime.now():%Y%m%d-%H%M%S}-{arguments[0]}-{uuid.uuid4().hex[:6]}.log"
        log.parent.mkdir(exist_ok=True)
        with log.open("wb") as output:
            child = start_apart(
                "drivelab", *arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        return cls(child.pid, log, child)

    def leave_word(self, file: Path, folder: Path) -> None:
        """For another console, which cannot yet find a run that is still opening its devices."""
        word = {"pid": self._process.pid, "born": self._process.create_time(), "log": self.log.name}
        file.write_text(json.dumps(word | {"folder": str(folder)}), encoding="utf-8")

    @classmethod
    def from_word(cls, file: Path) -> tuple["Detached", Path] | None:
        """The process that word was left of, and its run's folder, if it is still running."""
        with suppress(OSError, ValueError, KeyError, TypeError, psutil.Error):
            word = json.loads(file.read_text(encoding="utf-8"))
            found = cls(word["pid"], file.with_name(word["log"]))
            # The system gives the id of a process that has ended to a new one.
            if abs(found._process.create_time() - word["born"]) < 2 and found.running:
                return found, Path(word["folder"])
        return None

    @property
    def running(self) -> bool:
        if self._child:
            return self._child.poll() is None
        with suppress(psutil.Error):
            return self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE
        return False

    @property
    def succeeded(self) -> bool:
        return self._child is not None and self._child.poll() == 0

    def give_way(self) -> None:
        """Leaves the processor to whatever else wants it."""
        with suppress(psutil.Error):
            self._process.nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))

    def lines(self) -> list[str]:
        with suppress(OSError), self.log.open("rb") as file:
            file.seek(max(0, self.log.stat().st_size - _LOG_TAIL_BYTES))
            return [line for line in file.read().decode("utf-8", "replace").splitlines() if line.strip()]
        return []

    def error(self) -> str:
        """Why it failed, in its own words if it had any."""
        lines = self.lines()
        for index, line in enumerate(lines):
            if line.startswith("Error: "):
                return " ".join(lines[index:]).removeprefix("Error: ")
        if not lines and self._child and (status := self._child.poll()) is not None:
            return f"It ended with exit status {status}, and printed nothing."
        return f"It ended without saying why. Its output is in {self.log}."
