"""The window or offscreen buffer: finds a renderer that works, swaps frames and reads them back."""

import ctypes
import ctypes.util
import os
import sys
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from panda3d import core as p3d

from drivelab.errors import DeviceError
from drivelab.simulator.display import DisplayConfig, Screen
from drivelab.simulator.view.desktop import desktop_of
from drivelab.simulator.view.monitors import Viewport, list_monitors, place_window, side_by_side
from drivelab.simulator.view.quiet import quiet_drivers

_TINY = "p3tinydisplay"
_MODULES = {"opengl": ("pandagl", "p3headlessgl"), "software": (_TINY,)}
# Mesa's llvmpipe filters more smoothly than the built-in renderer, for twice the work. With few cores
# that costs frames, and starves the recorder.
_CORES_FOR_LLVMPIPE = 6
_CPU_DRIVERS = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "gdi generic", "basic render")
_GL_SCISSOR_BIT, _GL_SCISSOR_TEST, _GL_COLOR_BUFFER_BIT = 0x80000, 0x0C11, 0x4000


def _pipes(modules: Sequence[str], offscreen: bool) -> Iterator[tuple[str, p3d.GraphicsPipe]]:
    """Those of Panda3D's display modules that work on this computer."""
    selection = p3d.GraphicsPipeSelection.get_global_ptr()
    # Without DISPLAY, Panda3D would take somebody's screen 0, and die with it.
    p3d.ConfigVariableString("display", "").set_value("none" * (offscreen and not os.getenv("DISPLAY")))
    for module in modules:
        if module == "p3headlessgl" and not offscreen:
            continue
        pipe = selection.make_module_pipe(module)
        if module == _TINY and offscreen:
            pipe = selection.make_pipe("TinyOffscreenGraphicsPipe", module)
        if pipe is None or not pipe.is_valid():
            continue
        if offscreen or pipe.get_supported_types() & p3d.GraphicsPipe.OT_window:
            yield module, pipe


def screen_available() -> bool:
    """Whether a window can be opened here."""
    with quiet_drivers():
        return next(_pipes([*_MODULES["opengl"], _TINY], offscreen=False), None) is not None


def require_screen() -> None:
    if not screen_available():
        raise DeviceError("There is no screen to open a window on. Use --headless to draw offscreen.")


@cache
def _opengl() -> ctypes.CDLL:
    if sys.platform == "win32":
        return ctypes.WinDLL("opengl32")
    return ctypes.CDLL(ctypes.util.find_library("OpenGL") or ctypes.util.find_library("GL") or "libGL.so.1")


class Surface:
    """What is drawn on. Panda3D's own loop shows each frame one call late, so we swap by hand."""

    def __init__(self, display: DisplayConfig, screens: Sequence[Screen], offscreen: bool) -> None:
        self.offscreen = offscreen
        self.viewports = side_by_side(screens)
        p3d.ConfigVariableBool("sync-video").set_value(display.vsync)
        with quiet_drivers():
            if display.renderer == "auto":
                opened = self._open_best(display, screens)
            else:
                opened = self._open(display, screens, display.renderer)
        if not opened:
            if not offscreen:
                require_screen()
            raise DeviceError(self._why_not(display))
        self._gl = _opengl() if self.opengl else None
        self._desktop = None if offscreen else desktop_of(self.output.get_window_handle().get_int_handle())

    def _open(self, display: DisplayConfig, screens: Sequence[Screen], renderer: str) -> bool:
        for module, pipe in _pipes(_MODULES[renderer], self.offscreen):
            self.opengl = module != _TINY
            window = self._window_properties(display, screens)
            self._engine = p3d.GraphicsEngine(pipe)
            self._engine.set_auto_flip(False)
            if not self._make_output(pipe, window, samples=0):
                continue
            # Multisampling is free on a graphics card and ruinous without, and only a context tells which.
            if self.software:
                return True
            for samples in (4, 0):
                self._engine.remove_all_windows()
                if self._make_output(pipe, window, samples):
                    return True
        return False

    def _open_best(self, display: DisplayConfig, screens: Sequence[Screen]) -> bool:
        has_opengl = self._open(display, screens, "opengl")
        if has_opengl:
            enough_cores = (os.cpu_count() or 1) >= _CORES_FOR_LLVMPIPE
            if not self.software or ("llvmpipe" in self.renderer and enough_cores):
                return True
            self._engine.remove_all_windows()
        return self._open(display, screens, "software") or (
            has_opengl and self._open(display, screens, "opengl")
        )

    def _make_output(self, pipe: p3d.GraphicsPipe, window: p3d.WindowProperties, samples: int) -> bool:
        buffers = p3d.FrameBufferProperties()
        buffers.set_rgb_color(True)
        buffers.set_rgba_bits(8, 8, 8, 0)
        buffers.set_depth_bits(24)
        buffers.set_back_buffers(0 if self.offscreen else 1)
        buffers.set_multisamples(samples)
        kind = p3d.GraphicsPipe.BF_refuse_window if self.offscreen else p3d.GraphicsPipe.BF_require_window
        self.output = self._engine.make_output(pipe, "drivelab", 0, buffers, window, kind)
        self._engine.open_windows()
        if self.output is None or not self.output.is_valid():
            return False
        if not (self.opengl or self.offscreen):
            # Freeing a software window crashes Panda3D on X11, so it is only ever closed.
            self.output.ref()
        self.size_px = self.output.get_x_size(), self.output.get_y_size()
        self.renderer = self.output.get_gsg().get_driver_renderer() if self.opengl else "tinydisplay"
        self.software = not self.opengl or any(name in self.renderer.lower() for name in _CPU_DRIVERS)
        return True

    def _why_not(self, display: DisplayConfig) -> str:
        if display.renderer == "opengl":
            return 'OpenGL does not work here. Install a graphics driver, or set renderer = "auto".'
        return (
            f"No renderer could open a picture of {display.width_px}×{display.height_px} pixels. "
            "Lower `width_px` and `height_px` under [display], or use --headless."
        )

    def _window_properties(self, display: DisplayConfig, screens: Sequence[Screen]) -> p3d.WindowProperties:
        window = p3d.WindowProperties(size=(display.width_px, display.height_px), title="drivelab")
        window.set_fixed_size(True)
        window.set_foreground(True)
        if not self.offscreen and (display.fullscreen or display.monitor):
            monitors = list_monitors()
            place, self.viewports = place_window(display, screens, monitors)
            window.set_origin(place.left_px, place.top_px)
            window.set_size(place.width_px, place.height_px)
            window.set_undecorated(display.fullscreen)
            window.set_cursor_hidden(display.fullscreen)
            # Panda3D's own full screen knows only the primary monitor, and on Windows it minimises itself
            # when the operator clicks another window. A borderless window does neither.
            window.set_fullscreen(display.fullscreen and place == monitors[0] and sys.platform != "win32")
        return window

    def describe(self) -> dict[str, object]:
        return {
            "renderer": self.renderer,
            "software": self.software,
            "width_px": self.size_px[0],
            "height_px": self.size_px[1],
            "offscreen": self.offscreen,
        }

    @property
    def closed(self) -> bool:
        return not self.output.is_valid()

    @property
    def minimised(self) -> bool:
        return not self.offscreen and self.output.get_properties().get_minimized()

    @property
    def focused(self) -> bool:
        return not self.offscreen and self.output.get_properties().get_foreground()

    @property
    def keeps_awake(self) -> bool:
        return self._desktop is not None and self._desktop.keeps_awake

    def look_at_desktop(self, front: Viewport) -> bool:
        if self._desktop is None or self.closed:
            return False
        self._desktop.stir()
        (width_px, height_px), (left, right, bottom, top) = self.size_px, front
        middle_px = round(width_px * (left + right) / 2), round(height_px * (1 - (bottom + top) / 2))
        return self.minimised or self._desktop.hides(*middle_px)

    def come_forward(self) -> None:
        if self._desktop and not self.closed:
            self._desktop.come_forward(self.minimised)

    def render(self) -> None:
        self._engine.render_frame()
        # Each pose of the camera is a cached state, and without ShowBase nothing else frees them.
        p3d.TransformState.garbage_collect()
        p3d.RenderState.garbage_collect()

    def flip(self) -> None:
        self._engine.flip_frame()
        if self._gl is None or self.closed:
            return
        if not self.offscreen:
            # A driver only queues the swap. Touching the new back buffer cannot finish until it is done.
            self._gl.glPushAttrib(_GL_SCISSOR_BIT)
            self._gl.glEnable(_GL_SCISSOR_TEST)
            self._gl.glScissor(0, 0, 1, 1)
            self._gl.glClear(_GL_COLOR_BUFFER_BIT)
            self._gl.glPopAttrib()
        self._gl.glFinish()

    def poll(self) -> None:
        """Take in the window's events. Panda3D does so only in a frame, so run one that draws nothing."""
        self.output.set_active(False)
        self._engine.render_frame()
        self.output.set_active(True)

    def pixels(self) -> np.ndarray:
        picture = self.output.get_screenshot()
        rows = np.frombuffer(picture.get_ram_image_as("RGB"), np.uint8)
        return rows.reshape(picture.get_y_size(), picture.get_x_size(), 3)[::-1].copy()

    def close(self) -> None:
        if self._desktop:
            self._desktop.close()
            self._desktop = None
        with quiet_drivers():
            self._engine.remove_all_windows()
