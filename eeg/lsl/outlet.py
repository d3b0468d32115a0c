"""Sends a stream over LSL."""

import math
import time
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from drivelab.closing import Closing
from drivelab.eeg.lsl.library import ensure_configured, now_s, pylsl
from drivelab.eeg.stream_xml import desc_element
from drivelab.eeg.streams import StreamSpec
from drivelab.errors import DeviceError

# liblsl discards what it has not sent when an outlet is destroyed.
_LINGER_S = 0.25


class LslOutlet(Closing):
    def __init__(self, spec: StreamSpec) -> None:
        ensure_configured()
        self.spec = spec
        info = pylsl.StreamInfo(
            spec.name, spec.type, len(spec.channels), spec.rate_hz, spec.format, spec.source_id
        )
        _copy_children(desc_element(spec), info.desc())
        try:
            self._outlet: pylsl.StreamOutlet | None = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise DeviceError(
                f"The LSL stream '{spec.name}' cannot be opened. Allow Python through the firewall."
            ) from error
        self._pushed_s = -math.inf

    def push(self, samples: Sequence[Sequence[Any]] | Any, stamps_s: Sequence[float] | Any) -> None:
        """Send rows of channel values, each with its own stamp. Never waits."""
        if len(samples) != len(stamps_s):
            raise ValueError(f"{self.spec.name} got {len(samples)} samples and {len(stamps_s)} stamps")
        if (outlet := self._outlet) is None:
            return
        if self.spec.format == "string" or (len(samples) == 1 and not isinstance(samples, np.ndarray)):
            for row, stamp_s in zip(samples, stamps_s, strict=True):
                outlet.push_sample(row, stamp_s)
        else:
            outlet.push_chunk(samples, np.asarray(stamps_s, float).tolist())
        self._pushed_s = now_s()

    @property
    def has_consumer(self) -> bool:
        return self._outlet is not None and self._outlet.have_consumers()

    def wait_for_consumer(self, timeout_s: float) -> bool:
        """Whether an inlet subscribed in time. An inlet gets only what is pushed after that."""
        deadline_s = now_s() + timeout_s
        while not self.has_consumer and now_s() < deadline_s:
            time.sleep(0.01)
        return self.has_consumer

    def close(self) -> None:
        if self.has_consumer:
            time.sleep(max(self._pushed_s + _LINGER_S - now_s(), 0.0))
        self._outlet = None


def _copy_children(source: Element, target: Any) -> None:
    for child in source:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")
