"""A Thanos AMC, after its maker's notes on the AASD15A's and the MDBOX's firmware."""

import struct
from dataclasses import dataclass
from math import inf
from typing import Final

from drivelab.motion.config import PlatformConfig
from drivelab.motion.emulators.serial_line import SerialEmulator

_FULL_SPEED_MPS: Final = 0.25


@dataclass(frozen=True)
class Menu:
    """The factory's settings, in the order of CMD55. Positions run to 255, and speeds to 100."""

    motors: int = 4
    park: int = 1
    park_speed: int = 11
    park_timeout_s: int = 5
    standby: int = 127
    standby_speed: int = 24
    standby_timeout_s: int = 5
    disable_park_type: int = 1
    limits_percent: int = 1
    kill_switch_mode: int = 1


class ThanosEmulator(SerialEmulator):
    """It starts as a commissioned board. The notes give the order of its own moves, but not their timing."""

    def __init__(self, config: PlatformConfig):
        super().__init__(config, boards=1, middle=0x8000, half_range=65_400 - 0x8000)
        # Old firmware does not.
        self.answers = True
        self._silent_s = self._at_standby_s = inf
        self._frame = self.targets
        # The places that it must still seek before it follows frames.
        self._way_online: list[str] = []
        park = max(1, round(sum(self.positions) / 6 / 256))
        self.set_up(Menu(motors=6, park=park, standby=max(park, 10), standby_speed=24 * (park >= 10)))

    def set_up(self, menu: Menu) -> None:
        self.menu = menu
        self.positions, self.targets = [256.0 * menu.park] * 6, [256.0 * menu.park] * 6

    def _serve(self, elapsed_s: float) -> None:
        menu, cable = self.menu, self._cables[0]
        self._silent_s += elapsed_s
        cable.receive()
        while cable.take(b"CMD55"):
            values = ":".join(map(str, vars(menu).values()))
            cable.write(f"data:{values}:2.26:AMC-MDBOX\r\n".encode() * self.answers)
        for content in cable.frames(b"\xff\xff", 16, b"\x0a\x0d"):
            counts = struct.unpack(">8H", content)[:6]
            self.commands.append(counts)
            if self._silent_s > menu.standby_timeout_s:
                self._way_online = ["standby", "frame"] if menu.standby_speed else ["frame"]
            edge = 65_535 * menu.limits_percent / 100
            self._frame = [min(max(count, edge), 65_535 - edge) for count in counts]
            self._silent_s, self._at_standby_s = 0.0, 0.0 if menu.standby_speed else inf
        idle = self.targets[menu.motors :]
        self._move(elapsed_s)
        self.targets[menu.motors :] = idle

    def _move(self, elapsed_s: float) -> None:
        menu = self.menu
        places = {
            "park": [256.0 * menu.park] * 6,
            "standby": [256.0 * menu.standby] * 6,
            "frame": self._frame,
        }
        percent = _FULL_SPEED_MPS / 100 * elapsed_s * 0x8000 / self.config.geometry.stroke_m
        if self._silent_s <= menu.standby_timeout_s:
            if not self._way_online:
                self.targets = list(self._frame)
            elif self._glide(places[self._way_online[0]], percent * (menu.standby_speed or menu.park_speed)):
                self._way_online.pop(0)
        elif self._at_standby_s < menu.park_timeout_s:
            self._at_standby_s += elapsed_s * self._glide(places["standby"], percent * menu.standby_speed)
        else:
            self._glide(places["park"], percent * menu.park_speed)
