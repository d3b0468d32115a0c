"""Decodes the samples of one XDF stream. Numbers stay in the file until they are asked for.

A sample is one byte that says whether a time stamp follows, the stamp if so, and the values. So once it is
known which samples are stamped, the place of every value is known, and NumPy can gather thousands at once.
"""

import io
import mmap
import struct
from collections.abc import Callable, Iterator
from typing import Final

import numpy as np

from drivelab.eeg.xdf import chunks

Content = bytes | mmap.mmap
Opener = Callable[[], io.RawIOBase | io.BytesIO]

_STAMP_BYTES: Final = 8
# A block of this size is still in the processor's cache when it is transposed.
_BLOCK_BYTES: Final = 1 << 18


def length_at(content: Content, position: int) -> tuple[int, int]:
    """A length or count, and where it ends. One that makes no sense comes out as too long for any file."""
    width = content[position] if position < len(content) else 0
    if width not in (1, 4, 8):
        return 1 << 64, position
    return int.from_bytes(content[position + 1 : position + 1 + width], "little"), position + 1 + width


class Samples:
    """The samples of a stream, chunk by chunk."""

    def __init__(self, n_channels: int) -> None:
        self.n_channels = n_channels
        # A byte for each sample, 1 where it has a stamp of its own.
        self._stamped = bytearray()

    def add_chunk(self, content: Content, position: int, stop: int, zeros: int) -> bool:
        """False, and nothing is added, unless the samples fill the chunk exactly.

        `zeros` counts the chunk's last bytes that belong to the run of zeros which ends the file.
        """
        raise NotImplementedError

    def values(self) -> np.ndarray | list[list[str]]:
        raise NotImplementedError

    def _stored_stamps_s(self) -> np.ndarray:
        raise NotImplementedError

    def stamps_s(self, rate_hz: float) -> np.ndarray:
        """A sample without a stamp is one period after the sample before it."""
        stored_s, stamped = self._stored_stamps_s(), np.frombuffer(self._stamped, bool)
        if len(stored_s) == len(stamped):
            return stored_s
        starts = np.append(-1, np.flatnonzero(stamped))
        lengths = np.diff(starts, append=len(stamped))
        periods = np.arange(-1, len(stamped)) - np.repeat(starts, lengths)
        return (np.repeat(np.append(0.0, stored_s), lengths) + periods * (1 / rate_hz if rate_hz > 0 else 0))[
            1:
        ]


class Texts(Samples):
    def __init__(self, n_channels: int) -> None:
        super().__init__(n_channels)
        self._rows: list[list[str]] = []
        self._stamps_s: list[float] = []

    def add_chunk(self, content: Content, position: int, stop: int, zeros: int) -> bool:
        count, position = length_at(content, position)
        rows, stamped = [], bytearray()
        stamps_s: list[float] = []
        while position < stop and not zeros:
            stamped.append(content[position] != 0)
            position += 1 + _STAMP_BYTES * stamped[-1]
            if stamped[-1] and position <= stop:
                stamps_s += struct.unpack_from("<d", content, position - _STAMP_BYTES)
            row = []
            for _ in range(self.n_channels):
                length, start = length_at(content, position)
                position = start + length
                if position > stop:
                    return False
                row.append(content[start:position].decode(errors="replace"))
            rows.append(row)
        if position != stop or len(rows) != count or zeros:
            return False
        self._rows += rows
        self._stamped += stamped
        self._stamps_s += stamps_s
        return True

    def values(self) -> list[list[str]]:
        return self._rows

    def _stored_stamps_s(self) -> np.ndarray:
        return np.array(self._stamps_s, float)


class Numbers(Samples):
    def __init__(self, n_channels: int, format: str, opener: Opener) -> None:
        super().__init__(n_channels)
        self._dtype, self._open = np.dtype(chunks.DTYPES[format]), opener
        self._row_bytes = n_channels * self._dtype.itemsize
        self._spans: list[tuple[int, int]] = []

    def add_chunk(self, content: Content, position: int, stop: int, zeros: int) -> bool:
        count, start = length_at(content, position)
        stamp_bytes = stop - start - count * (1 + self._row_bytes)
        if stamp_bytes < 0:
            return False
        if stamp_bytes in (0, _STAMP_BYTES * count):
            stamped = bytearray([stamp_bytes > 0]) * count
        else:
            stamped = self._walk(content, start, stop)
        if len(stamped) != count or _STAMP_BYTES * stamped.count(1) != stamp_bytes:
            return False
        if zeros:
            # The zeros are data only if the sample before ends in them too, as a resting trigger does.
            last = stop - 1 - _STAMP_BYTES * stamped[-1] - self._row_bytes if count else start
            if zeros >= self._row_bytes or (count > 1 and any(content[last - zeros : last])):
                return False
        self._stamped += stamped
        self._spans.append((start, stop))
        return True

    def _walk(self, content: Content, position: int, stop: int) -> bytearray:
        """LabRecorder leaves out each stamp that can be deduced, so only a walk finds the next sample."""
        stamped, bare = bytearray(), 1 + self._row_bytes
        while position < stop:
            has_stamp = content[position] != 0
            stamped.append(has_stamp)
            position += bare + _STAMP_BYTES if has_stamp else bare
        return stamped

    def blocks(self) -> Iterator[np.ndarray]:
        """All values in order, as arrays of (samples, channels)."""
        for block, starts, _ in self._raw_blocks():
            yield _gather(block, starts, self._row_bytes).view(self._dtype).reshape(-1, self.n_channels)

    def values(self) -> np.ndarray:
        """(samples, channels), stored channel by channel, as a table's columns are."""
        columns, row = np.empty((self.n_channels, len(self._stamped)), self._dtype), 0
        for block in self.blocks():
            columns[:, row : row + len(block)] = block.T
            row += len(block)
        return columns.T

    def _stored_stamps_s(self) -> np.ndarray:
        parts = [
            _gather(block, starts[stamped] - _STAMP_BYTES, _STAMP_BYTES).view("<f8")
            for block, starts, stamped in self._raw_blocks()
            if stamped.any()
        ]
        return np.concatenate([np.empty(0), *parts])

    def _raw_blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Some samples' bytes, where the values of each start in them, and which are stamped."""
        n_rows = max(1, _BLOCK_BYTES // self._row_bytes)
        spans, left = iter(self._spans), 0
        with self._open() as file:
            for first in range(0, len(self._stamped), n_rows):
                stamped = np.frombuffer(self._stamped[first : first + n_rows], bool)
                stops = np.cumsum(1 + _STAMP_BYTES * stamped + self._row_bytes)
                block = np.empty(stops[-1], np.uint8)
                unfilled = block.data
                while len(unfilled):
                    while not left:
                        start, stop = next(spans)
                        left = stop - file.seek(start)
                    if not (count := file.readinto(unfilled[:left])):
                        raise EOFError("the file became shorter while it was read")
                    unfilled, left = unfilled[count:], left - count
                yield block, stops - self._row_bytes, stamped


def _gather(block: np.ndarray, starts: np.ndarray, n_bytes: int) -> np.ndarray:
    at_every_byte: np.ndarray = np.ndarray(len(block) - n_bytes + 1, f"V{n_bytes}", block, strides=(1,))
    return at_every_byte[starts]
