from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drivelab import run_options as shared


def command(
    folder: Annotated[
        Path, Argument(help="The study's folder: its own TOML files, runs and reports.")
    ] = Path(),
    rig: shared.RigFile = None,
    tasks: shared.TaskFiles = None,
    headless: shared.Headless = False,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. By default only this machine can reach it.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(help="The port. 0 takes any free one.")] = 0,
    open_browser: Annotated[bool, Option("--open", help="Open the page in the default browser.")] = False,
) -> None:
    """Serve the operator's page: set runs up, watch them, and open their reports."""
    options = dict(locals())
    options["tasks"] = tasks or ()
    from drivelab.operator import console

    console(**options, report=partial(print, flush=True))
