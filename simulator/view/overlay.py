"""What lies flat on the window: the message, a stimulus in words, and the photodiode patch."""

import importlib.util
import unicodedata
from pathlib import Path

from panda3d import core as p3d

from drivelab.errors import InputError
from drivelab.simulator.display import DisplayConfig
from drivelab.simulator.view.monitors import Viewport
from drivelab.simulator.view.quiet import quiet_drivers

_LINES_A_SCREEN = 27
_LATIN = "".join(map(chr, [*range(33, 127), *range(161, 256)]))


def _load_font(file: Path | None, size_px: int) -> p3d.DynamicTextFont:
    if file is None:
        # Matplotlib's DejaVu Sans covers Latin, Greek and Cyrillic. Importing Matplotlib would take a second.
        package = importlib.util.find_spec("matplotlib")
        assert package is not None and package.origin is not None
        file = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    with quiet_drivers():
        font = p3d.DynamicTextFont(p3d.Filename.from_os_specific(str(file.resolve())))
    if not font.is_valid():
        raise InputError(f"{file}: not a readable font. Set `font` under [display] to a TTF or OTF file.")
    font.set_pixels_per_unit(size_px)
    font.set_scale_factor(1)
    font.set_page_size(1024, 1024)
    font.set_minfilter(p3d.SamplerState.FT_linear)
    return font


def _plain(text: str) -> str:
    """Panda3D reads control characters as markup."""
    lines = text.expandtabs(4).splitlines()
    return "\n".join(
        "".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cs")) for line in lines
    )


class Overlay:
    """Its units are pixels from the bottom left. `front` is the part of the window that shows messages."""

    def __init__(self, output: p3d.GraphicsOutput, display: DisplayConfig, front: Viewport | None) -> None:
        width, height = output.get_x_size(), output.get_y_size()
        self._root = p3d.NodePath("overlay")
        self._root.set_depth_test(False)
        self._root.set_depth_write(False)
        self._root.set_bin("unsorted", 0)
        lens = p3d.OrthographicLens()
        lens.set_film_size(width, height)
        lens.set_film_offset(width / 2, height / 2)
        lens.set_near_far(-1, 1)
        region = output.make_display_region()
        region.set_sort(10)
        region.set_camera(self._root.attach_new_node(p3d.Camera("overlay", lens)))

        left, right, bottom, top = front or (0, 1, 0, 1)
        self._shows_words = front is not None
        room_px = (right - left) * width, (top - bottom) * height
        x_px, letter_px = (left + right) / 2 * width, min(room_px[0] * 0.6, room_px[1]) / _LINES_A_SCREEN

        def panel(up: float, size: float, margin: float) -> _Panel:
            centre_px = x_px, bottom * height + up * room_px[1]
            return _Panel(self._root, display.font, room_px, centre_px, size * letter_px, margin)

        # A stimulus is large enough to take in at a glance, and stands on the horizon, clear of the road.
        self._message, self._stimulus = panel(0.62, 1, 1), panel(0.54, 1.8, 0.3)

        self._patch = None
        if display.photodiode.enabled:
            side, corner = display.photodiode.size_px, display.photodiode.corner
            x, y = (0 if "left" in corner else width - side), (0 if "bottom" in corner else height - side)
            self._patch = self._card(x, x + side, y, y + side)
        # Hides the frames that load every texture and glyph.
        self._curtain = self._card(0, width, 0, height)
        self.show(_LATIN, False, _LATIN)

    def _card(self, left: int, right: int, bottom: int, top: int) -> p3d.NodePath:
        maker = p3d.CardMaker("card")
        maker.set_frame(left, right, bottom, top)
        card = self._root.attach_new_node(maker.generate())
        card.set_color(0, 0, 0, 1)
        return card

    def raise_curtain(self) -> None:
        self._curtain.remove_node()

    def show(self, message: str, patch: bool, stimulus: str) -> None:
        if self._patch is not None:
            self._patch.set_color(patch, patch, patch, 1)
        if self._shows_words:
            self._message.show(message)
            self._stimulus.show(stimulus)


class _Panel:
    """Words on a dark card."""

    def __init__(
        self,
        parent: p3d.NodePath,
        font: Path | None,
        room_px: tuple[float, float],
        centre_px: tuple[float, float],
        letter_px: float,
        margin: float,
    ) -> None:
        self._room_px, self._centre_px = room_px, tuple(map(round, centre_px))
        self._letter_px, self._shown = max(8, round(letter_px)), ""
        self._text = p3d.TextNode("words")
        self._text.set_font(_load_font(font, self._letter_px))
        self._text.set_align(p3d.TextNode.A_center)
        self._text.set_text_color(0.95, 0.96, 0.97, 1)
        self._text.set_card_color(0.05, 0.06, 0.08, 0.86)
        self._text.set_card_as_margin(*(margin * letters for letters in (1.2, 1.2, 0.8, 0.7)))
        self._panel = parent.attach_new_node(self._text)

    def show(self, words: str) -> None:
        if words == self._shown:
            return
        self._shown, text = words, _plain(words).strip()
        if not text:
            self._panel.hide()
            return
        self._text.set_wtext(text)
        letter_px = float(self._letter_px)
        while True:  # A long text shrinks until all of it is on the screen.
            self._text.set_wordwrap(0.66 * self._room_px[0] / letter_px)
            if (self._text.get_height() + 1.5) * letter_px <= 0.72 * self._room_px[1]:
                break
            letter_px *= 0.85
        x, y = self._centre_px
        self._panel.set_scale(letter_px)
        self._panel.set_pos(x, 0, y + round((self._text.get_height() / 2 - 0.8) * letter_px))
        self._panel.show()
