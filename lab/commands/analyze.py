"""Analyse recordings and write a report."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from typer import echo

from drivelab.analysis.kinds import KINDS, Analysis
from drivelab.commands.analysis_options import changed, flags_of
from drivelab.commands.input_options import Inputs, Out
from drivelab.keywords import with_keywords


def _command(kind: str, declared: type[Analysis]) -> Callable[..., None]:
    flags = flags_of(declared)

    @with_keywords(flags)
    def command(inputs: Inputs, out: Out, **options: Any) -> None:
        from drivelab.analysis.pooling.parts import finding_in

        provenance = _analyse(kind, declared, inputs, out, changed(options, flags)).provenance
        for warning in provenance.warnings:
            echo(f"Warning: {warning}", err=True)
        if declared.of_the_driver:
            label = "Virtual driver. " if "virtual driver" in provenance.virtual else ""
        else:
            label = "Synthetic EEG. " if provenance.synthetic else ""
        echo(label + finding_in(out / "report.html"))
        echo(f"Report: {out / 'report.html'}")

    command.__doc__ = declared.__doc__
    return command


def _analyse(kind: str, declared: type[Analysis], inputs: list[Path], out: Path, options: Any) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    from drivelab.analyses import analyze

    console = Console(stderr=True)
    if declared.stages is None:
        with console.status(f"Analysing ({kind})"):
            return analyze(kind, inputs, out, **options)
    first, then = declared.stages
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        show = partial(bar.update, bar.add_task(first, total=None), description=then)
        options["progress"] = lambda done, total: show(completed=done, total=total)
        return analyze(kind, inputs, out, **options)


COMMANDS = {kind: _command(kind, declared) for kind, declared in KINDS.items()}
