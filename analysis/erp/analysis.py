"""Averages, difference waves and their tests, with the trial or the person as the unit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.group import Average, Group, Summary, by_subject
from drivelab.analysis.group.people import stacked
from drivelab.analysis.kinds import Erp
from drivelab.analysis.preprocessing.conditions import Condition, Timing, chosen_events, during
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.pipeline import prepare
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.shifting import versions_of
from drivelab.analysis.preprocessing.trials import Trials
from drivelab.analysis.statistics import (
    Shifts,
    Shuffles,
    Test,
    cluster_and_peak_tests,
    corrected,
    extent,
    max_test,
    mean_and_margin,
    numbered_clusters,
    usual_t,
)
from drivelab.analysis.statistics.order import came_in_blocks, runs_to_permute_in
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.keywords import takes

from .finding import describe
from .p300 import judge_p300
from .result import ErpImage, ErpResult, Waveform

_LOWPASS_HZ = 30.0
_CLUSTER_COLUMNS = ["condition", "channel", "start_s", "end_s", "mean_uv", "p_value"]


class _Sample(NamedTuple):
    condition: Condition
    times: NDArray[np.float64]
    # (trials or people, channels, times)
    units_uv: NDArray[np.floating]
    # None for people.
    trials: Trials | None = None


@takes(Erp)
def analyze_erp(recordings: Sequence[Recording], options: Erp) -> ErpResult:
    """The ERPs of one person's runs or, with `group`, the grand average over people."""
    if options.group:
        summaries = [summarize_erp(runs, **vars(options)) for runs in by_subject(recordings)]
        return grand_average_erp(summaries, **vars(options))
    session = _session(recordings, options)
    samples = [_Sample(t.condition, t.times, t.voltages_uv(), t) for t in session.trials]
    result = _result(samples, session, options)
    images = {
        sample.condition.name: ErpImage(sample.units_uv[:, result.focus[0]].copy(), t.kept["rt_s"].to_numpy())
        for sample, t in zip(samples, session.trials, strict=True)
    }
    return replace(result, images=images)


@takes(Erp)
def summarize_erp(recordings: Sequence[Recording], options: Erp) -> Summary:
    """One person's averages, for `grand_average_erp`."""
    session = _session(recordings, options)
    averages = tuple(Average.of(trials) for trials in session.trials)
    return Summary("erp", session.subject, session.layout, averages, session.provenance, session.parameters)


@takes(Erp)
def grand_average_erp(summaries: Sequence[Summary], options: Erp) -> ErpResult:
    """The mean over people, each of whom counts once however many drives and trials they gave."""
    group = Group.of(summaries, "erp")
    samples = [
        _Sample(all_[0].condition, all_[0].times, stacked(all_, "erp_uv")) for all_ in group.averages.values()
    ]
    return _result(samples, group, options)


def _session(recordings: Sequence[Recording], options: Erp) -> Session:
    timing = Timing(options.tmin, options.tmax, options.baseline, options.window, vocabulary_of(recordings))
    names, warnings = chosen_events(recordings)
    conditions = [timing.condition(name, [name], "voltage") for name in names]
    prepared = prepare(recordings, options, lowpass_hz=_LOWPASS_HZ)
    return Session.of(
        prepared, conditions, warnings, response=options.response, correct_only=options.correct_only
    )


def _result(samples: Sequence[_Sample], source: Session | Group, options: Erp) -> ErpResult:
    layout, paired = source.layout, isinstance(source, Group)
    rng = np.random.default_rng(options.seed)
    contrasts = _contrasts(samples)
    waves = [_waveform(sample, other, paired) for sample, other in contrasts]
    planned = [layout.focus(options.focus, sample.condition.electrodes) for sample, _ in contrasts]
    tests = [
        test
        for pair, rows in zip(contrasts, planned, strict=True)
        for test in _tests(*pair, source, rows, options, rng)
    ]
    p_values = corrected(tests)
    measures, clusters = [], []
    for place, (wave, (sample, other), rows) in enumerate(zip(waves, contrasts, planned, strict=True)):
        table = _measures(wave, sample, other, paired, layout)
        table.loc[rows, "t"] = usual_t(_window_means(sample), other and _window_means(other), paired)[rows]
        table.loc[rows, "p_value"] = p_values[3 * place]
        measures.append(table)
        searches = slice(3 * place + 1, 3 * place + 3)
        clusters += _clusters(wave, tests[searches], p_values[searches], rows, layout, options.alpha)
    measure_table = pd.concat(measures, ignore_index=True)
    cluster_table = numbered_clusters(clusters, _CLUSTER_COLUMNS)
    cluster_table["significant"] = cluster_table["p_value"] <= options.alpha
    # Where conditions are compared, the channel that tells them apart comes first.
    telling = [table for table, wave in zip(measures, waves, strict=True) if wave.minus] or measures
    rows = list(dict.fromkeys(row for own in planned for row in own))
    strength = np.max([table.loc[rows, "t"].abs().fillna(0) for table in telling], axis=0)
    tested = [layout.names[row] for row in rows]
    account = source if isinstance(source, Group) else source.account
    found = account.counts.groupby("condition")["found"].sum().to_dict()
    p300 = judge_p300(waves, measure_table, cluster_table, found, options.alpha)
    in_blocks = [
        wave.name
        for wave, (sample, other) in zip(waves, contrasts, strict=True)
        if other and sample.trials and other.trials and came_in_blocks(sample.trials.kept, other.trials.kept)
    ]
    finding = describe(waves, measure_table, cluster_table, p300, in_blocks, tested, options.alpha)
    return ErpResult(
        finding=finding + eye_warning(account.eyes),
        p300=p300,
        unit="person" if paired else "trial",
        layout=layout,
        focus=tuple(rows[place] for place in np.argsort(-strength, kind="stable")),
        waveforms=tuple(wave for wave in waves if wave.minus is None),
        differences=tuple(wave for wave in waves if wave.minus is not None),
        measures=measure_table,
        clusters=cluster_table,
        images={},
        account=account,
        provenance=source.provenance,
        parameters={**source.parameters, "focus": tested, **options.levels},
    )


def _contrasts(samples: Sequence[_Sample]) -> list[tuple[_Sample, _Sample | None]]:
    """Each condition against its baseline, then against the first condition of its kind."""
    firsts: dict[str, _Sample] = {}
    pairs = [(sample, firsts.setdefault(sample.condition.family, sample)) for sample in samples]
    return [*((sample, None) for sample in samples), *(pair for pair in pairs if pair[0] is not pair[1])]


def _waveform(sample: _Sample, other: _Sample | None, paired: bool) -> Waveform:
    if other is None:
        return Waveform.of(sample.condition, sample.times, sample.units_uv)
    count = len(sample.units_uv) + (0 if paired else len(other.units_uv))
    mean_uv, margin_uv = mean_and_margin(sample.units_uv, other.units_uv, paired)
    return Waveform(sample.condition, other.condition.name, count, sample.times, mean_uv, margin_uv)


def _window_means(sample: _Sample) -> NDArray[np.floating]:
    return sample.units_uv[..., during(sample.times, sample.condition.window)].mean(axis=2)


def _tests(
    sample: _Sample,
    other: _Sample | None,
    source: Session | Group,
    rows: list[int],
    options: Erp,
    rng: np.random.Generator,
) -> tuple[Test, Test, Test]:
    """The planned test of the window's mean, and the searches for heavy and for tall clusters."""
    shuffles: Shuffles | Shifts
    parts_uv = [part.units_uv[:, rows] for part in (sample, other) if part is not None]
    if isinstance(source, Group) or sample.trials is None:
        shuffles = Shuffles.of_pairs(len(sample.units_uv), options.permutations, rng)
    elif other and other.trials:
        runs = runs_to_permute_in(sample.trials.kept, other.trials.kept)
        shuffles = Shuffles.of_labels(len(parts_uv[0]), len(parts_uv[1]), options.permutations, rng, runs)
    else:
        versions = versions_of(source.prepared, sample.trials, rows, rng)
        parts_uv = [np.stack([version.voltages_uv() for version in versions], axis=1)]
        shuffles = Shifts.of(len(parts_uv[0]), parts_uv[0].shape[1], options.permutations, rng)
    window, searched = (
        during(sample.times, span) for span in (sample.condition.window, sample.condition.searched)
    )
    first_uv, *second_uv = (part[..., searched] for part in parts_uv)
    return (
        max_test(shuffles, *(part[..., window].mean(axis=-1) for part in parts_uv)),
        *cluster_and_peak_tests(
            shuffles, first_uv, next(iter(second_uv), None), source.layout.neighbours(rows)
        ),
    )


def _measures(
    wave: Waveform, sample: _Sample, other: _Sample | None, paired: bool, layout: Layout
) -> pd.DataFrame:
    mean_uv, margin_uv = mean_and_margin(
        _window_means(sample), _window_means(other) if other else None, paired
    )
    window = during(wave.times, wave.condition.window)
    inside_uv = wave.mean_uv[:, window]
    # The peak has the sign of the mean, so that both describe one wave.
    peaks = (np.sign(mean_uv)[:, None] * inside_uv).argmax(axis=1)
    return pd.DataFrame(
        {
            "condition": wave.name,
            "channel": layout.names,
            "n": wave.n,
            "mean_uv": mean_uv,
            "low_uv": mean_uv - margin_uv,
            "high_uv": mean_uv + margin_uv,
            "peak_uv": inside_uv[np.arange(len(peaks)), peaks],
            "peak_s": wave.times[window][peaks],
            "t": np.nan,
            "p_value": np.nan,
        }
    )


def _clusters(
    wave: Waveform,
    tests: list[Test],
    p_values: list[list[float]],
    rows: list[int],
    layout: Layout,
    alpha: float,
) -> list[list[dict[str, Any]]]:
    """For each cluster, a row for its main channel, and for the others too if it passed."""
    times, clusters = during(wave.times, wave.condition.searched), {}
    judged = [
        pair for test, own in zip(tests, p_values, strict=True) for pair in zip(test.hits, own, strict=True)
    ]
    # A cluster that is both heavy and tall stands once, with its smaller p.
    for hit, p_value in sorted(judged, key=lambda pair: -pair[1]):
        assert hit.mask is not None
        clusters[hit.mask.tobytes()] = [
            {
                "condition": wave.name,
                "channel": layout.names[rows[place]],
                **dict(zip(("start_s", "end_s"), extent(hit.mask[place], wave.times[times]), strict=True)),
                "mean_uv": wave.mean_uv[rows[place], times][hit.mask[place]].mean(),
                "p_value": p_value,
            }
            for place in (hit.channels if p_value <= alpha else [hit.channel])
        ]
    return sorted(clusters.values(), key=lambda rows: -len(rows))
