"""Averages, difference waves and their tests, with the trial or the person as the unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.group import Average, Group, Summary, by_subject
from drivelab.analysis.group.people import stacked
from drivelab.analysis.kinds import Erp
from drivelab.analysis.preprocessing.conditions import Timing, chosen_events, during
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.preprocessing.pipeline import prepare
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.statistics import (
    corrected,
    mean_and_margin,
    numbered_clusters,
    usual_t,
)
from drivelab.analysis.statistics.order import came_in_blocks
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.keywords import takes

from .finding import describe
from .p300 import judge_p300
from .result import ErpImage, ErpResult, Waveform
from .testing import CLUSTER_COLUMNS, Sample, cluster_rows, tests_of

_LOWPASS_HZ = 30.0


@takes(Erp)
def analyze_erp(recordings: Sequence[Recording], options: Erp) -> ErpResult:
    """The ERPs of one person's runs or, with `group`, the grand average over people."""
    if options.group:
        summaries = [summarize_erp(runs, **vars(options)) for runs in by_subject(recordings)]
        return grand_average_erp(summaries, **vars(options))
    session = _session(recordings, options)
    samples = [Sample(t.condition, t.times, t.voltages_uv(), t) for t in session.trials]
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
        Sample(all_[0].condition, all_[0].times, stacked(all_, "erp_uv")) for all_ in group.averages.values()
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


def _result(samples: Sequence[Sample], source: Session | Group, options: Erp) -> ErpResult:
    layout, paired = source.layout, isinstance(source, Group)
    rng = np.random.default_rng(options.seed)
    contrasts = _contrasts(samples)
    waves = [_waveform(sample, other, paired) for sample, other in contrasts]
    planned = [layout.focus(options.focus, sample.condition.electrodes) for sample, _ in contrasts]
    tests = [
        test
        for pair, rows in zip(contrasts, planned, strict=True)
        for test in tests_of(*pair, source, rows, options, rng)
    ]
    p_values = corrected(tests)
    measures, clusters = [], []
    for place, (wave, (sample, other), rows) in enumerate(zip(waves, contrasts, planned, strict=True)):
        table = _measures(wave, sample, other, paired, layout)
        table.loc[rows, "t"] = usual_t(_window_means(sample), other and _window_means(other), paired)[rows]
        table.loc[rows, "p_value"] = p_values[3 * place]
        measures.append(table)
        searches = slice(3 * place + 1, 3 * place + 3)
        clusters += cluster_rows(wave, tests[searches], p_values[searches], rows, layout, options.alpha)
    measure_table = pd.concat(measures, ignore_index=True)
    cluster_table = numbered_clusters(clusters, CLUSTER_COLUMNS)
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


def _contrasts(samples: Sequence[Sample]) -> list[tuple[Sample, Sample | None]]:
    """Each condition against its baseline, then against the first condition of its kind."""
    firsts: dict[str, Sample] = {}
    pairs = [(sample, firsts.setdefault(sample.condition.family, sample)) for sample in samples]
    return [*((sample, None) for sample in samples), *(pair for pair in pairs if pair[0] is not pair[1])]


def _waveform(sample: Sample, other: Sample | None, paired: bool) -> Waveform:
    if other is None:
        return Waveform.of(sample.condition, sample.times, sample.units_uv)
    count = len(sample.units_uv) + (0 if paired else len(other.units_uv))
    mean_uv, margin_uv = mean_and_margin(sample.units_uv, other.units_uv, paired)
    return Waveform(sample.condition, other.condition.name, count, sample.times, mean_uv, margin_uv)


def _window_means(sample: Sample) -> NDArray[np.floating]:
    return sample.units_uv[..., during(sample.times, sample.condition.window)].mean(axis=2)


def _measures(
    wave: Waveform, sample: Sample, other: Sample | None, paired: bool, layout: Layout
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
