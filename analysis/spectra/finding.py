"""The headline: what was measured, what a test shows, and what it cannot show."""

from typing import Any, Final

import numpy as np
import pandas as pd
import scipy

from drivelab.analysis.preprocessing.layout import channels_text
from drivelab.analysis.report import counted, listed, p_text, signed

from .body import MEASURES
from .contrasts import strongest_first
from .result import SpectraResult

_UNTESTED: Final = {
    "block": "blocks differ for many reasons, and power drifts with time",
    "condition": "too few trials of these conditions follow one another",
    "alertness": "drowsy trials come in spells, and power also drifts with time on task",
    "time": "any recording drifts, and its electrodes do too",
}
_ACROSS_PEOPLE: Final = {
    "block": " If the blocks came in the same order for everybody, time on task may be the cause.",
    "alertness": " Drowsy trials tend to come later, so time on task may add to it.",
    "time": " Electrodes also change with time, so this need not be fatigue.",
}
_PEAK_SEARCH_HZ, _LEAST_PEAK_DB = (7.0, 14.0), 2.0
_MOST_SENTENCES: Final = 2


def finding(result: SpectraResult) -> str:
    if len(result.differences):
        text = _of_tests(result)
    elif len(result.conditions) > 1:
        text = _of_untested(result)
    else:
        text = _description(result)
        if result.counts["condition"].nunique() > 1:
            text += f" This is {result.conditions[0]} alone: no other condition has a usable segment."
    found, kept = result.counts["found"].sum(), result.counts["kept"].sum()
    return text + (f" {found - kept:,} of {counted(found, 'segment')} were rejected." if kept < found else "")


def where(result: SpectraResult) -> str:
    names = [result.layout.names[row] for row in result.focus]
    text = channels_text(names)
    if result.layout.maps is not None:
        text = text.replace("channels", "components")
    return f"at {text}" if len(names) == 1 else f"averaged over {text}"


def _description(result: SpectraResult) -> str:
    shares = result.relative.mean[0, result.focus].mean(axis=0)
    people = f" and {counted(len(result.counts), 'person', 'people')}" if result.unit == "person" else ""
    low_hz, high_hz = result.definitions.span_hz
    place = where(result)
    text = (
        f"{place[0].upper()}{place[1:]}{people}, {result.definitions.names[shares.argmax()]} holds "
        f"{shares.max():.0%} of the power from {low_hz:g} to {high_hz:g} Hz, and the aperiodic exponent is "
        f"{result.exponent.mean[0, result.focus].mean():.2f}."
    )
    db = result.focus_spectrum_db.mean[0]
    peaks = scipy.signal.find_peaks(db, prominence=_LEAST_PEAK_DB)[0]
    peaks = peaks[(result.freqs[peaks] >= _PEAK_SEARCH_HZ[0]) & (result.freqs[peaks] <= _PEAK_SEARCH_HZ[1])]
    if len(peaks):
        text += f" The spectrum has a peak at {result.freqs[peaks[db[peaks].argmax()]]:g} Hz."
    return text


def _of_untested(result: SpectraResult) -> str:
    by, count = result.parameters["by"], len(result.definitions.edges_hz)
    changes_db = (result.focus_db.mean - result.focus_db.mean[0])[:, :count]
    place = -1 if by == "time" else 1 + np.abs(changes_db[1:]).max(axis=1).argmax()
    largest = np.argsort(-np.abs(changes_db[place]))[:3]
    changes = listed(f"{result.definitions.names[k]} {signed(changes_db[place, k], 'dB')}" for k in largest)
    return (
        f"From {result.conditions[0]} to {result.conditions[place]}, {where(result)}, the largest changes of "
        f"power are {changes}. This is a description and not a test: {_UNTESTED[by]}."
    )


def _of_tests(result: SpectraResult) -> str:
    table, people = result.differences, result.unit == "person"
    first, others = table["against"].iloc[0], list(table["condition"].unique())
    who = f"Across {counted(table['n'].max(), 'person', 'people')}" if people else "In this person's trials"
    passed = strongest_first(table[table["significant"]])
    if passed.empty:
        least = 2 / 2 ** min(int(table["n"].max()), 60)
        least_p = table[["p_value", "cluster_p_value"]].min(axis=None)
        few = " So few people cannot show a difference." if least > result.parameters["alpha"] else ""
        return (
            f"{who}, no band or ratio in {listed(others)} differs reliably from {first} (smallest "
            f"{p_text(least_p)}).{few}"
        )
    strongest = list(passed["condition"].unique())
    clauses = [_clause(passed[passed["condition"] == name], result) for name in strongest[:_MOST_SENTENCES]]
    text = f"{who}, {'; '.join(clauses)}."
    if more := strongest[_MOST_SENTENCES:]:
        text += f" There are also differences in {listed(more)}."
    if silent := [name for name in others if name not in strongest]:
        text += f" Nothing in {listed(silent)} differs reliably from {first}."
    text += _ACROSS_PEOPLE.get(result.parameters["by"], "") if people else ""
    if result.parameters["ica"] is None:
        text += " Eye and muscle activity were not removed, and can change power too."
    return text


def _clause(passed: pd.DataFrame, result: SpectraResult) -> str:
    """The strongest difference, and a band before a ratio, which does not say which of its bands changed."""
    bands = passed[passed["measure"].isin(list(result.definitions.edges_hz))]
    best: Any = (bands if len(bands) else passed).iloc[0]
    name, unit, factor = MEASURES.get(best["measure"], (best["measure"], best["unit"], 1))
    direction = "higher" if best["t"] > 0 else "lower"
    subject = f"{name}{' power' * bool(len(bands))}"
    if best["cluster_p_value"] < best["p_value"]:
        # The test is of the whole cluster, so no channel of it gets a p or an interval of its own.
        members = passed[passed["cluster"] == best["cluster"]]
        size = f"{abs(members['difference'].mean()):.2g} {unit}".strip()
        return (
            f"{subject} is {direction} in {best['condition']} than in {best['against']} over a cluster of "
            f"{counted(len(members), 'channel')} that includes {best['channel']} (by "
            f"{size} on average, {p_text(best['cluster_p_value'])})"
        )
    digits = 1 if unit else 2
    low, high = sorted(factor * np.sign(best["t"]) * best[end] for end in ("low", "high"))
    size = f"{factor * abs(best['difference']):.{digits}f} {unit}".strip()
    place = f" at {best['channel']}" if best["channel"] else ""
    return (
        f"{subject}{place} is {size} {direction} in "
        f"{best['condition']} than in {best['against']} (95 % interval {low:.{digits}f} to "
        f"{high:.{digits}f}, {p_text(best['p_value'])})"
    )
