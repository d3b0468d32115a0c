import numpy as np
import pytest

from tests.eeg.alignment import errors_in_samples, record_on_the_virtual_clock, record_over_lsl
from tests.systems import UNDER_WINE


@pytest.mark.skipif(UNDER_WINE, reason="Wine's timing says nothing about Windows")
@pytest.mark.slow
def test_for_a_minute_over_real_lsl_every_marker_is_within_a_sample(tmp_path):
    true_samples = record_over_lsl(tmp_path / "a.xdf", 60)
    assert len(true_samples) > 100
    assert np.abs(errors_in_samples(tmp_path / "a.xdf", true_samples)).max() < 1


def test_for_an_hour_on_the_virtual_clock_every_marker_is_within_a_sample(tmp_path):
    true_samples = record_on_the_virtual_clock(tmp_path / "a.xdf", 3600)
    assert true_samples[-1] > 3_599_000
    assert np.abs(errors_in_samples(tmp_path / "a.xdf", true_samples)).max() < 1
