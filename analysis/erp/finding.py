"""The sentences that lead an ERP report. Only what passed a corrected test is called a response."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from drivelab.analysis.preprocessing.account import span_text
from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.report import p_text, signed

from .result import Waveform

_P300_SPAN_S = (0.2, 0.8)
_MOST_SENTENCES = 3


def describe(
    waves: Sequence[Waveform], measures: pd.DataFrame, clusters: pd.DataFrame, tested: list[str], alpha: float
) -> tuple[str, dict[str, Any] | None]:
    """The finding, and the verdict on the P300 where the design asks for one."""
    by_name = {wave.name: wave for wave in waves}
    planned = measures.dropna(subset="p_value")
    planned = planned.iloc[(-planned["t"].abs()).argsort(kind="stable")]
    passed = planned[planned["p_value"] <= alpha].drop_duplicates("condition")
    plain = [wave.name for wave in waves if wave.minus is None]
    is_plain = passed["condition"].isin(plain)
    responses, differences = passed[is_plain], passed[~is_plain]
    p300 = _p300(by_name, planned, clusters, alpha)
    expected = all(wave.condition.declared.expect == "p300" for wave in waves)
    sentences = []
    if p300 and expected:
        verdict = "A P300 is present at" if p300["found"] else "No P300 was found at"
        sentences.append(f"{verdict} {p300['channel'] if p300['found'] else channels_text(tested)}.")
    largest = responses.iloc[(-responses["peak_uv"].abs()).argsort()].head(1 if len(differences) else 2)
    for row in largest.itertuples():
        sentences.append(
            f"After {row.condition}, {row.channel} peaks at {signed(row.peak_uv, 'µV')} at {row.peak_s:.2f} "
            f"s (mean {signed(row.mean_uv, 'µV')} from {span_text(by_name[row.condition].condition.window)}, "
            f"{p_text(row.p_value)})."
        )
    for row in differences.head(_MOST_SENTENCES).itertuples():
        wave = by_name[row.condition]
        sentences.append(
            f"At {row.channel}, {wave.condition.name} is {abs(row.mean_uv):.1f} µV more "
            f"{'positive' if row.mean_uv > 0 else 'negative'} than {wave.minus} ({p_text(row.p_value)})."
        )
    if passed.empty and not (p300 and p300["found"]):
        sentences.append(
            f"In the planned window, no condition differs from its baseline"
            f"{' or from another' if len(plain) < len(waves) else ''} at {channels_text(tested)} "
            f"(smallest {p_text(planned['p_value'].min())})."
        )
    elif len(responses) and differences.empty and len(plain) < len(waves):
        sentences.append("In that window the conditions do not differ reliably.")
    unplanned = clusters[clusters["significant"] & ~clusters["condition"].isin(passed["condition"])]
    if not passed.empty:
        unplanned = unplanned[~unplanned["condition"].isin(plain)]
    for row in unplanned.head(1).itertuples():
        sentences.append(
            f"Over the whole epoch, {row.condition} shows a cluster at {row.channel}, from about "
            f"{span_text((round(row.start_s, 2), round(row.end_s, 2)))} ({signed(row.mean_uv, 'µV')}, "
            f"{p_text(row.p_value)})."
        )
    return " ".join(sentences), p300


def _p300(
    waves: dict[str, Waveform], planned: pd.DataFrame, clusters: pd.DataFrame, alpha: float
) -> dict[str, Any] | None:
    """A positive wave counts if the window's mean passed, or a cluster that holds the window's peak."""
    candidates = [
        name
        for name, wave in waves.items()
        if wave.condition.declared.expect != "mu"
        and _P300_SPAN_S[0] <= wave.condition.window[0] < wave.condition.window[1] <= _P300_SPAN_S[1]
    ]
    # In another lab's experiment, only a wave at Pz earns the name.
    expected = all(wave.condition.declared.expect == "p300" for wave in waves.values())
    rows = planned[planned["condition"].isin(candidates) & (expected | (planned["channel"] == "Pz"))].copy()
    if rows.empty:
        return None
    for cluster in clusters[clusters["mean_uv"] > 0].itertuples():
        held = (rows["condition"] == cluster.condition) & (rows["channel"] == cluster.channel)
        held &= rows["peak_s"].between(cluster.start_s, cluster.end_s)
        rows.loc[held, "p_value"] = rows.loc[held, "p_value"].clip(upper=cluster.p_value)
    found = rows[(rows["p_value"] <= alpha) & (rows["mean_uv"] > 0)]
    best = found.loc[found["peak_uv"].idxmax()] if len(found) else rows.loc[rows["t"].idxmax()]
    keys = ("condition", "channel", "mean_uv", "peak_uv", "peak_s", "p_value")
    return {"found": not found.empty, **{key: best[key] for key in keys}}
