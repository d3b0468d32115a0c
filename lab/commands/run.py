from typing import Annotated, Any

from typer import Argument, Option, echo

from drivelab import run_options as shared


@shared.with_run_options
def command(
    scenario: Annotated[str, Argument(help="A preset's name, or a TOML file.")],
    out: shared.RunOut,
    subject: Annotated[str | None, Option(help="The participant's code. By default 01.")] = None,
    session: shared.Session = None,
    seed: Annotated[int | None, Option(help="Fixes the schedule. By default a new one is drawn.")] = None,
    duration: Annotated[
        float | None, Option(metavar="SECONDS", help="Overrules the scenario's length.")
    ] = None,
    motion: Annotated[bool, Option(help="Move the platform.")] = False,
    **options: Any,
) -> None:
    """Drive one run and record it."""
    from drivelab.running.new_run import run
    from drivelab.running.summary import summary_of

    options |= {"subject": subject, "session": session, "seed": seed, "duration_s": duration}
    echo(summary_of(run, scenario, out, motion=motion, **options))
