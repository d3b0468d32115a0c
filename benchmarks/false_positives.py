"""How often each analysis claims something on real EEG whose events or labels are random."""

from collections.abc import Callable, Sequence
from functools import cache

import mne
import numpy as np
from joblib import Parallel, delayed

import drivelab
from benchmarks.figures import Figure, false_positive_figure
from benchmarks.p300_sets import FOLDER
from drivelab import Recording, analysis

SLOW = True
ALPHA = 0.05
SIX = "Fp1,Fp2,FCz,C3,Cz,C4"
QUICK = {"permutations": 400}
Random = np.random.Generator


@cache
def real(pattern: str, channels: str | None = None) -> list[Recording]:
    return [drivelab.read(path, channels=channels) for path in sorted(FOLDER.glob(pattern))]


def with_events(
    raw: mne.io.BaseRaw, onsets_s: np.ndarray, names: Sequence[str], **fields: object
) -> Recording:
    """The same EEG and bad stretches, with other events."""
    raw = raw.copy()
    raw.annotations.delete(
        [row for row, name in enumerate(raw.annotations.description) if name[:4] != "BAD_"]
    )
    raw.annotations.append(onsets_s + raw.first_time, np.zeros(len(names)), list(map(str, names)))
    return Recording(raw, **fields)


def at_random(run: Recording, random: Random, counts: dict[str, int], **fields: object) -> Recording:
    names = np.repeat(list(counts), list(counts.values()))
    return with_events(run.raw, random.uniform(3, run.raw.times[-1] - 3, len(names)), names, **fields)


def motor(random: Random, counts: dict[str, int], channels: str | None = SIX) -> list[Recording]:
    """Two of the four runs."""
    runs = real("motor/*.edf", channels)
    return [at_random(runs[place], random, counts) for place in random.choice(len(runs), 2, replace=False)]


def people(random: Random, counts: dict[str, int]) -> list[Recording]:
    """The first minutes of eight runs, which stand in for people."""
    runs = [Recording(run.raw.copy().crop(0, 60)) for run in real("p300-muse/*/*.csv")[:8]]
    return [at_random(run, random, counts, subject=str(place)) for place, run in enumerate(runs)]


def claims(*tables: object) -> bool:
    return any((table["p_value"] <= ALPHA).any() for table in tables)


def erp(runs: list[Recording], random: Random, **options: object) -> bool:
    result = analysis.analyze_erp(runs, focus="all", seed=int(random.integers(1e6)), **QUICK, **options)
    return claims(result.measures, result.clusters)


def ersp(runs: list[Recording], random: Random, **options: object) -> bool:
    result = analysis.analyze_ersp(runs, fstep=2, fmax=30, seed=int(random.integers(1e6)), **QUICK, **options)
    return claims(result.bands, result.clusters)


def compare(runs: list[Recording], random: Random) -> bool:
    return analysis.analyze_compare(runs, fstep=4, seed=int(random.integers(1e6)), **QUICK).found


def p300(random: Random) -> bool:
    """Real responses to a square, each given a light's colour by chance."""
    (run,) = real("visual-attention/*.set", "Pz")
    onsets_s = run.events.loc[run.events["event"] == "square", "time_s"].to_numpy()
    names = random.choice(["light/green", "light/red", "light/amber"], len(onsets_s), p=[0.6, 0.25, 0.15])
    result = analysis.analyze_erp([with_events(run.raw, onsets_s, names)], **QUICK)
    return bool(result.p300 and result.p300["found"])


def sensors(random: Random) -> bool:
    """An electrode beside one from another run, at another time."""
    runs = real("motor/*.edf", SIX)
    rows = [runs[place].raw.get_data()[random.integers(6)] for place in random.choice(4, 2, replace=False)]
    pair = [row[start : start + 16_000] for row, start in zip(rows, random.integers(0, 3000, 2), strict=True)]
    raw = mne.io.RawArray(pair, mne.create_info(["Dry1", "Wet1"], 160, "eeg"))
    return analysis.analyze_sensors([Recording(raw)]).pairs[0].p_value <= ALPHA


@cache
def falling_asleep(name: str, sfreq: float) -> mne.io.BaseRaw:
    samples_uv = np.loadtxt(FOLDER / "sleep-onset" / name, skiprows=1)
    return mne.io.RawArray(1e-6 * samples_uv[None], mne.create_info(["Cz"], sfreq, "eeg"))


def drowsiness(random: Random) -> bool:
    """Reaction times that are drawn one by one, so that they have no trend."""
    raw = falling_asleep(*[("excerpt1.txt", 100), ("excerpt5.txt", 200)][random.integers(2)])
    onsets_s = np.arange(5, raw.times[-1] - 15, 12)
    steps_s = np.column_stack(
        [0 * onsets_s, 0.4 + random.lognormal(-0.6, 0.6, len(onsets_s)).clip(max=6), 2 + 0 * onsets_s]
    )
    names = ["deviation/left", "response/onset", "response/offset"] * len(onsets_s)
    drive = with_events(raw, (onsets_s[:, None] + steps_s.cumsum(axis=1)).ravel(), names)
    return analysis.analyze_drowsiness([drive], **QUICK).methods["default"].score.p_value <= ALPHA


def classify(random: Random) -> bool:
    result = analysis.analyze_classify(motor(random, {"a": 30, "b": 15}), comparisons=False)
    return result.methods["default"].p_value <= ALPHA


STUDIES: dict[str, tuple[int, Callable[[Random], bool]]] = {
    "`erp`, one event, six channels": (400, lambda random: erp(motor(random, {"a": 15}), random)),
    "`erp`, two events, 64 channels": (
        200,
        lambda random: erp(motor(random, {"a": 20, "b": 8}, None), random),
    ),
    '`erp`, "A P300 is present"': (200, p300),
    "`erp --group`": (200, lambda random: erp(people(random, {"a": 20, "b": 10}), random, group=True)),
    "`ersp`, six channels": (200, lambda random: ersp(motor(random, {"a": 15}), random)),
    "`ersp --group`": (200, lambda random: ersp(people(random, {"a": 15}), random, group=True)),
    "`compare`, 50 trials against 16": (
        200,
        lambda random: compare(motor(random, {"a": 25, "b": 8}), random),
    ),
    "`compare --group`": (200, lambda random: compare(people(random, {"a": 12, "b": 8}), random)),
    "`sensors`": (200, sensors),
    "`classify`": (200, classify),
    "`drowsiness`": (200, drowsiness),
}


def claimed(study: str, seed: int) -> bool:
    with mne.use_log_level("error"):
        return bool(STUDIES[study][1](np.random.default_rng(seed)))


def measure() -> list[Figure]:
    figures = []
    for study, (repeats, _) in STUDIES.items():
        found = Parallel(n_jobs=-1)(delayed(claimed)(study, seed) for seed in range(repeats))
        figures.append(false_positive_figure(study, sum(found), repeats, ALPHA))
    return figures
