"""What `drivelab check` finds of the platform. It moves nothing."""

from typing import Final, Literal

from drivelab.motion.config import PlatformConfig, WashoutConfig
from drivelab.motion.connection import connected
from drivelab.motion.safety.commissioning import COMMISSION, lack_of_proof
from drivelab.scenarios.scenario import Scenario

REHEARSED_S: Final = 120.0
_ADVICE: Final = "Try the emergency stop before anyone sits down."


def check_platform(config: PlatformConfig, scenario: Scenario) -> tuple[Literal["ok", "warning"], str]:
    """Raises what a run would raise."""
    with connected(config) as gate:
        share = gate.hexapod.stroke_m / config.geometry.stroke_m
    found = "Virtual platform: no hardware will move."
    warnings = []
    if not config.virtual:
        allows = f", and allows {share:.0%} of the stroke" * (share < 1)
        found = f"The {config.controller} controller opens{allows}. {_ADVICE}"
        if config.controller == "thanos" and (lack := lack_of_proof(config)):
            warnings.append(f"Its settings are right, but {lack}. {COMMISSION}")
    if not config.virtual or config.washout != WashoutConfig():
        from drivelab.cabin.preview import rehearse_motion

        warnings += rehearse_motion(scenario, config, duration_s=REHEARSED_S).oppositions()
    return "warning" if warnings else "ok", " ".join([found, *warnings])
