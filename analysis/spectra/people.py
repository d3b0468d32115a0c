"""Means and tests across people, from each drive's summary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from drivelab.analysis.group import Summary
from drivelab.analysis.group.people import (
    check_poolable,
    complete_people,
    person_names,
    shared_electrodes,
    shared_parameters,
)
from drivelab.analysis.kinds.spectra import Spectra
from drivelab.analysis.report import Provenance, long_table
from drivelab.analysis.statistics import mean_and_margin
from drivelab.errors import InputError
from drivelab.keywords import takes

from .bands import Bands, Values
from .body import COLUMNS, MEASURES
from .contrasts import Contrast, tested
from .finding import finding
from .result import Estimate, SpectraResult, measures_of

# SDNN grows with the length of a condition, so a test of it would find which one is longer.
_UNTESTED = ("sdnn_s",)


@takes(Spectra)
def across_people(summaries: Sequence[Summary], options: Spectra) -> SpectraResult:
    """The mean of people's dB. Each person counts once, with their drives weighted by their segments."""
    check_poolable(summaries, "spectra")
    _check_alike(summaries)
    electrodes, warnings = shared_electrodes(summaries)
    freqs = min((one.extras["freqs"] for one in summaries), key=len)
    drives: dict[str, dict[str, list[dict[str, Values]]]] = {}
    for person, summary in zip(person_names(summaries), summaries, strict=True):
        rows = [summary.layout.names.index(name) for name in electrodes]
        for place, name in enumerate(summary.parameters["conditions"]):
            own = {key: values[place] for key, values in summary.extras.items() if key != "freqs"}
            own |= {"density": own["density"][rows, : len(freqs)], "segment_db": own["segment_db"][rows]}
            drives.setdefault(person, {}).setdefault(name, []).append(own)
    # Whoever has the most conditions has them in their right order.
    orders = sorted((one.parameters["conditions"] for one in summaries), key=len, reverse=True)
    names = {name: name for order in orders for name in order}
    conditions, people = complete_people(drives, names, warnings)

    def stacked(key: str) -> Values:
        return np.array([[_pooled(drives[person][name], key) for name in conditions] for person in people])

    layout, parameters = summaries[0].layout.of_electrodes(electrodes), shared_parameters(summaries)
    bands, focus = Bands.of(parameters["bands_hz"], parameters["ratios"]), layout.focus(options.focus, ())
    measures = measures_of(stacked("density"), freqs, bands, parameters["slope_range_hz"], focus)
    segment_db, body, channels = stacked("segment_db"), stacked("body"), [electrodes[row] for row in focus]
    eeg = np.concatenate([segment_db, measures["exponent"][..., None]], axis=-1)[:, :, focus]
    units = dict.fromkeys(bands.names, "dB") | {"aperiodic exponent": ""}
    known = [
        k for k, name in enumerate(MEASURES) if np.isfinite(body[..., k]).all() and name not in _UNTESTED
    ]
    body_units = {
        name: "s" if name.endswith("_s") else "1/min" for name in np.array(list(MEASURES))[known].tolist()
    }
    contrasts = []
    for place, name in enumerate(conditions[1:], 1):
        contrasts.append(
            Contrast(
                name, conditions[0], channels, units, eeg[:, place] - eeg[:, 0], layout.neighbours(focus)
            )
        )
        if known:
            changes = (body[:, place] - body[:, 0])[:, None, known]
            contrasts.append(Contrast(name, conditions[0], [""], body_units, changes))
    axes = {"subject": people, "condition": conditions}
    each = {"db": measures["db"].round(4), "segment_db": segment_db.round(4)}
    tables = {"people.csv": long_table(axes | {"channel": electrodes, "measure": bands.names}, **each)}
    found, kept = np.moveaxis(stacked("counts").astype(int), -1, 0)
    estimates: dict[str, Any] = {name: Estimate(*mean_and_margin(each)) for name, each in measures.items()}
    result = SpectraResult(
        finding="",
        unit="person",
        layout=layout,
        focus=focus,
        conditions=conditions,
        definitions=bands,
        freqs=freqs,
        segment_db=segment_db.mean(axis=0),
        differences=tested(contrasts, options, same_people=True),
        body=_body_table(body, conditions),
        counts=long_table(axes, found=found, kept=kept),
        provenance=Provenance.merge([one.provenance for one in summaries], warnings),
        parameters=parameters | {"conditions": conditions, "focus": channels, **options.levels},
        tables=tables,
        **estimates,
    )
    return replace(result, finding=finding(result))


def _check_alike(summaries: Sequence[Summary]) -> None:
    flags = {"by": "--by", "segment_s": "--segment", "bands_hz": "--bands", "slope_range_hz": "--slope-range"}
    for name, flag in flags.items():
        if any(one.parameters[name] != summaries[0].parameters[name] for one in summaries):
            raise InputError(
                f"The drives differ in the default of {flag}, because their events or sampling rates differ. "
                f"Give a {flag} that suits them all."
            )


def _pooled(drives: list[dict[str, Values]], key: str) -> Values:
    values = np.array([one[key] for one in drives])
    if key == "counts":
        return values.sum(axis=0)
    weights = [one["counts"][1] for one in drives]
    return np.ma.filled(np.ma.average(np.ma.masked_invalid(values), axis=0, weights=weights), np.nan)


def _body_table(body: Values, conditions: Sequence[str]) -> pd.DataFrame:
    """From (people, conditions, measures). A measure counts for those who have it in every condition."""
    rows = []
    for name, values in zip(MEASURES, np.moveaxis(body, -1, 0), strict=True):
        if len(known := values[np.isfinite(values).all(axis=1)]) > 1:
            rows += [
                (condition, name, mean, max(mean - margin, 0), mean + margin, len(known))
                for condition, mean, margin in zip(conditions, *mean_and_margin(known), strict=True)
            ]
    return pd.DataFrame(rows, columns=COLUMNS)
