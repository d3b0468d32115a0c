from .declaration import Run, Steps, quiet_option
from .eeg_options import Epochs, Tests


class Erp(Epochs, Tests):
    """Event-related potentials: waveforms, differences, scalp maps and single trials."""

    title = "ERP"
    cohort_help = "The ERPs of each drive, and the grand average."

    group: bool = quiet_option(False, "Treat each subject as one person, and test across people.")

    @staticmethod
    def suits(run: Run) -> bool:
        return run.has_eeg and bool(run.trials)

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.erp import analyze_erp, grand_average_erp, summarize_erp, write_erp_report
        from drivelab.analysis.pooling.averaged import averaged

        return averaged(analyze_erp, write_erp_report, summarize_erp, grand_average_erp)
