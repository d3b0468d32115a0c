"""Spectra every 2 s, ridge regression on five contiguous folds, shifts, three figures and two tables."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from loading import load
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

out = Path(sys.argv[2])
out.mkdir(parents=True, exist_ok=True)
raw, car_s, lateral_m = load(sys.argv[1])
raw.filter(0.5, None, method="iir")
rate = int(raw.info["sfreq"])
framing = {"n_per_seg": rate // 2, "n_overlap": rate * 2 // 5, "n_fft": 512, "window": "hann"}
channels_db = []
for samples in raw.get_data():
    frames, freqs = mne.time_frequency.psd_array_welch(samples[None], rate, 0.5, 40, **framing, average=None)
    windows = np.lib.stride_tricks.sliding_window_view(frames[0], 26, axis=1)[:, ::20]
    channels_db.append(10 * np.log10(np.median(windows, axis=2)))
db = np.transpose(channels_db, (2, 0, 1))
features = pd.DataFrame(db.reshape(len(db), -1)).rolling(45).mean().to_numpy()[45:]
times_s = 3 + 2 * np.arange(45, len(db))
error = pd.Series(np.abs(lateral_m - np.median(lateral_m))).rolling(90 * 120, min_periods=1).mean()
target = np.interp(times_s, car_s, error)
model = make_pipeline(StandardScaler(), RidgeCV(np.logspace(0, 6, 13)))
estimate = cross_val_predict(model, features, target, cv=5)
model.fit(features, target)
shifts = np.random.default_rng(0).integers(45, len(target) - 45, 1000)
null = [np.corrcoef(estimate, np.roll(target, shift))[0, 1] for shift in shifts]
correlations = pd.DataFrame(features).corrwith(pd.Series(target)).to_numpy().reshape(db.shape[1:])
for number, (draw, values) in enumerate(
    [(plt.plot, np.column_stack([target, estimate])), (plt.imshow, correlations), (plt.hist, null)]
):
    plt.figure()
    draw(values)
    plt.savefig(out / f"{number}.png", dpi=150)
pd.DataFrame({"time_s": times_s, "target": target, "estimate": estimate}).to_csv(out / "estimates.csv")
pd.DataFrame(correlations, raw.ch_names, freqs).to_csv(out / "correlations.csv")
