"""The one way in which trouble reaches the operator, the recording and the run's warnings."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from drivelab.running.terminal import clock_face
from drivelab.scenarios import events

# Trouble that is over in a moment is still shown for this long, so that the console cannot miss it.
SHOWN_AT_LEAST_S: Final = 1.0
# The recorder and the trigger line give their own, more exact accounts.
_ACCOUNTED_ELSEWHERE: Final = ("recorder", "eeg", "stream", "triggers", "warning")


@dataclass
class Episode:
    kind: str
    problem: str
    drive_s: float
    since_s: float
    raised_s: float
    until_s: float = math.inf


class Alarms:
    """Any thread may report. The frame loop sends the markers."""

    def __init__(self, now_s: Callable[[], float], ring: Callable[..., None]) -> None:
        self._now_s, self.ring = now_s, ring
        self.drive_s = 0.0
        self.standing: dict[str, Episode] = {}
        self._episodes: list[Episode] = []
        self._markers: list[tuple[str, float | None]] = []
        self._lock = threading.Lock()

    def report(self, kind: str, problem: str, since_s: float | None = None) -> None:
        """How things stand with one of `events.ALARMS`; "" if all is well. `since_s` dates a change."""
        if not problem and kind not in self.standing:
            return
        with self._lock:
            now_s = self._now_s()
            since_s = now_s if since_s is None else since_s
            episode = self.standing.get(kind)
            if problem and self.problems.get(kind) != problem:
                self.ring(problem)
            if episode and problem:
                episode.problem = problem
            elif episode:
                self.standing.pop(kind).until_s = since_s
                self.ring(f"{events.ALARMS[kind].what} for {since_s - episode.since_s:.1f} s.", True)
                self._markers.append((events.alarm_over(kind), since_s))
            elif problem:
                drive_s = max(0.0, self.drive_s - (now_s - since_s))
                self.standing[kind] = Episode(kind, problem, drive_s, since_s, now_s)
                self._episodes.append(self.standing[kind])
                words = (
                    (events.MOTION_FAULT, since_s)
                    if kind == "platform"
                    else (f"{events.NOTE}/{problem}", None)
                )
                self._markers += [(events.alarm(kind), since_s), words]

    def take_markers(self) -> list[tuple[str, float | None]]:
        """Each with its stamp, or None for the next flip."""
        if not self._markers:
            return []
        with self._lock:
            markers, self._markers = self._markers, []
        return markers

    @property
    def problems(self) -> dict[str, str]:
        recent_s = self._now_s() - SHOWN_AT_LEAST_S
        brief = [one for one in self._episodes[-9:] if one.kind == "display" and one.raised_s > recent_s]
        return {episode.kind: episode.problem for episode in [*brief, *self.standing.copy().values()]}

    def warnings(self, end_s: float) -> list[str]:
        """A sentence for each kind of trouble that the run has had."""
        warnings = list(dict.fromkeys(one.problem for one in self._episodes if one.kind == "platform"))
        for kind, trouble in events.ALARMS.items():
            episodes = [episode for episode in self._episodes if episode.kind == kind]
            if episodes and kind not in ("platform", *_ACCOUNTED_ELSEWHERE):
                total_s = sum(min(episode.until_s, end_s) - episode.since_s for episode in episodes)
                often = f"{len(episodes)} times, for {total_s:.1f} s in all, first" if episodes[1:] else ""
                when = f"{often or f'for {total_s:.1f} s,'} at {clock_face(episodes[0].drive_s)} of the drive"
                warnings.append(f"{trouble.what} {when}.")
        return warnings
