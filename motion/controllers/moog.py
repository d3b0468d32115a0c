"""Moog 6DOF2000E: poses over UDP at 60 Hz, to a base that raises and parks itself."""

import socket
import struct
import time
from collections import deque
from collections.abc import Callable, Sequence
from math import isfinite, radians
from statistics import median
from typing import Final

from drivelab.errors import DeviceError
from drivelab.motion.config import MoogConfig, PlatformConfig
from drivelab.motion.controllers.interface import Controller, Feedback
from drivelab.motion.pose import AXES, NEUTRAL, RATE_HZ, Legs, Pose

_NEW_POSE: Final = 130
_RESET: Final = 160
_DOF_MODE: Final = 170
_START: Final = 175
_PARK: Final = 210

_STANDBY: Final = 2
_ENGAGED: Final = 3
_PARKING: Final = 7
_BAD_STATES: Final = {8: "in fault 1", 9: "in fault 2", 10: "in fault 3", 11: "disabled", 12: "inhibited"}
_RESETTABLE: Final = (9, 12)
# From the lowest bit.
_FAULTS: Final = (
    *("torque monitor", "envelope", "homing", "communication", "amplifier", "drive bus", "limit switch"),
    *("watchdog", "invalid frame", "command out of range", "motor overheated", "low idle rate", "battery"),
    *("actuator runaway", "snubber", "emergency stop"),
)
# Communication and watchdog: all that a program which ended leaves behind.
_LINK_FAULTS: Final = 0x88
# In the word of its state: the kind of feedback, and the kind of command that it expects.
_FEEDBACK_KIND: Final = 0x80
_MODE: Final = 0x60
_TAKES_POSES: Final = 0x20
# In metres or radians. A parked base stands level and central, so anything larger is no pose.
_LEVEL: Final = 0.03
_WANTS_POSES: Final = "Set its feedback to DOF, as its manual describes."

_COMMAND: Final = struct.Struct(">I6fI")
_REPLY: Final = struct.Struct(">3I6fI")
_WIRE_ORDER: Final = ("roll", "pitch", "heave", "surge", "yaw", "sway")
# The base's axes are taken to be an aircraft's: y to the right and z down.
_NEGATED: Final = {"sway", "heave", "pitch", "yaw"}
_TICKS_A_FRAME: Final = RATE_HZ // 60
_FIRST_ANSWER_S: Final = 2.0
_LONGEST_START_S: Final = 20.0
_LONGEST_PARK_S: Final = 30.0


class MoogAxes:
    """Between our poses and the six numbers on the wire."""

    def __init__(self, config: MoogConfig):
        negated = _NEGATED.symmetric_difference(config.flipped_axes)
        neutral = {"heave": config.neutral_heave_m or 0.0}
        self._axes = [
            (AXES.index(axis), -1.0 if axis in negated else 1.0, neutral.get(axis, 0.0))
            for axis in _WIRE_ORDER
        ]

    def frame(self, command: int, pose: Pose) -> bytes:
        return _COMMAND.pack(command, *[neutral + sign * pose[axis] for axis, sign, neutral in self._axes], 0)

    def pose(self, values: Sequence[float]) -> Pose:
        pose = [0.0] * 6
        for value, (axis, sign, neutral) in zip(values, self._axes, strict=True):
            pose[axis] = sign * (value - neutral)
        return Pose._make(pose)


class Moog(Controller):
    bounds = Pose(0.24, 0.24, 0.17, *[radians(21)] * 3)

    def __init__(self, config: PlatformConfig):
        super().__init__(config)
        self._axes = MoogAxes(config.moog)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._name = f"The Moog base at {config.moog.host}:{config.moog.udp_port}"
        self._address = ("", 0)
        self._command = _DOF_MODE
        self._ticks = self._command_ticks = self._silent_ticks = 0
        self._fault_bits = self._word = self._word_at_opening = 0
        self._streaming = False
        # As on the wire. One bad reading must not refuse a base.
        self._latest: deque[list[float]] = deque(maxlen=5)
        self._neutral_legs_m = config.geometry.hexapod().neutral_legs_m
        self._measured: Pose | None = None

    @property
    def _state(self) -> int:
        return self._word & 0xF

    def open(self) -> None:
        moog = self.config.moog
        try:
            self._address = (socket.gethostbyname(moog.host), moog.udp_port)
            # Listen only on the interface that leads to the base. Connecting a UDP socket sends nothing.
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect(self._address)
                self._socket.bind((probe.getsockname()[0], moog.local_udp_port))
            self._socket.setblocking(False)
            self._repeat(_DOF_MODE, lambda: len(self._latest) == self._latest.maxlen)
            only_the_link = self._fault_bits and not self._fault_bits & ~_LINK_FAULTS
            if self._state in _RESETTABLE and (self.cabin_is_empty or only_the_link):
                self._repeat(_RESET, lambda: not self._fault())
            if self._measured is not None:
                self._repeat(_DOF_MODE, lambda: self._word & _MODE == _TAKES_POSES or bool(self._fault()))
        except (OSError, UnicodeError) as error:
            raise DeviceError(f"{self._name} cannot be reached ({error}). Check [platform.moog].") from error
        if self._measured is None:
            raise DeviceError(
                f"{self._name} does not answer. Check its power, the cable and [platform.moog]."
            )
        self._word_at_opening = self._word
        if fault := self._fault():
            reset = "With the cabin empty, `drivelab motion test` then resets the base."
            remedy = reset if self._state in _RESETTABLE else "Then switch the base off and on."
            raise DeviceError(f"{fault} Find the cause, and put it right. {remedy}")
        if self._state in (_STANDBY, _ENGAGED):
            raise DeviceError(f"{self._name} is already engaged. Park it with the program that engaged it.")
        if self._word & _MODE != _TAKES_POSES:
            raise DeviceError(f"{self._name} stays out of DOF mode. Switch it off and on, and try again.")
        home = dict(zip(_WIRE_ORDER, map(median, zip(*self._latest, strict=True)), strict=True))
        heave_m = home.pop("heave")
        # The public sources do not say which value of the bit means a pose, so the numbers decide.
        if max(map(abs, home.values())) > _LEVEL:
            raise DeviceError(f"{self._name} reports leg lengths, or is not level. {_WANTS_POSES}")
        # Only for this firmware do the sources say where home is.
        if (moog.neutral_heave_m or 0) < 0 and self._state != _PARKING and abs(heave_m) > _LEVEL:
            raise DeviceError(
                f"{self._name} is parked, but reports a heave of {heave_m:.3f} m and not 0. "
                "Let nobody get in. Check its sensors, and neutral_heave_m under [platform.moog]."
            )

    def _repeat(self, command: int, done: Callable[[], bool]) -> None:
        """While opening, for as long as an answer may take."""
        deadline_s = time.monotonic() + max(_FIRST_ANSWER_S, self.config.answer_timeout_s)
        while not done() and time.monotonic() < deadline_s:
            self._socket.sendto(self._axes.frame(command, NEUTRAL), self._address)
            time.sleep(1 / 60)
            self._listen()

    def engage(self) -> None:
        self._switch_to(_START)

    def release(self) -> None:
        self._switch_to(_PARK)

    def reset(self) -> None:
        if self._command == _DOF_MODE and self._state in _RESETTABLE:
            self._switch_to(_RESET)

    def poll(self) -> Feedback:
        self._ticks += 1
        self._command_ticks += 1
        self._silent_ticks += 1
        self._listen()
        if self._silent_ticks > self.config.answer_timeout_s * RATE_HZ:
            raise DeviceError("the Moog base stopped answering")
        if self._command == _START and self._state == _ENGAGED:
            self._switch_to(_NEW_POSE)
        elif self._command in (_PARK, _RESET) and self._has_finished():
            self._switch_to(_DOF_MODE)
        # The base's watchdog needs frames in every state, and `send` is called only while it is driven.
        if not self._streaming and self._ticks % _TICKS_A_FRAME == 0:
            self._transmit(NEUTRAL)
        return Feedback(
            pose=self._measured,
            fault=self._fault() * (self._command != _RESET),
            busy=self._command in (_START, _PARK, _RESET),
            # Once engaged, it holds the pose that came with the start.
            held_m=self._neutral_legs_m if self._command == _NEW_POSE and not self._streaming else None,
        )

    def send(self, pose: Pose, legs_m: Legs) -> None:
        self._streaming = True
        if self._ticks % _TICKS_A_FRAME == 0:
            self._transmit(pose)

    def close(self) -> None:
        self._socket.close()

    def _switch_to(self, command: int) -> None:
        self._command, self._command_ticks, self._streaming = command, 0, False

    def _has_finished(self) -> bool:
        if self._command == _RESET:
            return not self._fault() or self._command_ticks > RATE_HZ
        if self._command_ticks > _LONGEST_PARK_S * RATE_HZ:
            raise DeviceError(f"the Moog base had not parked after {_LONGEST_PARK_S:.0f} s")
        # A reply that is still on its way may not yet show a start that was just asked for.
        settled = self._command_ticks > self.config.answer_timeout_s * RATE_HZ
        return settled and self._state not in (_STANDBY, _ENGAGED, _PARKING)

    def _transmit(self, pose: Pose) -> None:
        self._socket.sendto(self._axes.frame(self._command, pose), self._address)

    def _listen(self) -> None:
        while True:
            try:
                reply, (host, _) = self._socket.recvfrom(2048)
            except (BlockingIOError, ConnectionResetError):
                # The second is how Windows says that an earlier frame found nobody.
                return
            if host == self._address[0] and len(reply) == _REPLY.size:
                fault_bits, _, word, *values, _ = _REPLY.unpack(reply)
                if all(map(isfinite, values)):
                    self._fault_bits, self._word = fault_bits, word
                    self._measured, self._silent_ticks = self._axes.pose(values), 0
                    self._latest.append(values)

    def _fault(self) -> str:
        if self._fault_bits:
            names = [name for bit, name in enumerate(_FAULTS) if self._fault_bits >> bit & 1]
            return f"{self._name} reports: {', '.join(reversed(names)) or hex(self._fault_bits)}."
        if self._command == _NEW_POSE and (self._word ^ self._word_at_opening) & _FEEDBACK_KIND:
            return f"{self._name} has changed its kind of feedback. {_WANTS_POSES}"
        if self._state in _BAD_STATES:
            return f"{self._name} is {_BAD_STATES[self._state]}."
        if self._command == _NEW_POSE and self._state != _ENGAGED:
            return f"{self._name} has disengaged by itself."
        if self._command == _START and self._command_ticks > _LONGEST_START_S * RATE_HZ:
            return f"{self._name} had not engaged after {_LONGEST_START_S:.0f} s."
        return ""
