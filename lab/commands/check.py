from pathlib import Path
from typing import Annotated

from typer import Option, echo

from drivelab import run_options as shared
from drivelab.errors import DeviceError


def command(
    rig: shared.RigFile = None,
    scenario: Annotated[str, Option(help="The planned run, for its scene and its length.")] = "lane-keeping",
    duration_s: Annotated[
        float | None,
        Option("--duration", metavar="SECONDS", help="The planned length, if it is not the scenario's."),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the run will be saved.")] = Path(),
    tasks: shared.TaskFiles = None,
    driver: shared.Driver = None,
    eeg: shared.Eeg = None,
    headless: shared.Headless = False,
) -> None:
    """Try the rig before a participant sits down."""
    options = dict(locals())
    from drivelab.preflight import check

    findings = check(**options)
    for finding in findings:
        echo(f"{finding.verdict:8}{finding.part:10} {finding.detail}")
    if failed := [finding.part for finding in findings if finding.verdict == "failed"]:
        raise DeviceError(f"Not ready: {', '.join(failed)}. Each has its remedy in the list.")
