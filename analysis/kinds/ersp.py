from .declaration import Steps
from .eeg_options import Wavelets
from .erp import Erp


class Ersp(Wavelets, Erp):
    """Event-related changes of power (ERSP) and phase locking (ITC), with significance."""

    title = "Time–frequency"
    cohort_help = "The ERSP and ITC of each drive, and the grand average."

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.ersp import analyze_ersp, grand_average_ersp, summarize_ersp, write_ersp_report
        from drivelab.analysis.pooling.averaged import averaged

        return averaged(analyze_ersp, write_ersp_report, summarize_ersp, grand_average_ersp)
