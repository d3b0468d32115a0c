"""Joysticks through SDL2, on a thread that does nothing else."""

import threading
import time
import warnings
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, Final

from drivelab.errors import DeviceError

with warnings.catch_warnings():
    # PySDL2 announces which binaries it uses.
    warnings.filterwarnings("ignore", "Using SDL2 binaries")
    import sdl2

_HINTS: Final = {
    # The window is not SDL's, so SDL never has the focus.
    b"SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS": b"1",
    # On Windows, hot-plugging and raw input need someone to pump their messages.
    b"SDL_JOYSTICK_THREAD": b"1",
    b"SDL_NO_SIGNAL_HANDLERS": b"1",
}


def device_names() -> list[str]:
    """Of the joysticks that are plugged in, in SDL's order."""
    names = (sdl2.SDL_JoystickNameForIndex(index) for index in range(sdl2.SDL_NumJoysticks()))
    return [(name or b"unnamed").decode("utf-8", "replace").strip() for name in names]


def devices_found() -> str:
    names = ", ".join(f"'{name}'" for name in device_names())
    return f"Devices found: {names or 'none'}."


def full_name(part: str) -> str:
    """The name of the one device that `part` picks out."""
    names = set(device_names())
    matches = {part} & names or {name for name in names if part.casefold() in name.casefold()}
    if len(matches) == 1:
        return matches.pop()
    if matches:
        raise DeviceError(
            f"More than one device could be the wheel. {devices_found()} "
            "Run `drivelab calibrate`, or set `device` under [wheel] in the rig file."
        )
    missing = f"No wheel or pedals called '{part}' are plugged in" if part else "No wheel is plugged in"
    raise DeviceError(
        f"{missing}. {devices_found()} Check the cable and the power, or run `drivelab calibrate`."
    )


class Joystick:
    """An open device. Its values change when `refresh` is called."""

    def __init__(self, name: str):
        names = device_names()
        self.name = name
        self.handle: Any = sdl2.SDL_JoystickOpen(names.index(name)) if name in names else None
        if not self.handle:
            raise DeviceError(
                f"'{name}' cannot be opened. Plug it in again, and close other programs that use it."
            )
        self.virtual = bool(sdl2.SDL_JoystickIsVirtual(names.index(name)))
        self.axes: int = sdl2.SDL_JoystickNumAxes(self.handle)
        self.buttons: int = sdl2.SDL_JoystickNumButtons(self.handle)

    @property
    def attached(self) -> bool:
        return bool(sdl2.SDL_JoystickGetAttached(self.handle))

    def axis(self, number: int) -> float:
        """From -1 to 1."""
        return max(-1.0, sdl2.SDL_JoystickGetAxis(self.handle, number) / 32767)

    def button(self, number: int) -> bool:
        return bool(sdl2.SDL_JoystickGetButton(self.handle, number))

    def close(self) -> None:
        sdl2.SDL_JoystickClose(self.handle)


def refresh() -> None:
    """Read every device, and notice those that have come or gone."""
    sdl2.SDL_JoystickUpdate()


class Polling:
    """Advances a generator `rate_hz` times a second, on a thread that holds SDL open.

    macOS delivers a device's reports only to the thread that started SDL, so all use of SDL belongs in the
    generator. An error before its first yield is raised here, and a later one is kept in `error`.
    """

    def __init__(self, polls: Callable[[], Generator[None, None, None]], rate_hz: float):
        self.error: Exception | None = None
        self._started = threading.Event()
        self._closing = False
        self._thread = threading.Thread(
            target=self._run, args=(polls, 1 / rate_hz), name="wheel", daemon=True
        )
        self._thread.start()
        self._started.wait()
        if self.error is not None:
            raise self.error

    def close(self) -> None:
        self._closing = True
        self._thread.join()

    def _run(self, polls: Callable[[], Generator[None, None, None]], interval_s: float) -> None:
        try:
            for name, value in _HINTS.items():
                sdl2.SDL_SetHint(name, value)
            if sdl2.SDL_InitSubSystem(sdl2.SDL_INIT_JOYSTICK) != 0:
                cause = sdl2.SDL_GetError().decode("utf-8", "replace")
                raise DeviceError(f"SDL cannot read game controllers here ({cause}). Use --driver keyboard.")
            try:
                # Nobody empties SDL's event queue.
                sdl2.SDL_JoystickEventState(sdl2.SDL_IGNORE)
                refresh()
                with closing(polls()) as steps:
                    self._pace(steps, interval_s)
            finally:
                sdl2.SDL_QuitSubSystem(sdl2.SDL_INIT_JOYSTICK)
        except Exception as error:
            self.error = error
        finally:
            # On Windows SDL has a hidden window, which dies with this thread. Only this makes SDL forget it.
            if not sdl2.SDL_WasInit(0):
                sdl2.SDL_Quit()
            self._started.set()

    def _pace(self, steps: Generator[None, None, None], interval_s: float) -> None:
        next(steps)
        self._started.set()
        due_s = time.perf_counter()
        while not self._closing:
            now_s = time.perf_counter()
            due_s = max(due_s + interval_s, now_s)
            time.sleep(due_s - now_s)
            next(steps)
