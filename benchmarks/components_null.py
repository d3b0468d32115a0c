"""How often `compare --components` finds a difference between real trials whose sides were drawn by chance.

The nine people of `drowsy-trials` (Cao, Chuang, King and Lin 2019) are each decomposed once. A third of
each person's trials then count as motion, since equal sides could not reveal a bias from unequal ones.
"""

from dataclasses import replace

import mne
import numpy as np

from benchmarks.figures import Figure, false_positive_figure
from benchmarks.p300_sets import FOLDER
from drivelab.analysis.compare import compare_group
from drivelab.analysis.ersp.spectral import Grid, Transform, spectral_session
from drivelab.analysis.group import Summary
from drivelab.analysis.kinds import Compare
from drivelab.analysis.preprocessing.session import Session
from drivelab.eeg.recording import Recording

SLOW = True
DRAWS, ALPHA = 300, 0.05
TRIALS = FOLDER / "drowsy-trials" / "trials.npz"
# With its wavelets, an epoch stays inside one trial of 3 s. As a deviation it gets the planned measures too.
EVENT, EVENT_S = "deviation/left", 1.2
EPOCH = {"tmin": -0.6, "tmax": 1.2, "baseline": (-0.6, -0.2), "window": (0.4, 1.0)}
# Each person has one or two minutes of EEG, which is too little for 30 components.
OPTIONS = {"components": True, "n_components": 15, "fmax": 26, "fstep": 2, "resample_hz": 125, **EPOCH}


def measure() -> list[Figure]:
    if not TRIALS.exists():
        raise SystemExit("The public drowsy trials are absent. Set DRIVELAB_TEST_DATA to their folder.")
    people = [spectral_session([one], {EVENT: [EVENT]}, [], Compare(**OPTIONS)) for one in recordings()]
    found = 0
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        summaries = [relabelled(*person, rng) for person in people]
        # 512 permutations are every pattern of nine people.
        result = compare_group(summaries, alpha=ALPHA, permutations=512, seed=seed)
        found += result.found
    what = f"Findings on {len(result.layout.names)} clusters of nine real people"
    return [false_positive_figure(what, found, DRAWS, ALPHA)]


def recordings() -> list[Recording]:
    """Each person's trials, end to end."""
    with np.load(TRIALS) as stored:
        eeg_uv, owners, sfreq = stored["eeg_uv"].astype(float), stored["person"], float(stored["sfreq"])
        info = mne.create_info(stored["channels"].tolist(), sfreq, "eeg").set_montage("easycap-M1")
    eeg_uv -= eeg_uv.mean(axis=2, keepdims=True)
    people = []
    for person in np.unique(owners):
        own_uv = eeg_uv[owners == person]
        raw = mne.io.RawArray(1e-6 * np.hstack(own_uv), info, verbose="error")
        onsets_s = EVENT_S + own_uv.shape[2] / sfreq * np.arange(len(own_uv))
        people.append(
            Recording(raw.set_annotations(mne.Annotations(onsets_s, 0, EVENT)), subject=str(person))
        )
    return people


def relabelled(session: Session, grid: Grid, rng: np.random.Generator) -> Summary:
    (whole,), decomposition = session.trials, session.account.decomposition
    assert decomposition is not None
    runs = (rng.permutation(len(whole.kept)) % 3 == 0).astype(int)
    sides = replace(whole, log=whole.kept.assign(run=runs)).by_label(["motionless", "motion"])
    averages = tuple(Transform.of(trials, grid).average(side) for side, trials in sides.items())
    shared = (session.provenance, session.parameters, decomposition.kept_spectra)
    return Summary("compare", session.subject, session.layout, averages, *shared)
