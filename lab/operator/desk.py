"""The console's state: the one run in progress, the latest check, and the work that waits."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from filelock import FileLock

from drivelab.errors import DrivelabError, InputError
from drivelab.operator import shelf
from drivelab.operator.attendance import TURN_S, Attendance
from drivelab.operator.commands import Launch, Setup, Site
from drivelab.operator.jobs import Job, JobQueue, findings
from drivelab.operator.processes import OWN_FOLDER, Detached
from drivelab.running.remote import ADDRESS_FILE, command_run

SEARCH_EVERY_S: Final = 2.0
# Windows takes seconds to refuse a connection, so the address of a crashed run is not tried every time.
RETRY_DEAD_AFTER_S: Final = 30.0

_log = logging.getLogger(__name__)


class Desk:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.run: Attendance | None = None
        self.jobs = JobQueue(site.home)
        self._last: dict[str, Any] | None = None
        self._check: tuple[Job, Setup] | None = None
        self._dead_until_s: dict[Path, float] = {}
        self._search_due_s = 0.0
        own = site.home / OWN_FOLDER
        own.mkdir(exist_ok=True)
        self._word = own / "launched.json"
        # One against this console's other threads, and one against other consoles on the folder.
        self._lock, self._folder_lock = threading.Lock(), FileLock(own / "launch.lock", timeout=30)
        self._closed = threading.Event()
        self._adopt()
        self._thread = threading.Thread(target=self._keep_looking, name="desk", daemon=True)
        self._thread.start()

    def launch(self, plan: Callable[[], Launch]) -> None:
        """Starts a run that records and waits for the operator."""
        with self._lock, self._folder_lock:
            self._refuse_if_busy()
            folder, arguments = plan()
            process = Detached.start(self.site.home, arguments)
            self.run, self._last = Attendance(folder, process), None
            process.leave_word(self._word, folder)

    def check(self, setup: Setup) -> None:
        with self._lock:
            self._refuse_if_busy()
            job = Job(self.site.check(setup))
            job.start(self.site.home)
            self._check = job, setup

    def command(self, name: str, text: str, meant_for: str | None) -> None:
        """A page that has fallen behind must not command the next run. Any page may stop the platform."""
        if (run := self.run) is None:
            raise InputError("No run is in progress in this console's folder.")
        if name != "stop-platform" and meant_for != shelf.name_of(self.site.home, run.folder):
            raise InputError("That run has ended, and another is in progress. Look again before you act.")
        run.command(name, text)

    def finished_run(self, name: str) -> Path:
        folder, run = shelf.run_named(self.site.home, name), self.run
        if run and run.folder == folder:
            raise InputError("This run is still in progress. End it first.")
        return folder

    def outline(self, seen: dict[str, int], of_run: str | None) -> dict[str, Any]:
        """Never waits. `seen` says how much of the live signals of `of_run` the page already has."""
        state: dict[str, Any] = {"run": None, "live": None, "check": None}
        if run := self.run:
            name = shelf.name_of(self.site.home, run.folder)
            state["run"] = run.outline() | {"name": name}
            state["live"] = run.feed.since(seen if of_run == name else {}) if run.feed else None
        if self._check:
            job, setup = self._check
            state["check"] = {"state": job.state, "error": job.error, "setup": setup.model_dump()}
            state["check"]["findings"] = findings(job)
        return state | {"last": self._last}

    def close(self) -> None:
        self._closed.set()
        self._thread.join(10.0)
        if self.run:
            self.run.close()

    def _refuse_if_busy(self) -> None:
        self._dead_until_s.clear()
        self._adopt()
        if self.run:
            raise InputError(f"A run is in progress in {self.run.folder}. End it first.")
        if self._check and self._check[0].open:
            raise InputError("The rig is being checked, which needs its devices. Wait for the results.")

    def _keep_looking(self) -> None:
        while not self._closed.wait(TURN_S):
            try:
                self._look()
            except Exception:
                # Whatever went wrong, the operator must go on hearing of the run.
                _log.exception("The console could not look after its runs.")
                self._closed.wait(1.0)

    def _look(self) -> None:
        run = self.run
        if run and not run.look():
            name = shelf.name_of(self.site.home, run.folder)
            with self._lock:
                self._last = run.conclude() | {"name": name, "id": uuid.uuid4().hex}
                self.run = None
        elif not run and time.monotonic() > self._search_due_s:
            with self._lock:
                self._adopt()
            self._search_due_s = time.monotonic() + SEARCH_EVERY_S
        if self._check:
            self._check[0].look()
        self.jobs.advance(beside_run=self.run is not None)

    def _adopt(self) -> None:
        """Takes up a run that another console, or the command line, started in the folder."""
        if self.run:
            return
        launched = Detached.from_word(self._word)
        if launched and launched[1].is_relative_to(self.site.home):
            self.run, self._last = Attendance(launched[1], launched[0]), None
        elif answering := sorted(self._answering(), reverse=True):
            self.run, self._last = Attendance(answering[0][1], None), None

    def _answering(self) -> Iterator[tuple[bool, Path]]:
        """Each run in progress, after whether it has motion."""
        for folder in shelf.run_folders(self.site.home):
            if (folder / ADDRESS_FILE).exists() and time.monotonic() > self._dead_until_s.get(folder, 0.0):
                with suppress(DrivelabError):
                    yield "platform" in command_run(folder), folder
                    continue
                self._dead_until_s[folder] = time.monotonic() + RETRY_DEAD_AFTER_S
