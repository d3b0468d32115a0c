"""The sentences that lead an ERSP report. Only what passed a corrected test is called a change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drivelab.analysis.preprocessing.account import span_text
from drivelab.analysis.preprocessing.conditions import during
from drivelab.analysis.preprocessing.layout import channels_text, cluster_place
from drivelab.analysis.report import listed, p_text, signed

from .result import Perturbation

_MOST_CLUSTERS = 2
# Of the tested channels and frequencies, at one time.
_BURST_SHARE = 1 / 3


def describe(
    planned: pd.DataFrame,
    clusters: pd.DataFrame,
    perturbations: Sequence[Perturbation],
    tested: list[str],
    alpha: float,
) -> str:
    """`planned` holds the tested rows of the table of bands, the largest t first."""
    passed, found = planned[planned["p_value"] <= alpha], clusters[clusters["significant"]]
    if passed.empty and found.empty:
        return (
            f"No band's power changes reliably from its baseline at {channels_text(tested)} "
            f"(smallest {p_text(min([*planned['p_value'], *clusters['p_value']]))})."
        )
    sentences, silent = [], []
    for condition in (one.condition for one in perturbations):
        own, own_clusters = (table[table["condition"] == condition.name] for table in (passed, found))
        told = set()
        if len(own):
            best = own.iloc[0]
            alike = own[(own["band"] == best["band"]) & (own["t"] * best["t"] > 0)]
            sentences.append(f"From {span_text(condition.window)} after {condition.name}, {_change(alike)}.")
            told = {(row.band, row.channel, row.db > 0) for row in alike.itertuples()}
        untold = [
            rows
            for _, rows in own_clusters.groupby("cluster")
            if {(row.band, row.channel, row.db > 0) for row in rows.itertuples()} - told
        ]
        sentences += [f"After {condition.name}, {_cluster(rows)}." for rows in untold[:_MOST_CLUSTERS]]
        if own.empty and own_clusters.empty:
            silent.append(condition.name)
    return " ".join([*sentences, *([f"No band changes reliably after {listed(silent)}."] if silent else [])])


def caveats(perturbations: Sequence[Perturbation], rows: list[int]) -> str:
    """Sentences to append to a finding, with a space before them; or nothing."""
    said = ""
    if reactions := [
        f"{one.reaction_s:.2f} s for {one.condition.name}" for one in perturbations if one.reaction_s
    ]:
        said += f" Times are warped, so that every reaction falls at {listed(reactions)}."
    if bursts := [burst for one in perturbations if (burst := _baseline_burst(one, rows))]:
        said += (
            f" Warning: the baseline holds a burst of power ({'; '.join(bursts)}), as from an earlier event "
            "or from epochs that were joined end to end. Power then seems to fall at all other times. Give a "
            "--baseline without it, and analyse again."
        )
    return said


def _baseline_burst(one: Perturbation, rows: list[int]) -> str:
    assert one.condition.baseline is not None
    baseline = during(one.times, one.condition.baseline)
    shares = (one.db_significant[rows, :, baseline] & (one.db[rows, :, baseline] > 0)).mean(axis=(0, 1))
    if shares.max() < _BURST_SHARE:
        return ""
    heights_db = np.where(shares >= _BURST_SHARE, one.db[rows, :, baseline].mean(axis=(0, 1)), -np.inf)
    return f"{one.condition.name} at " + f"{one.times[baseline][heights_db.argmax()]:.1f} s".replace("-", "−")


def _change(rows: pd.DataFrame) -> str:
    best = rows.iloc[0]
    places = [f"{row.channel} ({signed(row.db, 'dB')}, {p_text(row.p_value)})" for row in rows.itertuples()]
    if len(places) > 3:
        places = [*places[:2], f"{len(places) - 2} more channels"]
    verb = "falls" if best["db"] < 0 else "rises"
    return f"{best['band']} power ({best['low_hz']:g} to {best['high_hz']:g} Hz) {verb} at {listed(places)}"


def _cluster(rows: pd.DataFrame) -> str:
    """The test is of the cluster as a whole, so its parts are only described."""
    main = rows.iloc[0]
    return (
        f"{main['band']} power ({main['low_hz']:g} to {main['high_hz']:g} Hz) "
        f"{'falls' if main['db'] < 0 else 'rises'} in a cluster at {cluster_place(list(rows['channel']))} "
        f"({p_text(main['p_value'])}; {signed(main['db'], 'dB')} at {main['channel']}, from about "
        f"{span_text((round(main['start_s'], 1), round(main['end_s'], 1)))})"
    )
