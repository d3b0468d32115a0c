"""Two SMC3 boards, after their firmware, SMC3.ino."""

from typing import Final

from drivelab.motion.config import PlatformConfig
from drivelab.motion.emulators.serial_line import SerialEmulator

_BOOT_S: Final = 1.6
_WEAK_AFTER_S: Final = 15.0


class Smc3Emulator(SerialEmulator):
    """Motors count from 0 across both boards. It starts as a commissioned platform that was left parked."""

    def __init__(self, config: PlatformConfig):
        super().__init__(config, boards=2, middle=512, half_range=923 - 512)
        # An Uno does, until its auto-reset is disabled.
        self.reboots_on_opening = False
        # Each is a distance from both ends of the range: where targets are clipped, and motors cut off.
        self.clips, self.cutoff = [100] * 6, 23
        # Motors that are off until [ena].
        self.disabled: set[int] = set()
        # How many counts the load holds a leg below its target, at the usual gain.
        self.droop = 0.0
        self.held = list(self.targets)
        self._received: list[list[int]] = [[] for _ in range(6)]
        self._booting_s, self._silent_s = [0.0, 0.0], [0.0, 0.0]

    def _serve(self, elapsed_s: float) -> None:
        for board, cable in enumerate(self._cables):
            self._booting_s[board] -= elapsed_s
            self._silent_s[board] += elapsed_s
            if cable.receive() and self.reboots_on_opening:
                self._booting_s[board], self.held[3 * board : 3 * board + 3] = _BOOT_S, [512.0] * 3
                self.disabled.difference_update(range(3 * board, 3 * board + 3))
            if self._booting_s[board] > 0:
                cable.lose()
            cable.write(b"".join([self._obey(board, content) for content in cable.frames(b"[", 3, b"]")]))
        while all(self._received):
            self.commands.append([counts.pop(0) for counts in self._received])
        self.disabled.update(
            m for m in range(6) if not self.cutoff <= self.positions[m] <= 1023 - self.cutoff
        )
        self.targets = [self._driven_to(motor) for motor in range(6)]

    def _driven_to(self, motor: int) -> float:
        position, clip = self.positions[motor], self.clips[motor]
        if motor in self.disabled or self._booting_s[motor // 3] > 0:
            return position
        if not clip <= position <= 1023 - clip:
            # Past the clip it drives back at twice its usual maximum, whatever the target.
            return position + (100 if position < clip else -100)
        return self.held[motor] - self.droop * (4 if self._silent_s[motor // 3] > _WEAK_AFTER_S else 1)

    def _obey(self, board: int, content: bytes) -> bytes:
        self._silent_s[board] = 0.0
        motors, letter = range(3 * board, 3 * board + 3), content[2]
        if content[0] in b"ABC":
            motor, count = motors[b"ABC".index(content[0])], int.from_bytes(content[1:], "big")
            self._received[motor].append(count)
            self.held[motor] = min(max(count, self.clips[motor]), 1023 - self.clips[motor])
        elif content == b"ena":
            self.disabled.difference_update(motors)
        elif content == b"ver":
            return b"[v%c%c]" % (0, 70)
        elif content == b"rda":
            status = sum(1 << bit for bit, motor in enumerate(motors) if motor in self.disabled)
            return b"[a%c%c]" % (0x10 | status, 0)
        elif content[:2] == b"rd" and letter in b"ABC":
            motor = motors[b"ABC".index(letter)]
            reading = min(max(round(self._reading(motor)), 0), 1023)
            return b"[%c%c%c]" % (letter, reading // 4, int(self.held[motor]) // 4)
        elif content[:2] == b"rd" and letter in b"STU":
            return b"[%c%c%c]" % (letter, self.cutoff, self.clips[motors[b"STU".index(letter)]])
        return b""
