from collections.abc import Sequence
from typing import TYPE_CHECKING

from .declaration import Analysis, Names, Progress, Run, Steps, option, recordings_option

if TYPE_CHECKING:
    from drivelab.eeg.recording import Recording


class Classify(Analysis):
    """Tell single trials apart by their EEG, and save a model for monitor."""

    title = "Classification"
    cohort_help = "Single-trial scores of each drive, and their test across people."
    stages = ("Classifying", "Classifying")

    method: Names = option(
        "default",
        "Methods, separated by commas: default, slda, xdawn, {nwfe,pca,lda}-{nb,knn1,knn3,svm}, lvq, bpnn, "
        "sonfin, or all. The first is saved as model.npz.",
    )
    test: Sequence["Recording"] = recordings_option("Score this recording in place of cross-validation.")
    folds: int = option(4, "The number of folds.")
    protocol: str = option(
        "contiguous",
        "The folds: contiguous in time, whole runs, or shuffled ten times as in Lin et al. (2008).",
        "contiguous|runs|shuffled",
    )
    tmin: float | None = option(None, "The start of a trial in seconds, for every method.")
    tmax: float | None = option(None, "The end of a trial in seconds, for every method.")
    highpass_hz: float = option(0.5, "The lower edge of the filter.")
    lowpass_hz: float = option(20.0, "The upper edge of the filter.")
    channel: str | None = option(None, "The channel of the papers' methods, in place of Pz.")
    matching_filter: bool = option(True, "Align the trials for lvq, bpnn and sonfin.")
    permutations: int = option(1000, "Permutations of the labels for each p-value.")
    refit: bool = option(False, "Fit every model again for each permutation. Slow.")
    comparisons: bool = option(True, "Compare channels and numbers of features.")
    seed: int = option(0, "The seed of the permutations and of shuffled folds.")
    progress: Progress | None = None

    @staticmethod
    def suits(run: Run) -> bool:
        return run.has_eeg and any(task.presses and len(run.trials & {*task.kinds}) > 1 for task in run.tasks)

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.classify import analyze_classify, write_classify_report
        from drivelab.analysis.pooling.tabled import Measure, tabled

        measures = (
            Measure("auc", "AUC", headline=True, chance=0.5, limits=(0, 1)),
            Measure("balanced_accuracy", "balanced accuracy", limits=(0, 1)),
            Measure("kappa", "kappa", limits=(-1, 1)),
            Measure("accuracy", "accuracy", limits=(0, 1)),
        )
        title = "Single-trial classification"
        return tabled(analyze_classify, write_classify_report, "classify", title, measures)
