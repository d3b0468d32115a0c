"""The XDF writer that the recorder and the virtual clock share."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import numpy as np

from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.streams import Outlet, StreamSpec
from drivelab.eeg.xdf import chunks
from drivelab.eeg.xdf.chunk_file import ChunkFile
from drivelab.errors import DeviceError

# LabRecorder's intervals, which readers' defaults are made for.
OFFSET_INTERVAL_S: Final = 5.0
BOUNDARY_INTERVAL_S: Final = 10.0

_CHUNK_SPAN_S = 5.0
_CHUNK_SAMPLES = 16384


class XdfWriter(ChunkFile):
    """A new XDF file. Whenever the process dies, what was written until then is a file that opens.

    If the disk refuses, `DeviceError` is raised. With `hold_bytes`, up to so much waits in memory for `sync`
    to succeed, `disk_error` says why, and samples beyond that are dropped.
    """

    def __init__(self, path: str | os.PathLike[str], *, hold_bytes: int = 0) -> None:
        super().__init__(Path(path))
        self._hold_bytes = hold_bytes
        self._streams: list[StreamWriter] = []
        self._outlets: list[_BufferedOutlet] = []
        self._boundary_due_s = -math.inf
        self._closed = False
        self.dropped_samples = 0
        self.append(chunks.MAGIC + chunks.file_header())

    def outlet(self, spec: StreamSpec) -> Outlet:
        """A stream whose stamps are in the file's own clock. Its samples are gathered into chunks."""
        outlet = _BufferedOutlet(self, self.add_stream(header_xml(spec), spec.format), spec)
        self._outlets.append(outlet)
        return outlet

    def add_stream(self, xml: str, format: str) -> "StreamWriter":
        """A stream with this header, each of whose writes is a chunk."""
        stream = StreamWriter(self, len(self._streams) + 1, format)
        self._streams.append(stream)
        self.append(chunks.stream_header(stream.id, xml))
        return stream

    def mark_time(self, now_s: float) -> None:
        """Write a boundary if one is due. Readers find their way past a damaged stretch by them."""
        if now_s >= self._boundary_due_s:
            self._boundary_due_s = now_s + BOUNDARY_INTERVAL_S
            self.append(chunks.boundary())

    def sync(self) -> None:
        super().sync()
        self._raise_unless_holding()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            for outlet in self._outlets:
                outlet.close()
            for stream in self._streams:
                self.append(stream.footer())
            self.sync()
        finally:
            super().close()

    def append(self, chunk: bytes) -> None:
        super().append(chunk)
        self._raise_unless_holding()

    def _append_samples(self, chunk: bytes, count: int) -> bool:
        if self._hold_bytes and self.disk_error and self.held_bytes + len(chunk) > self._hold_bytes:
            self.dropped_samples += count
            return False
        self.append(chunk)
        return True

    def _raise_unless_holding(self) -> None:
        if self.disk_error and not self._hold_bytes:
            raise DeviceError(
                f"{self.path} cannot be written: {self.disk_error.strerror}. What was recorded until then is "
                "kept. Free some space or choose another disk."
            )


class StreamWriter:
    def __init__(self, writer: XdfWriter, stream_id: int, format: str) -> None:
        self._writer, self.id, self._format = writer, stream_id, format
        self._first_stamp_s = self._last_stamp_s = 0.0
        self.count = 0

    def write(self, samples: Any, stamps_s: np.ndarray) -> None:
        """Append rows of values with their raw stamps."""
        if not len(stamps_s):
            return
        if self._format == "string":
            chunk = chunks.string_samples(self.id, samples, stamps_s)
        else:
            chunk = chunks.numeric_samples(self.id, samples, stamps_s, self._format)
        if self._writer._append_samples(chunk, len(stamps_s)):
            if not self.count:
                self._first_stamp_s = float(stamps_s[0])
            self._last_stamp_s = float(stamps_s[-1])
            self.count += len(stamps_s)

    def write_offset(self, collected_s: float, offset_s: float) -> None:
        """At `collected_s` of the sender's clock, adding `offset_s` to it gave the file's clock."""
        self._writer.append(chunks.clock_offset(self.id, collected_s, offset_s))

    def footer(self) -> bytes:
        return chunks.stream_footer(self.id, self._first_stamp_s, self._last_stamp_s, self.count)


class _BufferedOutlet:
    def __init__(self, writer: XdfWriter, stream: StreamWriter, spec: StreamSpec) -> None:
        self._writer, self._stream, self._spec = writer, stream, spec
        self._width = len(spec.channels)
        self._dtype = object if spec.format == "string" else np.dtype(chunks.DTYPES[spec.format])
        self._blocks: list[np.ndarray] = []
        # Rows that came as lists, flattened: making an array of each would cost more than the world's step.
        self._values: list[Any] = []
        self._stamps_s: list[float] = []
        self._has_offset = False

    def push(self, samples: Sequence[Sequence[Any]] | Any, stamps_s: Sequence[float] | Any) -> None:
        if len(samples) != len(stamps_s):
            raise ValueError(f"{self._spec.name} got {len(samples)} samples and {len(stamps_s)} stamps")
        if not len(samples):
            return
        if len(samples[0]) != self._width:
            raise ValueError(f"{self._spec.name} has {self._width} channels, not {len(samples[0])}")
        if isinstance(samples, np.ndarray):
            self._gather_values()
            self._blocks.append(samples.astype(self._dtype))
        else:
            for row in samples:
                self._values.extend(row)
        waiting_s = self._stamps_s
        waiting_s.extend(stamps_s.tolist() if isinstance(stamps_s, np.ndarray) else stamps_s)
        if waiting_s[-1] - waiting_s[0] >= _CHUNK_SPAN_S or len(waiting_s) >= _CHUNK_SAMPLES:
            self._flush()

    def close(self) -> None:
        if self._stamps_s:
            self._flush()

    def _gather_values(self) -> None:
        if self._values:
            self._blocks.append(np.array(self._values, self._dtype).reshape(-1, self._width))
            self._values = []

    def _flush(self) -> None:
        self._gather_values()
        samples, stamps_s = np.concatenate(self._blocks), np.array(self._stamps_s, float)
        self._blocks, self._stamps_s = [], []
        if not self._has_offset:
            # One clock, so one offset of zero says it all. Without any, readers warn.
            self._has_offset = True
            self._stream.write_offset(stamps_s[0], 0.0)
        self._stream.write(samples, stamps_s)
        self._writer.mark_time(stamps_s[-1])
