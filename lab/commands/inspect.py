"""`drivelab inspect`."""

import json
from typing import Annotated, Any

from typer import Option

from drivelab.commands.input_options import Input, with_read_options


@with_read_options
def command(
    input: Input,
    as_json: Annotated[bool, Option("--json", help="Print JSON, for scripts.")] = False,
    **reading: Any,
) -> None:
    """Show what a recording holds, and what is wrong with it."""
    from drivelab.eeg.inspection import inspect, inspection_text

    summary = inspect(input, **reading)
    print(json.dumps(summary, indent=2) if as_json else inspection_text(summary))
