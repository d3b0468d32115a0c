"""The options of everything that drives, declared once for the commands and for Python."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, get_origin

from typer import Option

from drivelab.keywords import Function, keywords_of, with_keywords

RunOut = Annotated[Path, Option(metavar="RUN", help="A new folder for the run.")]
RigFile = Annotated[Path | None, Option(metavar="FILE", help="The lab's rig file.")]
TaskFiles = Annotated[
    list[Path] | None, Option(metavar="FILE.py", help="A file with tasks of the lab's own.")
]
Session = Annotated[str | None, Option(help="The visit or day.")]
Driver = Annotated[
    str | None,
    Option(
        metavar="keyboard|wheel|virtual", help="Who drives. By default the rig's wheel, else the keyboard."
    ),
]
Eeg = Annotated[
    str | None,
    Option(metavar="auto|synthetic|none|STREAM", help="The amplifier. By default the one EEG stream on LSL."),
]
Headless = Annotated[bool, Option("--headless", help="Draw offscreen, in real time.")]


@dataclass(frozen=True, kw_only=True)
class Manner:
    """The options that a plan keeps just as they were given. None chooses what suits the others."""

    engage: Annotated[bool, Option("--engage", help="The cabin is clear: raise a real platform unasked.")] = (
        False
    )
    hold: Annotated[bool, Option("--hold", help="Record, but wait for the operator to start the drive.")] = (
        False
    )
    driver: Driver = None
    eeg: Eeg = None
    headless: Headless = False
    fast: Annotated[bool, Option("--fast", help="Use the virtual clock, driver and EEG.")] = False
    screenshots: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save each kind of stimulus, and a frame a minute, as pictures."),
    ] = None
    # How long the synthetic amplifier's photodiode takes to see a frame. Only Python has it.
    photodiode_lag_s: float = 0.0


@dataclass(frozen=True, kw_only=True)
class RunOptions(Manner):
    rig: RigFile = None
    tasks: TaskFiles = None
    effect: Annotated[
        float | None, Option(help="Scales the synthetic participant's brain responses; 0 is a null control.")
    ] = None


def with_run_options(function: Function) -> Function:
    """Shows the fields of `RunOptions` in the signature, in place of `**options`."""
    shared = list(keywords_of(RunOptions).values())
    if function.__name__ == "command":
        shared = [one for one in shared if get_origin(one.annotation) is Annotated]
    return with_keywords(shared)(function)
