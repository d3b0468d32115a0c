"""Sends event codes to a trigger box from a thread of its own."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

import serial

from drivelab.closing import Closing
from drivelab.eeg.config import TriggerConfig
from drivelab.eeg.streams import Outlet
from drivelab.eeg.triggers.boxes import BOXES
from drivelab.eeg.triggers.emulator import TriggerBoxEmulator
from drivelab.errors import DeviceError, InputError

# A pulse, and the rest after it, must each span this many samples for the amplifier to be sure of them.
_SAMPLES = 2
# Two samples of the slowest common amplifier, for when its rate is unknown.
_DEFAULT_REST_S = 0.008
# USB delivers in frames of a millisecond, which can bring two writes that much closer.
_USB_FRAME_S = 0.001
_IDLE_CHECK_S = 0.25
_WRITE_TIMEOUT_S = 0.25


class TriggerLine(Closing):
    """The rig's trigger box. One that cannot be opened is a `DeviceError`; one unplugged later is only
    a `problem`, and is used again once it is back. Each code written goes to `outlet` with its delay."""

    def __init__(
        self,
        config: TriggerConfig,
        outlet: Outlet | None,
        clock: Callable[[], float],
        amplifier_rate_hz: float | None = None,
    ) -> None:
        self._config, self._outlet, self._clock = config, outlet, clock
        self._queue: queue.SimpleQueue[tuple[int, float] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._port: Any = None
        self.emulator: TriggerBoxEmulator | None = None
        self.problem = ""
        self.sent = self.missed = 0
        if config.box == "none":
            return
        self._box = BOXES[config.box]
        self._samples_s = _SAMPLES / amplifier_rate_hz if amplifier_rate_hz else 0.0
        self._pulse_s = self._box.pulse_s(max(config.pulse_s, self._samples_s))
        self._rest_s = (self._samples_s or _DEFAULT_REST_S) + _USB_FRAME_S
        if config.port == "emulator":
            self.emulator = TriggerBoxEmulator(config.box, clock)
        self._url = self.emulator.url if self.emulator else config.port
        try:
            self._open()
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"The {self._box.title} cannot be opened on {config.port}: {_reason(error)}. Plug it in, "
                "close other programs that use it, and check port in the rig file's [triggers]. "
                f"{_ports_found()}"
            ) from error
        self._thread = threading.Thread(target=self._serve, name="triggers", daemon=True)
        self._thread.start()

    def send(self, code: int, marker_stamp_s: float) -> None:
        """Queue a code. They leave in this order, so send a frame's stimulus first. Code 0 is no trigger."""
        if not 0 <= code <= 255:
            raise InputError(f"A trigger code is 1 to 255, not {code}.")
        if code and self._thread is not None:
            self._queue.put((int(code), marker_stamp_s))

    @property
    def warnings(self) -> list[str]:
        """For the run's record."""
        found = []
        if self._config.box != "none" and self._pulse_s < self._samples_s and not self._config.send_zero:
            found.append(
                f"The {self._box.title} gives pulses of {self._pulse_s * 1000:g} ms, under two samples of "
                "the amplifier, which may miss some. Sample at 250 Hz or more."
            )
        if self.missed:
            found.append(
                f"{self.missed} of {self.missed + self.sent} triggers were not sent, because the box was "
                "unplugged. Their LSL markers are recorded."
            )
        return found

    def describe(self) -> dict[str, Any] | None:
        """For `run.json`; None without a box."""
        if self._config.box == "none":
            return None
        return {
            "box": self._config.box,
            "title": self._box.title,
            "port": self._config.port,
            "virtual": self.emulator is not None or self._url.startswith(("socket://127.0.0.1:", "loop://")),
            "pulse_s": self._pulse_s,
            "sent": self.sent,
            "missed": self.missed,
        }

    def close(self) -> None:
        """Send what is queued, leave the line low, and release the port."""
        if (thread := self._thread) is not None:
            self._thread = None
            self._queue.put(None)
            thread.join(5.0)
        if self.emulator is not None:
            self.emulator.close()

    def _serve(self) -> None:
        while True:
            try:
                trigger = self._queue.get(timeout=_IDLE_CHECK_S)
            except queue.Empty:
                self._check_port()
                continue
            if trigger is None:
                break
            if not self._pulse(*trigger):
                # A trigger that came late would be worse than none, so it is not tried again.
                self.missed += 1
                self._check_port()
        self._close_port()

    def _pulse(self, code: int, marker_stamp_s: float) -> bool:
        if not self._write(self._box.encode(code)):
            return False
        written_s = self._clock()
        self.sent += 1
        if self._outlet is not None:
            self._outlet.push([[code, written_s - marker_stamp_s]], [written_s])
        time.sleep(max(self._pulse_s, self._samples_s))
        if self._box.ending == "latched" or self._config.send_zero:
            self._write(self._box.encode(0))
        time.sleep(self._rest_s)
        return True

    def _write(self, data: bytes) -> bool:
        """Whether the box took it. No data only tests the port."""
        if self._port is None:
            return False
        try:
            # A write to a box that has gone can seem to succeed, where a read fails. This also drops replies.
            self._port.read(256)
            self._port.write(data)
        except OSError:
            self.problem = (
                f"The trigger box on {self._config.port} does not answer. Plug it in again; LSL markers are "
                "recorded meanwhile."
            )
            self._close_port()
        return self._port is not None

    def _check_port(self) -> None:
        if not self._write(b""):
            with contextlib.suppress(OSError):
                self._open()
                self.problem = ""

    def _open(self) -> None:
        port = serial.serial_for_url(self._url, self._box.baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S)
        # Behind a socket:// URL, TCP would hold a small write back until the last was acknowledged.
        if isinstance(connection := getattr(port, "_socket", None), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port.write(self._box.greeting(self._pulse_s))
        time.sleep(self._rest_s)
        self._port = port

    def _close_port(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()


def _reason(error: Exception) -> str:
    return getattr(error.__context__, "strerror", None) or str(error)


def _ports_found() -> str:
    from serial.tools.list_ports import comports

    ports = [f"{port.device} ({port.description})" for port in comports()]
    return f"Serial ports found: {', '.join(ports)}." if ports else "No serial port was found."
