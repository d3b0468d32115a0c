"""The names and units under which other programs record a car, and our columns for them."""

import math
import re
from typing import NamedTuple

from drivelab.scenarios.road import STEERING_LOCK_DEG


class Quantity(NamedTuple):
    column: str
    # Matches the words of a name, without its unit.
    pattern: str
    # The size of each unit in that of `column`.
    sizes: dict[str, float]


_SHARE = {"share": 1.0, "%": 0.01}
_PEDAL = r"( ?pedal)?( ?(pos|position|input|value))?"
QUANTITIES = {
    "speed": Quantity(
        "speed_mps",
        r"(long(itudinal)? ?)?(speed|velocity|vel)|spd|geschwindigkeit",
        {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048},
    ),
    "lateral": Quantity(
        "lateral_m",
        r"lateral|(lateral|lat|lane) ?(lane )?(offset|pos|position|dev|deviation|error|displacement)",
        {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    ),
    "steering": Quantity(
        "steering",
        r"steer(ing)?( ?wheel)?( ?(angle|pos|position|input))?|wheel( ?angle)?|swa|lenk(rad)?winkel",
        {**_SHARE, "deg": 1 / STEERING_LOCK_DEG, "rad": math.degrees(1) / STEERING_LOCK_DEG},
    ),
    "throttle": Quantity("throttle", rf"(throttle|gas|accelerator){_PEDAL}|acc(el)? ?pedal", _SHARE),
    "brake": Quantity("brake", rf"brak(e|ing){_PEDAL}", _SHARE),
}
_OWNER = r"((car|vehicle|veh|ego) ?)?"
_ANY_CAR_WORD = re.compile(
    r"\b(steer|throttle|brak(e|ing)|clutch|pedal|lane|vehicle|odomet|headway|engine|accelerator|speed|velocity"
    r"|(car|gear|rpm|gas|wheel|heading|lateral|ttc|tlc|road|dist|distance|yaw ?rate)\b)"
)
_SPELLINGS = {
    "km/h": "kmh|kph|kmph|km h|km/hr",
    "m/s": "mps|m s|ms-1|m/sec",
    "mph": "mi/h",
    "ft/s": "ftps",
    "deg": "degs|degrees?|°",
    "rad": "radians?",
    "%": "pct|percent|perc",
    "m": "meters?|metres?",
    "ft": "feet",
}


def plain_unit(unit: str | None) -> str:
    """One spelling for a unit."""
    text = (unit or "").strip().lower().replace("_", " ").replace("â", "")
    return next((plain for plain, others in _SPELLINGS.items() if re.fullmatch(others, text)), text)


def size_of(quantity: str, unit: str | None) -> float | None:
    return QUANTITIES[quantity].sizes.get(plain_unit(unit))


def quantity_of(words: str) -> str | None:
    """Which of `QUANTITIES` a name is, given as lower-case words without its unit."""
    fitting = (name for name, one in QUANTITIES.items() if re.fullmatch(f"{_OWNER}({one.pattern})", words))
    return next(fitting, None)


def is_of_a_car(words: str) -> bool:
    # CAR after an electrode's name is the common average reference.
    return bool(quantity_of(words) or _ANY_CAR_WORD.search(words.removesuffix(" car")))
