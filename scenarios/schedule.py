"""Draws the order of trials, and the gaps between them, from a seed."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple, TypeVar

from drivelab.scenarios import events
from drivelab.scenarios.scenario import TRIAL_KINDS, Scenario

BLOCK_TRIALS = 12
# What an alert driver takes to answer a drift and come back.
USUAL_DEVIATION_S = 3.0

Item = TypeVar("Item")


class PlannedTrial(NamedTuple):
    event: str
    # From the end of the previous trial, or from the start of the run.
    gap_s: float


def draw_schedule(scenario: Scenario, seed: int) -> list[PlannedTrial]:
    """The trials of one run. A run of fixed length gets as many as could fit, and may leave some unused."""
    # The vocabulary's order, not the file's, so that rearranging a file never changes a schedule.
    counts = {kind: scenario.trials[kind] for kind in TRIAL_KINDS if scenario.has_any(kind)}
    if not counts:
        return []
    if scenario.duration_s is None:
        total = sum(counts.values())
    else:
        counts = _balanced_block(counts)
        shortest_s = scenario.gaps.shortest_s + min(map(scenario.trial_length_s, counts))
        total = math.ceil(scenario.duration_s / shortest_s) + 1
    block = [kind for kind, count in counts.items() for _ in range(count)]
    order = islice(_shuffled_blocks(block, random.Random(f"order {seed}")), total)
    gaps_s = _gaps_s(scenario, len(block), random.Random(f"gaps {seed}"))
    return [
        PlannedTrial(kind, next(gaps_s) if number else scenario.lead_in_s)
        for number, kind in enumerate(order)
    ]


def expected_duration_s(scenario: Scenario, schedule: Sequence[PlannedTrial]) -> float:
    """Exact, but for the time that the driver takes over deviations in a run of no fixed length."""
    trials_s = sum(gap_s + scenario.trial_length_s(event) for event, gap_s in schedule)
    return scenario.duration_s or trials_s + scenario.lead_out_s


def planned_trials(scenario: Scenario, schedule: Sequence[PlannedTrial]) -> int:
    """In a run of fixed length, as many as an alert driver has time for."""
    ends_s = accumulate(
        gap_s + (USUAL_DEVIATION_S if event in events.DEVIATIONS else scenario.trial_length_s(event))
        for event, gap_s in schedule
    )
    return sum(end_s + scenario.lead_out_s <= (scenario.duration_s or math.inf) for end_s in ends_s)


def _balanced_block(counts: dict[str, int]) -> dict[str, int]:
    """The same proportions, in the block whose size is nearest to BLOCK_TRIALS."""
    divisor = math.gcd(*counts.values())
    repeats = max(1, round(BLOCK_TRIALS * divisor / sum(counts.values())))
    return {kind: count // divisor * repeats for kind, count in counts.items()}


def _gaps_s(scenario: Scenario, block_trials: int, rng: random.Random) -> Iterator[float]:
    if choices_s := scenario.gaps.choices_s:
        yield from _shuffled_blocks(choices_s * math.ceil(block_trials / len(choices_s)), rng)
    while scenario.gaps.range_s:
        yield round(rng.uniform(*scenario.gaps.range_s), 4)


def _shuffled_blocks(block: Sequence[Item], rng: random.Random) -> Iterator[Item]:
    while True:
        yield from rng.sample(block, len(block))
