"""A gate, a real driver and its emulator, stepped together without a clock."""

from contextlib import ExitStack, contextmanager
from threading import Event, Thread

import numpy as np

from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.moog import Moog
from drivelab.motion.controllers.smc3 import Smc3
from drivelab.motion.controllers.thanos import Thanos
from drivelab.motion.controllers.virtual import VirtualPlatform
from drivelab.motion.cueing import Cueing
from drivelab.motion.emulators import emulator_for
from drivelab.motion.pose import NEUTRAL, TICK_S
from drivelab.motion.safety.gate import Gate
from drivelab.motion.washout import CarMotion

WIRED = ["thanos", "smc3", "moog"]
ALL = ["virtual", *WIRED]


class LoggedPlatform(VirtualPlatform):
    def __init__(self, config):
        super().__init__(config)
        self.commands = []

    def send(self, pose, legs_m):
        self.commands.append(pose)
        super().send(pose, legs_m)


DRIVERS = {"virtual": LoggedPlatform, "thanos": Thanos, "smc3": Smc3, "moog": Moog}


def rig(controller, **settings):
    own = {"moog": {"neutral_heave_m": -0.2286}} if controller == "moog" else {"park": {"heave_m": -0.05}}
    # Ticks here take no time, so on a loaded machine many can pass before the loopback delivers.
    usual = {"controller": controller, "emulate": True, "answer_timeout_s": 2}
    return PlatformConfig(**usual | own | settings)


def reference_legs(poses, geometry=None):
    """Inverse kinematics written apart from the product's, for a geometry of two circles."""
    from scipy.spatial.transform import Rotation

    geometry = geometry or PlatformConfig().geometry

    def circle(radius_m, angles_deg):
        angles = np.radians(angles_deg)
        return radius_m * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])

    poses = np.atleast_2d(np.array(poses, dtype=float))
    turns = Rotation.from_euler("ZYX", poses[:, [5, 4, 3]]).as_matrix()
    top = np.einsum("nij,kj->nki", turns, circle(geometry.platform_radius_m, geometry.platform_angles_deg))
    top += poses[:, None, :3] + [0, 0, geometry.neutral_height_m]
    return np.linalg.norm(top - circle(geometry.base_radius_m, geometry.base_angles_deg), axis=2)


class Bench:
    def __init__(self, config, driver, emulator):
        self.config, self.driver, self.emulator = config, driver, emulator
        self.gate = Gate(config, driver)
        self.cueing = Cueing(config.washout, self.gate)
        self._car = CarMotion()
        self.commands = emulator.commands if emulator else driver.commands

    def _advance(self):
        if self.emulator:
            self.emulator.advance(TICK_S)

    def tick(self, target=NEUTRAL, times=1):
        for _ in range(times):
            self.gate.tick(target)
            self._advance()

    def drive(self, car, times=1):
        self._car = car
        for _ in range(times):
            self.cueing.tick(car)
            self._advance()

    def until(self, condition, longest_s=60):
        """Tick until the condition holds, and return how long that took."""
        for tick in range(round(longest_s / TICK_S)):
            if condition():
                return tick * TICK_S
            self.drive(self._car or CarMotion())
        raise AssertionError(f"still {self.gate.state} after {longest_s} s. {self.gate.fault}")

    def engage(self):
        self.gate.engage(confirmed=False)
        return self.until(lambda: self.gate.state == "active")

    def settle(self):
        return self.until(lambda: self.gate.at_rest)

    def wire(self):
        """Each leg's distance from neutral as the emulator decoded it, the time between frames, and half a
        count. The scales are the protocols' own, and owe nothing to the drivers."""
        self._advance()
        values, stroke_m = np.array(self.commands, dtype=float), self.config.geometry.stroke_m
        if self.config.controller in ("thanos", "smc3"):
            middle, top = (0x8000, 65400) if self.config.controller == "thanos" else (512, 923)
            count_m = stroke_m / (top - middle)
            return (values - middle) * count_m, TICK_S, count_m / 2
        interval_s, rounding_m = TICK_S, 1e-12
        if self.config.controller == "moog":
            roll, pitch, heave, surge, yaw, lateral = values.T
            values = np.column_stack([surge, -lateral, -0.2286 - heave, roll, -pitch, -yaw])
            assert (np.abs(values) <= np.array([0.24, 0.24, 0.17, *[np.radians(21)] * 3]) + 1e-7).all()
            interval_s, rounding_m = 1 / 60, 1e-7
        geometry = self.config.geometry
        return reference_legs(values, geometry) - reference_legs(NEUTRAL, geometry), interval_s, rounding_m

    def peaks(self, last=0):
        """Stroke, speed and acceleration on the wire, less what rounding alone can add to each."""
        legs_m, interval_s, rounding_m = self.wire()
        assert np.isfinite(legs_m).all()
        return [
            (np.abs(np.diff(legs_m[-last:], order, axis=0)).max() - 2**order * rounding_m) / interval_s**order
            for order in range(3)
        ]

    def assert_within_limits(self):
        stroke_m, speed_mps, acceleration_mps2 = self.peaks()
        assert stroke_m <= self.config.geometry.stroke_m
        assert speed_mps <= self.config.leg_speed_mps
        assert acceleration_mps2 <= self.config.leg_acceleration_mps2


@contextmanager
def answering(emulator):
    """Lets an emulator answer while a driver waits for it."""
    done = Event()

    def serve():
        while emulator and not done.wait(0.002):
            emulator.advance(0.0)

    thread = Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def bench(controller, prepare=lambda emulator: None, **settings):
    config = rig(controller, **settings)
    with ExitStack() as cleanup:
        emulator = None
        if controller != "virtual":
            emulator = cleanup.enter_context(emulator_for(config))
            config = emulator.config
            if controller == "moog":
                emulator.start_s = emulator.park_s = 0.5
            prepare(emulator)
        driver = DRIVERS[controller](config)
        driver.cabin_is_empty = True
        # pyserial sleeps for 0.3 s after closing a socket, which nobody here needs to wait for.
        cleanup.callback(lambda: Thread(target=driver.close).start())
        with answering(emulator):
            driver.open()
        yield Bench(config, driver, emulator)
