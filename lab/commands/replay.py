from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, echo

from drivelab import run_options as shared


@shared.with_run_options
def command(
    run: Annotated[Path, Argument(help="The folder of the run to replay.")],
    out: shared.RunOut,
    drive: Annotated[
        str, Option(metavar="recorded|live", help="Feed the stored controls, or let the participant drive.")
    ] = "recorded",
    motion: Annotated[bool | None, Option(help="Move the platform. By default as in the stored run.")] = None,
    subject: Annotated[str | None, Option(help="The participant's code, if it is someone else.")] = None,
    session: shared.Session = None,
    noise_seed: Annotated[int | None, Option(help="Fixes the synthetic participant's fresh noise.")] = None,
    **options: Any,
) -> None:
    """Drive a run again, with or without motion."""
    from drivelab.running.replaying import replay
    from drivelab.running.summary import summary_of

    changes = {"motion": motion, "subject": subject, "session": session, "noise_seed": noise_seed}
    echo(summary_of(replay, run, out, drive=drive, **changes, **options))
