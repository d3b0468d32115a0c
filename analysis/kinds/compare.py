from typing import ClassVar

from drivelab.errors import InputError, choices_hint

from .declaration import Flag, Names, Steps, option, quiet_option
from .eeg_options import Tests, Wavelets

_SIDE_ENTITIES = ("ses", "task", "acq", "run")
_ENTITY_HELP = (
    "What tells the sides apart in file names: ses, task, acq or run. Default: the platform's motion."
)


class Compare(Wavelets, Tests):
    """Motion against motionless, or any two conditions, for one person or a group."""

    title = "Comparison"
    cohort_help = "Motion against motionless for each person, and the test across people."
    per = ("person", "session")
    cohort_flags: ClassVar = {
        "sides": Flag(_ENTITY_HELP, "ENTITY"),
        "components": Flag("Compare clusters of ICA components instead of channels.", quiet=True),
    }

    components: bool = quiet_option(
        False, "Compare ICA components instead of channels; across people, their clusters, with dipoles."
    )
    sides: Names | None = option(
        None, "The side of each input in order, such as day,night,day. Default: motion or motionless."
    )
    group: bool | None = option(None, "Test across people. Default: if the inputs name several subjects.")

    def check_for_several_people(self) -> None:
        if self.decomposition or self.exclude not in (None, "auto", "none"):
            raise InputError(
                "One person's components are not another's. Leave out --decomposition and numbers in "
                "--exclude: each person is decomposed on their own."
            )

    def check_for_cohort(self) -> None:
        self.check_for_several_people()
        if self.sides not in (None, *_SIDE_ENTITIES):
            raise InputError(
                "In a cohort, --sides names the part of the file names that tells the two sides apart. "
                + choices_hint(str(self.sides), _SIDE_ENTITIES)
            )

    def compared_entity(self) -> str | None:
        return str(self.sides) if self.sides else None

    @staticmethod
    def steps() -> Steps:
        from drivelab.analysis.compare import analyze_compare, compare_group, write_compare_report
        from drivelab.analysis.compare.analysis import part
        from drivelab.analysis.pooling.averaged import summarized

        return summarized(analyze_compare, write_compare_report, part, compare_group)
