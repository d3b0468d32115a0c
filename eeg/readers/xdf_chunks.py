"""Finds the whole chunks of an XDF file, so that pyxdf never meets a cut, padding or an absurd length."""

import gzip
import io
import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.xdf import chunks
from drivelab.errors import InputError

_VALUE_BYTES = {name: np.dtype(dtype).itemsize for name, dtype in chunks.DTYPES.items()} | {"string": 0}

Content = bytes | mmap.mmap


class _Layout(NamedTuple):
    header: Element
    n_channels: int
    # 0 for strings.
    value_bytes: int


class _Spans(io.RawIOBase):
    """Stretches of a file, read as one."""

    def __init__(self, file: io.BufferedIOBase, spans: list[list[int]]) -> None:
        self._file = file
        self._spans = spans
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (self._position if whence == 1 else 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        offset = self._position
        for start, stop in self._spans:
            if offset < stop - start:
                self._file.seek(start + offset)
                count = self._file.readinto(memoryview(buffer)[: stop - start - offset])
                self._position += count
                return count
            offset -= stop - start
        return 0


@contextmanager
def whole_chunks(path: Path, warnings: list[str]) -> Iterator[tuple[io.BufferedReader, dict[int, Element]]]:
    """The file without what is not a whole chunk, and its streams' headers. Losses go into `warnings`."""
    layouts: dict[int, _Layout] = {}
    with path.open("rb") as file:
        magic = file.read(4)
        is_zipped = magic[:2] == b"\x1f\x8b"
        if not is_zipped and magic != chunks.MAGIC:
            if chunks.MAGIC.startswith(magic.rstrip(b"\0")):
                raise InputError(f"{path} holds no whole chunk: nothing was recorded. Record the run again.")
            raise InputError(f"{path} is not an XDF file: it does not start with 'XDF:'. Check its format.")
        source: io.BufferedIOBase = file
        if is_zipped:
            content = gzip.decompress(path.read_bytes())
            source, spans = io.BytesIO(content), _whole_spans(path, content, layouts, warnings)
        else:
            # A handle of its own: Windows rewinds the one that it maps, unknown to the buffer above it.
            with path.open("rb") as twin, mmap.mmap(twin.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                spans = _whole_spans(path, mapped, layouts, warnings)
        headers = {number: layout.header for number, layout in layouts.items()}
        yield io.BufferedReader(_Spans(source, spans), 1 << 20), headers


def _whole_spans(
    path: Path, content: Content, layouts: dict[int, _Layout], warnings: list[str]
) -> list[list[int]]:
    size = len(content)
    zeros_from = size
    while zeros_from and not (tail := content[max(zeros_from - 65536, 0) : zeros_from].rstrip(b"\0")):
        zeros_from = max(zeros_from - 65536, 0)
    zeros_from = max(zeros_from - 65536, 0) + len(tail)
    spans = [[0, len(chunks.MAGIC)]]
    position = len(chunks.MAGIC)
    while position < size:
        stop = _end_of_chunk(path, content, position, layouts, zeros_from)
        if stop is not None:
            spans[-1][1] = position = stop
            continue
        boundary = content.find(chunks.BOUNDARY_MARK, position + 1)
        if boundary < 0:
            warnings.append(
                f"The file is cut short or padded: its last {size - position:,} bytes are no whole chunk. "
                "Every chunk before them was read."
            )
            break
        warnings.append(
            f"The file is damaged at byte {position:,}; {boundary - position:,} bytes were skipped."
        )
        position = boundary + len(chunks.BOUNDARY_MARK)
        spans.append([position, position])
    return spans


def _length(content: Content, position: int) -> tuple[int, int]:
    """A length or count, and where it ends. One that makes no sense comes out as too long for any file."""
    width = content[position] if position < len(content) else 0
    if width not in (1, 4, 8):
        return 1 << 64, position
    return int.from_bytes(content[position + 1 : position + 1 + width], "little"), position + 1 + width


def _end_of_chunk(
    path: Path, content: Content, position: int, layouts: dict[int, _Layout], zeros_from: int
) -> int | None:
    """None unless a whole, sound chunk starts here. A stream's header is added to `layouts`."""
    length, start = _length(content, position)
    stop = start + length
    if length < 2 or stop > len(content):
        return None
    tag = int.from_bytes(content[start : start + 2], "little")
    stream = int.from_bytes(content[start + 2 : start + 6], "little")
    # Zeros that begin inside a chunk and run on past it may stand where its end was never written.
    zeros = stop - zeros_from if zeros_from < stop < len(content) else 0
    if tag == chunks.SAMPLES:
        is_sound = stream in layouts and _samples_fit(content, start + 6, stop, layouts[stream], zeros)
        return stop if is_sound else None
    if tag == chunks.CLOCK_OFFSET:
        return stop if length == 22 and stream in layouts and not zeros else None
    if tag in (chunks.FILE_HEADER, chunks.STREAM_HEADER):
        xml = content[start + (2 if tag == chunks.FILE_HEADER else 6) : stop]
        try:
            info = fromstring(xml.decode(errors="replace"))
        except ParseError:
            return None
        if tag == chunks.STREAM_HEADER:
            n_channels = int(info.findtext("channel_count", ""))
            # Audio and video streams are faster than any amplifier, so only the EEG's rate is checked, later.
            check_size(path, n_channels, 0, 1.0)
            value_bytes = _VALUE_BYTES[info.findtext("channel_format", "")]
            layouts[stream] = _Layout(info, n_channels, value_bytes)
        return stop
    return None if tag == 0 or zeros or (tag == chunks.STREAM_FOOTER and stream not in layouts) else stop


def _samples_fit(content: Content, position: int, stop: int, layout: _Layout, zeros: int) -> bool:
    """`zeros` counts the chunk's last bytes that belong to the run of zeros which ends the file."""
    _, n_channels, value_bytes = layout
    count, position = _length(content, position)
    stamp_bytes = stop - position - count * (1 + n_channels * value_bytes)
    if stamp_bytes < 0:
        return False
    if value_bytes and not zeros:
        return stamp_bytes <= 8 * count and stamp_bytes % 8 == 0
    last_sample = position
    for _ in range(count):
        if position >= stop:
            return False
        last_sample = position
        position += (9 if content[position] else 1) + n_channels * value_bytes
        for _ in range(0 if value_bytes else n_channels):
            length, position = _length(content, position)
            position += length
    # The zeros are data only if the sample before ends in them too, as with a trigger channel at rest.
    is_usual = count == 1 or not any(content[last_sample - zeros : last_sample])
    return position == stop and (not zeros or (zeros < n_channels * value_bytes and is_usual))
