"""Saves the first frame of each kind of stimulus, and one a minute."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from drivelab.simulator.track import Mark

EVERY_S: Final = 60.0


class Screenshots:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._taken: set[str] = set()
        self._next_s = EVERY_S
        self._writer = ThreadPoolExecutor(1, "screenshots")
        self._writes: list[Future[None]] = []

    def name_for(self, drive_s: float, marks: list[Mark]) -> str | None:
        """The file for a frame that shows these events, or None if it is not wanted."""
        shown = [mark.name for mark in marks]
        subject = next((name for name in shown if name not in self._taken), None)
        if subject is None and drive_s < self._next_s:
            return None
        if subject is None:
            self._next_s += EVERY_S
        self._taken.update(shown)
        return f"{drive_s:08.2f}s-{(subject or 'drive').replace('/', '-')}.png"

    def save(self, name: str, pixels: NDArray[np.uint8]) -> None:
        self._writes.append(self._writer.submit(Image.fromarray(pixels).save, self._folder / name))

    def close(self) -> None:
        self._writer.shutdown()
        for write in self._writes:
            write.result()
