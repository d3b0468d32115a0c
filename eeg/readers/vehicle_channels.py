"""The car's signals, where a file stores them as channels beside the EEG."""

import re

import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import is_vehicle_name, words_and_unit
from drivelab.eeg.readers.channels import keep_channels
from drivelab.eeg.readers.choices import VEHICLE
from drivelab.eeg.readers.draft import Draft, draft_without_eeg, listed
from drivelab.eeg.vehicle_names import QUANTITIES, plain_unit, quantity_of, size_of
from drivelab.errors import InputError
from drivelab.scenarios import road

# The lane that drivers keep in the public lane-departure dataset.
_CRUISING_LANE = 3
# A share may pass 1 by the rounding of a file.
_FULL = 1.01


def extract_vehicle(draft: Draft, chosen: dict[str, str]) -> None:
    """Move the car's channels to `signals["vehicle"]`. `chosen` holds the types that the user gave."""
    raw = draft.raw
    kinds = {
        name: chosen.get(name, VEHICLE)
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "misc" and (chosen[name] != "misc" if name in chosen else is_vehicle_name(name))
    }
    if VEHICLE in draft.signals and not kinds.keys() & chosen.keys():
        # The file has the car at its own rate, so only our exports' copies of it can go.
        kinds = {name: kind for name, kind in kinds.items() if name in draft.signals[VEHICLE]}
    if not kinds:
        return
    table = pd.DataFrame({"time_s": raw.times})
    # What the user named comes first, and so gets our column.
    for name in sorted(kinds, key=lambda name: kinds[name] == VEHICLE):
        row = raw.ch_names.index(name)
        # These are plain numbers, even where the format calls every channel microvolts.
        values = draft.samples[row] / draft.scales[row].applied
        add_column(draft, table, name, values, draft.scales[row].unit, kinds[name])
    if "road_units" in table and "lateral_m" not in table:
        from_middle_m = road.ROAD_HALF_WIDTH_M - np.asarray(table["road_units"]) * road.ROAD_UNIT_M
        table.insert(1, "lateral_m", from_middle_m - road.lane_centre_m(_CRUISING_LANE))
    if VEHICLE not in draft.signals or kinds.keys() & chosen.keys():
        draft.signals[VEHICLE] = table
    if others := [name for name in raw.ch_names if name not in kinds]:
        keep_channels(draft, others)
    else:
        empty = draft_without_eeg(draft.path, [], raw.times[-1])
        draft.raw, draft.scales = empty.raw, empty.scales


def add_column(
    draft: Draft, table: pd.DataFrame, name: str, values: np.ndarray, stated: str | None, kind: str
) -> None:
    words, named_unit = words_and_unit(name)
    if kind == VEHICLE and re.fullmatch(r"vehicle ?pos(ition)?", words) and not named_unit:
        table["road_units"] = values
        return
    given, _, given_unit = kind.partition(":")
    quantity = quantity_of(words) if kind == VEHICLE else given
    unit = quantity and _unit(quantity, words, values, [given_unit, named_unit, stated], kind != VEHICLE)
    if quantity and unit and (column := QUANTITIES[quantity].column) not in table:
        table[column] = values * QUANTITIES[quantity].sizes[unit]
        if name != column or unit == "%":
            sign = ", positive to the left" if quantity in ("lateral", "steering") else ""
            draft.assumptions.append(
                f"{name} is the car's {column}, recorded as {unit}{sign}. Change it with --types."
            )
        return
    if kind != VEHICLE:
        units = listed(list(QUANTITIES[given].sizes))
        raise InputError(
            f"--types makes two channels of {draft.path} the {given}. Name one."
            if unit
            else f"{draft.path} states no unit for {name}. Add one of {units}, as in "
            f'--types "{name}={given}:{list(QUANTITIES[given].sizes)[-1]}".'
        )
    taken = ("time_s", *(one.column for one in QUANTITIES.values()))
    table[f"{name}_as_recorded" if name in taken else name] = values
    if quantity and not unit:
        sizes = QUANTITIES[quantity].sizes
        draft.warnings.append(
            f"{name} seems to be the car's {quantity}, but its unit is unknown, so no analysis uses it. "
            f'Give --types "{name}={quantity}:UNIT", where UNIT is one of {listed(list(sizes))}.'
        )
    else:
        draft.assumptions.append(f"{name} is a signal of the car, kept as recorded. Change it with --types.")


def _unit(
    quantity: str, words: str, values: np.ndarray, said: list[str | None], is_chosen: bool
) -> str | None:
    """The first unit said that suits the quantity, or else the one that the values leave no doubt about."""
    if suitable := [plain_unit(unit) for unit in said if size_of(quantity, unit)]:
        return suitable[0]
    if "share" not in QUANTITIES[quantity].sizes or (said[1] and not is_chosen):
        return None
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    if largest <= _FULL and "angle" not in words:
        return "share"
    if quantity == "steering":
        # No wheel turns by so many radians.
        return "deg" if ("angle" in words or words == "swa") and 4 * np.pi < largest <= 1080 else None
    return "%" if 10 < largest <= 100 * _FULL else None
