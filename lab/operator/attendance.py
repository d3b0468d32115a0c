"""The console's hold on one run: its latest status, its live signals, and what needs the operator."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from drivelab.eeg.run_file import RUN_FILE, read_run_file
from drivelab.errors import DeviceError, DrivelabError, InputError
from drivelab.motion.config import GeometryConfig
from drivelab.motion.kinematics import Hexapod
from drivelab.operator import shelf
from drivelab.operator.alarm_titles import title_of
from drivelab.operator.live.feed import Feed
from drivelab.operator.processes import Detached
from drivelab.running.remote import ADDRESS_FILE, command_run

TURN_S: Final = 0.2
# With a turn before it and the page's refresh after it, this keeps the alarm within 2 s.
SILENT_AFTER_S: Final = 1.1
# Outside the drive no trial is at stake, and a run's first frames may take seconds.
IDLE_PATIENCE_S: Final = 3.0
_NO_ANSWER: Final = {
    "title": "The run does not answer",
    "text": "Look at its window. If the platform is moving, use the hardware emergency stop.",
    "loud": True,
}
_STOPPED_ON_PURPOSE: Final = ("The operator stopped", "The run was stopped")


class Attendance:
    """`look` belongs to one thread. `command` and `outline` may be called from any."""

    def __init__(self, folder: Path, process: Detached | None) -> None:
        self.folder, self._process = folder, process
        self.feed: Feed | None = None
        self._status: dict[str, Any] = {"phase": "starting"}
        self._hexapod: Hexapod | None = None
        # Stops that were asked for before the run could hear them.
        self._owed: set[str] = set()
        self._asker = ThreadPoolExecutor(1, "asking")
        # Counted in turns, not by the clock, so that a console that was itself held up blames no run.
        self._unanswered_s = self._undrawn_s = 0.0

    def command(self, name: str, text: str = "") -> None:
        """Straight to the run, and behind nothing else, since this may be the platform's stop."""
        if self._opening:
            if name not in ("stop", "stop-platform"):
                raise InputError("The run is still opening its devices. Try again in a moment.")
            self._owed.add(name)
            return
        try:
            command_run(self.folder, name, text)
        except DeviceError:
            remedy = "Use the hardware emergency stop." if name == "stop-platform" else "Look at its window."
            raise DeviceError(f"The run does not answer. {remedy}") from None

    def look(self) -> bool:
        """Once a turn. Asks the run how it is, and returns whether it is still there."""
        answer = self._asker.submit(command_run, self.folder)
        while not wait([answer], TURN_S).done:
            self._unanswered_s += TURN_S
        try:
            status = answer.result()
        except DrivelabError:
            self._unanswered_s += TURN_S
            return self._still_there()
        self._unanswered_s = 0.0
        while self._owed:
            with suppress(DrivelabError):
                command_run(self.folder, self._owed.pop())
        self._undrawn_s = self._undrawn_s + TURN_S if status["frames"] == self._status.get("frames") else 0.0
        if self.feed is None:
            with suppress(InputError, OSError):
                self._join(read_run_file(self.folder / RUN_FILE), status)
        if self.feed:
            self.feed.driving = status["phase"] == "driving"
        self._status = status
        return True

    def outline(self) -> dict[str, Any]:
        status = dict(self._status)
        if status["phase"] == "starting":
            return status | {"cancelled": "stop" in self._owed, "alarms": [_NO_ANSWER] * self._silent}
        if (platform := status.get("platform")) and (hexapod := self._hexapod):
            legs_m = zip(hexapod.legs(platform["pose"]), hexapod.neutral_legs_m, strict=True)
            strokes = [(length_m - neutral_m) / hexapod.stroke_m for length_m, neutral_m in legs_m]
            status["platform"] = platform | {"strokes": strokes}
        about = shelf.outline(self.folder)
        # While it drives, the run reports a frozen display itself.
        frozen = status["phase"] != "driving" and self._undrawn_s > IDLE_PATIENCE_S
        return status | {"about": about, "alarms": alarms(status, self._silent, frozen)}

    def conclude(self) -> dict[str, Any]:
        """How it ended."""
        self.close()
        about = shelf.outline(self.folder)
        recorded = (self.folder / RUN_FILE).exists()
        outcome = about.get("outcome", "incomplete") if recorded else "not started"
        error = ""
        if outcome in ("incomplete", "not started"):
            error = self._process.error() if self._process else "It no longer answers."
        kept = " What was recorded until then is kept." * (outcome == "incomplete")
        return {"outcome": outcome, "error": error + kept, "verdict": about.get("verdict")}

    def close(self) -> None:
        self._asker.shutdown(wait=False)
        if self.feed:
            self.feed.close()

    @property
    def _silent(self) -> bool:
        return self._unanswered_s > (
            SILENT_AFTER_S if self._status["phase"] == "driving" else IDLE_PATIENCE_S
        )

    @property
    def _opening(self) -> bool:
        return self._status["phase"] == "starting" and not (self.folder / ADDRESS_FILE).exists()

    def _still_there(self) -> bool:
        """Of a run that gave no answer."""
        listening = (self.folder / ADDRESS_FILE).exists()
        if not listening:
            self._unanswered_s = 0.0
            if self._status["phase"] != "starting":
                self._status = self._status | {"phase": "ended"}
        # Without its process to look at, silence is the only sign of a crash.
        return self._process.running if self._process else listening and not self._silent

    def _join(self, run: dict[str, Any], status: dict[str, Any]) -> None:
        self._hexapod = GeometryConfig.model_validate(run["rig"]["platform"]["geometry"]).hexapod()
        self.feed = Feed(self.folder, run, joined_late=status["phase"] != "waiting")


def alarms(status: dict[str, Any], silent: bool, frozen: bool) -> list[dict[str, Any]]:
    """What is wrong now. The operator silences an alarm by its title."""
    if status["phase"] == "ended":
        return []
    if silent:
        return [_NO_ANSWER]
    found = [
        {"title": title_of(device), "text": problem, "loud": not problem.startswith(_STOPPED_ON_PURPOSE)}
        for device, problem in status["problems"].items()
    ]
    if frozen and "display" not in status["problems"]:
        text = "The simulator draws no frames, so the state of its devices is not known."
        found.append({"title": title_of("display"), "text": text, "loud": True})
    return found
