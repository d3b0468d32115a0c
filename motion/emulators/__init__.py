"""Stand-ins that parse each controller's real bytes, on this machine only."""

from pkgutil import resolve_name

from drivelab.motion.config import CONTROLLERS, PlatformConfig
from drivelab.motion.emulators.device import Emulator


def emulator_for(config: PlatformConfig) -> Emulator:
    """Its `config` is this one, with the ports or the address that lead to it."""
    return resolve_name(f"{__name__}.{CONTROLLERS[config.controller].emulator}")(config)
