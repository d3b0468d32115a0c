"""The Moog 6DOF2000E, after the header of the MCIS driver (Loewenthal 2018) and Moog's list of commands."""

import socket
import struct
from contextlib import suppress
from typing import Final

from drivelab.motion.config import PlatformConfig
from drivelab.motion.emulators.device import LOOPBACK, Emulator

IDLE: Final = 1
STANDBY: Final = 2
ENGAGED: Final = 3
PARKING: Final = 7
FAULT_2: Final = 9
INHIBITED: Final = 12
EMERGENCY_STOP_BIT: Final = 0x8000
WATCHDOG_BIT: Final = 0x80
# In the word of its state.
_POSE_FEEDBACK: Final = 0x80
_DOF_MODE: Final = 0x20
_HEAVE: Final = 2
_LIFT_M: Final = 0.2286


class MoogEmulator(Emulator):
    def __init__(self, config: PlatformConfig):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        address = {"host": LOOPBACK, "udp_port": self._socket.getsockname()[1], "local_udp_port": 0}
        super().__init__(config.model_copy(update={"moog": config.moog.model_copy(update=address)}))
        self.state, self.fault_bits = IDLE, 0
        self.reports_lengths = self.dof_mode = False
        # The watchdog's delay and the time to park are not published.
        self.start_s, self.park_s, self.watchdog_s = 11.0, 4.0, 1.0
        self._neutral = [(config.moog.neutral_heave_m or 0.0) * (axis == _HEAVE) for axis in range(6)]
        self._home = [value + _LIFT_M * (axis == _HEAVE) for axis, value in enumerate(self._neutral)]
        self._silent_s = 0.0
        self.positions, self.targets = list(self._home), list(self._home)

    def _serve(self, elapsed_s: float) -> None:
        self._silent_s += elapsed_s
        if self.state in (STANDBY, ENGAGED) and self._silent_s > self.watchdog_s:
            self.fault_bits |= WATCHDOG_BIT
        if self.fault_bits and self.state < 8:
            self.state = FAULT_2
        with suppress(OSError):
            while True:
                frame, sender = self._socket.recvfrom(2048)
                if len(frame) == 32:
                    command, *pose, _ = struct.unpack(">I6fI", frame)
                    self._obey(command, pose)
                    self._socket.sendto(self._reply(), sender)
        if self.state != ENGAGED:
            self._raise_or_lower(elapsed_s)

    def _reply(self) -> bytes:
        values = [self._reading(axis) for axis in range(6)]
        if self.reports_lengths:
            # Nobody publishes the zero of these lengths. Here they count from home.
            values = [self._home[_HEAVE] - values[_HEAVE]] * 6
        word = self.state | _DOF_MODE * self.dof_mode | _POSE_FEEDBACK * (not self.reports_lengths)
        return struct.pack(">3I6fI", self.fault_bits, 0, word, *values, 0)

    def _obey(self, command: int, pose: list[float]) -> None:
        self._silent_s = 0.0
        if command == 170 and self.state == IDLE:
            self.dof_mode = True
        elif command == 175 and self.state == IDLE and self.dof_mode:
            self.state = STANDBY
        elif command == 210 and self.state in (STANDBY, ENGAGED):
            self.state = PARKING
        elif command == 160 and self.state in (FAULT_2, INHIBITED) and self.targets == self._home:
            self.state, self.fault_bits = IDLE, self.fault_bits & EMERGENCY_STOP_BIT
        elif command == 130:
            self.commands.append(pose)
            if self.state == ENGAGED:
                self.targets = pose

    def _raise_or_lower(self, elapsed_s: float) -> None:
        goal, time_s = (self._neutral, self.start_s) if self.state == STANDBY else (self._home, self.park_s)
        if self._glide(goal, _LIFT_M * elapsed_s / time_s):
            self.targets = list(goal)
            if abs(self.positions[_HEAVE] - goal[_HEAVE]) < 1e-4:
                self.state = {STANDBY: ENGAGED, PARKING: IDLE}.get(self.state, self.state)

    def _disconnect(self) -> None:
        self._socket.close()
