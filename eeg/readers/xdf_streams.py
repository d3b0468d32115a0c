"""The streams of an XDF file, with their stamps as recorded and on the common clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drivelab.eeg.readers.xdf_chunks import StoredStream, stored_streams
from drivelab.eeg.readers.xdf_clock import ends_in_garbage, on_common_clock
from drivelab.eeg.readers.xdf_samples import Numbers, Samples
from drivelab.eeg.stream_xml import described_channels, text_at
from drivelab.eeg.streams import Channel


@dataclass(eq=False)
class Stream:
    number: int
    name: str
    type: str
    source_id: str
    rate_hz: float
    channels: tuple[Channel, ...]
    synthetic: bool
    samples: Samples
    # On the recorder's clock, with their jitter.
    stamps_s: np.ndarray
    raw_stamps_s: np.ndarray
    has_footer: bool

    @property
    def is_text(self) -> bool:
        return not isinstance(self.samples, Numbers)

    @cached_property
    def values(self) -> Any:
        """(samples, channels): an array of numbers, or lists of strings. Numbers are read only now."""
        return self.samples.values()[: len(self.stamps_s)]

    def blocks(self) -> Iterator[np.ndarray]:
        """The rows of `values` a few at a time, so that they are never all in memory."""
        assert isinstance(self.samples, Numbers)
        return self.samples.blocks()

    def table(self) -> pd.DataFrame:
        """`stamp_s`, as recorded, and a column for each channel."""
        labels = [channel.label for channel in self.channels]
        taken = ["time_s", "stamp_s", *labels]
        columns = [
            label if taken.count(label) == 1 else f"{label}_{number}"
            for number, label in enumerate(labels, 1)
        ]
        table = pd.DataFrame(self.values, columns=columns, copy=False)
        table.insert(0, "stamp_s", self.raw_stamps_s)
        table.attrs["units"] = {name: one.unit for name, one in zip(columns, self.channels, strict=True)}
        return table


def load_streams(path: Path, warnings: list[str], names: list[str] | None = None) -> list[Stream]:
    """All streams, or only those named."""
    return [
        _stream(number, stored)
        for number, stored in stored_streams(path, warnings).items()
        if names is None or text_at(stored.header, "name") in names
    ]


def _stream(number: int, stored: StoredStream) -> Stream:
    info = stored.header
    rate_hz = float(text_at(info, "nominal_srate") or 0)
    stamps_s, offsets_s = stored.samples.stamps_s(rate_hz), np.reshape(stored.offsets_s, (-1, 2))
    counted = "" if stored.footer is None else text_at(stored.footer, "sample_count")
    if counted.isdecimal() and int(counted) < len(stamps_s) and ends_in_garbage(offsets_s):
        stamps_s, offsets_s = stamps_s[: int(counted)], offsets_s[:-1]
    return Stream(
        number=number,
        name=text_at(info, "name"),
        type=text_at(info, "type"),
        source_id=text_at(info, "source_id"),
        rate_hz=rate_hz,
        channels=described_channels(info),
        synthetic=text_at(info, "desc[1]/synthetic").lower() == "true",
        samples=stored.samples,
        stamps_s=on_common_clock(stamps_s, offsets_s),
        raw_stamps_s=stamps_s,
        has_footer=stored.footer is not None,
    )
