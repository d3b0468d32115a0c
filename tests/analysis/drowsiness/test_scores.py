import itertools

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.stats import pearsonr

from drivelab.analysis.drowsiness.folds import contiguous_folds
from drivelab.analysis.drowsiness.scores import Stretch, mean_r, rmse, shifted_r
from drivelab.analysis.statistics import p_value


def test_folds_score_each_step_once_and_share_no_sample_with_training():
    known = np.arange(900) >= 44
    known[300:340] = False
    folds = contiguous_folds(known, 5)
    assert (sum(fold.test[0].astype(int) for fold in folds) == known).all()
    for fold in folds:
        apart_s = 2 * np.abs(np.flatnonzero(fold.train[0])[:, None] - np.flatnonzero(fold.test[0]))
        assert 91 < apart_s.min() < 96


def test_r_is_the_mean_over_drivers_whatever_their_levels():
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 50))
    stretches = [Stretch("1", a, a + b), Stretch("2", c + 100, d + 100)]
    assert mean_r(stretches) == pytest.approx((pearsonr(a, a + b)[0] + pearsonr(c, d)[0]) / 2)
    assert rmse(stretches[:1]) == pytest.approx(np.sqrt(np.mean(b**2)))


def test_the_null_is_every_way_of_rolling_each_block():
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 5))
    null = shifted_r([Stretch("1", a, b), Stretch("1", c + 1, d, drive=1)], 2000, np.random.default_rng(0))
    rolled = [
        pearsonr(np.r_[a, c + 1], np.r_[np.roll(b, i), np.roll(d, j)])[0]
        for i, j in itertools.product(range(5), repeat=2)
    ]
    np.testing.assert_allclose(np.unique(null.round(9)), np.sort(rolled), atol=1e-8)


@pytest.mark.parametrize("n_steps", [315, 1800])
def test_unrelated_smooth_series_are_significant_one_time_in_twenty(n_steps):
    generator = np.random.default_rng(0)
    ours, naive = [], []
    for _ in range(400):
        estimate, target = uniform_filter1d(generator.normal(size=(2, n_steps + 100)), 45)[:, 50:-50]
        stretches = [
            Stretch("1", *pair) for pair in zip(np.split(estimate, 5), np.split(target, 5), strict=True)
        ]
        ours.append(p_value(mean_r(stretches), shifted_r(stretches, 200, generator)) < 0.05)
        naive.append(pearsonr(estimate, target, alternative="greater").pvalue < 0.05)
    assert 0.02 < np.mean(ours) < 0.08 < 0.25 < np.mean(naive)


def test_a_constant_estimate_scores_zero_not_nan():
    stretches = [Stretch("1", np.ones(20), np.arange(20.0))]
    assert mean_r(stretches) == 0
    assert p_value(0.0, shifted_r(stretches, 50, np.random.default_rng(0))) == 1
