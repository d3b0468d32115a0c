import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from drivelab.run_options import TaskFiles


def command(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help="A preset's name, or a TOML file.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report.")] = Path("motion-preview"),
    rig: Annotated[
        Path | None, Option(metavar="FILE", help="The rig file with the geometry, washout and limits.")
    ] = None,
    tasks: TaskFiles = None,
    seed: Annotated[int, Option(help="Fixes the schedule and the virtual driver.")] = 1,
    duration: Annotated[
        float | None, Option(metavar="SECONDS", help="Preview only the start of the scenario.")
    ] = None,
) -> None:
    """Report what a scenario would make the platform do, before anyone sits in it. Nothing moves."""
    from rich.console import Console
    from rich.progress import Progress

    from drivelab.cabin import preview_motion

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Driving", total=None)
        page = preview_motion(
            scenario,
            out,
            rig=rig,
            tasks=tasks,
            seed=seed,
            duration_s=duration,
            on_progress=lambda done_s, total_s: bar.update(task, completed=done_s, total=total_s),
        )
    for warning in json.loads((page.parent / "result.json").read_text(encoding="utf-8"))["warnings"]:
        echo(f"Warning: {warning}")
    echo(f"Wrote {page}")
