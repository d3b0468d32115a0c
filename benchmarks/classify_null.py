"""Classifiers with nothing to find: real EEG with permuted labels."""

import numpy as np

import drivelab
from benchmarks.figures import Figure
from benchmarks.p300_sets import read_set
from drivelab.analysis.classify import ClassifyResult, analyze_classify
from drivelab.analysis.statistics import p_value, permuted_labels

SLOW = True
_REPEATS = 200


def measure() -> list[Figure]:
    random = np.random.default_rng(0)
    recordings = read_set("Muse day 1")[:2]
    figures = _all_methods("Two Muse runs, permuted labels", _permute(recordings, random))
    results = [
        analyze_classify(_permute(recordings, random), method="slda", comparisons=False)
        for _ in range(_REPEATS)
    ]
    widened = np.mean([result.methods["slda"].p_value <= 0.05 for result in results])
    plain = np.mean([_unwidened_p(result) <= 0.05 for result in results])
    what = f"Share of p ≤ 0.05 for slda in {_REPEATS} permutations of two Muse runs"
    return [*figures, Figure(what, widened, "", f"without widening the null: {plain:.3f}", at_most=0.08)]


def _all_methods(what: str, recordings: list[drivelab.Recording]) -> list[Figure]:
    results = analyze_classify(recordings, method="all", comparisons=False).methods.values()
    aucs = [scores.auc for scores in results]
    return [
        Figure(f"{what}: mean AUC of 18 methods", np.mean(aucs), f"({min(aucs):.2f} to {max(aucs):.2f})"),
        Figure(
            f"{what}: smallest p", min(scores.p_value for scores in results), "", at_least=0.05 / len(aucs)
        ),
    ]


def _permute(recordings: list[drivelab.Recording], random: np.random.Generator) -> list[drivelab.Recording]:
    for recording in recordings:
        names = recording.raw.annotations.description
        stimuli = np.isin(names, recording.conditions)
        names[stimuli] = random.permutation(names[stimuli])
    return recordings


def _unwidened_p(result: ClassifyResult) -> float:
    codes, scores = result.trials["event"].map(result.classes.index).to_numpy(int), result.methods["slda"]
    return p_value(scores.auc, scores.answers.auc(permuted_labels(codes, result.design.blocks, 1000, 0)))
