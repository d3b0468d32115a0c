"""Draws the order of trials, and the gaps between them, from a seed."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple, TypeVar

from drivelab.scenarios.scenario import Gaps, Scenario, Track

BLOCK_TRIALS = 12

Item = TypeVar("Item")


class PlannedTrial(NamedTuple):
    event: str
    # From the end of the previous trial on its track, or from the start of the run.
    gap_s: float
    track: int = 0


def draw_schedule(scenario: Scenario, seed: int) -> list[PlannedTrial]:
    """The trials of one run. A run of fixed length gets as many as could fit, and may leave some unused."""
    return [
        trial
        for number, track in enumerate(scenario.all_tracks)
        for trial in _draw(scenario, track, number, seed)
    ]


def _draw(scenario: Scenario, track: Track, number: int, seed: int) -> Iterator[PlannedTrial]:
    # The tasks' order, not the file's, so that rearranging a file never changes a schedule.
    counts = {
        kind: n for task in scenario.tasks_on(track) for kind in task.kinds if (n := track.trials.get(kind))
    }
    if not counts:
        return
    if scenario.duration_s is None:
        total = sum(counts.values())
    else:
        counts = _balanced_block(counts)
        shortest_s = track.gaps.shortest_s + min(map(scenario.trial_length_s, counts))
        total = math.ceil(scenario.duration_s / shortest_s) + 1
    block = [kind for kind, count in counts.items() for _ in range(count)]
    # Each track has its own draws, so that adding one changes no other.
    key = f"{seed} {number}" if number else seed
    order = islice(_shuffled_blocks(block, random.Random(f"order {key}")), total)
    gaps_s = _gaps_s(track.gaps, len(block), random.Random(f"gaps {key}"))
    lead_in_s = scenario.lead_in_s if track.lead_in_s is None else track.lead_in_s
    for place, kind in enumerate(order):
        yield PlannedTrial(kind, next(gaps_s) if place else lead_in_s, number)


def expected_duration_s(scenario: Scenario, schedule: Sequence[PlannedTrial]) -> float:
    """Exact, but for the time that the driver takes over trials in a run of no fixed length."""
    return scenario.duration_s or max(_ends_s(scenario, schedule, scenario.trial_length_s))


def planned_trials(scenario: Scenario, schedule: Sequence[PlannedTrial]) -> int:
    """In a run of fixed length, as many as an alert driver has time for."""
    ends_s = _ends_s(scenario, schedule, lambda kind: scenario.task_for(kind).usual_s(kind))
    return sum(end_s <= (scenario.duration_s or math.inf) for end_s in ends_s)


def _ends_s(
    scenario: Scenario, schedule: Sequence[PlannedTrial], length_s: Callable[[str], float]
) -> Iterator[float]:
    """When the run could end, after each trial."""
    length_s, clocks_s = cache(length_s), defaultdict[int, float](float)
    for kind, gap_s, track in schedule:
        clocks_s[track] += gap_s + length_s(kind)
        yield clocks_s[track] + scenario.lead_out_s


def _balanced_block(counts: dict[str, int]) -> dict[str, int]:
    """The same proportions, in the block whose size is nearest to BLOCK_TRIALS."""
    divisor = math.gcd(*counts.values())
    repeats = max(1, round(BLOCK_TRIALS * divisor / sum(counts.values())))
    return {kind: count // divisor * repeats for kind, count in counts.items()}


def _gaps_s(gaps: Gaps, block_trials: int, rng: random.Random) -> Iterator[float]:
    if choices_s := gaps.choices_s:
        yield from _shuffled_blocks(choices_s * math.ceil(block_trials / len(choices_s)), rng)
    while gaps.range_s:
        yield round(rng.uniform(*gaps.range_s), 4)


def _shuffled_blocks(block: Sequence[Item], rng: random.Random) -> Iterator[Item]:
    while True:
        yield from rng.sample(block, len(block))
