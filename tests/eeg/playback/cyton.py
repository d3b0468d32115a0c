"""A synthetic OpenBCI Cyton on a pseudo-terminal: its firmware's packets, in its dongle's bursts."""

import os
import select
import threading

from drivelab.eeg.lsl import now_s

# What a step of the converter is at the default gain of 24.
STEP_UV = 4.5e6 / 24 / (2**23 - 1)


class Cyton:
    """Every channel holds the packet's number, and so does the pin A5, up to its ten bits."""

    def __init__(self, lost=(), burst=120, rate_hz=250.1):
        import tty

        self.lost, self.burst, self.rate_hz = set(lost), burst, rate_hz
        self.start_s, self.analogue = None, False
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._off = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._off.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _packet(self, number):
        aux = (number % 1024).to_bytes(2, "big") + bytes(4) if self.analogue else bytes(6)
        return (
            bytes([0xA0, number % 256]) + number.to_bytes(3, "big") * 8 + aux + bytes([0xC0 + self.analogue])
        )

    def _serve(self):
        taken, streaming, previous, buffered, leaving = 0, False, 0, b"", b""
        while not self._off.is_set():
            if select.select([self._master], [], [], 0.001)[0]:
                for command in os.read(self._master, 64):
                    if previous == ord("/"):
                        self.analogue = command == ord("2")
                        leaving += b"Success: analog$$$"
                    elif command in b"vd":
                        leaving += b"Synthetic OpenBCI V3 8-16 channel\n$$$"
                    elif command in b"bs":
                        streaming, self.start_s = command == ord("b"), self.start_s or now_s()
                    previous = command
            while streaming and taken <= (now_s() - self.start_s) * self.rate_hz:
                buffered += b"" if taken in self.lost else self._packet(taken)
                taken += 1
                # The dongle's USB chip hands over a full buffer, or one that has stopped filling.
                if len(buffered) >= 33 * self.burst or {taken - 4, taken} <= self.lost:
                    leaving, buffered = leaving + buffered, b""
            if leaving and select.select([], [self._master], [], 0)[1]:
                leaving = leaving[os.write(self._master, leaving) :]
