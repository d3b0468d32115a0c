"""Sends each event everywhere that it must go."""

from collections.abc import Callable

from drivelab.eeg.streams import Outlet
from drivelab.scenarios import events
from drivelab.simulator.world import Event


class Markers:
    def __init__(self, names: Outlet, details: Outlet, trigger: Callable[[int, float], None] | None) -> None:
        self._names, self._details, self._trigger = names, details, trigger
        self.sent: list[tuple[float, str, bool]] = []

    def send(self, stamped: list[tuple[float, Event]]) -> None:
        """The events of one frame. On the trigger line, where only one can go first, stimuli do."""
        if self._trigger:
            for stamp_s, event in sorted(stamped, key=lambda pair: pair[1].name in events.RESPONSES):
                if event.name in events.CODES:
                    self._trigger(events.CODES[event.name], stamp_s)
        for stamp_s, (name, step, trial, valid) in sorted(stamped, key=lambda pair: pair[0]):
            self.sent.append((stamp_s, name, valid))
            self._names.push([[name]], [stamp_s])
            self._details.push([[events.CODES.get(name, 0), step, trial, valid]], [stamp_s])
