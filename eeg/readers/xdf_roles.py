"""Which stream of an XDF file is the EEG, and which hold markers."""

import re
from pathlib import Path

from drivelab.eeg.channel_types import stream_types, type_of_word
from drivelab.eeg.readers.channels import is_electrode
from drivelab.eeg.readers.xdf_streams import Stream
from drivelab.eeg.units import volts_per
from drivelab.errors import InputError

_MARKER_TYPE = re.compile("marker|event|trigger|stim|annotation", re.IGNORECASE)
_EEG_TYPE = re.compile("e[ex]g", re.IGNORECASE)
_OTHER_TYPE = re.compile(
    r"e[cmko]g|heart|resp|gsr|eda|ppg|nirs|gaze|eye|pupil|mocap|motion|imu|acc|gyro|pos|orient|audio|video"
    r"|telemetry|vehicle|car\b|driv|control|quality|impedance|metric|power|fft|band",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(ch(an(nel)?)?|e|el(ectrode)?|[a-h])?[ _-]?\d+", re.IGNORECASE)
_SLOWEST_UNNAMED_EEG_HZ = 100.0


def is_marker_stream(stream: Stream) -> bool:
    is_sparse_code = stream.rate_hz == 0 and len(stream.channels) == 1 and _MARKER_TYPE.search(stream.name)
    return stream.is_text or bool(_MARKER_TYPE.search(stream.type) or is_sparse_code)


def choose_eeg(path: Path, streams: list[Stream], wanted: str | None) -> Stream | None:
    """The stream with this name, source id or number; without one, the only EEG stream that has samples."""
    signals = [stream for stream in streams if not is_marker_stream(stream) and len(stream.stamps_s)]
    if wanted is not None:
        found = [stream for stream in signals if wanted in (stream.name, stream.source_id)]
        found = found or [stream for stream in signals if str(wanted) == str(stream.number)]
        if not found:
            raise InputError(
                f"{path} has no stream '{wanted}' with samples. Give --stream one of: {_menu(signals)}."
            )
    else:
        found = [stream for stream in signals if stream.type.lower() in ("eeg", "exg")]
        found = found or [stream for stream in signals if _could_be_eeg(stream)]
        # Heart, eye or auxiliary inputs alone are a recording too, unless there is a choice to make.
        inputs = [stream for stream in signals if stream.rate_hz > 0 and _holds_other_inputs(stream)]
        found = found or (inputs if len(inputs) == 1 else [])
    if len(found) > 1:
        raise InputError(
            f"{path} has {len(found)} streams that could be the EEG. "
            f"Give --stream the name or number of one: {_menu(found)}."
        )
    return found[0] if found else None


def _could_be_eeg(stream: Stream) -> bool:
    """For a stream whose type is not EEG. Something must speak for it: a car's speed is no brain wave."""
    channels = [
        channel
        for channel, kind in zip(stream.channels, stream_types(stream.channels), strict=True)
        if kind == "eeg"
    ]
    if not (stream.rate_hz > 0 and channels) or _OTHER_TYPE.search(stream.type):
        return False
    if _EEG_TYPE.search(f"{stream.type} {stream.name}") or any(
        channel.type or volts_per(channel.unit) or is_electrode(channel.label) for channel in channels
    ):
        return True
    is_numbered = all(_NUMBERED.fullmatch(channel.label) and not channel.unit for channel in channels)
    return is_numbered and stream.rate_hz >= _SLOWEST_UNNAMED_EEG_HZ and not _OTHER_TYPE.search(stream.name)


def _holds_other_inputs(stream: Stream) -> bool:
    if {"eog", "ecg", "emg"} & {type_of_word(stream.type), *stream_types(stream.channels)}:
        return True
    return all(channel.type == "misc" for channel in stream.channels) and not _OTHER_TYPE.search(stream.type)


def no_eeg_warning(streams: list[Stream]) -> str:
    regular = [
        stream
        for stream in streams
        if stream.rate_hz and len(stream.stamps_s) and not is_marker_stream(stream)
    ]
    offer = f" If one of these is EEG after all, name it with --stream: {_menu(regular)}." if regular else ""
    return f"There are no EEG samples, only events and other signals.{offer}"


def _menu(streams: list[Stream]) -> str:
    entries = [
        f"{stream.name} (number {stream.number}, {stream.type}, {len(stream.channels)} channels, "
        f"{stream.rate_hz:g} Hz)"
        for stream in streams
    ]
    return "; ".join(entries) or "(there is none)"
