"""Analyse every drive of a BIDS dataset in parallel, and then the group."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, echo

from drivelab.analysis.kinds import KINDS, Analysis
from drivelab.analysis.kinds.declaration import Flag
from drivelab.commands.analysis_options import as_parameter, changed, flags_of
from drivelab.commands.input_options import Out
from drivelab.keywords import with_keywords

BidsRoot = Annotated[Path, Argument(metavar="BIDS_ROOT", help="The folder of the dataset.")]

# These name one person's files or components, or what a cohort does anyway.
_NOT_FOR_A_COHORT = ("test", "group", "decomposition", "components")
_MOST_WARNINGS = 10
_USUAL_PARTS = "".join(f"; {one.per[0]} for {kind}" for kind, one in KINDS.items() if one.per[0] != "drive")
_PER_HELP = f"What is analysed as one: drive, session or person. Default: drive{_USUAL_PARTS}."
_OWN = (
    as_parameter("jobs", int, Flag("Worker processes. Default: one a core, as memory allows.", "N")),
    as_parameter("scheduler", str, Flag("Use this Dask scheduler's workers in their place.", "ADDRESS")),
    as_parameter("subject", str, Flag("Only these subjects. Default: all.", "A,B")),
    as_parameter("session", str, Flag("Only these sessions. Default: all.", "A,B")),
    as_parameter("task", str, Flag("Only these tasks. Default: all.", "A,B")),
    as_parameter("per", str, Flag(_PER_HELP)),
    as_parameter("redo", bool, Flag("Analyse again what is already done.", quiet=True)),
)


def _command(kind: str, declared: type[Analysis]) -> Callable[..., None]:
    inherited = flags_of(declared, declared.cohort_flags)
    unsuited = set(_NOT_FOR_A_COHORT) - set(declared.cohort_flags)
    flags = [*_OWN, *(one for one in inherited if one.name not in unsuited)]

    @with_keywords(flags)
    def command(bids_root: BidsRoot, out: Out, **options: Any) -> None:
        _run(kind, bids_root, out, changed(options, flags))

    command.__doc__ = declared.cohort_help
    return command


def _run(kind: str, bids_root: Path, out: Path, options: dict[str, Any]) -> None:
    from rich import progress as bars
    from rich.console import Console

    from drivelab.cohorts import cohort

    console = Console(stderr=True)
    columns = (*bars.Progress.get_default_columns()[:2], bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Looking through the dataset", total=None)

        def show(done: int, total: int) -> None:
            doing = "Analysing" if done < total else "Gathering the group"
            bar.update(task, description=doing, completed=done, total=total)
            if not console.is_terminal:
                # A batch job's log has no bar.
                echo(f"{done} of {total} done", err=True)

        result = cohort(kind, bids_root, out, progress=show, **options)
    warnings = result.provenance.warnings
    for warning in warnings[:_MOST_WARNINGS]:
        echo(f"Warning: {warning}", err=True)
    if len(warnings) > _MOST_WARNINGS:
        echo(f"The report has {len(warnings) - _MOST_WARNINGS} more warnings.", err=True)
    for path, problem in result.failed.items():
        echo(f"Left out {Path(path).name}: {problem}", err=True)
    counts = result.drives["status"].value_counts()
    echo("Recordings: " + ", ".join(f"{count} {status}" for status, count in counts.items()) + ".")
    virtual = "Virtual driver. " if "virtual driver" in result.provenance.virtual else ""
    echo(("Synthetic EEG. " if result.provenance.synthetic else virtual) + result.finding)
    echo(f"Report: {out / 'report.html'}")


COMMANDS = {kind: _command(kind, declared) for kind, declared in KINDS.items()}
