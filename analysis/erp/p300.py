"""The verdict on the P300, which is a target's positive wave beyond that of a standard."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from drivelab.analysis.preprocessing.conditions import Condition

from .result import Waveform

_P300_SPAN_S = (0.2, 0.8)
_STANDARD = re.compile(r"non?[\W_]?target|standard|frequent|(\b|_)std", re.IGNORECASE)
_TARGET = re.compile(r"target|odd|rare|deviant|novel|infrequent", re.IGNORECASE)
# Where names do not tell, the target is the event that is at most this share as frequent.
_RARER = 2 / 3


def judge_p300(
    waves: Sequence[Waveform],
    measures: pd.DataFrame,
    clusters: pd.DataFrame,
    counts: Mapping[str, int],
    alpha: float,
) -> dict[str, Any] | None:
    """None where the design or the window is not one for a P300. `counts` are each condition's events."""
    candidates = {
        wave.name: wave
        for wave in waves
        if wave.condition.declared.expect != "mu"
        and _P300_SPAN_S[0] <= wave.condition.window[0] < wave.condition.window[1] <= _P300_SPAN_S[1]
    }
    # In another lab's experiment, only a wave at Pz earns the name.
    expected = all(wave.condition.declared.expect == "p300" for wave in waves)
    rows = measures.dropna(subset="p_value")
    rows = rows[rows["condition"].isin(candidates) & (expected | (rows["channel"] == "Pz"))]
    plain = rows[[candidates[name].minus is None for name in rows["condition"]]]
    if plain.empty:
        return None
    effects = []
    for row in rows.drop(plain.index).itertuples():
        wave = candidates[row.condition]
        pair = (wave.condition, candidates[str(wave.minus)].condition)
        if sign := _which_is_target(*pair, counts):
            target, standard = pair[::sign]
            own = plain[(plain["condition"] == target.name) & (plain["channel"] == row.channel)].iloc[0]
            effects.append(_verdict(own, standard.name, sign * row.mean_uv, _p_value(row, clusters), alpha))
    if found := [effect for effect in effects if effect["found"]]:
        return max(found, key=lambda effect: effect["peak_uv"])
    if effects:
        return min(effects, key=lambda effect: (effect["difference_uv"] <= 0, effect["p_value"]))
    best = plain.loc[plain["t"].idxmax()]
    return _verdict(best, None, None, _p_value(best, clusters), alpha)


def _which_is_target(one: Condition, other: Condition, counts: Mapping[str, int]) -> int:
    """1 for the first, −1 for the second, and 0 if nothing tells."""

    def by_name(condition: Condition) -> int:
        name = condition.name.lower().replace("infrequent", "rare")
        if condition.declared.reference or _STANDARD.search(name):
            return -1
        return int(bool(_TARGET.search(name) or condition.declared.answer))

    if by_name(one) != by_name(other):
        return 1 if by_name(one) > by_name(other) else -1
    if by_name(one):
        return 0
    return (counts[one.name] <= _RARER * counts[other.name]) - (
        counts[other.name] <= _RARER * counts[one.name]
    )


def _p_value(row: Any, clusters: pd.DataFrame) -> float:
    """That of the window's mean, or of a cluster of the same sign that holds the window's peak."""
    own = clusters[(clusters["condition"] == row.condition) & (clusters["channel"] == row.channel)]
    holds = (own["start_s"] <= row.peak_s) & (row.peak_s <= own["end_s"]) & (own["mean_uv"] * row.mean_uv > 0)
    return float(min([row.p_value, *own.loc[holds, "p_value"]]))


def _verdict(
    wave: pd.Series, standard: str | None, difference_uv: float | None, p_value: float, alpha: float
) -> dict[str, Any]:
    return {
        "found": bool(difference_uv is not None and difference_uv > 0 and p_value <= alpha),
        **{key: wave[key] for key in ("condition", "channel", "mean_uv", "peak_uv", "peak_s")},
        "standard": standard,
        "difference_uv": difference_uv,
        "p_value": p_value,
    }
