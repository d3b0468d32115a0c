"""liblsl itself, its settings, which it reads once in a process, and its clock.

Take `pylsl` from here. Where it cannot load, only using it fails, so that whatever needs no LSL still works.
"""

import sys
import threading
from typing import NoReturn

from drivelab.eeg.config import LslConfig
from drivelab.eeg.throttling import refuse_throttling
from drivelab.errors import VISUAL_CPP_REMEDY, DeviceError, InputError


class _Unloadable:
    def __init__(self, error: RuntimeError) -> None:
        self._error = error

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.platform == "win32" and isinstance(self._error.__context__, FileNotFoundError):
            raise DeviceError(f"LSL cannot start: lsl.dll needs MSVCP140.dll. {VISUAL_CPP_REMEDY}")
        cause = str(self._error.__context__ or "") or "its library was not found"
        raise DeviceError(
            f"LSL cannot start: {cause}. Install pylsl again, or set PYLSL_LIB to a liblsl for this system."
        )


try:
    import pylsl
    from pylsl.util import LostError
    from pylsl.util import TimeoutError as LslTimeoutError
except RuntimeError as error:
    pylsl = _Unloadable(error)
    LostError = LslTimeoutError = RuntimeError

# liblsl logs every reconnection as an error. Its default of 32 ports is one for each outlet on the machine,
# and an outlet beyond them cannot be found without multicast. A PC that lost power closes no connection,
# and by default liblsl takes up to 30 s to look for its stream again.
_ALWAYS = """
[log]
level = -3
[ports]
IPv6 = disable
PortRange = 128
[tuning]
WatchdogCheckInterval = 2
WatchdogTimeThreshold = 5
"""
# The default pauses between queries and between clock probes allow for a slow network.
# Each query holds a port until its MaxRTT is up. At our pace, the default 3 and 5 s would fill the 32 ports
# that other programs choose from, and a restarted connector could not be found.
# This goes on with [tuning].
_THIS_MACHINE = """\
MulticastMinRTT = 0.02
MulticastMaxRTT = 0.4
UnicastMinRTT = 0.2
UnicastMaxRTT = 0.4
ContinuousResolveInterval = 0.1
TimeProbeInterval = 0.016
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
"""

_lock = threading.Lock()
_config: LslConfig | None = None


def settings_text(config: LslConfig) -> str:
    peers = ", ".join(("127.0.0.1", *config.known_peers))
    return f"{_ALWAYS}{'' if config.network else _THIS_MACHINE}[lab]\nKnownPeers = {{{peers}}}\n"


def configure(config: LslConfig) -> None:
    """Say how far LSL may reach, before any other use of it. Without this it stays on this machine."""
    if ensure_configured(config) != config:
        raise InputError(
            "LSL is already running in this process with other [lsl] settings, and reads them only once. "
            "Restart Python to use this rig file."
        )


def ensure_configured(config: LslConfig | None = None) -> LslConfig:
    """The settings in force, which become `config` or the default if there were none yet."""
    global _config
    with _lock:
        if _config is None:
            config = config or LslConfig()
            pylsl.set_config_content(settings_text(config))
            _config = config
            # Every process that works in real time comes by here.
            refuse_throttling()
        return _config


def now_s() -> float:
    """The clock of every stamp. All processes on one machine share it."""
    return pylsl.local_clock()
