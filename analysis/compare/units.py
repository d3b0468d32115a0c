"""What a comparison tests on each side: the rows, and the trials or people at them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivelab.analysis.ersp.spectral import Grid, Transform
from drivelab.analysis.group import Average
from drivelab.analysis.group.people import pooled, stacked
from drivelab.analysis.preprocessing.conditions import Condition, during
from drivelab.analysis.preprocessing.layout import Layout, Names
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.eeg.recording import Recording
from drivelab.scenarios.events import MIDLINE, MOTOR

from . import sides as design
from .planned import mu_bands, shifted_mu
from .result import Side

_MOST_PLANNED_ROWS = 6


class Rows(NamedTuple):
    power: list[int]
    erp: list[int]
    # Whether these are few enough to stand for the motor cortex and the midline in the planned measures.
    planned: bool

    @classmethod
    def of(cls, layout: Layout, focus: Names | None, conditions: Sequence[Condition]) -> "Rows":
        """The motor cortex and the midline for driving events, and else every channel."""
        driving = all(condition.declared.expect == "mu" for condition in conditions)
        power, erp = (layout.focus(focus, names if driving else ()) for names in (MOTOR, MIDLINE))
        placed = focus is not None or all(set(names) & set(layout.electrodes) for names in (MOTOR, MIDLINE))
        return cls(power, erp, driving and placed and len(power) <= _MOST_PLANNED_ROWS)


def average_of(transform: Transform, side: str, recordings: Sequence[Recording]) -> Average:
    trace = design.platform_trace(transform.trials, recordings, transform.times)
    return replace(transform.average(side), platform_deg=trace)


def side_of_trials(
    session: Session,
    grid: Grid,
    rows: Rows,
    families: list[int] | None,
    rng: np.random.Generator,
    name: str,
    trials: Trials,
) -> Side:
    transform = Transform.of(trials, grid)
    average = average_of(transform, name, [source.recording for source in session.prepared.sources])
    bands = mu_bands(grid.freqs) if rows.planned else []
    images_db, courses_db = [], []
    for power in map(transform.power, rows.power):
        images_db.append(transform.single_trial_db(power))
        if bands:
            courses_db.append(transform.band_db(power, bands))
    return Side(
        name or trials.condition.name,
        average,
        erp_uv=trials.voltages_uv()[:, rows.erp],
        db=np.stack(images_db, axis=1),
        mu_db=np.mean(courses_db, axis=0) if courses_db else None,
        rts_s=trials.kept["rt_s"].to_numpy(),
        blocks=None if families is None else np.array(families)[trials.kept["run"]],
        shifted_mu_db=shifted_mu(session, trials, grid, rows.power, rng) if bands else None,
    )


def side_of_people(averages: Sequence[Average], rows: Rows) -> Side:
    mean = pooled(averages, equally=True)
    assert mean.power_times is not None and mean.condition.baseline is not None
    db = stacked(averages, "db")[:, rows.power]
    # The log of a noisy mean is too low, the more so with few trials. So is its mean in the baseline.
    db = db - db[..., during(mean.power_times, mean.condition.baseline)].mean(axis=-1, keepdims=True)
    bands = mu_bands(mean.freqs) if rows.planned and mean.freqs is not None else []
    return Side(
        mean.side or mean.condition.name,
        mean,
        erp_uv=stacked(averages, "erp_uv")[:, rows.erp],
        db=db,
        mu_db=np.stack([db[:, :, band].mean(axis=(1, 2)) for band in bands], axis=1) if bands else None,
        rts_s=np.array([np.nan if one.rt_s is None else one.rt_s for one in averages]),
    )
