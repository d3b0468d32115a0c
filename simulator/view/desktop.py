"""What Panda3D does not know of the desktop: whether another window lies over ours, and the screen saver."""

import ctypes
import ctypes.util
import sys
from contextlib import suppress
from ctypes import byref, c_int, c_ulong, c_void_p

_REVERT_TO_POINTER_ROOT, _SW_RESTORE = 1, 9


class Desktop:
    """Of a system that we cannot ask. `window` is the system's own handle."""

    keeps_awake = False

    def __init__(self, window: int) -> None:
        self._window = window
        self._was_on_screen = False

    def hides(self, x_px: int, y_px: int) -> bool:
        """Whether this point, from the top left of our window, is covered or has left the screen."""
        on_screen, covered = self._look(x_px, y_px)
        self._was_on_screen |= on_screen
        return covered if on_screen else self._was_on_screen

    def _look(self, x_px: int, y_px: int) -> tuple[bool, bool]:
        """Whether the point is on a screen, and whether another window lies over it."""
        return True, False

    def come_forward(self, minimised: bool) -> None:
        """Asks for our window to be shown on top, with the keyboard. The system may refuse."""

    def stir(self) -> None:
        """Counts as the touch of a key."""

    def close(self) -> None:
        """Before the window is."""


class _X11(Desktop):
    keeps_awake = True

    def __init__(self, window: int) -> None:
        super().__init__(window)
        self._xlib = xlib = ctypes.CDLL(ctypes.util.find_library("X11") or "libX11.so.6")
        xlib.XOpenDisplay.restype, xlib.XDefaultRootWindow.restype = c_void_p, c_ulong
        self._server = c_void_p(xlib.XOpenDisplay(None))
        if not self._server:
            raise OSError("no X server")
        self._root = xlib.XDefaultRootWindow(self._server)
        screen = xlib.XDefaultScreen(self._server)
        self._size_px = xlib.XDisplayWidth(self._server, screen), xlib.XDisplayHeight(self._server, screen)

    def _look(self, x_px: int, y_px: int) -> tuple[bool, bool]:
        # Down from the root, through the topmost child at that point. A window manager's frame comes between.
        below, x, y, child, on_screen = self._root, c_int(), c_int(), c_ulong(), True
        while below and below != self._window:
            point = (c_ulong(self._window), c_ulong(below), x_px, y_px)
            if not self._xlib.XTranslateCoordinates(self._server, *point, byref(x), byref(y), byref(child)):
                return True, False
            if below == self._root:
                on_screen = 0 <= x.value < self._size_px[0] and 0 <= y.value < self._size_px[1]
            below = child.value
        return on_screen, not below

    def come_forward(self, minimised: bool) -> None:
        self._xlib.XMapRaised(self._server, c_ulong(self._window))
        # A window that is not shown yet cannot take the keyboard. Panda3D takes it when the window appears.
        if not minimised:
            self._xlib.XSetInputFocus(
                self._server, c_ulong(self._window), _REVERT_TO_POINTER_ROOT, c_ulong(0)
            )
        self._xlib.XFlush(self._server)

    def stir(self) -> None:
        self._xlib.XResetScreenSaver(self._server)
        self._xlib.XFlush(self._server)

    def close(self) -> None:
        self._xlib.XCloseDisplay(self._server)


if sys.platform == "win32":
    from ctypes import wintypes

    class _Windows(Desktop):
        _user32 = ctypes.WinDLL("user32")
        _user32.WindowFromPoint.restype = wintypes.HWND

        def _look(self, x_px: int, y_px: int) -> tuple[bool, bool]:
            point = wintypes.POINT(x_px, y_px)
            self._user32.ClientToScreen(wintypes.HWND(self._window), byref(point))
            on_screen = bool(self._user32.MonitorFromPoint(point, 0))
            return on_screen, self._user32.WindowFromPoint(point) not in (None, self._window)

        def come_forward(self, minimised: bool) -> None:
            # Panda3D learns of minimising only from a change of focus, so it may not know.
            if self._user32.IsIconic(wintypes.HWND(self._window)):
                self._user32.ShowWindow(wintypes.HWND(self._window), _SW_RESTORE)
            self._user32.SetForegroundWindow(wintypes.HWND(self._window))


def desktop_of(window: int) -> Desktop:
    if sys.platform == "win32":
        return _Windows(window)
    with suppress(OSError):
        if sys.platform == "linux":
            return _X11(window)
    return Desktop(window)
