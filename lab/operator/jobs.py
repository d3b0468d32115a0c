"""Checks, analyses and exports. They take turns, since each may need much of the memory."""

import re
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, Literal

from drivelab.operator.processes import Detached
from drivelab.scenarios.files import remove

_FINDING: Final = re.compile(r"(ok|warning|failed) +(\S+) +(.*)")


@dataclass
class Job:
    arguments: list[str]
    state: Literal["waiting", "running", "done", "failed"] = "waiting"
    lines: list[str] = field(default_factory=list)
    error: str = ""
    process: Detached | None = None

    @property
    def open(self) -> bool:
        return self.state in ("waiting", "running")

    def start(self, home: Path) -> None:
        try:
            self.process, self.state = Detached.start(home, self.arguments), "running"
        except OSError as error:
            self.state, self.error = "failed", f"It could not start: {error}."

    def look(self) -> None:
        if (process := self.process) is None or process.running:
            return
        self.lines = process.lines()
        self.error = "" if process.succeeded else process.error()
        self.state, self.process = "failed" if self.error else "done", None
        if not self.error:
            remove(process.log, must=False)

    def outline(self) -> dict[str, Any]:
        return {"state": self.state, "lines": self.lines, "error": self.error}


def findings(check: Job) -> list[dict[str, str]]:
    """The list that `drivelab check` printed."""
    found = filter(None, map(_FINDING.fullmatch, check.lines))
    return [dict(zip(("verdict", "part", "detail"), line.groups(), strict=True)) for line in found]


class JobQueue:
    """The latest job for each product, such as "erp" or "bids", of each run."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._jobs: dict[tuple[Path, str], Job] = {}
        self._lock = threading.Lock()

    def add(self, run: Path, product: str, arguments: list[str]) -> None:
        with self._lock:
            if not ((earlier := self._jobs.get((run, product))) and earlier.open):
                self._jobs.pop((run, product), None)
                self._jobs[run, product] = Job(arguments)

    def of_run(self, run: Path) -> dict[str, dict[str, Any]]:
        with self._lock:
            return {product: job.outline() for (folder, product), job in self._jobs.items() if folder == run}

    def advance(self, beside_run: bool) -> None:
        with self._lock:
            job = next((job for job in self._jobs.values() if job.open), None)
            if job is None:
                return
            if job.state == "waiting":
                job.start(self._home)
            if beside_run and job.process:
                job.process.give_way()
            job.look()
