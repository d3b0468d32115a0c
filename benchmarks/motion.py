"""The cost of one step of cueing, kinematics and safety, and how late the motion loop is beside a scene."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

import drivelab
from benchmarks.figures import Figure, best_seconds
from drivelab.motion.config import PlatformConfig
from drivelab.motion.controllers.virtual import VirtualPlatform
from drivelab.motion.cueing import Cueing
from drivelab.motion.pose import NEUTRAL, RATE_HZ, TICK_S
from drivelab.motion.safety.gate import Gate
from drivelab.motion.washout import CarMotion
from drivelab.scenarios import load_scenario
from drivelab.synthetic.rehearsal import rehearse
from tests.motion.bench import reference_legs

DRIVE_S = 20


def measure() -> list[Figure]:
    steps = zip(range(120 * RATE_HZ), rehearse(load_scenario("stop-go"), 1), strict=False)
    drive = [CarMotion(car.forward_mps2, car.sideways_mps2, car.yaw_rate_radps) for _, (car, _) in steps]
    full_scale = PlatformConfig(washout={"translation_scale": 1, "tilt_scale": 1, "tilt_rate_degps": 30})
    geometry = full_scale.geometry
    peer_us = best_seconds(lambda: [reference_legs(NEUTRAL, geometry) for _ in range(1000)]) * 1000
    peer = f"leg lengths alone with scipy's Rotation: {peer_us:.0f} µs"
    usual_us, _ = _step_costs_us(PlatformConfig(), drive)
    overdriven_us, limiting = _step_costs_us(full_scale, drive)
    return [
        Figure("One motion step in stop-go, mean", usual_us.mean(), "µs", peer, at_most=100),
        Figure("One motion step in stop-go, 99th percentile", np.percentile(usual_us, 99), "µs"),
        Figure("One motion step while the gate is limiting, mean", overdriven_us[limiting].mean(), "µs"),
        *_lateness(),
    ]


def _step_costs_us(config: PlatformConfig, drive: list[CarMotion]) -> tuple[np.ndarray, np.ndarray]:
    """Each step's cost, as the least of three passes, and whether it was limited."""
    costs_s, limiting = np.empty((3, len(drive))), np.empty(len(drive), dtype=bool)
    for costs in costs_s:
        gate = Gate(config, VirtualPlatform(config))
        cueing = Cueing(config.washout, gate)
        gate.engage(confirmed=False)
        while gate.state != "active":
            cueing.tick(CarMotion())
        for step, car in enumerate(drive):
            start_s = time.perf_counter()
            cueing.tick(car)
            costs[step] = time.perf_counter() - start_s
            limiting[step] = gate.limiting
    return costs_s.min(axis=0) * 1e6, limiting


def _lateness() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        options = {"motion": True, "headless": True, "driver": "virtual", "eeg": "synthetic"}
        run = drivelab.run("stop-go", Path(folder) / "run", seed=1, duration_s=DRIVE_S, **options)
        platform = json.loads((run / "run.json").read_text(encoding="utf-8"))["devices"]["platform"]
    idle_ms = [_oversleep_s() * 1000 for _ in range(5 * RATE_HZ)]
    return [
        Figure(
            f"Motion loop's lateness while the scene is drawn, {name}",
            platform[key] * 1000,
            "ms",
            f"a bare sleep with nothing drawn: {np.percentile(idle_ms, percent):.2f} ms",
        )
        for name, key, percent in (
            ("median", "lateness_median_s", 50),
            ("99th percentile", "lateness_p99_s", 99),
        )
    ]


def _oversleep_s() -> float:
    start_s = time.perf_counter()
    time.sleep(TICK_S)
    return time.perf_counter() - start_s - TICK_S
