"""What a channel carries, from its declared type, name and unit, for files and live streams alike."""

import re
from collections.abc import Sequence

from drivelab.eeg.streams import Channel
from drivelab.eeg.vehicle_names import is_of_a_car, plain_unit

VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")

_TYPE_PATTERNS = {
    "eog": r"eog|^[vh]eo[ulrg]?$|^[lr]oc\b|^(lo|io|so)[12]$|^e[12][-:][am][12]$",
    "ecg": r"e[ck]g",
    "emg": r"emg|(^|[ _.-])(chin|[lr]?legs?(?![a-z]{2})|tib|submental|masseter)|^[lr]at$|^(left|right)leg",
    "stim": (
        r"^(status|trig(ger)?s?|trg|sti|stim|markers?|events?)[ _]?(\d*|channel)$"
        r"|^(triggerstream|devicetrigger|stetriggerin|hardwaremarker)$"
        r"|^marker[ _]?(hardware|valueint)$|^trig(ger)?[ _]?(event|code|line|in|input)$|^event[ _]?code$"
    ),
    "misc": (
        r"(^|[ _])aux|^(acc(el\w*)?|gyro\w*|mag)([ _]|[xyz\d]|$)"
        r"|^(gsr|eda|erg|resp|plet|temp(?!or)|ppg|exg|ex\d|spo2|sao2)"
        r"|photo|diode|^(pulse|battery|counter|packet|analog|digital|misc|time|sample|interpolate)"
        r"|^(cq|eq|pow|pm|mot|mc|fe)[ _.]|^marker[ _]?(index|type)$|^fw(buffer|clock)|^highbit"
    ),
}
# Words of sleep laboratories, headsets and eye trackers. The first kind may go on, as in "thorax".
_OTHER_WORDS = re.compile(
    r"\b(resp|breath|air ?flow|flow|nasal|oro ?nasal|therm|can+ula|thor|chest|abd|effort|snor|sound|microph"
    r"|audio|oxi|spo2|sao2|osat|o2 ?sat|satur|pleth|pulse|heart|body|posit|light|cpap|press|leak|(et)?co2"
    r"|batt|counter|quality|contact|imped|resist|valid|time ?stamp|gaze|pupil|eye|blink|fixation|saccade"
    r"|gyro|accel|quat|magnetom|activity|attention|meditation|serial|temperature|skin)"
    r"|\b(phono|photic|puls|trache|tidal|volume|mask|belt|movement|actim|gravity|envelope|force|head ?band"
    r"|packag|sawtooth|schnarch|atmung|ronfle|poor ?signal|raw ?cq|ox ?stat|new air|event marker|suppr|burst)"
    r"|\b(mic|hr|pr|bpm|ibi|rr|sat|pos|imp|cq|hsi|sync|dc|rssi|bvp|scl|scr|roll|pitch|yaw|epoch|index|frame"
    r"|count|trial|block|ptaf|sum|delta|theta|alpha|beta|gamma|acc|naf\w*|pcpap|vth|vab|vtot|tho|rip|ptt|bp"
    r"|h r|mkr|beat|xyz|[xyz] axis|pos[xyz]|lum|seq|saw|ramp|din|[cx]flow|[xyz] dir|comments?|remarks?)\d*\b"
)
# Units that no voltage has. Counts and arbitrary units may well be EEG.
_OTHER_UNIT = re.compile(
    r"%|[kcm]?m|ft|k?m/h|(m|ft|deg|°|rad)/s(\^?2|²)?|mps2|radps|dps|mph|deg|rad|m?g|rpm|bpm|1/min|hz|m?s|sec"
    r"|(°|deg ?)[cf]|celsius|[km]?(ohms?|ω)|[uµμ]s|(micro)?siemens|mmhg|cmh2o|m?bar|[hk]?pa|m?l(/(s|min))?"
    r"|db|lux|px|pixels?|n|nm|[uµμ]t"
)
_TYPE_WORDS = {
    **dict.fromkeys(("", "eeg", "exg", "ref", "n/a", "unknown"), "eeg"),
    **dict.fromkeys(("eog", "heog", "veog"), "eog"),
    **dict.fromkeys(("ecg", "ekg"), "ecg"),
    **dict.fromkeys(("stim", "trig", "trigger", "trg", "marker", "markers"), "stim"),
    "emg": "emg",
}
_NUMBERED = re.compile(r"(eeg|exg|ch(an(nel)?)?|e|electrode)?[\W_]*\d+", re.IGNORECASE)
_SPARE_INPUT = re.compile(r"exg|ex\d", re.IGNORECASE)
_SCALP_SITE = re.compile(r"(fp|af|f[tc]?|tp?|cp?|po?|[oima])(z|\d+)h?", re.IGNORECASE)


def type_of_word(word: str) -> str:
    """The MNE type for a channel type as XDF or BIDS spells it."""
    return _TYPE_WORDS.get(word.strip().lower(), "misc")


def is_other_unit(unit: str | None) -> bool:
    """Whether a unit is known to measure something else than voltage."""
    return bool(_OTHER_UNIT.fullmatch(plain_unit(unit)))


def words_and_unit(name: str) -> tuple[str, str | None]:
    """A name as lower-case words, and the unit at its end if that is none of voltage."""
    unit = None
    for ending in (r"\s*[(\[]([^()\[\]]+)[)\]]$", r"[ _](k?m[ _][hs])$", r"[ _]([^ _]{2,}|[m%°])$"):
        if (match := re.search(ending, name.strip(), re.IGNORECASE)) and is_other_unit(match[1]):
            name, unit = name.strip()[: match.start()], match[1]
            break
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|[\W_]+", " ", name).lower().strip(), unit


def is_scalp_site(name: str) -> bool:
    return bool(_SCALP_SITE.fullmatch(name))


def is_vehicle_name(name: str) -> bool:
    words = words_and_unit(name)[0]
    return is_of_a_car(words) and not re.search(r"\b(gaze|eye|pupil|head|wind)\b", words)


def type_of_name(name: str, unit: str | None = None) -> str:
    plain = re.sub(r"^eeg[ _.-]+", "", name.strip().lower())
    if kind := next((kind for kind, pattern in _TYPE_PATTERNS.items() if re.search(pattern, plain)), None):
        return kind
    words, named_unit = words_and_unit(name)
    measures_else = named_unit or (is_other_unit(unit) and not is_scalp_site(plain))
    return "misc" if measures_else or _OTHER_WORDS.search(words) or is_of_a_car(words) else "eeg"


def settled_types(names: Sequence[str], declared: Sequence[str], units: Sequence[str | None]) -> list[str]:
    """From MNE types. Many connectors call every channel EEG, whatever its name and unit say."""
    named = list(map(type_of_name, names, units))
    types = [
        by_name if kind in ("eeg", "misc") and by_name != "eeg" else kind
        for kind, by_name in zip(declared, named, strict=True)
    ]
    # EXG is BioSemi's name for spare inputs, and other makers' name for the EEG itself.
    if "eeg" not in named:
        return ["eeg" if _SPARE_INPUT.match(name) else kind for name, kind in zip(names, types, strict=True)]
    unlike = _unlike_the_electrodes(names, types, units)
    return ["misc" if row in unlike else kind for row, kind in enumerate(types)]


def is_numbered(name: str) -> bool:
    return bool(_NUMBERED.fullmatch(name))


def _unlike_the_electrodes(
    names: Sequence[str], types: Sequence[str], units: Sequence[str | None]
) -> set[int]:
    """Channels of unknown name that lack what all the named electrodes share: their unit, or the word EEG."""
    looks, electrodes = {}, set()
    for row, name in enumerate(names):
        plain, n_prefixes = re.subn(r"^eeg[ _.:-]+", "", name.strip().lower())
        if types[row] == "eeg" and not is_numbered(plain):
            looks[row] = (n_prefixes, re.sub("[µμ]", "u", plain_unit(units[row])))
            if any(map(is_scalp_site, re.split(r"[\W_]+", plain))):
                electrodes.add(row)
    if len(electrodes) < 2 or len(shared := {looks[row] for row in electrodes}) > 1:
        return set()
    prefix, unit = shared.pop()
    return {
        row
        for row, (its_prefix, its_unit) in looks.items()
        if its_prefix < prefix or (unit and its_unit != unit and not its_prefix)
    }


def stream_types(channels: Sequence[Channel]) -> list[str]:
    """The MNE type of each channel of an LSL stream."""
    words = [channel.type.strip().lower() for channel in channels]
    declared = [
        "misc"
        if word == "exg" and "eeg" in words and not _SCALP_SITE.fullmatch(channel.label)
        else type_of_word(word)
        for word, channel in zip(words, channels, strict=True)
    ]
    return settled_types([channel.label for channel in channels], declared, [one.unit for one in channels])
