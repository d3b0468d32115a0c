"""Brings the voltage channels to volts, whatever the file says or leaves out."""

import numpy as np

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.readers.draft import Draft, listed
from drivelab.eeg.units import PLAUSIBLE_V, true_unit, usual_spread, volts_per
from drivelab.errors import InputError, choices_hint

_VOLTS = {"uV": 1e-6, "mV": 1e-3, "V": 1.0, "nV": 1e-9}
# The spread of scalp EEG over a second. Units are a thousand apart, so a factor of 30 either way is safe.
_TYPICAL_V = 20e-6


def check_unit(unit: str | None) -> None:
    if unit is not None and volts_per(unit) is None:
        raise InputError(f"'{unit}' is not a unit of voltage for --unit. {choices_hint(unit, _VOLTS)}")


def convert_to_volts(draft: Draft, unit: str | None) -> None:
    """`unit` overrules the file. The amplitude decides where the file gives none, or an impossible one."""
    types = draft.raw.get_channel_types()
    voltages = [row for row, kind in enumerate(types) if kind in VOLTAGE_TYPES]
    eeg = [row for row in voltages if types[row] == "eeg"]
    factors = {row: volts_per(scale.unit) for row, scale in enumerate(draft.scales)}
    if unit is not None:
        factors.update(dict.fromkeys(voltages, volts_per(unit)))
    elif eeg and (stated_v := factors[eeg[0]]):
        alike = [row for row in voltages if factors[row] == stated_v]
        if found := _overrule(draft, [row for row in eeg if row in alike], stated_v):
            factors.update(dict.fromkeys(alike, volts_per(found)))
    if unstated := [row for row in voltages if factors[row] is None]:
        factors.update(dict.fromkeys(unstated, _infer(draft, unstated, eeg)))
    if unit is None and eeg:
        _tell_unit(draft, eeg[0], factors[eeg[0]])
    for row, scale in enumerate(draft.scales):
        # Trigger codes are plain numbers, even where a format calls everything microvolts.
        factor = 1.0 if types[row] == "stim" else factors[row]
        if factor is not None and not np.isclose(factor / scale.applied, 1.0):
            draft.samples[row] *= factor / scale.applied
    spread_v = _spread(draft, eeg)
    if spread_v and not PLAUSIBLE_V[0] <= spread_v <= PLAUSIBLE_V[1]:
        draft.warnings.append(
            f"The EEG varies by {spread_v * 1e6:.3g} µV within a second, which is unlike scalp EEG. "
            "If the unit is wrong, give the right one with --unit."
        )


def _tell_unit(draft: Draft, row: int, size_v: float | None) -> None:
    stated = draft.scales[row].unit
    if size_v == volts_per(stated):
        name, why = stated, "as the file or its format states"
    else:
        name = next(name for name, known_v in _VOLTS.items() if known_v == size_v).replace("u", "µ")
        why = "judging by its amplitude"
    draft.assumptions.append(f"The EEG is stored in {name}, {why}. Change it with --unit.")


def _overrule(draft: Draft, rows: list[int], stated_v: float) -> str | None:
    scale = draft.scales[rows[0]]
    spread = _spread(draft, rows) / scale.applied
    if found := true_unit(spread, stated_v):
        draft.warnings.append(
            f"The file states {scale.unit}, which the amplitude contradicts: the EEG varies by {spread:.2g} "
            f"within a second. It was read as {found}. Give --unit if that is wrong."
        )
    return found


def _infer(draft: Draft, unstated: list[int], eeg: list[int]) -> float:
    judged = [row for row in unstated if row in eeg] or unstated
    spread = _spread(draft, judged) / draft.scales[judged[0]].applied
    name = min(("uV", "mV", "V"), key=lambda name: abs(np.log((spread or 20) * _VOLTS[name] / _TYPICAL_V)))
    partly = any(row not in unstated for row in eeg)
    which = f" for {listed([draft.raw.ch_names[row] for row in unstated])}" if partly else ""
    draft.warnings.append(
        f"The file states no unit{which}; {name.replace('u', 'µ')} was inferred from the amplitude. "
        "Give --unit if that is wrong."
    )
    return _VOLTS[name]


def _spread(draft: Draft, rows: list[int]) -> float:
    return usual_spread(draft.samples, draft.raw.info["sfreq"], rows)
