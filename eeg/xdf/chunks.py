"""The chunks of an XDF 1.0 file, as bytes."""

import struct
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Final

import numpy as np

from drivelab.eeg.stream_xml import info_xml

MAGIC: Final = b"XDF:"
DTYPES: Final = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_STAMP_BYTES = 8


def file_header() -> bytes:
    started = datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
    return _chunk(FILE_HEADER, info_xml({"version": "1.0", "datetime": started}).encode())


def stream_header(stream_id: int, xml: str) -> bytes:
    return _chunk(STREAM_HEADER, struct.pack("<I", stream_id), xml.encode("utf-8"))


def numeric_samples(stream_id: int, samples: np.ndarray, stamps_s: np.ndarray, format: str) -> bytes:
    layout = [("stamp_bytes", "u1"), ("stamp_s", "<f8"), ("values", DTYPES[format], samples.shape[1:])]
    rows = np.empty(len(stamps_s), np.dtype(layout))
    rows["stamp_bytes"], rows["stamp_s"], rows["values"] = _STAMP_BYTES, stamps_s, samples
    return _chunk(SAMPLES, struct.pack("<I", stream_id), _count(len(rows)), rows.tobytes())


def string_samples(stream_id: int, samples: Iterable[Sequence[str | bytes]], stamps_s: np.ndarray) -> bytes:
    parts = [struct.pack("<I", stream_id), _count(len(stamps_s))]
    for row, stamp_s in zip(samples, stamps_s, strict=True):
        parts.append(struct.pack("<Bd", _STAMP_BYTES, stamp_s))
        for value in row:
            encoded = value if isinstance(value, bytes) else value.encode("utf-8", "replace")
            parts += [_count(len(encoded)), encoded]
    return _chunk(SAMPLES, *parts)


def clock_offset(stream_id: int, collected_s: float, offset_s: float) -> bytes:
    return _chunk(CLOCK_OFFSET, struct.pack("<Idd", stream_id, collected_s, offset_s))


def boundary() -> bytes:
    return _chunk(BOUNDARY, BOUNDARY_MARK)


def stream_footer(stream_id: int, first_stamp_s: float, last_stamp_s: float, count: int) -> bytes:
    fields = {"first_timestamp": first_stamp_s, "last_timestamp": last_stamp_s, "sample_count": count}
    return _chunk(STREAM_FOOTER, struct.pack("<I", stream_id), info_xml(fields).encode())


def _chunk(tag: int, *parts: bytes) -> bytes:
    return b"".join([_count(2 + sum(map(len, parts))), struct.pack("<H", tag), *parts])


def _count(number: int) -> bytes:
    width = 1 if number < 1 << 8 else 4 if number < 1 << 32 else 8
    return bytes([width]) + number.to_bytes(width, "little")
