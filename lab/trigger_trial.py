"""Sends a code on each line of the trigger box, and sees whether it reaches the amplifier."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Final

import numpy as np

from drivelab.eeg import lsl
from drivelab.eeg.channel_types import stream_types
from drivelab.eeg.readers.events import code_of
from drivelab.eeg.readers.trigger_line import box_pulses
from drivelab.eeg.triggers import TriggerLine

CODES: Final = tuple(1 << line for line in range(8))
APART_S: Final = 0.05
# A link may hold samples back for a second.
PATIENCE_S: Final = 4.0
# `analyze timing` looks no further for a marker's pulse.
FURTHEST_S: Final = 0.5


@dataclass(frozen=True)
class Arrivals:
    # A channel or a stream, in words.
    where: str
    # Each code that came, and when.
    stamps_s: dict[int, float]

    @property
    def missing(self) -> list[int]:
        return [code for code in CODES if code not in self.stamps_s]


def trigger_channels(stream: lsl.FoundStream) -> list[str]:
    kinds = stream_types(stream.channels)
    return [label for label, kind in zip(stream.labels, kinds, strict=True) if kind == "stim"]


def may_carry_triggers(stream: lsl.FoundStream) -> bool:
    return stream.format == "string" or bool(trigger_channels(stream))


def try_codes(line: TriggerLine, streams: Sequence[lsl.FoundStream]) -> tuple[Arrivals, bool]:
    """What came to the input that got most, and whether it was stamped about when it was sent."""
    with ExitStack() as stack:
        inlets = [stack.enter_context(lsl.LslInlet(stream)) for stream in streams]
        # A line's resting level shows only before the first code.
        heard = [[inlet.pull(PATIENCE_S if inlet.stream.rate_hz else 0.0)] for inlet in inlets]
        started_s = lsl.now_s()
        for code in CODES:
            line.send(code, lsl.now_s())
            time.sleep(APART_S)
        deadline_s = lsl.now_s() + PATIENCE_S
        while True:
            time.sleep(2 * APART_S)
            found = []
            for inlet, chunks in zip(inlets, heard, strict=True):
                chunks.append(inlet.pull())
                found += _arrivals(inlet.stream, chunks)
            best = min(found, key=lambda came: (len(came.missing), -len(came.stamps_s)))
            if not best.missing or lsl.now_s() > deadline_s:
                break
    earliest_s, latest_s = started_s - FURTHEST_S, lsl.now_s() + FURTHEST_S
    return best, all(earliest_s <= stamp_s <= latest_s for stamp_s in best.stamps_s.values())


def _arrivals(stream: lsl.FoundStream, chunks: list[lsl.Chunk]) -> list[Arrivals]:
    samples, stamps_s = (np.concatenate(column) for column in zip(*chunks, strict=True))
    if stream.format == "string":
        codes = [(code_of(text) or 0) & 0xFF for text in samples[:, 0]]
        came = {code: float(stamp_s) for code, stamp_s in zip(codes, stamps_s, strict=True) if code}
        return [Arrivals(f"the stream '{stream.name}'", came)]
    return [
        Arrivals(
            f"the trigger channel {label}",
            {code: float(stamps_s[row]) for row, code in box_pulses(samples[:, stream.labels.index(label)])},
        )
        for label in trigger_channels(stream)
    ]
