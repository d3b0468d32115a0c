"""What there is to say about an analysis. The commands, the console and cohorts ask, and name none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, dataclass_transform

if TYPE_CHECKING:
    from drivelab.analysis.pooling.parts import Finished, Outcome
    from drivelab.eeg.recording import Recording
    from drivelab.scenarios.task import Task

Keywords = dict[str, Any]
# A list, or its members separated by commas.
Names = str | Sequence[str]
# Takes its inputs, and the options as keywords.
Step = Callable[..., Any]
Write = Callable[[Any, Path], Path]
# Called with the steps done and the steps in all.
Progress = Callable[[int, int], None]


class Flag(NamedTuple):
    """An option on the command line."""

    help: str
    metavar: str | None = None
    # By default the first of the field's types.
    parsed_as: Any = None
    # Whether the help says all: no default is added to it, and a switch has no --no- form.
    quiet: bool = False


def option(default: Any, help: str, metavar: str | None = None, **how: Any) -> Any:
    """A keyword that is also a flag. In `help`, {} stands for the default."""
    text = help.replace("{}", f"{default:g}" if isinstance(default, float) else str(default))
    return field(default=default, metadata={"flag": Flag(text, metavar, **how)})


quiet_option = partial(option, quiet=True)


def recordings_option(help: str) -> Any:
    """More recordings. `analyze` takes their paths, and reads them as it does the inputs."""
    return option((), f"{help} May be repeated.", "INPUT", parsed_as=list[Path], quiet=True)


class Run(NamedTuple):
    """What the console knows of a run without reading it."""

    has_eeg: bool
    # The kinds of trial that its scenario holds.
    trials: set[str]
    tasks: Sequence["Task"]


class Steps(NamedTuple):
    analyze: Step
    write_report: Write
    # In a cohort: writes a part's report to a folder, with whatever the group needs of it.
    of_part: Callable[[Sequence["Recording"], Path, Keywords], "Outcome"]
    # Returns the group's result, and the function that writes its report.
    of_group: Callable[[Sequence["Finished"], Keywords], tuple[Any, Write]]


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Analysis:
    """A subclass is a frozen dataclass. Its fields are the options, and its docstring the command's help."""

    # On the console's button.
    title: ClassVar[str]
    cohort_help: ClassVar[str]
    # Keywords that the command does not offer.
    python_only: ClassVar[tuple[str, ...]] = ()
    # Whether it keeps so little of each recording that a whole dataset can pass through one at a time.
    streams: ClassVar[bool] = False
    # What the command shows before `progress` is first called, and after.
    stages: ClassVar[tuple[str, str] | None] = None
    # Whether the finding is about the driver, so that the EEG is neither read nor the stand-in to own up to.
    of_the_driver: ClassVar[bool] = False
    # What one part of a cohort may be, the default first.
    per: ClassVar[tuple[str, ...]] = ("drive", "session", "person")
    # The options that no part of a cohort depends on, and those that mean something else there.
    group_only: ClassVar[tuple[str, ...]] = ()
    cohort_flags: ClassVar[dict[str, Flag]] = {}

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)

    @staticmethod
    def steps() -> Steps:
        """Imports the work only now, which keeps `drivelab --help` quick."""
        raise NotImplementedError

    @staticmethod
    def suits(run: Run) -> bool:
        """Whether the console offers it for a run, with its default options."""
        return False

    def recorded(self, but: str = "") -> Keywords:
        """The options, for a result's parameters."""
        return {name: value for name, value in vars(self).items() if name not in ("progress", but)}

    def check_for_cohort(self) -> None:
        """Refuses, before any recording is read, the options that no part or no group could use."""

    def compared_entity(self) -> str | None:
        """The BIDS entity in which the recordings of one part of a cohort are meant to differ."""
        return None
