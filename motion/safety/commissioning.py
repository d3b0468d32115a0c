"""Whether a board has been proved, with the cabin empty, to stand still when its port opens and closes."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Final

from drivelab.errors import DeviceError
from drivelab.motion.config import PlatformConfig

COMMISSION: Final = "With the cabin empty, run `drivelab motion test --commission --rig FILE`."


def hardware_digest(config: PlatformConfig) -> str:
    """Of the settings that a proof depends on."""
    proved = config.model_dump_json(include={"controller", "ports", "motor_legs", "reversed_legs", "park"})
    return hashlib.sha256(f"{proved} {config.geometry.stroke_m!r}".encode()).hexdigest()[:12]


def lack_of_proof(config: PlatformConfig) -> str:
    """Empty if the rig's record of commissioning holds."""
    if config.commissioned is None:
        return "this platform has not been commissioned"
    if config.commissioned.hardware != hardware_digest(config):
        return "its ports, legs, stroke or park pose have changed since it was commissioned"
    return "it has failed since it was commissioned" * _revocation(config).exists()


def require_proof(config: PlatformConfig, danger: str) -> None:
    if lack := not config.virtual and lack_of_proof(config):
        raise DeviceError(f"{danger}, and {lack}. Let nobody get in. {COMMISSION}")


def revoke_proof(config: PlatformConfig) -> None:
    """So that the next run does not open the port to find out again."""
    if config.commissioned:
        with suppress(OSError):
            _revocation(config).parent.mkdir(parents=True, exist_ok=True)
            _revocation(config).touch()


def _revocation(config: PlatformConfig) -> Path:
    record = hashlib.sha256(repr(config.commissioned).encode()).hexdigest()[:12]
    return Path.home() / ".drivelab" / f"failed-platform-{record}"
