import numpy as np
import pandas as pd
import pytest
from scipy import stats

from drivelab.analysis.pooling.measures import Measure, summarize_measures
from drivelab.analysis.report import Provenance

AUC = Measure("auc", "AUC", chance=0.5, limits=(0, 1))


def summary_of(values, subjects=None):
    drives = pd.DataFrame({"subject": subjects or list(map(str, range(len(values)))), "value": values})
    drives = drives.assign(task="lights", condition="", measure="auc")
    return summarize_measures(drives, [AUC], Provenance(), {}).summary.iloc[0]


def test_the_interval_and_p_value_match_scipys():
    values = np.random.default_rng(0).normal(0.55, 0.08, 10)
    row = summary_of(values)
    assert (row["low"], row["high"]) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    exact = stats.permutation_test((values - 0.5,), np.mean, permutation_type="samples")
    assert row["p_value"] == pytest.approx(exact.pvalue, abs=0.015)


def test_many_drives_of_one_person_are_no_evidence():
    row = summary_of([0.9] * 20 + [0.5], ["a"] * 20 + ["b"])
    assert (row["n_people"], row["mean"]) == (2, pytest.approx(0.7))
    assert row["p_value"] > 0.4


def test_people_at_chance_are_seldom_found_above_it():
    cohorts = np.random.default_rng(1).normal(0.5, 0.05, (40, 10))
    assert sum(summary_of(values)["p_value"] <= 0.05 for values in cohorts) <= 5


def test_an_interval_stays_within_what_the_measure_can_be():
    row = summary_of([0.3, 0.7])
    assert (row["low"], row["high"]) == (0, 1)


def test_the_page_may_speak_in_milliseconds_while_tables_keep_seconds():
    drives = pd.DataFrame({"subject": ["a", "b"], "value": [0.02, 0.03], "task": "", "condition": ""})
    lag = Measure("lag_s", "lag", "ms", scale=1000)
    result = summarize_measures(drives.assign(measure="lag_s"), [lag], Provenance(), {})
    assert "averages 25 ms" in result.finding
    assert result.summary["mean"].tolist() == pytest.approx([0.025])
