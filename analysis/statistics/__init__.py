"""Permutation tests whose p-values hold for everything that an analysis looked at."""

from .clusters import Neighbours, numbered_clusters
from .families import (
    REFERENCES,
    Hit,
    Test,
    check_level,
    cluster_and_peak_tests,
    cluster_test,
    corrected,
    extent,
    max_test,
)
from .shuffles import Shifts, Shuffles, mean_and_margin, p_value, permuted_labels, usual_t
