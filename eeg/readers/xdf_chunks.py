"""Finds the whole chunks of an XDF file, past any cut, padding or absurd length, and sorts them by stream."""

import gzip
import io
import mmap
import struct
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

from drivelab.eeg.readers import limits
from drivelab.eeg.readers.xdf_samples import Content, Numbers, Opener, Samples, Texts, length_at
from drivelab.eeg.xdf import chunks
from drivelab.errors import InputError


@dataclass
class StoredStream:
    header: Element
    samples: Samples
    # When the sender's clock was compared with the recorder's, and what had to be added to it.
    offsets_s: list[tuple[float, float]] = field(default_factory=list)
    footer: Element | None = None


def stored_streams(path: Path, warnings: list[str]) -> dict[int, StoredStream]:
    """The streams by their numbers, with all that is in whole chunks. Losses go into `warnings`."""
    with path.open("rb", buffering=0) as file:
        magic = file.read(4)
        if magic == chunks.MAGIC:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                return _Sorter(path, mapped, lambda: path.open("rb", buffering=0)).sort(warnings)
    if magic[:2] == b"\x1f\x8b":
        content = _unpacked(path)
        if (magic := content[:4]) == chunks.MAGIC:
            return _Sorter(path, content, lambda: io.BytesIO(content)).sort(warnings)
    if chunks.MAGIC.startswith(magic.rstrip(b"\0")):
        raise InputError(f"{path} holds no whole chunk: nothing was recorded. Record the run again.")
    raise InputError(f"{path} is not an XDF file: it does not start with 'XDF:'. Check its format.")


def _unpacked(path: Path) -> bytes:
    """All that comes before a cut."""
    content = io.BytesIO()
    with path.open("rb") as packed, gzip.open(packed) as file, suppress(EOFError, zlib.error):
        while piece := file.read1(1 << 20):
            content.write(piece)
            limits.check_unpacked(path, packed.tell(), content.tell())
    return content.getvalue()


class _Sorter:
    def __init__(self, path: Path, content: Content, opener: Opener) -> None:
        self._path, self._content, self._opener = path, content, opener
        self._streams: dict[int, StoredStream] = {}
        end = len(content)
        while end and not (tail := content[max(end - 65536, 0) : end].rstrip(b"\0")):
            end = max(end - 65536, 0)
        self._zeros_from = max(end - 65536, 0) + len(tail)

    def sort(self, warnings: list[str]) -> dict[int, StoredStream]:
        content, size, position = self._content, len(self._content), len(chunks.MAGIC)
        skipped: list[tuple[int, int]] = []
        while position < size:
            length, start = length_at(content, position)
            if length >= 2 and start + length <= size and self._take(start, start + length):
                position = start + length
            elif (boundary := content.find(chunks.BOUNDARY_MARK, position + 1)) >= 0:
                skipped.append((position, boundary - position))
                position = boundary + len(chunks.BOUNDARY_MARK)
            else:
                break
        if skipped:
            further = f" and in {len(skipped) - 1:,} more places" if len(skipped) > 1 else ""
            warnings.append(
                f"The file is damaged at byte {skipped[0][0]:,}{further}; "
                f"{sum(count for _, count in skipped):,} bytes were skipped."
            )
        if position < size:
            warnings.append(
                f"The file is cut short or padded: its last {size - position:,} bytes are no whole chunk. "
                "Every chunk before them was read."
            )
        return self._streams

    def _take(self, start: int, stop: int) -> bool:
        """False unless these bytes are a sound chunk."""
        content = self._content
        tag = int.from_bytes(content[start : start + 2], "little")
        number = int.from_bytes(content[start + 2 : start + 6], "little")
        stream = self._streams.get(number)
        # Zeros that begin inside a chunk and run on past it may stand where its end was never written.
        zeros = stop - self._zeros_from if self._zeros_from < stop < len(content) else 0
        if tag == chunks.SAMPLES:
            return stream is not None and stream.samples.add_chunk(content, start + 6, stop, zeros)
        if tag == chunks.FILE_HEADER:
            return self._xml(start + 2, stop) is not None
        if tag == chunks.STREAM_HEADER:
            if (header := self._xml(start + 6, stop)) is not None:
                self._add_stream(number, header)
            return header is not None
        if tag == 0 or zeros:
            return False
        if tag == chunks.CLOCK_OFFSET:
            if stream is None or stop - start != 22:
                return False
            stream.offsets_s.append(struct.unpack_from("<dd", content, start + 6))
        elif tag == chunks.STREAM_FOOTER:
            if stream is None:
                return False
            stream.footer = self._xml(start + 6, stop)
        return True

    def _xml(self, start: int, stop: int) -> Element | None:
        limits.check_header_bytes(self._path, stop - start)
        try:
            return fromstring(self._content[start:stop].decode(errors="replace"))
        except ParseError:
            return None

    def _add_stream(self, number: int, header: Element) -> None:
        n_channels = int(header.findtext("channel_count", ""))
        # Audio and video streams are faster than any amplifier, so only the EEG's rate is checked, later.
        limits.check_size(self._path, n_channels, 0, 1.0)
        limits.check_streams(self._path, len(self._streams) + 1)
        format = header.findtext("channel_format", "").strip()
        samples = Texts(n_channels) if format == "string" else Numbers(n_channels, format, self._opener)
        self._streams.setdefault(number, StoredStream(header, samples))
