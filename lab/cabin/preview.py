"""Rehearses a scenario on the virtual platform, to see what it would do to a person."""

import os
from array import array
from collections.abc import Callable, Sequence
from itertools import islice
from math import ceil
from pathlib import Path
from typing import Any, Final

import numpy as np

from drivelab.analysis.motion_preview import MotionPreview, write_preview_report
from drivelab.cabin.local import SteppedCabin
from drivelab.eeg import streams
from drivelab.errors import InputError
from drivelab.motion.config import PlatformConfig
from drivelab.motion.pose import RATE_HZ, TICK_S
from drivelab.motion.washout import CarMotion
from drivelab.rig import load_rig
from drivelab.scenarios.catalogue import load_scenario
from drivelab.scenarios.own_tasks import Tasks
from drivelab.scenarios.scenario import Scenario
from drivelab.synthetic.rehearsal import rehearse

# The rows of a preview stay in memory, at about 200 MB an hour.
LONGEST_PREVIEW_S: Final = 2 * 3600.0


class _Rows:
    """An outlet that keeps its rows."""

    def __init__(self) -> None:
        self.values = array("d")

    def push(self, samples: Sequence[Sequence[Any]], stamps_s: Sequence[float]) -> None:
        for row in samples:
            self.values.extend(row)

    def close(self) -> None:
        """The rows stay."""


def preview_motion(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    rig: str | os.PathLike[str] | None = None,
    tasks: Tasks = None,
    seed: int = 1,
    duration_s: float | None = None,
    on_progress: Callable[[float, float | None], None] | None = None,
) -> Path:
    """Report what a scenario would make the rig's platform do, and return the page. No hardware is opened.

    `on_progress` gets the seconds driven so far, and their total if that is known.
    """
    config = load_rig(rig).platform
    preview = rehearse_motion(
        load_scenario(scenario, tasks), config, seed=seed, duration_s=duration_s, on_progress=on_progress
    )
    return write_preview_report(preview, Path(out))


def rehearse_motion(
    scenario: Scenario,
    config: PlatformConfig,
    *,
    seed: int = 1,
    duration_s: float | None = None,
    on_progress: Callable[[float, float | None], None] | None = None,
) -> MotionPreview:
    """The virtual driver drives, and the cueing and gate of a run move the virtual platform."""
    if duration_s is not None and not 1 <= duration_s <= LONGEST_PREVIEW_S:
        raise InputError(f"The duration is {duration_s:g} s. It must be from 1 to {LONGEST_PREVIEW_S:.0f} s.")
    longest_s = duration_s or LONGEST_PREVIEW_S
    total_s = min(longest_s, scenario.duration_s) if scenario.duration_s else duration_s
    rows = _Rows()
    cabin = SteppedCabin(config, rows)
    cabin.engage(confirmed=False)
    while cabin.status().state in ("parked", "engaging"):
        cabin.feed(0.0, *CarMotion())
    del rows.values[:]

    car, events = array("d"), []
    steps = rehearse(scenario, seed)
    for state, happened in islice(steps, ceil(longest_s * RATE_HZ)):
        motion = (state.forward_mps2, state.sideways_mps2, state.yaw_rate_radps)
        cabin.feed(state.step * TICK_S, *motion)
        car.extend(motion)
        events += [(state.step * TICK_S, event.name) for event in happened]
        if on_progress and state.step % RATE_HZ == 0:
            on_progress(state.step * TICK_S, total_s)

    return MotionPreview.of(
        np.frombuffer(rows.values).reshape(-1, len(streams.PLATFORM.channels)),
        np.frombuffer(car).reshape(-1, 3),
        config,
        scenario=scenario.name,
        seed=seed,
        events=tuple(events),
        cut_short=next(steps, None) is not None,
    )
