"""What the user settles with `--types` and `--event-columns`, because no file can tell it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from drivelab.eeg.vehicle_names import QUANTITIES, size_of
from drivelab.errors import InputError, choices_hint

TypeChoice = str | Mapping[str, str]
VEHICLE = "vehicle"
# Our word for each of MNE's types. Both are understood.
TYPE_WORDS = {"eeg": "eeg", "eog": "eye", "ecg": "heart", "emg": "muscle", "stim": "trigger", "misc": "other"}
_TYPES = {word: kind for kind, ours in TYPE_WORDS.items() for word in (kind, ours)}
_RANGE = ".."


@dataclass(frozen=True)
class Choices:
    # In order: a name, wildcard or range, and an MNE type, "vehicle" or a quantity such as "speed:km/h".
    types: tuple[tuple[str, str], ...] = ()
    event_columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, types: TypeChoice | None, event_columns: str | Sequence[str] | None) -> "Choices":
        pairs = _pairs(types) if isinstance(types, str) else (types or {}).items()
        columns = event_columns.split(",") if isinstance(event_columns, str) else event_columns or ()
        return cls(
            tuple((str(name).strip(), _type(str(word))) for name, word in pairs),
            tuple(name for column in columns if (name := str(column).strip())),
        )

    def types_of(
        self, path: Path, names: Sequence[str], spellings: Callable[[str], set[str]]
    ) -> dict[int, str]:
        """The type chosen for each of `names` that has one, by its place. A later choice wins."""
        chosen: dict[int, str] = {}
        for given, kind in self.types:
            places = _places(given, names, spellings)
            if not places:
                hint = choices_hint(given, list(names))
                raise InputError(f"--types names '{given}', and {path} has no such channel. {hint}")
            chosen |= dict.fromkeys(places, kind)
        return chosen


def _pairs(text: str) -> list[tuple[str, str]]:
    """In `A,B=eye`, a name without a type takes the next one."""
    pairs, waiting = [], []
    for item in filter(str.strip, text.split(",")):
        name, equals, word = item.rpartition("=")
        waiting.append(name if equals else word)
        if equals:
            pairs += [(name, word) for name in waiting]
            waiting = []
    if waiting:
        raise InputError(f"--types gives no type for '{waiting[0].strip()}'. Write NAME=TYPE, as in EX1=eye.")
    return pairs


def _type(word: str) -> str:
    kind, _, unit = (part.strip() for part in word.lower().partition(":"))
    kind = next((name for name, quantity in QUANTITIES.items() if kind == quantity.column), kind)
    if kind in QUANTITIES:
        if unit and size_of(kind, unit) is None:
            units = ", ".join(QUANTITIES[kind].sizes)
            raise InputError(f"--types gives {kind} the unit '{unit}'. Choose from: {units}.")
        return f"{kind}:{unit}"
    if unit or kind not in (*_TYPES, VEHICLE):
        hint = choices_hint(word.strip(), [*TYPE_WORDS.values(), VEHICLE, *QUANTITIES])
        raise InputError(f"'{word.strip()}' is no type for --types. {hint}")
    return _TYPES.get(kind, kind)


def _places(given: str, names: Sequence[str], spellings: Callable[[str], set[str]]) -> list[int]:
    if exact := [place for place, name in enumerate(names) if name == given]:
        return exact
    if same := [place for place, name in enumerate(names) if spellings(given) & spellings(name)]:
        return same
    if _RANGE in given:
        first, last = (_places(end.strip(), names, spellings) for end in given.split(_RANGE, 1))
        return list(range(min(first + last), max(first + last) + 1)) if first and last else []
    # Brackets are common in names, so only * and ? are special.
    pattern = re.sub(r"(\\\*)+", ".*", re.escape(given.lower())).replace(r"\?", ".")
    return [
        place for place, name in enumerate(names) if any(re.fullmatch(pattern, s) for s in spellings(name))
    ]
