"""A file that grows by whole chunks only, and holds in memory what the disk refuses."""

import contextlib
import os
import shutil
from collections import deque
from pathlib import Path

from drivelab.closing import Closing
from drivelab.errors import InputError


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists, and a recording is never overwritten. Choose another name.")


class ChunkFile(Closing):
    def __init__(self, path: Path) -> None:
        refuse_existing(path)
        self.path = path
        # Unbuffered, so that what was appended survives this process being killed.
        self._file = path.open("xb", buffering=0)
        self._whole_bytes = 0
        self._held: deque[bytes] = deque()
        self.held_bytes = 0
        # Why the disk refuses, for as long as it does.
        self.disk_error: OSError | None = None

    def append(self, chunk: bytes) -> None:
        self._held.append(chunk)
        self.held_bytes += len(chunk)
        if self.disk_error is None:
            self._write_held()

    def sync(self) -> None:
        """Try again what the disk refused, and make the file survive a power cut."""
        self.disk_error = None
        self._write_held()
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            self.disk_error = self.disk_error or error

    def copy_with_held(self, target: Path) -> None:
        """Write the file as it should have been to another disk."""
        shutil.copyfile(self.path, target)
        with target.open("r+b") as copy:
            copy.seek(self._whole_bytes)
            copy.writelines(self._held)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _write_held(self) -> None:
        try:
            if self._held and self._file.tell() != self._whole_bytes:
                self._file.seek(self._whole_bytes)
            while self._held:
                rest = memoryview(self._held[0])
                while rest:
                    rest = rest[self._file.write(rest) :]
                size = len(self._held.popleft())
                self._whole_bytes += size
                self.held_bytes -= size
        except OSError as error:
            self.disk_error = error
            # Other programs stumble over half a chunk.
            with contextlib.suppress(OSError):
                self._file.truncate(self._whole_bytes)
