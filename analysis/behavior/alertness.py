"""Which trials were alert and which drowsy, from reaction times alone."""

from typing import Final

import numpy as np
import pandas as pd

ALERT_PERCENTILE: Final = 5
GLOBAL_WINDOW_S: Final = 90.0
ALERT_BELOW: Final = 1.5
DROWSY_ABOVE: Final = 2.5


def reactions(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials whose reaction times go into statistics: valid, and answered as they should be."""
    return trials[trials["valid"] & trials["rt_s"].notna() & trials["outcome"].isin(["correct", "answered"])]


def with_alertness(trials: pd.DataFrame) -> pd.DataFrame:
    """One run's trials with `alert_rt_s`, `global_rt_s` and `state` for its reactions."""
    table = trials.assign(alert_rt_s=np.nan, global_rt_s=np.nan, state="")
    # Within a task only: steering back takes far longer than a button.
    for _, group in reactions(table).groupby("task"):
        rts_s = group["rt_s"].to_numpy()
        alert_s = np.percentile(rts_s, ALERT_PERCENTILE)
        global_s = _global_rts_s(group["onset_s"].to_numpy(), rts_s)
        # Without a global reaction time these are NaN, and the trial has no state.
        slower, faster = np.maximum(rts_s, global_s) / alert_s, np.minimum(rts_s, global_s) / alert_s
        cases = [slower < ALERT_BELOW, faster > DROWSY_ABOVE, np.isfinite(global_s)]
        table.loc[group.index, "alert_rt_s"] = alert_s
        table.loc[group.index, "global_rt_s"] = global_s
        table.loc[group.index, "state"] = np.select(cases, ["alert", "drowsy", "between"], "")
    return table


def _global_rts_s(onsets_s: np.ndarray, rts_s: np.ndarray) -> np.ndarray:
    means_s = np.full(len(rts_s), np.nan)
    for trial, first in enumerate(np.searchsorted(onsets_s, onsets_s - GLOBAL_WINDOW_S)):
        if first < trial:
            means_s[trial] = rts_s[first:trial].mean()
        elif trial and onsets_s[trial - 1] + rts_s[trial - 1] >= onsets_s[trial] - GLOBAL_WINDOW_S:
            # No trial began in the window because the driver slept through it.
            means_s[trial] = rts_s[trial - 1]
    return means_s
