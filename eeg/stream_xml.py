"""A stream's description in the XML that LSL and XDF share."""

import re
from collections.abc import Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element, SubElement, tostring

from drivelab.eeg.streams import Channel, StreamSpec

# g.tec's Unicorn describes no channel. These follow its eight electrodes; some senders leave out the last.
_UNICORN_EXTRAS = (
    *(f"{sensor} {axis}" for sensor in ("Accel", "Gyro") for axis in "XYZ"),
    "Battery",
    "Counter",
    "Valid",
)


def desc_element(spec: StreamSpec) -> Element:
    desc = Element("desc")
    channels = SubElement(desc, "channels")
    for channel in spec.channels:
        _add_texts(SubElement(channels, "channel"), channel._asdict())
    _add_texts(desc, spec.notes)
    return desc


def header_xml(spec: StreamSpec) -> str:
    """The header of a stream that never passed through LSL, with the elements that importers look for."""
    fields = {
        "name": spec.name,
        "type": spec.type,
        "channel_count": len(spec.channels),
        "channel_format": spec.format,
        "source_id": spec.source_id,
        "nominal_srate": repr(float(spec.rate_hz)),
        "version": "1.1",
        "created_at": "0.0",
        "uid": spec.source_id or spec.name,
        "session_id": "default",
        "hostname": "localhost",
    }
    return info_xml(fields, desc_element(spec))


def info_xml(fields: Mapping[str, object], *children: Element) -> str:
    info = Element("info")
    _add_texts(info, fields)
    info.extend(children)
    return '<?xml version="1.0"?>' + tostring(info, encoding="unicode")


def text_at(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def described_channels(info: Element, kind: str = "") -> tuple[Channel, ...]:
    """The channels of a stream. Those not described are numbered, and are of the type `kind`."""
    count, described = int(text_at(info, "channel_count") or 0), info.findall("desc[1]/channels[1]/channel")
    if not described and _is_unicorn(info, count):
        electrodes = (Channel(f"Ch{number}", "EEG", "microvolts") for number in range(1, 9))
        return (*electrodes, *(Channel(label, "misc") for label in _UNICORN_EXTRAS))[:count]
    return tuple(
        Channel(
            label=text_at(channel, "label") or text_at(channel, "name") or f"Ch{number}",
            type=text_at(channel, "type") or kind,
            unit=_unit(channel),
        )
        for number, channel in enumerate([*described, *[Element("channel")] * count][:count], start=1)
    )


def _is_unicorn(info: Element, count: int) -> bool:
    """By its serial number or name. The user may rename it, but not change its type and rate."""
    is_named = re.search(
        r"\bUN-\d|unicorn", f"{text_at(info, 'name')} {text_at(info, 'source_id')}", re.IGNORECASE
    )
    shape = (text_at(info, "type"), count, float(text_at(info, "nominal_srate") or 0))
    return count in (16, 17) and bool(is_named or shape == ("Data", 17, 250))


def _unit(channel: Element) -> str:
    """A BrainAmp's raw stream is in counts, and gives the size of one beside the unit."""
    unit, factor = text_at(channel, "unit"), text_at(channel, "scaling_factor")
    with suppress(ValueError):
        if unit and 0 < float(factor) != 1:
            return f"{float(factor):g} {unit}"
    return unit


def _add_texts(parent: Element, texts: Mapping[str, object]) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = str(text)
