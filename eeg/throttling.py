"""Windows 11 slows a process whose window is covered, or that has none, and coarsens its timers."""

import ctypes
import sys
from typing import Final

_POWER_THROTTLING: Final = 4
_EXECUTION_SPEED: Final = 1
_IGNORE_TIMER_RESOLUTION: Final = 4
_THIS_PROCESS: Final = ctypes.c_void_p(-1)


def refuse_throttling() -> None:
    """Asks for full speed for the rest of this process's life, on a system that can be asked."""
    if sys.platform == "win32" and (ask := getattr(ctypes.windll.kernel32, "SetProcessInformation", None)):
        # One at a time would undo the other, and Windows 10 refuses a request that names the timers.
        for kinds in (_EXECUTION_SPEED | _IGNORE_TIMER_RESOLUTION, _EXECUTION_SPEED):
            # The structure's version, the kinds that we decide on, and those of them that are on.
            state = (ctypes.c_uint32 * 3)(1, kinds, 0)
            if ask(_THIS_PROCESS, _POWER_THROTTLING, state, ctypes.sizeof(state)):
                return
