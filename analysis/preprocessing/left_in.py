"""The part of a report that shows the blinks and the large swings that cleaning left in."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from drivelab.analysis.report import Report, condition_colors, subplots
from drivelab.analysis.report.plots import course_axes, curve

from .conditions import FEWEST_TRIALS
from .eye_tally import EyeTally
from .eye_warning import Tallies

_HEADINGS = {
    "condition": "Condition",
    "kept_with_blink": "Kept epochs with a blink or closure",
    "blinks_per_minute": "Blinks a minute",
    "median_range_uv": "Median range kept (µV)",
    "largest_range_uv": "Largest range kept (µV)",
}
_FORMATS = dict(zip(list(_HEADINGS.values())[1:], (".0%", ".1f", ".0f", ".0f"), strict=True))


def left_in_table(tallies: Tallies) -> pd.DataFrame:
    rows = [
        (
            name,
            one.kept_with_blink / one.kept if one.kept else np.nan,
            one.per_minute,
            *(np.quantile(one.ranges_uv, [0.5, 1]) if len(one.ranges_uv) else (np.nan, np.nan)),
        )
        for name, one in tallies.items()
    ]
    return pd.DataFrame(rows, columns=list(_HEADINGS))


def tell_left_in(report: Report, tallies: Tallies, n_kept: int) -> None:
    report.section("What was left in")
    if not tallies:
        report.text("The eyes could not be watched, because these summaries were stored without them.")
        return
    table = left_in_table(tallies).dropna(axis=1, how="all").rename(columns=_HEADINGS)
    note = (
        "The rate is of the blinks that begin inside the epochs, before any cleaning. "
        "A range is peak to peak, in the epoch's widest channel"
    )
    report.table(table, note, formats=_FORMATS)
    watched = {name: one for name, one in tallies.items() if one.watched >= FEWEST_TRIALS}
    if not watched:
        report.text(
            "The eyes could not be watched, so blinks may be in these results. That needs a working EOG "
            "channel or a forehead channel such as Fp1: see --channels, --types and --montage."
        )
        return
    if (seen := sum(one.kept for one in tallies.values())) < n_kept:
        report.text(f"The eyes could be watched in only {seen} of the {n_kept} kept epochs.")
    cleaned = all(one.cleaned == one.watched for one in watched.values())
    caption = (
        "The eyes before any cleaning, over the kept epochs and those rejected for their amplitude. The eye "
        "signal is an EOG, or the forehead less channels farther back, with its standard error. Blinks point "
        "up. It holds brain waves too, so a wave of a few µV need not come from the eyes."
    )
    report.figure(_figure(watched), "eyes", caption + " ICA then removed the eye components." * cleaned)


def _figure(tallies: Tallies) -> Figure:
    sided = len({one.event for one in tallies.values()}) < len(tallies)
    rows: dict[object, dict[str, EyeTally]] = {}
    for name, one in tallies.items():
        rows.setdefault(one.event if sided else tuple(one.times), {})[name] = one
    figure, axes = subplots(len(rows), 2, height_in=0.4 + 2.4 * len(rows), squeeze=False)
    for (shares, signal), row in zip(axes, rows.values(), strict=True):
        labels = [name.removeprefix(one.event).strip() or name for name, one in row.items()]
        colors = condition_colors(labels)
        for label, (name, one) in zip(labels, row.items(), strict=True):
            shares.plot(one.times, 100 * one.blinking / one.watched, color=colors[label], label=name)
            curve(signal, one.times, one.mean_uv, one.error_uv, colors[label], name)
        for panel, label in ((shares, "Epochs in a blink (%)"), (signal, "Eye signal (µV)")):
            course_axes(panel, one.times)
            panel.set_ylabel(label)
        shares.set_ylim(0, max(20, 1.35 * shares.get_ylim()[1]))
        shares.legend(loc="upper right", ncols=min(len(row), 3), frameon=False, fontsize=8)
    return figure
