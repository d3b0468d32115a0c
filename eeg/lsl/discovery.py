"""Finds streams, and never guesses between two."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Final
from xml.etree import ElementTree

from drivelab.eeg.lsl.library import LostError, LslTimeoutError, ensure_configured, now_s, pylsl
from drivelab.eeg.stream_xml import described_channels, text_at
from drivelab.eeg.streams import Channel
from drivelab.errors import DeviceError

# A run's own synthetic amplifier, which no other run may take for its participant.
PRIVATE_PREFIX: Final = "drivelab-synthetic"
ANSWER_TIMEOUT_S: Final = 10.0

_POLL_S = 0.02


@dataclass(frozen=True)
class FoundStream:
    name: str
    source_id: str
    # Of this one outlet; a restarted connector keeps its source id and gets a new uid.
    uid: str
    rate_hz: float
    channels: tuple[Channel, ...]
    synthetic: bool
    type: str = "EEG"
    format: str = "float32"
    hostname: str = ""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    @classmethod
    def from_xml(cls, xml: str) -> FoundStream:
        info = ElementTree.fromstring(xml)
        return cls(
            name=info.findtext("name", ""),
            source_id=info.findtext("source_id", ""),
            uid=info.findtext("uid", ""),
            rate_hz=float(info.findtext("nominal_srate") or 0),
            channels=described_channels(info, text_at(info, "type")),
            synthetic=text_at(info, "desc/synthetic").lower() == "true",
            type=info.findtext("type", ""),
            format=info.findtext("channel_format", ""),
            hostname=info.findtext("hostname", ""),
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> FoundStream:
        return cls(**{**fields, "channels": tuple(Channel(*channel) for channel in fields["channels"])})

    def is_source_of(self, info: pylsl.StreamInfo) -> bool:
        """Whether `info` is this stream, or the same device's after a restart."""
        same_names = (info.name(), info.type(), info.source_id()) == (self.name, self.type, self.source_id)
        return same_names and (bool(self.source_id) or info.hostname() == self.hostname)


class Lookout:
    """Asks for streams in the background for as long as it exists."""

    def __init__(self) -> None:
        # How long a second stream of the same name may take to answer after the first.
        self._settle_s = 1.5 if ensure_configured().network else 0.4
        self._resolver = pylsl.ContinuousResolver(forget_after=3.0)
        self._started_s = now_s()

    def seen(self) -> list[pylsl.StreamInfo]:
        return self._resolver.results()

    def wait_for(
        self, wanted: Callable[[pylsl.StreamInfo], bool], timeout_s: float, *, all_of_them: bool = True
    ) -> list[pylsl.StreamInfo]:
        deadline_s = now_s() + timeout_s
        while not (found := list(filter(wanted, self.seen()))) and now_s() < deadline_s:
            time.sleep(_POLL_S)
        if found and all_of_them:
            time.sleep(max(self._started_s + self._settle_s - now_s(), 0.1))
            return list(filter(wanted, self.seen())) or found
        return found

    def named(self, name: str, timeout_s: float, as_amplifier: bool = False) -> pylsl.StreamInfo:
        """The one stream with this name or source id. An amplifier may share both with its other streams."""
        found = self.wait_for(lambda info: name in (info.name(), info.source_id()), timeout_s)
        if not found:
            raise DeviceError(f"There is no LSL stream called '{name}'. {self.what_there_is()}")
        if as_amplifier:
            found = list(filter(is_amplifier, found)) or found
        if len(found) > 1:
            raise DeviceError(
                f"Several LSL streams are called '{name}': {_listing(found)}. "
                "Give the source id in place of the name, or stop the others."
            )
        return found[0]

    def same_as(self, stream: FoundStream, timeout_s: float) -> pylsl.StreamInfo:
        """A stream that was found before, perhaps by another process."""
        found = self.wait_for(lambda info: info.uid() == stream.uid, min(timeout_s, 3.0), all_of_them=False)
        if not found and stream.source_id:
            found = self.wait_for(stream.is_source_of, max(timeout_s - 3.0, 0.0))
        if len(found) != 1:
            raise DeviceError(f"The LSL stream '{stream.name}' has gone. {self.what_there_is()}")
        return found[0]

    def what_there_is(self) -> str:
        others = [info for info in self.seen() if not info.name().startswith("drivelab-")]
        found = f"Found: {_listing(others)}." if others else "No device's stream was found."
        elsewhere = (
            "check the firewall, and name it under known_peers in the rig file's [lsl]"
            if ensure_configured().network
            else "set network = true in the rig file's [lsl]"
        )
        return f"{found} Start the device's LSL connector; if that runs on another PC, {elsewhere}."


def find_stream(name: str, timeout_s: float = 5.0) -> FoundStream:
    """The one stream, of any type, with this name or source id."""
    return describe(Lookout().named(name, timeout_s))


def find_eeg(name_or_auto: str = "auto", timeout_s: float = 5.0) -> FoundStream:
    """The amplifier's stream: by name or source id, or with "auto" the only one of type EEG."""
    if name_or_auto != "auto":
        stream = describe(Lookout().named(name_or_auto, timeout_s, as_amplifier=True))
        if stream.format == "string" or stream.rate_hz <= 0:
            raise DeviceError(
                f"The LSL stream '{stream.name}' (type {stream.type}) is not EEG: it does not carry numbers "
                "at a fixed rate. Name the amplifier's stream."
            )
        return stream
    lookout = Lookout()
    return describe(only_amplifier(lookout.wait_for(is_amplifier, timeout_s), lookout))


def is_amplifier(info: pylsl.StreamInfo) -> bool:
    sampled = info.nominal_srate() > 0 and info.channel_format() != pylsl.cf_string
    return sampled and info.type().lower() == "eeg" and not info.name().startswith(PRIVATE_PREFIX)


def only_amplifier(found: Sequence[pylsl.StreamInfo], lookout: Lookout) -> pylsl.StreamInfo:
    if not found:
        raise DeviceError(
            f"There is no EEG stream on LSL. {lookout.what_there_is()} "
            "To drive without an amplifier, `drivelab run` takes --eeg synthetic or --eeg none."
        )
    if len(found) > 1:
        raise DeviceError(
            f"There are several EEG streams: {_listing(found)}. "
            "Name one with --eeg, or as stream in the rig file's [eeg]."
        )
    return found[0]


def list_streams(wait_s: float = 1.0) -> list[FoundStream]:
    """Every stream in reach, from its short answer, which lacks channel labels and the synthetic label."""
    lookout = Lookout()
    time.sleep(wait_s)
    return sorted((FoundStream.from_xml(info.as_xml()) for info in lookout.seen()), key=lambda s: s.name)


def describe(info: pylsl.StreamInfo) -> FoundStream:
    return FoundStream.from_xml(full_xml(pylsl.StreamInlet(info, max_buflen=1), info.name()))


def full_xml(inlet: pylsl.StreamInlet, name: str) -> str:
    try:
        return inlet.info(ANSWER_TIMEOUT_S).as_xml()
    except (LslTimeoutError, LostError) as error:
        raise no_answer(name) from error


def no_answer(name: str) -> DeviceError:
    return DeviceError(
        f"The LSL stream '{name}' was found but does not answer. Restart its connector, and allow it through "
        "the firewall (TCP and UDP ports 16571 to 16700)."
    )


def _listing(infos: Sequence[pylsl.StreamInfo]) -> str:
    return "; ".join(
        sorted(
            f"'{info.name()}' ({info.type()}, {info.channel_count()} channels at {info.nominal_srate():g} "
            f"Hz, source id '{info.source_id()}')"
            for info in infos
        )
    )
