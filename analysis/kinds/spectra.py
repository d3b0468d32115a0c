from collections.abc import Mapping, Sequence

from drivelab.errors import InputError, choices_hint

from .declaration import Names, Run, Steps, option, quiet_option
from .eeg_options import Span, Tests

_DIVISIONS = ("block", "condition", "alertness", "time")
_MOST_PARTS, _LONGEST_SEGMENT_S = 12, 30


class Spectra(Tests):
    """Band powers, their ratios and the aperiodic slope, by block, condition, alertness or time on task."""

    title = "Spectra"
    cohort_help = "The band powers of each drive, and their means and tests across people."

    by: str | None = option(
        None, "block, condition, alertness or time. Default: condition with --events, else block.", "WHAT"
    )
    blocks: Names | None = option(None, "A name for each input, such as rest,drive,rest.", "NAMES")
    parts: int | None = option(None, "How many equal parts --by time makes. Default: 4.", "N")
    window: Span = option(
        None,
        "The seconds around each event. Default: its duration, else 0,2; for alertness -3,0.",
        "START,END",
    )
    response: str | None = option(None, "The event that answers a stimulus, for reaction times.", "EVENT")
    bands: Names | Mapping[str, Sequence[float]] | None = option(
        None, "Such as theta=4-8,alpha=8-13. Default: delta to gamma.", "NAME=LOW-HIGH,..."
    )
    ratios: Names | None = option(
        None, "Such as theta/beta,(theta+alpha)/beta, or none. Default: four usual ones.", "A/B,..."
    )
    segment_s: float | None = option(None, "The length of Welch's segments. Default: 2, or what fits.")
    slope_range: Span = option(None, "Where the aperiodic slope is fitted, in Hz. Default: 2,40.", "LOW,HIGH")
    group: bool = quiet_option(False, "Treat each subject as one person, and test across people.")
    # Nothing is filtered or rejected unless asked: either would change the powers that are measured.
    reject_uv: float | None = option(
        None, "Reject segments with a larger peak-to-peak range. Default: 0, which keeps all."
    )
    highpass_hz: float | None = option(None, "The high-pass edge. Default: 0, for none.")
    lowpass_hz: float | None = option(None, "The low-pass edge. Default: 0, for none.")
    resample_hz: float | None = option(None, "The rate to work at. Default: 0, which keeps it.")
    focus: Names | None = option(None, "The channels or components to draw and test. Default: all.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.by is not None and self.by not in _DIVISIONS:
            raise InputError(f"--by is '{self.by}'. {choices_hint(self.by, _DIVISIONS)}")
        if self.parts is not None and not 2 <= self.parts <= _MOST_PARTS:
            raise InputError(f"--parts is {self.parts}. Give 2 to {_MOST_PARTS}.")
        length_s = self.segment_s
        if length_s is not None and not (0 < length_s <= _LONGEST_SEGMENT_S and length_s % 0.5 == 0):
            raise InputError(
                f"--segment is {length_s:g} s. Give a multiple of 0.5 s, up to {_LONGEST_SEGMENT_S} s."
            )

    def check_for_cohort(self) -> None:
        from drivelab.analysis.spectra.bands import Bands

        super().check_for_cohort()
        Bands.of(self.bands, self.ratios)
        if self.blocks is not None:
            raise InputError(
                "A cohort has no order of inputs for --blocks to name. Give --per person, which makes "
                "blocks of motion and motionless runs, or of sessions."
            )

    @staticmethod
    def suits(run: Run) -> bool:
        return run.has_eeg

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis import spectra
        from drivelab.analysis.pooling.averaged import summarized

        return summarized(
            spectra.analyze_spectra,
            spectra.write_spectra_report,
            spectra.of_one_person,
            spectra.across_people,
        )
