from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, echo

from drivelab import run_options as shared


@shared.with_run_options
def command(
    file: Annotated[str, Argument(help="A study that ships with drivelab, or a TOML file.")],
    subject: Annotated[str, Option(help="The participant's code.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The study's folder. By default FILE-runs, beside the file.")
    ] = None,
    block: Annotated[int | None, Option(help="Drive this block instead of the next.")] = None,
    show: Annotated[bool, Option("--list", help="Only list the participant's blocks.")] = False,
    **options: Any,
) -> None:
    """Drive a participant's next block of a study."""
    from drivelab.running.summary import summary_of
    from drivelab.studies import study, study_blocks

    if not show:
        echo(summary_of(study, file, subject, out, block=block, **options))
    for entry in study_blocks(file, subject, out, tasks=options["tasks"]):
        kind = [entry.scenario, "with motion" if entry.motion else "without motion"]
        kind += ["practice"] * entry.practice + [f"session {entry.session}"] * bool(entry.session)
        state = "done" if entry.done else "next" if entry.next else ""
        echo(f"{entry.number:3}  {state:4}  {', '.join(kind)}")
