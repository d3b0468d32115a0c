"""What the emulators of serial boards share. It is a cable that pyserial reaches by a socket:// URL."""

import socket
from collections.abc import Iterator
from contextlib import suppress

from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.serial_link import MotorScale
from drivelab.motion.emulators.device import LOOPBACK, Emulator


class Cable:
    """The board's end of one serial line."""

    def __init__(self) -> None:
        self._listener = socket.create_server((LOOPBACK, 0))
        self._listener.setblocking(False)
        self._line: socket.socket | None = None
        self._unread = bytearray()
        self.url = f"socket://{LOOPBACK}:{self._listener.getsockname()[1]}"

    def frames(self, opening: bytes, length: int, closing: bytes) -> Iterator[bytes]:
        """The contents of the whole frames that have arrived. Stray bytes are skipped."""
        size = len(opening) + length + len(closing)
        while len(self._unread) >= size:
            frame = bytes(self._unread[:size])
            whole = frame.startswith(opening) and frame.endswith(closing)
            del self._unread[: size if whole else 1]
            if whole:
                yield frame[len(opening) : -len(closing)]

    def take(self, word: bytes) -> bool:
        """Whether this word comes next."""
        found = self._unread.startswith(word)
        del self._unread[: len(word) * found]
        return found

    def lose(self) -> None:
        self._unread.clear()

    def receive(self) -> bool:
        """Takes in what has arrived. True if the port has just been opened."""
        before = self._line
        with suppress(OSError):
            line, _ = self._listener.accept()
            self._hang_up()
            line.setblocking(False)
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._line = line
        with suppress(OSError):
            while self._line and (data := self._line.recv(65536)):
                self._unread += data
        return self._line is not before

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            if self._line and data:
                self._line.sendall(data)

    def _hang_up(self) -> None:
        if self._line:
            self._line.close()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()


class SerialEmulator(Emulator):
    def __init__(self, config: PlatformConfig, boards: int, middle: int, half_range: int):
        self._cables = [Cable() for _ in range(boards)]
        super().__init__(config.model_copy(update={"ports": tuple(cable.url for cable in self._cables)}))
        parked_m = config.geometry.hexapod().legs(config.park_pose)
        self.positions = [float(count) for count in MotorScale(config, middle, half_range).counts(parked_m)]
        self.targets = list(self.positions)

    def _disconnect(self) -> None:
        for cable in self._cables:
            cable.close()
