"""How a cohort pools an analysis: what it keeps of each part, and the statistics and reports of the group."""
