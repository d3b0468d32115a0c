"""A stream's description in the XML that LSL and XDF share."""

from collections.abc import Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element, SubElement, tostring

from drivelab.eeg.streams import Channel, StreamSpec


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


def described_channels(described: list[Element], count: int, kind: str = "") -> tuple[Channel, ...]:
    """One channel for each of `count`. Those not described are numbered, and are of the type `kind`."""
    return tuple(
        Channel(
            label=text_at(channel, "label") or text_at(channel, "name") or f"Ch{number}",
            type=text_at(channel, "type") or kind,
            unit=_unit(channel),
        )
        for number, channel in enumerate([*described, *[Element("channel")] * count][:count], start=1)
    )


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
