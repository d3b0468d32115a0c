from typing import Annotated

from typer import Argument, Option, echo

from drivelab.commands import run_options as shared


def command(
    scenario: Annotated[str, Argument(help="A preset's name, or a TOML file.")],
    out: shared.RunOut,
    subject: Annotated[str | None, Option(help="The participant's code. By default 01.")] = None,
    session: shared.Session = None,
    seed: Annotated[int | None, Option(help="Fixes the schedule. By default a new one is drawn.")] = None,
    duration: Annotated[
        float | None, Option(metavar="SECONDS", help="Overrules the scenario's length.")
    ] = None,
    rig: shared.RigFile = None,
    motion: Annotated[bool, Option(help="Move the platform.")] = False,
    engage: shared.Engage = False,
    hold: shared.Hold = False,
    driver: shared.Driver = None,
    eeg: shared.Eeg = None,
    headless: shared.Headless = False,
    fast: shared.Fast = False,
    effect: Annotated[float, Option(help=shared.EFFECT_HELP)] = 1.0,
    screenshots: shared.Screenshots = None,
) -> None:
    """Drive one run and record it."""
    from drivelab.running.new_run import run
    from drivelab.running.summary import summary_of

    summary = summary_of(
        run,
        scenario,
        out,
        subject=subject,
        session=session,
        seed=seed,
        duration_s=duration,
        rig=rig,
        motion=motion,
        engage=engage,
        hold=hold,
        driver=driver,
        eeg=eeg,
        headless=headless,
        fast=fast,
        effect=effect,
        screenshots=screenshots,
    )
    echo(summary)
