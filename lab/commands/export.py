"""`drivelab export`."""

from functools import partial
from typing import Annotated

from typer import Option

from drivelab.commands.input_options import Channels, Events, Inputs, Montage, Out, Sfreq, Stream, Unit


def command(
    inputs: Inputs,
    out: Out,
    format: Annotated[str, Option(help="bids, fif, brainvision, edf, eeglab or csv.")] = "bids",
    subject: Annotated[str | None, Option(help="For BIDS: whose recordings these are.")] = None,
    session: Annotated[str | None, Option(help="For BIDS: the session that they belong to.")] = None,
    task: Annotated[str | None, Option(help="For BIDS: the task; by default the scenario's name.")] = None,
    events: Events = None,
    channels: Channels = None,
    stream: Stream = None,
    sfreq: Sfreq = None,
    unit: Unit = None,
    montage: Montage = None,
) -> None:
    """Write recordings as a BIDS dataset or in another program's format."""
    options = dict(locals())
    from drivelab.eeg.exporters import export

    export(**options, report=partial(print, flush=True))
