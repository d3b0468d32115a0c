"""How often the tests of `analyze spectra` find a difference in real EEG whose labels mean nothing."""

from collections.abc import Callable
from dataclasses import replace

import mne
import numpy as np

import drivelab
from benchmarks.figures import Figure, false_positive_figure
from benchmarks.p300_sets import FOLDER
from drivelab.analysis.kinds import Spectra
from drivelab.analysis.spectra import across_people
from drivelab.analysis.spectra.analysis import trial_tests
from drivelab.analysis.spectra.person import Person

SLOW = True
DRAWS, ALPHA, TRIAL_S = 200, 0.05, 3.0
OPTIONS = Spectra(by="condition", alpha=ALPHA, permutations=400)
RECORDINGS = {
    "motor, 64 channels": ("motor/*.edf", {}),
    "visual attention, 30 channels": ("visual-attention/*.set", {}),
    "sleep onset, 1 channel": ("sleep-onset/excerpt1.txt", {"sfreq": 100}),
}
Labels = Callable[[int, np.random.Generator], np.ndarray]
LABELS: dict[str, Labels] = {
    "one in five": lambda count, rng: rng.random(count) < 0.2,
    # A label lasts for four trials on average, so a drift looks like a difference.
    "in spells": lambda count, rng: np.cumsum(rng.random(count) < 0.25) % 2 == rng.integers(2),
}


def measure() -> list[Figure]:
    if not FOLDER.is_dir():
        raise SystemExit("The public recordings are absent. Set DRIVELAB_TEST_DATA to their folder.")
    figures, rng = [], np.random.default_rng(0)
    for name, (pattern, reading) in RECORDINGS.items():
        person = in_trials([drivelab.read(path, **reading) for path in sorted(FOLDER.glob(pattern))])
        for kind, labels in LABELS.items():
            figures.append(rate(f"One person, {name}, labels {kind}", within, person, labels, rng))
    people = drivers()
    for kind, labels in LABELS.items():
        figures.append(rate(f"Nine drivers, 30 channels, labels {kind}", across, people, labels, rng))
    return figures


def rate(what: str, finds: Callable[..., bool | None], *arguments: object) -> Figure:
    """A draw that leaves too few trials to test does not count, and is drawn again."""
    found: list[bool] = []
    while len(found) < DRAWS:
        if (outcome := finds(*arguments)) is not None:
            found.append(outcome)
    return false_positive_figure(what, sum(found), DRAWS, ALPHA)


def in_trials(recordings: list[drivelab.Recording]) -> Person:
    """Back-to-back trials in place of the recordings' own events."""
    for one in recordings:
        onsets_s = TRIAL_S * np.arange(int((one.raw.times[-1] + 0.1) / TRIAL_S))
        one.raw.set_annotations(mne.Annotations(onsets_s, TRIAL_S, "trial"), verbose="error")
    return Person.of(recordings, OPTIONS)


def relabelled(person: Person, labels: Labels, rng: np.random.Generator) -> Person:
    """The spectra do not depend on the labels, so they are computed once."""
    spans, log = person.division.spans, person.segments.log
    names = np.where(labels(len(spans), rng), "b", "a")
    return replace(
        person,
        division=replace(person.division, conditions=["a", "b"], spans=spans.assign(condition=names)),
        segments=replace(person.segments, log=log.assign(condition=names[log["span"]])),
        conditions=sorted(set(names[log["span"]].tolist())),
    )


def within(person: Person, labels: Labels, rng: np.random.Generator) -> bool | None:
    everywhere = list(range(len(person.prepared.layout.names)))
    options = replace(OPTIONS, seed=int(rng.integers(2**31)))
    table, _ = trial_tests(relabelled(person, labels, rng), everywhere, options)
    return bool(table["significant"].any()) if len(table) else None


def drivers() -> list[Person]:
    trials = np.load(FOLDER / "drowsy-trials" / "trials.npz")
    info, people = mne.create_info(trials["channels"].tolist(), float(trials["sfreq"]), "eeg"), []
    info.set_montage("easycap-M1", on_missing="ignore")
    for person in np.unique(trials["person"]):
        volts = 1e-6 * np.hstack(trials["eeg_uv"][trials["person"] == person].astype(float))
        raw = mne.io.RawArray(volts, info, verbose="error")
        people.append(in_trials([drivelab.Recording(raw, subject=str(person))]))
    return people


def across(people: list[Person], labels: Labels, rng: np.random.Generator) -> bool | None:
    summaries = []
    for person in people:
        while len((drawn := relabelled(person, labels, rng)).conditions) < 2:
            pass
        summaries.append(drawn.summary())
    options = vars(OPTIONS) | {"seed": int(rng.integers(2**31))}
    return bool(across_people(summaries, **options).differences["significant"].any())
