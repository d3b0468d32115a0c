from pathlib import Path
from typing import Annotated

from typer import Option, confirm, echo

from drivelab.errors import InputError


def command(
    rig: Annotated[
        Path | None, Option(metavar="FILE", help="The rig file. Without one, the virtual platform moves.")
    ] = None,
    axis: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="surge, sway, heave, roll, pitch or yaw. May be repeated. By default all."
        ),
    ] = None,
    stroke: Annotated[float, Option(metavar="SHARE", help="How much of the legs' stroke to use.")] = 0.25,
    commission: Annotated[
        bool,
        Option("--commission", help="Then prove that it rests, and note that in the rig file."),
    ] = False,
) -> None:
    """Sweep the empty platform slowly, one axis at a time, to commission it. Ctrl-C parks."""
    from drivelab.calibration import write_into_rig
    from drivelab.motion import sweep_platform
    from drivelab.motion.pose import AXES
    from drivelab.motion.sweep import prove_rest
    from drivelab.rig import load_rig

    config = load_rig(rig).platform
    if commission and (config.virtual or axis):
        raise InputError("--commission tries every axis of a real platform. Give its --rig, and no --axis.")
    question = "The platform will move. Is the cabin empty, the area clear, and the emergency stop in reach?"
    if config.virtual:
        echo("This is a virtual platform: nothing real moves.")
    sweep_platform(
        config, axes=axis or AXES, stroke_share=stroke, confirm=lambda: confirm(question), say=echo
    )
    echo("Parked.")
    if commission and rig:
        write_into_rig(rig, {"platform": {"commissioned": prove_rest(config, confirm, echo).model_dump()}})
        echo(f"Commissioned, and noted in {rig}.")
