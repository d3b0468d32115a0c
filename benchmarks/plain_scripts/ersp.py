"""ERSP and ITC of every channel, a test of each band at C3 and C4, three figures and a table."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from loading import DEVIATIONS, deviations, load

out = Path(sys.argv[2])
out.mkdir(parents=True, exist_ok=True)
epochs = deviations(load(sys.argv[1])[0], 40, -1.6, 3.6)
freqs = np.arange(4.0, 41.0)
wavelets = {"method": "morlet", "freqs": freqs, "n_cycles": np.maximum(3, freqs / 2), "decim": 5}
tables = {}
for name in DEVIATIONS:
    power, itc = epochs[name].compute_tfr(**wavelets, average=True, return_itc=True)
    power.apply_baseline((-1, -0.2), "logratio").crop(-1, 3)
    tables[name] = power.to_data_frame(long_format=True).assign(
        itc=itc.crop(-1, 3).to_data_frame(long_format=True)["value"]
    )
    trials = epochs[name].compute_tfr(**wavelets, picks=["C3", "C4"]).apply_baseline((-1, -0.2), "logratio")
    bands = [
        trials.get_data(fmin=a, fmax=b, tmin=0.8, tmax=1.8).mean((2, 3))
        for a, b in ((4, 7), (8, 13), (14, 30))
    ]
    mne.stats.permutation_t_test(np.hstack(bands), n_permutations=2000)
figures = [
    power.plot("C3", show=False)[0],
    itc.plot("C3", show=False)[0],
    power.plot_topomap(tmin=0.8, tmax=1.8, fmin=8, fmax=13, show=False),
]
for number, figure in enumerate(figures):
    figure.savefig(out / f"{number}.png", dpi=150)
    plt.close(figure)
pd.concat(tables).to_csv(out / "ersp.csv")
