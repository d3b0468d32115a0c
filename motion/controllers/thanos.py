"""Thanos AMC (AASD15A and MDBOX): leg positions over a serial port, with no feedback of them."""

import re
import struct
import time
from collections.abc import Sequence
from typing import Final, NamedTuple

import serial

from drivelab.errors import DeviceError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.interface import Controller, Feedback
from drivelab.motion.controllers.serial_link import MotorScale, open_port
from drivelab.motion.pose import Legs, Pose
from drivelab.motion.safety.commissioning import require_proof

_BAUD: Final = 250_000
_MIDDLE: Final = 0x8000
# The range is 100 to 65400, and the upper end is the nearer one.
_HALF_RANGE: Final = 65_400 - _MIDDLE
# The board's own positions, Park and Standby, count in these.
_MENU_STEP: Final = 256
_LOWEST_STANDBY: Final = 10
_FIRST_ANSWER_S: Final = 2.0
_SETTINGS: Final = re.compile(rb"data" + rb":\s*(\d+)\s*" * 9 + rb":")


class _Menu(NamedTuple):
    """The start of the answer to CMD55."""

    motors: int
    park: int
    park_speed: int
    park_timeout_s: int
    standby: int
    standby_speed: int
    standby_timeout_s: int
    disable_park_type: int
    limits_percent: int


def frame(counts: Sequence[int]) -> bytes:
    """The frame has eight axes. The two that a hexapod lacks stay in the middle."""
    return b"\xff\xff" + struct.pack(">8H", *counts, _MIDDLE, _MIDDLE) + b"\x0a\x0d"


class Thanos(Controller):
    def __init__(self, config: PlatformConfig):
        super().__init__(config)
        self._scale = MotorScale(config, _MIDDLE, _HALF_RANGE)
        self._port: serial.SerialBase = serial.Serial()
        self._frame = b""
        self._resting = False

    def open(self) -> None:
        name, record = self.config.ports[0], self.config.commissioned
        self._port = open_port(name, _BAUD)
        menu = self._ask_settings()
        if menu:
            self.told_settings = True
            self.own_moves_s += menu.standby_timeout_s + menu.park_timeout_s
            self._refuse_wrong(menu, f"The Thanos board on {name}")
            self.stroke_share = min(1.0, _MIDDLE * (1 - menu.limits_percent / 50) / _HALF_RANGE)
        if self.cabin_is_empty or (menu and abs(menu.standby - menu.park) <= 1):
            return
        if not menu and record and record.answers:
            raise DeviceError(
                f"The Thanos board on {name} does not answer, though it did when it was commissioned. "
                "Check that it has power, and `ports` under [platform]."
            )
        unseen = "has Standby Speed 0" if menu else "does not answer, so it is off or its firmware is old"
        danger = (
            f"The Thanos board on {name} {unseen}. Unless its menu is set as docs/motion.md says, it may rise"
        )
        require_proof(self.config, danger)

    def _ask_settings(self) -> _Menu | None:
        heard, deadline_s = b"", time.monotonic() + max(_FIRST_ANSWER_S, self.config.answer_timeout_s)
        while time.monotonic() < deadline_s:
            self._port.write(b"CMD55")
            time.sleep(0.1)
            heard += self._port.read(4096)
            if found := _SETTINGS.search(heard):
                return _Menu(*map(int, found.groups()))
        return None

    def _refuse_wrong(self, menu: _Menu, board: str) -> None:
        """Whenever frames start or stop, it goes to its own Standby and Park."""
        counts = self._scale.counts(self.config.geometry.hexapod().legs(self.config.park_pose))
        if max(counts) - min(counts) > _MENU_STEP:
            raise DeviceError(
                f"{board} parks all its motors at one position, and [platform.park] does not. Make that pose "
                "level, and reverse a leg in the board's menu, not with reversed_legs."
            )
        park = max(1, round(sum(counts) / len(counts) / _MENU_STEP))
        standby = f"Standby Position to {park}" if park >= _LOWEST_STANDBY else "Standby Speed to 0"
        wrong = {
            f"Motornumber to 6, not {menu.motors}": menu.motors < 6,
            f"Park Position to {park}, not {menu.park}": menu.park != park,
            f"{standby}, so that it cannot go to {menu.standby}": menu.standby_speed
            and abs(menu.standby - park) > 1,
            "Disable park type to 1, so that all six legs park": menu.disable_park_type != 1,
        }
        if changes := [change for change, needed in wrong.items() if needed]:
            raise DeviceError(
                f"{board} would move the cabin by itself, or leave legs behind. Let nobody get in. With the "
                f"cabin empty, set and save in its menu: {'; '.join(changes)}."
            )

    def poll(self) -> Feedback:
        # Without frames it would start its own moves while the participant unbelts.
        if self._resting:
            self._port.write(self._frame)
        return Feedback()

    def send(self, pose: Pose, legs_m: Legs) -> None:
        self._frame, self._resting = frame(self._scale.counts(legs_m)), False
        self._port.write(self._frame)

    def release(self) -> None:
        self._resting = True

    def close(self) -> None:
        self._port.close()
