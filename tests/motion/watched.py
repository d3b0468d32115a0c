"""A real driver and its emulator on one virtual clock, with the legs watched from outside all the while."""

import types
from contextlib import contextmanager

import numpy as np
from serial.urlhandler import protocol_socket

from drivelab.motion import pacing
from drivelab.motion.controllers import moog, smc3, thanos
from drivelab.motion.emulators import emulator_for
from drivelab.motion.pose import NEUTRAL, TICK_S
from tests.motion.bench import reference_legs, rig

# The protocols' own middles and upper ends.
SCALES = {"thanos": (0x8000, 65400), "smc3": (512, 923)}


class Watched:
    def __init__(self, emulator):
        self.emulator = emulator
        # As a lab's rig file has it: drivelab takes the board for a real one.
        self.config = emulator.config.model_copy(update={"emulate": False})
        # What the legs may do now: "stand", or "move" on the operator's word, or "park".
        self.may = "stand"
        self.now_s, self._log = 0.0, []

    def sleep(self, duration_s):
        self.now_s += duration_s
        while len(self._log) * TICK_S < self.now_s - 1e-9:
            self.emulator.advance(TICK_S)
            self._log.append((self.may, list(self.emulator.positions)))

    def legs_m(self):
        values = np.array([positions for _, positions in self._log])
        if self.config.controller in SCALES:
            middle, top = SCALES[self.config.controller]
            return (values - middle) * self.config.geometry.stroke_m / (top - middle)
        roll, pitch, heave, surge, yaw, lateral = values.T
        poses = np.column_stack([surge, -lateral, -0.2286 - heave, roll, -pitch, -yaw])
        return reference_legs(poses) - reference_legs(NEUTRAL)

    def measures(self):
        """The top speed of any leg, and the furthest that one went while it should have stood."""
        legs_m, stands = self.legs_m(), np.array([may == "stand" for may, _ in self._log])
        stretches = np.split(np.arange(len(stands)), np.flatnonzero(np.diff(stands)) + 1)
        strayed_m = [np.ptp(legs_m[rows], axis=0).max() for rows in stretches if stands[rows[0]]]
        # Over two ticks, which are one frame of a Moog.
        return np.abs(legs_m[2:] - legs_m[:-2]).max() / (2 * TICK_S), max(strayed_m, default=0.0)

    def assert_rule_held(self, after_s=40):
        self.sleep(after_s)
        speed_mps, strayed_m = self.measures()
        assert speed_mps <= self.config.leg_speed_mps
        # A Thanos's own Park comes in steps of 1.6 mm.
        assert strayed_m < 0.002


@contextmanager
def watched(monkeypatch, home, controller, **settings):
    with emulator_for(rig(controller, **{"answer_timeout_s": 0.5} | settings)) as emulator:
        platform = Watched(emulator)
        clock = types.SimpleNamespace(sleep=platform.sleep, monotonic=lambda: platform.now_s)
        for driver in (moog, smc3, thanos):
            monkeypatch.setattr(driver, "time", clock)
        monkeypatch.setattr(pacing.ticks, "__defaults__", (clock.monotonic, clock.sleep))
        monkeypatch.setattr("drivelab.motion.sweep.time", clock)
        monkeypatch.setattr(protocol_socket, "time", types.SimpleNamespace(sleep=lambda _: None))
        for variable in ("HOME", "USERPROFILE"):
            monkeypatch.setenv(variable, str(home))
        yield platform
