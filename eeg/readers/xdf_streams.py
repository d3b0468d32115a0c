"""The streams of an XDF file, as pyxdf parses them, with their stamps as recorded and on the common clock."""

import logging
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import pyxdf

from drivelab.eeg.readers.xdf_chunks import whole_chunks
from drivelab.eeg.stream_xml import described_channels, text_at
from drivelab.eeg.streams import Channel

# pyxdf's remarks on clock segments would otherwise reach standard error; we report the same in our own words.
logging.getLogger("pyxdf").addHandler(logging.NullHandler())


@dataclass(eq=False)
class Stream:
    number: int
    name: str
    type: str
    source_id: str
    rate_hz: float
    channels: tuple[Channel, ...]
    synthetic: bool
    # (samples, channels): an array of numbers, or lists of strings.
    values: Any
    # On the recorder's clock, with their jitter.
    stamps_s: np.ndarray
    raw_stamps_s: np.ndarray
    has_footer: bool

    @property
    def is_text(self) -> bool:
        return isinstance(self.values, list)

    def table(self) -> pd.DataFrame:
        """`stamp_s`, as recorded, and a column for each channel."""
        labels = [channel.label for channel in self.channels]
        taken = ["time_s", "stamp_s", *labels]
        columns = [
            label if taken.count(label) == 1 else f"{label}_{number}"
            for number, label in enumerate(labels, 1)
        ]
        table = pd.DataFrame(self.values, columns=columns)
        table.insert(0, "stamp_s", self.raw_stamps_s)
        return table


def load_streams(path: Path, warnings: list[str], names: list[str] | None = None) -> list[Stream]:
    """All streams, or only those named."""
    raw_stamps_s: defaultdict[int, list[np.ndarray]] = defaultdict(list)

    def keep_stamps(values: Any, stamps_s: np.ndarray, header: Any, number: int) -> tuple[Any, ...]:
        raw_stamps_s[number].append(stamps_s)
        return values, stamps_s, header

    with whole_chunks(path, warnings) as (file, headers):
        selected = [key for key, info in headers.items() if names is None or text_at(info, "name") in names]
        if not selected:
            return []
        # pyxdf's own dejitter draws one line through any gap shorter than a second.
        parsed, _ = pyxdf.load_xdf(file, selected, on_chunk=keep_stamps, dejitter_timestamps=False)
    numbered = [(entry["info"]["stream_id"], entry) for entry in parsed]
    return [_stream(number, headers[number], entry, raw_stamps_s[number]) for number, entry in numbered]


def _stream(number: int, info: Element, entry: dict[str, Any], raw_stamps_s: list[np.ndarray]) -> Stream:
    count = int(text_at(info, "channel_count"))
    return Stream(
        number=number,
        name=text_at(info, "name"),
        type=text_at(info, "type"),
        source_id=text_at(info, "source_id"),
        rate_hz=float(text_at(info, "nominal_srate") or 0),
        channels=described_channels(info.findall("desc[1]/channels[1]/channel"), count),
        synthetic=text_at(info, "desc[1]/synthetic").lower() == "true",
        values=entry["time_series"],
        stamps_s=entry["time_stamps"],
        raw_stamps_s=np.concatenate([np.empty(0), *raw_stamps_s])[: len(entry["time_stamps"])],
        has_footer="footer" in entry,
    )
