import numpy as np
import pytest
from mne.stats import permutation_cluster_1samp_test
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from drivelab.analysis.statistics import Shuffles, cluster_test, corrected, max_test, mean_and_margin


def test_t_values_equal_scipys():
    rng = np.random.default_rng(0)
    first, second = rng.normal(50.5, 1, (12, 4)), rng.normal(50, 1, (9, 4))
    labels, pairs = Shuffles.of_labels(12, 9, 5, rng), Shuffles.of_pairs(9, 5, rng)
    units = np.concatenate([first, second])

    for row, t in zip(labels.rows == 1, next(labels.t_values(first, second)), strict=True):
        assert t == pytest.approx(
            stats.ttest_ind(units[row], units[~row], equal_var=False).statistic, abs=1e-3
        )
    paired = stats.ttest_rel(first[:9], second).statistic
    assert next(pairs.t_values(first[:9], second))[0] == pytest.approx(paired, abs=1e-3)


def test_intervals_equal_scipys():
    rng = np.random.default_rng(1)
    first, second = rng.normal(1, 3, 15), rng.normal(0, 1, 8)
    mean, margin = mean_and_margin(first, second)
    expected = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (mean - margin, mean + margin) == pytest.approx(tuple(expected))


def test_labels_stay_in_their_blocks():
    blocks = np.array([0, 0, 0, 1, 0, 1, 1, 1])
    rows = Shuffles.of_labels(4, 4, 50, np.random.default_rng(0), blocks).rows
    assert (rows[:, blocks == 0].sum(axis=1) == 3).all()
    assert len(np.unique(rows, axis=0)) > 8


def test_clusters_equal_mnes():
    rng = np.random.default_rng(2)
    values = gaussian_filter1d(rng.normal(size=(16, 6, 40)), 2)
    values[:, 2:4, 10:20] += 0.22
    test = cluster_test(Shuffles.of_pairs(16, 3000, rng), values[:, None])
    t, masks, p_values, _ = permutation_cluster_1samp_test(
        values, threshold=stats.t.ppf(0.975, 15), n_permutations=1000, out_type="mask", verbose="error"
    )
    best = np.argmax([abs(t[mask].sum()) for mask in masks])

    assert np.array_equal(test.hits[0].mask[0], masks[best])
    assert test.hits[0].statistic == pytest.approx(t[masks[best]].sum(), rel=1e-4)
    assert corrected([test])[0][0] == pytest.approx(p_values[best], abs=0.05)


def test_a_family_of_tests_errs_as_often_as_alpha_allows():
    rng, together, apart = np.random.default_rng(3), 0, 0
    for _ in range(300):
        tests = []
        for _ in range(2):
            first, second = gaussian_filter1d(rng.normal(size=(2, 8, 2, 20)), 2)
            shuffles = Shuffles.of_labels(8, 8, 99, rng)
            tests += [
                cluster_test(shuffles, first, second),
                max_test(shuffles, first[..., 0], second[..., 0]),
            ]
        together += min(p for family in corrected(tests) for p in family) <= 0.1
        apart += min(p for test in tests for p in corrected([test])[0]) <= 0.1

    low, high = stats.binom.interval(0.99, 300, 0.1)
    assert low <= together <= high < apart


def test_three_people_cannot_be_significant():
    test = max_test(Shuffles.of_pairs(3, 2000, np.random.default_rng(0)), np.array([[9.0], [10.0], [11.0]]))
    assert corrected([test])[0][0] == pytest.approx(2 / 8, abs=0.03)


@pytest.mark.parametrize("people", [2, 3, 5])
def test_few_people_never_give_a_p_below_the_exact_least(people):
    values = 5 + np.random.default_rng(0).normal(size=(people, 1))
    for seed in range(10):
        flips = Shuffles.of_pairs(people, 2000, np.random.default_rng(seed))
        assert 1 <= corrected([max_test(flips, values)])[0][0] / (2 / 2**people) < 1.01
