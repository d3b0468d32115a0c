"""A virtual trigger box: takes a real box's bytes on a local socket, and shows what its output would do."""

import contextlib
import math
import selectors
import socket
import struct
import threading
from collections.abc import Callable
from dataclasses import dataclass

from drivelab.closing import Closing
from drivelab.eeg.triggers.boxes import BOXES, FIXED_PULSE_S
from drivelab.errors import InputError, choices_hint


@dataclass
class Pulse:
    code: int
    onset_s: float
    # Infinite while a box that latches has not been sent its zero.
    width_s: float


class TriggerBoxEmulator(Closing):
    """Listens at `url`, which pyserial opens like a port. Its thread calls `on_pulse` at each onset."""

    def __init__(
        self, box: str, clock: Callable[[], float], on_pulse: Callable[[Pulse], None] | None = None
    ) -> None:
        if box not in BOXES:
            raise InputError(f"There is no trigger box called '{box}'. {choices_hint(box, BOXES)}")
        self._box, self._clock, self.on_pulse = box, clock, on_pulse
        self.received = bytearray()
        self.pulses: list[Pulse] = []
        self._port = 0
        self._unplugged = threading.Event()
        self.plug_in()

    @property
    def url(self) -> str:
        return f"socket://127.0.0.1:{self._port}"

    def plug_in(self) -> None:
        listener = socket.create_server(("127.0.0.1", self._port))
        self._port = listener.getsockname()[1]
        self._width_s = FIXED_PULSE_S if BOXES[self._box].ending == "fixed" else math.inf
        self._busy_until_s = -math.inf
        self._command = b""
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._serve, args=(listener,), daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        self._unplugged.set()
        self._thread.join()

    close = unplug

    def _serve(self, listener: socket.socket) -> None:
        with contextlib.ExitStack() as sockets, selectors.DefaultSelector() as selector:
            selector.register(sockets.enter_context(listener), selectors.EVENT_READ)
            while (ready := selector.select(0.05)) or not self._unplugged.is_set():
                for key, _ in ready:
                    if key.data is None:
                        connection = sockets.enter_context(listener.accept()[0])
                        selector.register(connection, selectors.EVENT_READ, connection)
                    elif not self._receive(key.data):
                        selector.unregister(key.data)

    def _receive(self, connection: socket.socket) -> bool:
        try:
            data = connection.recv(256)
        except OSError:
            return False
        arrived_s = self._clock()
        self.received += data
        for byte in data:
            if self._box == "cedrus":
                self._take_command_byte(byte, arrived_s)
            else:
                self._set_lines(byte, arrived_s)
        return bool(data)

    def _take_command_byte(self, byte: int, arrived_s: float) -> None:
        command = self._command + bytes([byte])
        self._command = b""
        if command[:2] == b"mh" and len(command) == 4:
            self._set_lines(struct.unpack("<H", command[2:])[0], arrived_s)
        elif command[:2] == b"mp" and len(command) == 6:
            self._width_s = struct.unpack("<I", command[2:])[0] / 1000 or math.inf
        elif command[:2] in (b"m", b"mh", b"mp"):
            self._command = command

    def _set_lines(self, code: int, at_s: float) -> None:
        if self._box == "mmbts":
            # Every byte, a zero too, takes the line for a whole pulse, and the next waits for it.
            at_s = max(at_s, self._busy_until_s)
            self._busy_until_s = at_s + self._width_s
        if self.pulses:
            last = self.pulses[-1]
            last.width_s = min(last.width_s, at_s - last.onset_s)
        if code:
            self.pulses.append(Pulse(code, at_s, self._width_s))
            if self.on_pulse is not None:
                self.on_pulse(self.pulses[-1])
