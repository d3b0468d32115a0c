from .declaration import Run, Steps, option, quiet_option
from .eeg_options import Epochs, Wavelets

# Only clusters have ERPs and ERSPs.
FOR_CLUSTERS = (*Epochs.__annotations__, *Wavelets.__annotations__)


class Ica(Wavelets):
    """Independent components: maps, spectra, labels and cleaning; across people, their clusters."""

    title = "ICA"
    cohort_help = "The components of each drive, and their clusters across people."
    python_only = (*FOR_CLUSTERS, "reject_uv", "reference", "ica", "components")
    group_only = ("n_clusters",)

    save_cleaned: bool = quiet_option(False, "Also write each cleaned input as FIF.")
    group: bool = quiet_option(False, "Decompose each subject, and cluster the components.")
    n_clusters: int | None = option(None, "The most clusters. Default: all that recur.")

    @staticmethod
    def suits(run: Run) -> bool:
        return run.has_eeg

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.ica import analysis, write_ica_report
        from drivelab.analysis.pooling.averaged import summarized

        return summarized(analysis.analyze_ica, write_ica_report, analysis.part, analysis.cluster_components)
