"""Which trials train and which are scored."""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold

from drivelab.analysis.preprocessing.dropping import causes_text, remedy_text
from drivelab.analysis.report import counted
from drivelab.errors import InputError, choices_hint

from .trial_set import TrialSet

PROTOCOLS: Final = ("contiguous", "runs", "shuffled")
_REPEATS: Final = 10
_FEWEST_TO_LEARN: Final = 2


class Split(NamedTuple):
    train: np.ndarray
    test: np.ndarray


@dataclass(frozen=True, eq=False)
class Design:
    # One of `PROTOCOLS`, or "test".
    protocol: str
    description: str
    splits: list[Split]
    # Under the null hypothesis, a trial may trade its label with any other of its block.
    blocks: np.ndarray
    # The trials that the saved model learns from.
    training: np.ndarray
    # How many of `splits` score every trial once.
    n_folds: int


def cross_validation(trials: TrialSet, protocol: str, n_folds: int, seed: int, source: str) -> Design:
    if protocol not in PROTOCOLS:
        raise InputError(f"There is no protocol called '{protocol}'. {choices_hint(protocol, PROTOCOLS)}")
    everything = np.arange(len(trials.codes))
    if protocol == "runs":
        blocks = np.unique(trials.runs, return_inverse=True)[1]
        n_folds = len(set(blocks))
        if n_folds < 2:
            raise InputError(
                f"{source}: --protocol runs needs two inputs or more. Use --protocol contiguous."
            )
        description = f"cross-validation that held out each of {n_folds} runs in turn"
    else:
        if n_folds < 2:
            raise InputError(f"--folds is {n_folds}. Give 2 or more.")
        blocks = everything * n_folds // max(1, len(everything))
        description = f"cross-validation over {n_folds} folds contiguous in time"
    for name, count in zip(trials.classes, _counts(trials, everything), strict=True):
        if count < n_folds:
            raise InputError(
                f"{source}: the class '{name}' has {counted(int(count), 'usable trial')}, fewer than the "
                f"{n_folds} folds{causes_text(trials.reasons(name))}. "
                + remedy_text(trials.reasons(name), "Give fewer --folds, add runs, or choose other --events.")
            )
    if protocol == "shuffled":
        folds = RepeatedStratifiedKFold(n_splits=n_folds, n_repeats=_REPEATS, random_state=seed)
        splits = [Split(*pair) for pair in folds.split(everything, trials.codes)]
        blocks = np.zeros_like(everything)
        description = f"cross-validation over {n_folds} shuffled folds, repeated {_REPEATS} times"
    else:
        splits = [_held_out(trials, np.flatnonzero(blocks == block)) for block in range(n_folds)]
    design = Design(protocol, description, splits, blocks, everything, n_folds)
    _check(design, trials, source, "Mix the classes in time, add runs, or change --folds.")
    return design


def held_out_test(trials: TrialSet, n_training_runs: int, source: str) -> Design:
    tested = trials.runs >= n_training_runs
    split = Split(np.flatnonzero(~tested), np.flatnonzero(tested))
    blocks = np.where(tested, trials.runs, -1)
    description = "training on the inputs and scoring on separate test recordings"
    design = Design("test", description, [split], blocks, split.train, 1)
    _check(design, trials, source, "Give recordings that hold every class, or change --events.")
    return design


def _held_out(trials: TrialSet, test: np.ndarray) -> Split:
    """Train on the rest, but for trials that share samples with a held-out one."""
    length_s = trials.data.shape[2] / trials.sfreq
    clear = np.ones(len(trials.codes), dtype=bool)
    for run in np.unique(trials.runs[test]):
        held_s = trials.onsets_s[test][trials.runs[test] == run]
        near = (trials.onsets_s > held_s.min() - length_s) & (trials.onsets_s < held_s.max() + length_s)
        clear &= ~near | (trials.runs != run)
    return Split(np.flatnonzero(clear), test)


def _counts(trials: TrialSet, which: np.ndarray) -> np.ndarray:
    return np.bincount(trials.codes[which], minlength=len(trials.classes))


def _check(design: Design, trials: TrialSet, source: str, remedy: str) -> None:
    learned = np.min([_counts(trials, split.train) for split in design.splits], axis=0)
    tested = np.array([_counts(trials, split.test) > 0 for split in design.splits])
    compared = tested[tested.sum(axis=1) > 1].any(axis=0)
    for name, count, is_compared in zip(trials.classes, learned, compared, strict=True):
        advice = f"{causes_text(trials.reasons(name))}. {remedy_text(trials.reasons(name), remedy)}"
        if count < _FEWEST_TO_LEARN:
            raise InputError(
                f"{source}: a training set would hold {counted(int(count), 'trial')} of the class '{name}', "
                f"too few to learn from{advice}"
            )
        if not is_compared:
            raise InputError(
                f"{source}: the class '{name}' never meets another among the trials held out, so it cannot "
                f"be scored{advice}"
            )
