"""A new run of a scenario."""

import os
from pathlib import Path
from typing import Any

from drivelab.errors import InputError
from drivelab.rig import load_rig
from drivelab.running.conduct import conduct
from drivelab.running.plan import Plan, fresh_seed
from drivelab.scenarios.catalogue import load_scenario
from drivelab.scenarios.scenario import LONGEST_RUN_S, Scenario
from drivelab.scenarios.schedule import draw_schedule

PathLike = str | os.PathLike[str]


def run(
    scenario: PathLike | Scenario,
    out: PathLike,
    *,
    subject: str | None = None,
    session: str | None = None,
    seed: int | None = None,
    duration_s: float | None = None,
    rig: PathLike | None = None,
    motion: bool = False,
    engage: bool = False,
    hold: bool = False,
    driver: str | None = None,
    eeg: str | None = None,
    headless: bool = False,
    fast: bool = False,
    effect: float = 1.0,
    photodiode_lag_s: float = 0.0,
    screenshots: PathLike | None = None,
) -> Path:
    """Drive one run, record it in the new folder `out`, and return that folder.

    `scenario` is a preset's name or a TOML file. The options are those of `drivelab run`;
    `photodiode_lag_s` is how long the synthetic amplifier's photodiode takes to see a frame.
    """
    plan = plan_run(
        scenario,
        seed=seed,
        duration_s=duration_s,
        rig=rig,
        subject="01" if subject is None else subject,
        subject_given=subject is not None,
        session=session,
        motion=motion,
        engage=engage,
        hold=hold,
        driver=driver,
        eeg=eeg,
        headless=headless,
        fast=fast,
        effect=effect,
        photodiode_lag_s=photodiode_lag_s,
        screenshots=Path(screenshots) if screenshots else None,
    )
    return conduct(plan, Path(out)).path


def plan_run(
    scenario: PathLike | Scenario,
    *,
    seed: int | None,
    duration_s: float | None,
    rig: PathLike | None,
    **rest: Any,
) -> Plan:
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    if duration_s is not None:
        if not 0 < duration_s <= LONGEST_RUN_S:
            raise InputError(
                f"--duration is {duration_s:g}. Use seconds, over 0 and up to {LONGEST_RUN_S:g}."
            )
        scenario = scenario.model_copy(update={"duration_s": float(duration_s)})
    seed = fresh_seed() if seed is None else int(seed)
    schedule = draw_schedule(scenario, seed)
    return Plan(scenario=scenario, schedule=schedule, rig=load_rig(rig), seed=seed, noise_seed=seed, **rest)
