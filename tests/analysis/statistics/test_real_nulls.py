"""What artifacts, unequal sides and a full cap ask of the tests."""

import mne
import numpy as np
import pandas as pd
import pytest
from mne.stats import combine_adjacency, permutation_cluster_1samp_test
from scipy import sparse, stats
from scipy.ndimage import gaussian_filter1d

from drivelab.analysis.report.scalp import scalp_neighbours, scalp_positions
from drivelab.analysis.statistics import Hit, Shifts, Shuffles, Test, cluster_test, corrected, max_test
from drivelab.analysis.statistics.order import came_in_blocks


def neighbours_of(names):
    info = mne.create_info(names, 100, "eeg").set_montage("easycap-M1", on_missing="ignore")
    near = scalp_neighbours(scalp_positions(info))
    return {
        name: {names[other] for other in np.flatnonzero(row)} for name, row in zip(names, near, strict=True)
    }


def test_neighbours_are_near_and_need_a_place():
    near = neighbours_of(["Fp1", "Fz", "C3", "Cz", "C4", "Pz", "O1", "Left"])

    assert near["Cz"] == {"Fz", "C3", "C4", "Pz"} and near["Left"] == set()
    assert neighbours_of(["C3", "C4"])["C3"] == set()


def test_clusters_across_channels_equal_mnes():
    rng = np.random.default_rng(0)
    values = gaussian_filter1d(rng.normal(size=(16, 7, 30)), 2)
    values[:, [1, 2, 5], 10:20] += 0.3
    near = np.eye(7, k=1, dtype=bool) | np.eye(7, k=3, dtype=bool)
    near |= near.T
    test = cluster_test(Shuffles.of_pairs(16, 2000, rng), values, None, near)
    adjacency, threshold = combine_adjacency(sparse.coo_array(near), 30), stats.t.ppf(0.975, 15)
    t, masks, _, null = permutation_cluster_1samp_test(
        values, threshold, 500, adjacency=adjacency, out_type="mask", verbose="error"
    )
    masses = sorted((t[mask].sum() for mask in masks), key=abs, reverse=True)

    assert [hit.statistic for hit in test.hits] == pytest.approx(masses, rel=1e-4)
    assert {1, 2, 5} <= set(test.hits[0].channels)
    assert np.median(test.largest) == pytest.approx(np.median(np.abs(null)), rel=0.15)


def test_shifted_t_values_equal_scipys():
    rng = np.random.default_rng(1)
    versions, shifts = rng.normal(3, 2, (12, 5, 4)), Shifts.of(12, 5, 6, rng)

    for row, t in zip(shifts.rows, next(shifts.t_values(versions)), strict=True):
        expected = stats.ttest_1samp(versions[np.arange(12), row], versions.mean(axis=(0, 1))).statistic
        assert t == pytest.approx(expected, abs=1e-3)


def test_lopsided_trials_fool_sign_flips_and_not_shifts():
    rng, flipped, shifted = np.random.default_rng(2), 0, 0
    for _ in range(400):
        versions = rng.lognormal(0, 1, (15, 8, 6)) - np.exp(0.5)
        flipped += min(corrected([max_test(Shuffles.of_pairs(15, 99, rng), versions[:, 0])])[0]) <= 0.05
        shifted += min(corrected([max_test(Shifts.of(15, 8, 99, rng), versions)])[0]) <= 0.05

    low, high = stats.binom.interval(0.99, 400, 0.05)
    assert low <= shifted <= high < flipped


@pytest.mark.parametrize(
    ("labels", "runs", "expected"),
    [
        ("ab" * 20, 1, False),
        ("aabababbbaaabbabbaab" * 2, 1, False),
        (("a" * 10 + "b" * 10) * 2, 1, True),
        ("aaabbb", 2, True),
    ],
)
def test_conditions_in_blocks_are_told_from_mixed_ones(labels, runs, expected):
    order = np.arange(len(labels))
    log = pd.DataFrame({"run": order * runs // len(labels), "onset_s": order, "label": list(labels)})

    assert came_in_blocks(log[log["label"] == "a"], log[log["label"] == "b"]) is expected


def test_a_test_with_a_larger_share_of_alpha_gets_a_smaller_p():
    rng = np.random.default_rng(3)
    tests = [Test((Hit(0.99, 0),), np.r_[0.99, rng.uniform(size=19_999)]) for _ in range(4)]
    p_values = [own[0] for own in corrected(tests, [3, 1, 1, 1])]

    assert p_values == pytest.approx([0.02, 0.06, 0.06, 0.06], rel=0.25)
