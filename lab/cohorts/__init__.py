"""Any analysis over a whole BIDS dataset: drive by drive in parallel, and then across people."""

from .conduct import cohort
