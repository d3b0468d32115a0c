"""ERSP and ITC of each condition, their masks, and a corrected test of each band."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.group import Average, Group, Summary, by_subject
from drivelab.analysis.group.people import stacked
from drivelab.analysis.kinds import Ersp
from drivelab.analysis.preprocessing.conditions import Condition, chosen_events, during
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.shifting import versions_of
from drivelab.analysis.preprocessing.trials import Trials, Use
from drivelab.analysis.statistics import Shifts, Shuffles
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.keywords import takes

from .bands import Measured, bands_and_clusters, bands_of, reduced
from .finding import caveats, describe
from .masks import BaselineBootstrap, differs_over_people, phase_locked
from .result import ErspResult, Perturbation
from .spectral import Grid, Transform, spectral_session
from .warping import on_common_reactions

# With such gaps, this baseline stays clear of the epoch before.
_LONG_BASELINE_S, _ROOMY_GAP_S = 2.0, 4.0


@takes(Ersp)
def analyze_ersp(recordings: Sequence[Recording], options: Ersp) -> ErspResult:
    """Event-related spectral perturbation and inter-trial coherence, of one person or a `group`."""
    if options.group:
        summaries = [summarize_ersp(runs, **vars(options)) for runs in by_subject(recordings)]
        return grand_average_ersp(summaries, **vars(options))
    session, grid = _session(recordings, _with_longer_baseline(recordings, options))
    rng = np.random.default_rng(options.seed)
    rows = _tested_rows(session.layout, [trials.condition for trials in session.trials], options)
    measured = [_of_trials(trials, session, grid, rows, options, rng) for trials in session.trials]
    return _result(measured, session, rows, options)


@takes(Ersp)
def summarize_ersp(recordings: Sequence[Recording], options: Ersp) -> Summary:
    """One person's images, for `grand_average_ersp`."""
    session, grid = _session(recordings, options)
    averages = tuple(Transform.of(trials, grid, options.warp).average() for trials in session.trials)
    return Summary("ersp", session.subject, session.layout, averages, session.provenance, session.parameters)


@takes(Ersp)
def grand_average_ersp(summaries: Sequence[Summary], options: Ersp) -> ErspResult:
    """The mean of people's ERSP in dB, and of their ITC."""
    is_warped = all(summary.parameters.get("warp") for summary in summaries)
    group = Group.of(on_common_reactions(summaries) if is_warped else summaries, "ersp")
    rng = np.random.default_rng(options.seed)
    rows = _tested_rows(group.layout, [own[0].condition for own in group.averages.values()], options)
    measured = [_of_people(averages, rows, is_warped, options, rng) for averages in group.averages.values()]
    return _result(measured, group, rows, options)


def _session(recordings: Sequence[Recording], options: Ersp) -> tuple[Session, Grid]:
    names, warnings = chosen_events(recordings)
    session, grid = spectral_session(
        recordings, {name: [name] for name in names}, warnings, options, Use(options.warp, options.fmin)
    )
    return replace(session, parameters={**session.parameters, "warp": options.warp}), grid


def _with_longer_baseline(recordings: Sequence[Recording], options: Ersp) -> Ersp:
    """The baseline's noise is in every point of a trial, so another lab's events get a longer one if it fits.

    A group keeps the usual one, because everybody must have the same.
    """
    names, _ = chosen_events(recordings)
    if any(time is not None for time in (options.tmin, options.tmax, options.baseline)):
        return options
    if set(names) & set(vocabulary_of(recordings).events):
        return options
    tables = [recording.events for recording in recordings]
    gaps_s = pd.concat([table["time_s"].diff()[table["event"].isin(names)] for table in tables])
    return replace(options, tmin=-_LONG_BASELINE_S) if gaps_s.quantile(0.1) >= _ROOMY_GAP_S else options


def _tested_rows(layout: Layout, conditions: Sequence[Condition], options: Ersp) -> list[int]:
    return layout.focus(options.focus, [name for condition in conditions for name in condition.electrodes])


def _of_trials(
    trials: Trials, session: Session, grid: Grid, rows: list[int], options: Ersp, rng: np.random.Generator
) -> Measured:
    transform, count = Transform.of(trials, grid, options.warp), len(trials.padded_uv)
    bootstrap = BaselineBootstrap(count, len(transform.times[transform.baseline]), rng)
    channels = [
        (db, itc, bootstrap.significant(db, power[..., transform.baseline]), _courses_db(transform, power))
        for power, db, itc in transform.channels()
    ]
    db, itc, significant, courses_db = (np.array(part) for part in zip(*channels, strict=True))
    reaction_s = float(trials.kept["rt_s"].median()) if options.warp else None
    perturbation = Perturbation(
        trials.condition,
        count,
        grid.freqs,
        transform.times,
        db,
        itc,
        significant,
        phase_locked(itc, count),
        reaction_s,
    )
    versions_db = [courses_db[rows]]
    banded = np.any(list(bands_of(grid.freqs).values()), axis=0)
    for shifted in islice(versions_of(session.prepared, trials, rows, rng), 1, None):
        other = Transform.of(shifted, Grid(grid.freqs[banded], grid.n_cycles[banded]), options.warp)
        versions_db.append(np.array([_courses_db(other, other.power(row)) for row in range(len(rows))]))
    shifts = Shifts.of(count, len(versions_db), options.permutations, rng)
    return Measured(
        perturbation, courses_db[..., 0].swapaxes(0, 1), np.moveaxis(np.array(versions_db), 2, 0), shifts
    )


def _courses_db(transform: Transform, power: NDArray[np.floating]) -> NDArray[np.floating]:
    """(trials, bands, what is tested)"""
    courses_db = transform.band_db(power, bands_of(transform.freqs).values())
    return reduced(courses_db, transform.times, transform.trials.condition)


def _of_people(
    averages: Sequence[Average], rows: list[int], is_warped: bool, options: Ersp, rng: np.random.Generator
) -> Measured:
    condition, freqs, times = averages[0].condition, averages[0].freqs, averages[0].power_times
    assert freqs is not None and times is not None and condition.baseline is not None
    db, itc = stacked(averages, "db"), stacked(averages, "itc")
    baseline = during(times, condition.baseline)
    # The log of a noisy mean is too low on average. Its mean in the baseline is too low by as much.
    unbiased_db = db - db[..., baseline].mean(axis=-1, keepdims=True)
    # ITC is above zero by chance, the more so with few trials, so it too is set against its baseline.
    gain = itc - itc[..., baseline].mean(axis=-1, keepdims=True)
    locked = differs_over_people(gain) & (gain.mean(axis=0) > 0)
    perturbation = Perturbation(
        condition,
        len(db),
        freqs,
        times,
        db.mean(0),
        itc.mean(0),
        differs_over_people(unbiased_db),
        locked,
        averages[0].rt_s if is_warped else None,
    )
    bands_db = np.stack([unbiased_db[:, :, band].mean(axis=2) for band in bands_of(freqs).values()], axis=2)
    courses_db = reduced(bands_db, times, condition)
    flips = Shuffles.of_pairs(len(db), options.permutations, rng)
    return Measured(perturbation, courses_db[..., 0], courses_db[:, rows], flips)


def _result(
    measured: Sequence[Measured], source: Session | Group, rows: list[int], options: Ersp
) -> ErspResult:
    layout, paired = source.layout, isinstance(source, Group)
    perturbations = tuple(one.perturbation for one in measured)
    has_window = options.window is not None or all(one.condition.declared.ersp for one in perturbations)
    bands, clusters = bands_and_clusters(measured, layout, rows, options.alpha, has_window)
    planned = bands.dropna(subset="p_value").sort_values("t", key=lambda t: -t.abs(), kind="stable")
    tested = [layout.names[row] for row in rows]
    leading = clusters[clusters["significant"]].drop_duplicates("cluster")["channel"]
    account = source if isinstance(source, Group) else source.account
    finding = describe(planned, clusters, perturbations, tested, options.alpha)
    return ErspResult(
        finding=finding + caveats(perturbations, rows) + eye_warning(account.eyes),
        unit="person" if paired else "trial",
        layout=layout,
        focus=tuple(layout.names.index(name) for name in dict.fromkeys([*leading, *planned["channel"]])),
        perturbations=perturbations,
        bands=bands,
        clusters=clusters,
        account=account,
        provenance=source.provenance,
        parameters={**source.parameters, "focus": tested, **options.levels},
    )
