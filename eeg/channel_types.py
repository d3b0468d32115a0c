"""What a channel carries, from its declared type and its name, for files and live streams alike."""

import re
from collections.abc import Sequence

from drivelab.eeg.streams import Channel

VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")

_TYPE_PATTERNS = {
    "eog": r"eog|^[vh]eo[ulrg]?$|^[lr]oc\b|^(lo|io|so)[12]$",
    "ecg": r"e[ck]g",
    "emg": r"emg",
    "stim": (
        r"^(status|trig(ger)?s?|trg|sti|stim|markers?|events?)[ _]?(\d*|channel)$"
        r"|^(triggerstream|devicetrigger|stetriggerin|hardwaremarker)$"
    ),
    "misc": (
        r"(^|[ _])aux|^(acc(el\w*)?|gyro\w*|mag)([ _]|[xyz\d]|$)"
        r"|^(gsr|eda|erg|resp|plet|temp(?!or)|ppg|exg|ex\d|spo2|sao2)"
        r"|photo|diode|^(pulse|battery|counter|packet|analog|digital|misc|time|sample|interpolate)"
        r"|^vehicle[ _]?pos|^lateral_m$|^steering$"
    ),
}
_TYPE_WORDS = {
    **dict.fromkeys(("", "eeg", "exg", "ref", "n/a", "unknown"), "eeg"),
    **dict.fromkeys(("eog", "heog", "veog"), "eog"),
    **dict.fromkeys(("ecg", "ekg"), "ecg"),
    **dict.fromkeys(("stim", "trig", "trigger", "trg", "marker", "markers"), "stim"),
    "emg": "emg",
}
_SPARE_INPUT = re.compile(r"exg|ex\d", re.IGNORECASE)
_SCALP_SITE = re.compile(r"(fp|af|f[tc]?|tp?|cp?|po?|[oima])(z|\d+)h?", re.IGNORECASE)


def type_of_word(word: str) -> str:
    """The MNE type for a channel type as XDF or BIDS spells it."""
    return _TYPE_WORDS.get(word.strip().lower(), "misc")


def type_of_name(name: str) -> str:
    plain = re.sub(r"^eeg[ _-]+", "", name.strip().lower())
    return next((kind for kind, pattern in _TYPE_PATTERNS.items() if re.search(pattern, plain)), "eeg")


def settled_types(names: Sequence[str], declared: Sequence[str]) -> list[str]:
    """From MNE types. Many connectors call every channel EEG, whatever its name says."""
    named = list(map(type_of_name, names))
    types = [
        by_name if kind in ("eeg", "misc") and by_name != "eeg" else kind
        for kind, by_name in zip(declared, named, strict=True)
    ]
    # EXG is BioSemi's name for spare inputs, and other makers' name for the EEG itself.
    if "eeg" not in named:
        return ["eeg" if _SPARE_INPUT.match(name) else kind for name, kind in zip(names, types, strict=True)]
    return types


def stream_types(channels: Sequence[Channel]) -> list[str]:
    """The MNE type of each channel of an LSL stream."""
    words = [channel.type.strip().lower() for channel in channels]
    declared = [
        "misc"
        if word == "exg" and "eeg" in words and not _SCALP_SITE.fullmatch(channel.label)
        else type_of_word(word)
        for word, channel in zip(words, channels, strict=True)
    ]
    return settled_types([channel.label for channel in channels], declared)
