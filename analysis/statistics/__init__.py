"""Permutation tests whose p-values hold for everything that an analysis looked at."""

from .families import REFERENCES, Hit, Test, check_level, cluster_test, corrected, extent, max_test, peak_test
from .shuffles import Shuffles, mean_and_margin, p_value, permuted_labels
