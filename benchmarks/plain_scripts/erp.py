"""Averages, their difference, cluster tests at FCz and Cz, four figures and a table."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pandas as pd
from loading import DEVIATIONS, deviations, load

out = Path(sys.argv[2])
out.mkdir(parents=True, exist_ok=True)
epochs = deviations(load(sys.argv[1])[0], 30, -1, 2).apply_baseline((-0.2, 0))
averages = {name: epochs[name].average() for name in DEVIATIONS}
for channel in ("FCz", "Cz"):
    sides = [epochs[name].get_data(channel, tmin=0)[:, 0] for name in DEVIATIONS]
    for side in sides:
        mne.stats.permutation_cluster_1samp_test(side, n_permutations=2000)
    mne.stats.permutation_cluster_test(sides, n_permutations=2000)
figures = [
    mne.viz.plot_compare_evokeds(averages, picks="FCz", show=False)[0],
    mne.combine_evoked(list(averages.values()), "nave").plot_topomap(show=False),
    averages[DEVIATIONS[0]].plot(show=False),
    epochs.plot_image("FCz", show=False)[0],
]
for number, figure in enumerate(figures):
    figure.savefig(out / f"{number}.png", dpi=150)
    plt.close(figure)
tables = {name: average.to_data_frame(long_format=True) for name, average in averages.items()}
pd.concat(tables).to_csv(out / "erp.csv")
