"""The eyes on real EEG: how often the warning about blinks is given, and what ICA leaves of added ones."""

from collections.abc import Iterator
from dataclasses import replace

import mne
import numpy as np

import drivelab
from benchmarks.figures import Figure
from benchmarks.p300_sets import FOLDER
from drivelab.analysis import analyze_erp
from drivelab.analysis.preprocessing import Preprocessing
from drivelab.analysis.preprocessing.conditions import Timing
from drivelab.analysis.preprocessing.eye_warning import eye_warning
from drivelab.analysis.preprocessing.pipeline import prepare
from drivelab.analysis.preprocessing.session import Session
from tests.analysis.added_eyes import left_of, spread_onsets, with_eyes, without_eog

SLOW = True
_EVENTS_PER_RUN, _LEAD_S = 20, 0.3
# How many a minute, their seconds and µV, and the metres in which their map falls to about a third.
_ADDED = ((40, 0.2, 200, 0.05), (40, 0.12, 100, 0.035), (15, 1, 200, 0.05), (15, 1, 100, 0.08))


def measure() -> list[Figure]:
    return [*warnings(), *cleaning()]


def warnings() -> Iterator[Figure]:
    """Two sides in each of the four motor runs. Events are random, or half of b's lie just before a blink."""
    runs = [
        drivelab.read(path, channels="Fp1,Fpz,Fp2,C3,Cz,C4") for path in sorted(FOLDER.glob("motor/*.edf"))
    ]
    peaks_s = [
        mne.preprocessing.find_eog_events(run.raw, ch_name="Fp1", verbose="error")[:, 0] / 160 for run in runs
    ]
    prepared, rng = prepare(runs, Preprocessing(), lowpass_hz=30), np.random.default_rng(0)
    for locked, repeats in ((False, 200), (True, 40)):
        warned = 0
        for repeat in range(repeats):
            for run, its_s in zip(runs, peaks_s, strict=True):
                onsets_s, half = rng.uniform(3, 120, _EVENTS_PER_RUN), _EVENTS_PER_RUN // 4
                if locked:
                    onsets_s[:half] = rng.choice(its_s, half, replace=False) - _LEAD_S
                run.raw.set_annotations(mne.Annotations(onsets_s, 0, np.repeat(["b", "a"], 2 * half)))
            # The epochs of an ERP and those of power, in turn.
            conditions = [
                Timing().condition(one, [one], "power" if repeat % 2 else "voltage") for one in "ab"
            ]
            warned += bool(eye_warning(Session.of(prepared, conditions).account.eyes))
        what = "half of one side's events before blinks" if locked else "random events"
        yield Figure(f"Warnings in {repeats} comparisons with {what}", warned, "")


def cleaning() -> Iterator[Figure]:
    real = drivelab.read(FOLDER / "visual-attention" / "eeglab_data.set")
    for per_minute, duration_s, height_uv, spread_m in _ADDED:
        onsets_s = spread_onsets(real.raw, per_minute, duration_s)
        added = with_eyes(real, onsets_s, duration_s, height_uv, spread_m=spread_m)
        for eog, run in (("with", added), ("without", without_eog(added))):
            result = analyze_erp([replace(run, conditions=("square",))], ica=True)
            what = f"{per_minute} a minute of {duration_s} s and {height_uv} µV, {eog} EOG"
            left = left_of(result.account.decomposition, real.raw, spread_m=spread_m)
            yield Figure(f"{what}: left after --ica", 100 * left, "%")
            peak_uv = result.measures.set_index("channel").loc["Pz", "peak_uv"]
            yield Figure(f"{what}: peak at Pz", peak_uv, "µV")
