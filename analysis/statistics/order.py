"""Whether two conditions were mixed in time, as a test over their trials assumes."""

from typing import Final

import numpy as np
import pandas as pd

from .shuffles import Blocks

IN_BLOCKS: Final = (
    "The conditions came in blocks or in runs of their own, so this shows only that these blocks or runs "
    "differ: anything else that changed with time could be the cause."
)


def came_in_blocks(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """By Wald and Wolfowitz's test of runs, for two tables of trials with `run` and `onset_s`."""
    if set(first["run"]).isdisjoint(second["run"]):
        return True
    both = pd.concat([first, second])
    is_first = (np.arange(len(both)) < len(first))[np.lexsort((both["onset_s"], both["run"]))]
    expected = 2 * len(first) * len(second) / len(both)
    spread = np.sqrt(expected * (expected - 1) / (len(both) - 1))
    return bool(np.count_nonzero(np.diff(is_first)) < expected - max(3 * spread, expected / 4))


def runs_to_permute_in(first: pd.DataFrame, second: pd.DataFrame) -> Blocks:
    """Each trial's run, so that a difference between runs cannot pass for one between conditions."""
    return None if came_in_blocks(first, second) else np.concatenate([first["run"], second["run"]])
