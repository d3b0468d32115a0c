from .declaration import Steps, quiet_option
from .eeg_options import Wavelets
from .erp import Erp


class Ersp(Wavelets, Erp):
    """Event-related changes of power (ERSP) and phase locking (ITC), with significance."""

    title = "Time–frequency"
    cohort_help = "The ERSP and ITC of each drive, and the grand average."

    warp: bool = quiet_option(False, "Stretch each trial so that its reaction falls at the median one.")

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.ersp import analyze_ersp, grand_average_ersp, summarize_ersp, write_ersp_report
        from drivelab.analysis.pooling.averaged import averaged

        return averaged(analyze_ersp, write_ersp_report, summarize_ersp, grand_average_ersp)
