"""ERSP and ITC of each condition, their masks, and a corrected test of each band."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.group import Average, Group, Summary, by_subject
from drivelab.analysis.group.people import stacked
from drivelab.analysis.kinds import Ersp
from drivelab.analysis.preprocessing.account import span_text
from drivelab.analysis.preprocessing.conditions import chosen_events, during
from drivelab.analysis.preprocessing.layout import Layout, channels_text
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.report import listed, p_text, signed
from drivelab.analysis.statistics import Shuffles, corrected, max_test
from drivelab.eeg.recording import Recording
from drivelab.keywords import takes

from .masks import BaselineBootstrap, differs_over_people, phase_locked
from .result import ErspResult, Perturbation
from .spectral import Grid, Transform, spectral_session

BANDS_HZ: Final = {"theta": (4.0, 7.0), "alpha/mu": (8.0, 13.0), "beta": (14.0, 30.0)}


class _Measured(NamedTuple):
    perturbation: Perturbation
    # (trials or people, channels, bands): each unit's change in the window, in dB.
    changes_db: NDArray[np.floating]


@takes(Ersp)
def analyze_ersp(recordings: Sequence[Recording], options: Ersp) -> ErspResult:
    """Event-related spectral perturbation and inter-trial coherence, of one person or a `group`."""
    if options.group:
        summaries = [summarize_ersp(runs, **vars(options)) for runs in by_subject(recordings)]
        return grand_average_ersp(summaries, **vars(options))
    session, grid = _session(recordings, options)
    rng = np.random.default_rng(options.seed)
    measured = [_of_trials(Transform.of(trials, grid), rng) for trials in session.trials]
    return _result(measured, session, options)


@takes(Ersp)
def summarize_ersp(recordings: Sequence[Recording], options: Ersp) -> Summary:
    """One person's images, for `grand_average_ersp`."""
    session, grid = _session(recordings, options)
    averages = tuple(Transform.of(trials, grid).average() for trials in session.trials)
    return Summary("ersp", session.subject, session.layout, averages, session.provenance, session.parameters)


@takes(Ersp)
def grand_average_ersp(summaries: Sequence[Summary], options: Ersp) -> ErspResult:
    """The mean of people's ERSP in dB, and of their ITC."""
    group = Group.of(summaries, "ersp")
    measured = [_of_people(averages) for averages in group.averages.values()]
    return _result(measured, group, options)


def _session(recordings: Sequence[Recording], options: Ersp) -> tuple[Session, Grid]:
    names, warnings = chosen_events(recordings)
    return spectral_session(recordings, {name: [name] for name in names}, warnings, options)


def bands_of(freqs: NDArray[np.float64]) -> dict[str, NDArray[np.bool_]]:
    """The frequencies in each band that the grid reaches, or else the whole grid as one band."""
    bands = {name: (freqs >= low) & (freqs <= high) for name, (low, high) in BANDS_HZ.items()}
    return {name: band for name, band in bands.items() if band.any()} or {"broadband": freqs > 0}


def _of_trials(transform: Transform, rng: np.random.Generator) -> _Measured:
    condition, count = transform.trials.condition, len(transform.trials.padded_uv)
    window, bands = during(transform.times, condition.window), bands_of(transform.freqs).values()
    bootstrap = BaselineBootstrap(count, len(transform.times[transform.baseline]), rng)
    rows = []
    for power, db, itc in transform.channels():
        courses_db = transform.band_db(power, bands)
        significant = bootstrap.significant(db, power[..., transform.baseline])
        rows.append((db, itc, significant, courses_db[..., window].mean(axis=2)))
    db, itc, significant, changes_db = (np.array(part) for part in zip(*rows, strict=True))
    perturbation = Perturbation(
        condition, count, transform.freqs, transform.times, db, itc, significant, phase_locked(itc, count)
    )
    return _Measured(perturbation, changes_db.swapaxes(0, 1))


def _of_people(averages: Sequence[Average]) -> _Measured:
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
        condition, len(db), freqs, times, db.mean(0), itc.mean(0), differs_over_people(unbiased_db), locked
    )
    in_window_db = unbiased_db[..., during(times, condition.window)].mean(axis=-1)
    changes_db = [in_window_db[..., band].mean(axis=-1) for band in bands_of(freqs).values()]
    return _Measured(perturbation, np.stack(changes_db, axis=-1))


def _result(measured: Sequence[_Measured], source: Session | Group, options: Ersp) -> ErspResult:
    layout, paired = source.layout, isinstance(source, Group)
    rng, perturbations = np.random.default_rng(options.seed), tuple(one.perturbation for one in measured)
    rows = layout.focus(options.focus, [name for one in perturbations for name in one.condition.electrodes])
    units = [one.changes_db[:, rows].reshape(one.perturbation.n, -1) for one in measured]
    tests = [max_test(Shuffles.of_pairs(len(values), options.permutations, rng), values) for values in units]
    tables = []
    for one, test, p_values in zip(perturbations, tests, corrected(tests), strict=True):
        table, count = _band_table(one, layout), len(bands_of(one.freqs))
        places = [row * count + band for row in rows for band in range(count)]
        table.loc[places, "t"], table.loc[places, "p_value"] = [hit.statistic for hit in test.hits], p_values
        tables.append(table)
    bands = pd.concat(tables, ignore_index=True)
    planned = bands.dropna(subset="p_value").sort_values("t", key=lambda t: -t.abs(), kind="stable")
    tested = [layout.names[row] for row in rows]
    return ErspResult(
        finding=_finding(planned, perturbations, tested, options.alpha),
        unit="person" if paired else "trial",
        layout=layout,
        focus=tuple(layout.names.index(name) for name in planned["channel"].unique()),
        perturbations=perturbations,
        bands=bands,
        account=source if isinstance(source, Group) else source.account,
        provenance=source.provenance,
        parameters={**source.parameters, "focus": tested, **options.levels},
    )


def _band_table(one: Perturbation, layout: Layout) -> pd.DataFrame:
    ratios = 10 ** (one.db[..., during(one.times, one.condition.window)].astype(float) / 10)
    rows = [
        (one.condition.name, channel, name, *one.freqs[band][[0, -1]], 10 * np.log10(ratio[band].mean()))
        for channel, ratio in zip(layout.names, ratios, strict=True)
        for name, band in bands_of(one.freqs).items()
    ]
    table = pd.DataFrame(rows, columns=["condition", "channel", "band", "low_hz", "high_hz", "db"])
    return table.assign(t=np.nan, p_value=np.nan)


def _finding(
    planned: pd.DataFrame, perturbations: Sequence[Perturbation], tested: list[str], alpha: float
) -> str:
    passed = planned[planned["p_value"] <= alpha]
    if passed.empty:
        return (
            f"No band's power changes reliably from its baseline at {channels_text(tested)} "
            f"(smallest {p_text(planned['p_value'].min())})."
        )
    sentences, silent = [], []
    for condition in (one.condition for one in perturbations):
        own = passed[passed["condition"] == condition.name]
        if own.empty:
            silent.append(condition.name)
            continue
        best = own.iloc[0]
        alike = own[(own["band"] == best["band"]) & (own["t"] * best["t"] > 0)]
        places = [
            f"{row.channel} ({signed(row.db, 'dB')}, {p_text(row.p_value)})" for row in alike.itertuples()
        ]
        if len(places) > 3:
            places = [*places[:2], f"{len(places) - 2} more channels"]
        sentences.append(
            f"From {span_text(condition.window)} after {condition.name}, {best['band']} power "
            f"({best['low_hz']:g} to {best['high_hz']:g} Hz) {'falls' if best['t'] < 0 else 'rises'} at "
            f"{listed(places)}."
        )
    return " ".join([*sentences, *([f"No band changes reliably after {listed(silent)}."] if silent else [])])
