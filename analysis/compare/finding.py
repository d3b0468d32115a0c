"""The sentences that lead a comparison. Only what passed a corrected test is called a difference."""

from typing import Any

from drivelab.analysis.preprocessing.account import span_text
from drivelab.analysis.preprocessing.layout import channels_text, cluster_place
from drivelab.analysis.report import p_text, signed
from drivelab.analysis.statistics.order import IN_BLOCKS

from .planned import DIFFERENCE
from .result import CompareResult
from .sides import MOTION, MOTIONLESS

_MOST_CLUSTERS = 2


def describe(result: CompareResult) -> str:
    studied, reference = result.side_names
    by_motion = (studied, reference) == (MOTION, MOTIONLESS)
    here, there = ("with motion", "without") if by_motion else (f"for {studied}", f"for {reference}")
    sentences: list[str] = []
    reactions: list[str] = []
    told = set()
    responses = [one.event for one in result.contrasts if one.sides[0].average.condition.declared.by_driver]
    for (event, measure), rows in result.measures.groupby(["event", "measure"], sort=False):
        first, second, difference = rows.itertuples()
        if not difference.significant:
            continue
        sentence = _planned(result, measure, first, second, difference, here, there)
        lead = "Timed from the start of steering" if event in responses else f"After {event}"
        sentence = f"{lead}, {sentence}" if result.parameters["sides"] else sentence[0].upper() + sentence[1:]
        (reactions if measure == "reaction_time" else sentences).append(sentence)
        told.add((event, {"negativity": "erp", "reaction_time": ""}.get(measure, "power")))
    clusters = result.clusters[result.clusters["significant"]].drop_duplicates(["event", "measure"])
    untold = [row for row in clusters.itertuples() if (row.event, row.measure) not in told]
    for row in untold[:_MOST_CLUSTERS]:
        sentences.append(
            _cluster(row, list(result.clusters.loc[result.clusters["cluster"] == row.cluster, "channel"]))
        )
    if sentences or reactions:
        sentences[:0] = _caveat(result, "motion" if by_motion else f"{studied} against {reference}")
    if not result.found:
        measures = result.measures
        of_eeg = measures[(measures["side"] == DIFFERENCE) & (measures["measure"] != "reaction_time")]
        smallest = min([1.0, *result.clusters["p_value"], *of_eeg["p_value"]])
        tested = list(dict.fromkeys([*result.parameters["focus"], *result.parameters["erp_focus"]]))
        sentences.append(
            f"The EEG shows no reliable difference between {studied} and {reference} at "
            f"{channels_text(tested)} (smallest {p_text(smallest)})."
        )
    return "\n".join([*sentences, *reactions])


def _caveat(result: CompareResult, cause: str) -> list[str]:
    """Trials test the runs that they come from. Only people, or mixed trials, test a condition."""
    if result.unit == "person":
        return []
    if result.parameters["sides"]:
        return [
            "In this one person, these runs differ. Two runs of the same task often do, so the cause need "
            f"not be {cause}: that takes a comparison across people."
        ]
    return [IN_BLOCKS] * result.parameters["in_blocks"]


def _planned(
    result: CompareResult, measure: str, first: Any, second: Any, difference: Any, here: str, there: str
) -> str:
    p = p_text(difference.p_value)
    if measure == "mu_power":
        blocked = [side.significant and side.value < 0 for side in (first, second)]
        verb = f"is blocked only {here if blocked[0] else there}" if sum(blocked) == 1 else "power differs"
        return f"mu {verb}: {signed(first.value, 'dB')} {here}, {signed(second.value, 'dB')} {there} ({p})."
    if measure == "negativity":
        return (
            f"the wave at {channels_text(result.parameters['erp_focus'])} around 250 ms is "
            f"{abs(difference.value):.1f} µV more {'negative' if difference.value < 0 else 'positive'} "
            f"{here} ({p})."
        )
    low_ms, high_ms = sorted(
        1000 * (-1 if difference.value < 0 else 1) * end for end in (difference.low, difference.high)
    )
    what = "mu blocking starts" if measure == "mu_onset" else "the typical reaction comes"
    return (
        f"{what} {1000 * abs(difference.value):.0f} ms {'earlier' if difference.value < 0 else 'later'} "
        f"{here} " + f"(95 % interval {low_ms:.0f} to {high_ms:.0f} ms, {p}).".replace("-", "−")
    )


def _cluster(row: Any, channels: list[str]) -> str:
    what = "the ERP" if row.measure == "erp" else f"power at {row.low_hz:g} to {row.high_hz:g} Hz"
    return (
        f"For {row.event}, {what} differs at {cluster_place(channels)}, from about "
        f"{span_text((round(row.start_s, 2), round(row.end_s, 2)))} ({signed(row.difference, row.unit)}, "
        f"{p_text(row.p_value)})."
    )
