"""`drivelab export`."""

from functools import partial
from typing import Annotated, Any

from typer import Option

from drivelab.commands.input_options import Inputs, Out, with_read_options


@with_read_options
def command(
    inputs: Inputs,
    out: Out,
    format: Annotated[str, Option(help="bids, fif, brainvision, edf, eeglab or csv.")] = "bids",
    subject: Annotated[str | None, Option(help="For BIDS: whose recordings these are.")] = None,
    session: Annotated[str | None, Option(help="For BIDS: the session that they belong to.")] = None,
    task: Annotated[str | None, Option(help="For BIDS: the task; by default the scenario's name.")] = None,
    **reading: Any,
) -> None:
    """Write recordings as a BIDS dataset or in another program's format."""
    from drivelab.eeg.exporters import export

    labels = {"subject": subject, "session": session, "task": task}
    export(inputs, out, format=format, report=partial(print, flush=True), **labels, **reading)
