"""Ctrl-C, a closed terminal and the system's request to end all stop a run in the same way."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Final

# SIGBREAK is what Windows sends to a process in a group of its own.
_SIGNALS: Final = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
_CTRL_CLOSE_EVENT: Final = 2


@contextmanager
def on_interruption(handler: Callable[..., None]) -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in _SIGNALS:
                number = getattr(signal, name, None)
                # Under nohup, a closed terminal is meant to change nothing.
                if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                    stack.callback(signal.signal, number, signal.signal(number, handler))
        if sys.platform == "win32":
            saved = threading.Event()

            @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
            def on_console_event(event: int) -> bool:
                if event >= _CTRL_CLOSE_EVENT:
                    # Windows ends the process when this returns, or after five seconds.
                    handler()
                    saved.wait()
                return event >= _CTRL_CLOSE_EVENT

            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(on_console_event, True)
            stack.callback(register, on_console_event, False)
            stack.callback(saved.set)
        yield
