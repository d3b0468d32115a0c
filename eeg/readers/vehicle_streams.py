"""Another simulator's car, where an XDF file holds it as streams of its own."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from drivelab.eeg.channel_types import words_and_unit
from drivelab.eeg.readers.channels import spellings
from drivelab.eeg.readers.choices import TYPE_WORDS, VEHICLE, Choices
from drivelab.eeg.readers.draft import Draft, listed
from drivelab.eeg.readers.vehicle_channels import add_column
from drivelab.eeg.readers.xdf_streams import Stream
from drivelab.eeg.vehicle_names import quantity_of
from drivelab.errors import InputError

_CAR_STREAM = re.compile(r"telemetry|vehicle|\bcar\b|driv|sim|ego|carla|scaner", re.IGNORECASE)


def add_vehicle_streams(draft: Draft, streams: dict[str, Stream], choices: Choices) -> None:
    """Fill `signals["vehicle"]` from `streams`, which are in `signals` under their keys and stay there."""
    chosen = _chosen(draft, streams, choices)
    guessed = {name: _quantities(stream) for name, stream in streams.items()}
    best = max(guessed, key=lambda name: len(guessed[name]), default=None)
    columns = {place: kind for place, kind in chosen.items() if kind != "misc"}
    if best is not None and VEHICLE not in draft.signals.keys() - streams.keys():
        columns |= {(best, column): VEHICLE for column in guessed[best] if (best, column) not in chosen}
    if not columns:
        return
    fastest = max((name for name, _ in columns), key=lambda name: len(draft.signals[name]))
    table = pd.DataFrame({"time_s": draft.signals[fastest]["time_s"]})
    for (name, column), kind in columns.items():
        channel, values = streams[name].channels[column], streams[name].values[:, column].astype(float)
        if name != fastest:
            values = np.interp(table["time_s"], draft.signals[name]["time_s"], values, np.nan, np.nan)
        add_column(draft, table, channel.label, values, channel.unit, kind)
    if fastest == VEHICLE:
        table = draft.signals[VEHICLE].assign(**table)
    elif VEHICLE in draft.signals:
        draft.signals[f"{VEHICLE} (as recorded)"] = draft.signals[VEHICLE]
    draft.signals[VEHICLE] = table
    others = [
        c.label for column, c in enumerate(streams[fastest].channels) if (fastest, column) not in columns
    ]
    if others and "lateral_m" not in table:
        draft.assumptions.append(
            f"The car's stream {fastest} also holds {listed(others)}. If one is the place in the lane, "
            'give --types "NAME=lateral".'
        )


def _quantities(stream: Stream) -> list[int]:
    """The columns that say what a car does. An eye tracker has a velocity too, so one name is not enough."""
    found = [n for n, channel in enumerate(stream.channels) if quantity_of(words_and_unit(channel.label)[0])]
    kinds = {quantity_of(words_and_unit(stream.channels[column].label)[0]) for column in found}
    return found if len(kinds) > 1 or _CAR_STREAM.search(f"{stream.name} {stream.type}") else []


def _chosen(draft: Draft, streams: dict[str, Stream], choices: Choices) -> dict[tuple[str, int], str]:
    """Looks `--types` up among the amplifier's channels, and what is not there among the other streams'."""
    names = draft.raw.ch_names
    places = [(name, column) for name, stream in streams.items() for column in range(len(stream.channels))]
    labels = [streams[name].channels[column].label for name, column in places]
    draft.chosen_types, chosen = {}, {}
    for choice in choices.types:
        found = replace(choices, types=(choice,)).types_of(draft.path, [*names, *labels], spellings)
        if own := {names[row]: kind for row, kind in found.items() if row < len(names)}:
            draft.chosen_types |= own
            continue
        for row, kind in found.items():
            place = places[row - len(names)]
            if kind in TYPE_WORDS and kind != "misc":
                raise InputError(
                    f"--types names '{choice[0]}', which is in the stream {place[0]}, not in the EEG's. "
                    "Only a car's signals can be named there. Choose the amplifier with --stream."
                )
            chosen[place] = kind
    return chosen
