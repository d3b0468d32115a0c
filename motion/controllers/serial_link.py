"""What the serial controllers share: opening a port, and legs as motor counts."""

import socket
from collections.abc import Sequence

import serial
from serial.tools import list_ports

from drivelab.errors import DeviceError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.pose import Legs


def open_port(name: str, baud: int) -> serial.SerialBase:
    """8N1. Reads never wait, and a write that has to is an error."""
    try:
        port = serial.serial_for_url(
            name, baud, timeout=0, write_timeout=0.1, exclusive=True, do_not_open=True
        )
        # Raising DTR restarts an Arduino. This spares it on Windows; Linux raises DTR all the same.
        port.dtr = False
        port.open()
        if line := getattr(port, "_socket", None):
            # Or a port over TCP would gather frames, and deliver them as one step.
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    except (OSError, ValueError) as error:
        found = ", ".join(sorted(entry.device for entry in list_ports.comports())) or "none"
        raise DeviceError(
            f"The platform's port {name} cannot be opened ({error}). Serial ports found: {found}. "
            "Check the cable and `ports` under [platform], and close any other program that uses the port."
        ) from error
    return port


class MotorScale:
    """Maps each leg's stroke onto `middle` ± `half_range` counts, in the order of the controller's motors."""

    def __init__(self, config: PlatformConfig, middle: int, half_range: int):
        neutral_m = config.geometry.hexapod().neutral_legs_m
        per_metre = half_range / config.geometry.stroke_m
        self._middle = middle
        self._motors = [
            (leg - 1, neutral_m[leg - 1], -per_metre if leg in config.reversed_legs else per_metre)
            for leg in config.motor_legs
        ]

    def counts(self, legs_m: Legs) -> list[int]:
        return [
            self._middle + round((legs_m[leg] - neutral_m) * gain) for leg, neutral_m, gain in self._motors
        ]

    def legs_m(self, counts: Sequence[float]) -> Legs:
        lengths_m = [0.0] * 6
        for count, (leg, neutral_m, gain) in zip(counts, self._motors, strict=True):
            lengths_m[leg] = neutral_m + (count - self._middle) / gain
        return tuple(lengths_m)
