"""SMC3: two boards of three motors, each on its own serial port, with position feedback."""

import time
from statistics import median
from typing import Final

import serial

from drivelab.errors import DeviceError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.interface import Controller, Feedback
from drivelab.motion.controllers.serial_link import MotorScale, open_port
from drivelab.motion.pose import RATE_HZ, Legs, Pose
from drivelab.motion.safety.commissioning import COMMISSION, require_proof, revoke_proof

_BAUD: Final = 500_000
_MIDDLE: Final = 512
_TOP: Final = 1023
# From the factory, the board clips its targets to 100–923.
_HALF_RANGE: Final = 923 - _MIDDLE
# A leg that overshoots its clip is driven back at twice its usual power.
_CLIP_MARGIN: Final = 8
# Two steps of the feedback.
_STILL_COUNTS: Final = 8
_RECOVERY_POLLS: Final = 25
_MOTORS: Final = b"ABC"
_LIMITS: Final = b"STU"
_ASK_POSITIONS: Final = b"[rdA][rdB][rdC]"
_QUESTIONS: Final = _ASK_POSITIONS + b"[rda]"
# Long enough for an Arduino that restarts when its port opens.
_FIRST_ANSWER_S: Final = 3.0


def frame(motor: int, count: int) -> bytes:
    """The target of a board's motor, counted from 0."""
    return b"[%c%b]" % (_MOTORS[motor], count.to_bytes(2, "big"))


class _Board:
    def __init__(self, name: str):
        self.name = name
        self.port: serial.SerialBase = open_port(name, _BAUD)
        self.positions: dict[int, float] = {}
        self.targets: dict[int, float] = {}
        self.first_positions: dict[int, list[float]] = {motor: [] for motor in range(3)}
        # Each answer so far, as the counts at both ends that its motor must keep out of.
        self.clips: dict[int, list[int]] = {motor: [] for motor in range(3)}
        self.disabled = self.silent_ticks = 0
        self.heard_greeting = False
        self._unread = bytearray()

    @property
    def known(self) -> bool:
        return len(self.positions) == 3 and min(map(len, self.clips.values())) >= 3

    @property
    def rebooted(self) -> bool:
        return not self.heard_greeting and all(abs(count - _MIDDLE) < 2 for count in self.targets.values())

    def risen(self, to: dict[int, float]) -> float:
        """The furthest that a motor was from there, in counts, before our first word restored its gain."""
        return max(abs(median(first) - to[motor]) for motor, first in self.first_positions.items())

    def listen(self, more_questions: bytes = b"") -> None:
        """Take in the answers so far, and ask again. A board that hears nothing for 15 s goes weak."""
        self.silent_ticks += 1
        unread = self._unread
        unread += self.port.read(4096)
        while len(unread) >= 5:
            # Data bytes may equal a bracket, so a frame is known by its length and both of its ends.
            opening, kind, first, second, closing = unread[:5]
            if (opening, closing) != tuple(b"[]") or kind not in _MOTORS + _LIMITS + b"av":
                del unread[0]
                continue
            del unread[:5]
            if kind in _MOTORS:
                # Both come divided by four, so take the middle of the four counts.
                self.positions[_MOTORS.index(kind)] = 4 * first + 1.5
                self.targets[_MOTORS.index(kind)] = 4 * second + 1.5
                if len(earliest := self.first_positions[_MOTORS.index(kind)]) < 3:
                    earliest.append(4 * first + 1.5)
                self.silent_ticks = 0
            elif kind in _LIMITS:
                self.clips[_LIMITS.index(kind)].append(max(first, second))
            elif kind == ord("v"):
                self.heard_greeting = True
            else:
                self.disabled = first & 0b111
        self.port.write(_QUESTIONS + more_questions)


class Smc3(Controller):
    def __init__(self, config: PlatformConfig):
        super().__init__(config)
        self._scale = MotorScale(config, _MIDDLE, _HALF_RANGE)
        self._patience_ticks = config.answer_timeout_s * RATE_HZ
        self._boards: list[_Board] = []
        self._sent_ticks = 0

    def open(self) -> None:
        if not self.cabin_is_empty:
            require_proof(
                self.config, "Opening its port can make an SMC3 board throw the cabin to mid-stroke"
            )
        for name in self.config.ports:
            self._boards.append(_Board(name))
            # A board that restarts misses this. The first may only end a frame that was left half sent.
            self._boards[-1].port.write(b"[ver][ver]" + 3 * _ASK_POSITIONS)
        deadline_s = time.monotonic() + max(_FIRST_ANSWER_S, self.config.answer_timeout_s)
        while waited_for := [board for board in self._boards if not board.known]:
            if time.monotonic() > deadline_s:
                raise DeviceError(
                    f"The SMC3 board on {waited_for[0].name} does not answer. Check that it has power, "
                    f"that it runs the SMC3 firmware at {_BAUD} baud, and `ports` under [platform]."
                )
            for board in self._boards:
                board.listen(b"[rdS][rdT][rdU]")
            time.sleep(0.02)
        for board in (board for board in self._boards if board.rebooted):
            revoke_proof(self.config)
            raise DeviceError(
                f"The SMC3 board on {board.name} restarted when its port opened, which throws the cabin to "
                "mid-stroke. Let nobody get in. Disable its auto-reset: put 10 µF between RESET and GND, or "
                f"cut the RESET-EN trace. {COMMISSION}"
            )
        self._refuse_sunken_legs()
        if not self.cabin_is_empty and (disabled := self._disabled()):
            raise DeviceError(
                f"{disabled} Let nobody get in. Find the cause; `drivelab motion test` then enables it again."
            )
        clip = max(median(counts) for board in self._boards for counts in board.clips.values())
        self.stroke_share = min(1.0, (_TOP - clip - _CLIP_MARGIN - _MIDDLE) / _HALF_RANGE)

    def _refuse_sunken_legs(self) -> None:
        if all(board.risen(board.targets) <= _STILL_COUNTS for board in self._boards):
            return
        for _ in range(_RECOVERY_POLLS):
            time.sleep(0.02)
            for board in self._boards:
                board.listen()
        if (counts := max(board.risen(board.positions) for board in self._boards)) > _STILL_COUNTS:
            revoke_proof(self.config)
            risen_m = counts / _HALF_RANGE * self.config.geometry.stroke_m
            raise DeviceError(
                f"A leg had sunk, and rose by {risen_m * 1000:.0f} mm when the port opened: an SMC3 goes "
                f"weak after 15 s of silence. Let nobody get in. Park it on mechanical rests. {COMMISSION}"
            )

    def poll(self) -> Feedback:
        measured, held = [], []
        for board in self._boards:
            board.listen()
            if board.silent_ticks > self._patience_ticks:
                raise DeviceError(f"the SMC3 board on {board.name} stopped answering")
            for motor in range(3):
                measured.append(board.positions[motor])
                # A motor that is off holds nothing, and gets a new target before it is enabled.
                held.append((board.positions if board.disabled >> motor & 1 else board.targets)[motor])
        return Feedback(self._scale.legs_m(measured), fault=self._fault(), held_m=self._scale.legs_m(held))

    def _fault(self) -> str:
        # Until the boards have had time to answer [ena], a disabled motor is old news.
        return self._disabled() if self._sent_ticks > self._patience_ticks else ""

    def _disabled(self) -> str:
        for place, board in enumerate(self._boards):
            if motor := board.disabled.bit_length():
                leg = self.config.motor_legs[3 * place + motor - 1]
                return f"The SMC3 board on {board.name} has disabled motor {motor}, which drives leg {leg}."
        return ""

    def send(self, pose: Pose, legs_m: Legs) -> None:
        counts = self._scale.counts(legs_m)
        # Enabling follows the first targets, or a motor would rush to the one it had before.
        enable = b"" if self._sent_ticks else b"[ena]"
        self._sent_ticks += 1
        for board, targets in zip(self._boards, (counts[:3], counts[3:]), strict=True):
            board.port.write(b"".join(frame(motor, count) for motor, count in enumerate(targets)) + enable)

    def release(self) -> None:
        self._sent_ticks = 0

    def close(self) -> None:
        for board in self._boards:
            board.port.close()
