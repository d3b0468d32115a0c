"""One measured figure, and the stopwatch that benchmarks share."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    # What the peer scored in the same run, in words: "MNE tfr_array_morlet: 9.1 s".
    peer: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        too_high = self.at_most is not None and not self.value <= self.at_most
        return too_low or too_high


def false_positive_figure(what: str, count: int, repeats: int, alpha: float) -> Figure:
    """A test that is exactly right passes the bound in 99 of 100 such studies."""
    from scipy.stats import binom

    bound = round(100 * float(binom.ppf(0.99, repeats, alpha)) / repeats, 2)
    return Figure(
        what, 100 * count / repeats, "%", f"{count} of {repeats}, at alpha {alpha:g}", at_most=bound
    )


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings, which is the one least disturbed by other programs."""
    durations_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        durations_s.append(time.perf_counter() - start_s)
    return min(durations_s)


def cpu_seconds_in_turns(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The least processor time of each on one thread. They take turns, so a slow minute hits them all."""
    best_s = [float("inf")] * len(works)
    with threadpool_limits(1):
        for _ in range(repeats):
            for place, work in enumerate(works):
                start_s = time.process_time()
                work()
                best_s[place] = min(best_s[place], time.process_time() - start_s)
    return best_s
