"""Events from a channel that carries trigger codes."""

import re

import numpy as np

from drivelab.eeg.readers.analog_triggers import analog_pulses, holds_whole_numbers, is_analog
from drivelab.eeg.readers.draft import Draft, Event, listed
from drivelab.eeg.readers.events import BREAK, code_of
from drivelab.scenarios.vocabulary import Vocabulary

# BioSemi keeps the amplifier's own state in bits 16 and up of its trigger channel.
_BIOSEMI_NAME = re.compile(r"status|trig1", re.IGNORECASE)
_TRIGGER_BITS = 0xFFFF
_NEW_EPOCH = 1 << 16
# The eight inputs that a cable from a parallel port leaves unconnected.
_UPPER_BYTE = 0xFF00
# Brain Products' connectors give a value only in the sample in which it changes, and this in all others.
_UNCHANGED = -1
# A marker and a trigger of one code that lie this close are one event, recorded twice.
_SAME_EVENT_S = 0.05
# A code that lasts longer names a state, such as the condition of a block.
_LONGEST_PULSE_S = 1.0


def line_levels(samples: np.ndarray) -> np.ndarray:
    """The code at the amplifier's input in each sample of a trigger channel."""
    line = np.rint(np.nan_to_num(samples, posinf=0, neginf=0)).astype(np.int64)
    if not len(line) or line.min() != _UNCHANGED or np.mean(line == _UNCHANGED) < 0.5:
        return line
    told = np.flatnonzero(line != _UNCHANGED)
    # Codes that are held are no changes: such a line merely rests at this level.
    if len(told) > 1 and np.mean((np.diff(told) == 1) & (np.diff(line[told]) == 0)) >= 0.5:
        return np.maximum(line, 0)
    values, lengths = line[told], np.diff(told, prepend=0, append=len(line))
    levels = np.repeat(np.append(_level_before(values, lengths[1:]), values), lengths)
    # The same code twice is two triggers, whose zero was lost or never sent.
    levels[told[1:][np.diff(values) == 0] - 1] = 0
    return levels


def _level_before(values: np.ndarray, lengths: np.ndarray) -> int:
    """What the line held before its first change: the level that it keeps going back to, or else zero."""
    if len(values) < 2:
        return 0
    rests = values == values[1]
    alternates = rests[1::2].mean() > 0.75 and not (rests[1:] & rests[:-1]).any()
    return int(values[1]) if alternates and lengths[rests].sum() > 0.75 * lengths.sum() else 0


def resting_level(samples: np.ndarray, sfreq: float) -> int | None:
    """The level between the pulses, if the samples are codes in short pulses."""
    codes = np.rint(samples)
    if len(codes) < 2 or not (np.abs(samples - codes) < 0.05).all() or not holds_whole_numbers(samples):
        return None
    level = np.median(codes)
    is_away = codes != level
    edges = np.flatnonzero(np.diff(is_away, prepend=False, append=False)).reshape(-1, 2)
    is_pulsed = len(edges) >= (2 if level else 1) and is_away.mean() <= 0.25
    if not is_pulsed or level < _UNCHANGED or (codes[is_away] < 0).any():
        return None
    return int(level) if np.median(np.diff(edges)) <= _LONGEST_PULSE_S * sfreq else None


def box_pulses(samples: np.ndarray) -> list[tuple[int, int]]:
    """The sample and code of each pulse from a trigger box, which drives the lowest eight lines."""
    return trigger_onsets(line_levels(samples) & 0xFF) if len(samples) else []


def trigger_onsets(line: np.ndarray) -> list[tuple[int, int]]:
    """The sample and code of each trigger. A sample caught while the bits were changing is no code."""
    starts = np.concatenate(([0], np.flatnonzero(np.diff(line)) + 1))
    lengths = np.diff(starts, append=len(line))
    codes = _without_idle_level(line[starts], lengths).tolist()
    has_zero, comes_to_rest = 0 in codes, 0 in codes[1:]
    onsets = []
    changing_since = None
    held, overlapping = 0, False
    for index, (start, code) in enumerate(zip(starts.tolist(), codes, strict=True)):
        if code and lengths[index] == 1:
            before = codes[index - 1] if index > 0 and lengths[index - 1] > 1 else 0
            after = codes[index + 1] if index + 1 < len(codes) and lengths[index + 1] > 1 else 0
            if code & ~(before | after) == 0:
                changing_since = start
                continue
        # Where one trigger came on top of another, the end of either leaves a code that nobody sent.
        is_remainder = overlapping and code & ~held == 0
        overlapping = comes_to_rest and bool(code & held) and (overlapping or held & ~code == 0)
        # A line that never rests was already at its first code when the recording began.
        if code > 0 and not is_remainder and (index > 0 or has_zero):
            onsets.append((start if changing_since is None else changing_since, code))
        changing_since, held = None, code
    return onsets


def _without_idle_level(codes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Unconnected inputs float high, so some lines rest at a value other than zero.

    Such a line may still read zero for a while: before the port is set up, or where samples were lost.
    """
    live = codes != 0
    if not live.any():
        return codes
    first, last = np.flatnonzero(live)[[0, -1]]
    live_time = lengths[live].sum()
    if live_time < 0.75 * lengths[first : last + 1].sum():
        return codes
    mostly_live = live_time > lengths.sum() / 2
    if (codes[live] & _UPPER_BYTE == _UPPER_BYTE).all() and (mostly_live or _UPPER_BYTE in codes):
        codes = codes & 0xFF
        if (codes[live] == 0).any():
            return codes
    levels, which = np.unique(codes[live], return_inverse=True)
    time_at_level = np.bincount(which, weights=lengths[live])
    idle = levels[time_at_level.argmax()]
    if time_at_level.max() < 0.75 * live_time:
        return codes
    # A code that is held for long comes after a zero. The idle level comes after codes.
    returns = np.count_nonzero((codes[1:] == idle) & live[:-1])
    is_returned_to = returns >= np.count_nonzero((codes[1:] == idle) & ~live[:-1])
    if not live.all() and not (is_returned_to and (mostly_live or idle > 0xFF)):
        return codes
    return codes & ~idle if (codes[live] & idle == idle).all() else np.where(codes == idle, 0, codes)


def mark_biosemi_pauses(draft: Draft) -> None:
    """ActiView raises a bit of the Status channel each time that it starts to save again."""
    sfreq = draft.raw.info["sfreq"]
    for name, samples in zip(draft.raw.ch_names, draft.samples, strict=True):
        if name.lower() == "status":
            line = line_levels(samples)
            rises = np.flatnonzero(np.diff(line & _NEW_EPOCH) > 0) + 1
            # Nobody pauses every second or two: another maker uses the bit for something else.
            is_restless = len(rises) > 3 and np.median(np.diff(rises)) < 2 * sfreq
            if not is_restless and not is_analog(line & _TRIGGER_BITS):
                draft.events += [Event(sample / sfreq, BREAK) for sample in rises.tolist()]


def _onsets_of(draft: Draft, name: str) -> list[tuple[int, int]]:
    samples = np.nan_to_num(draft.samples[draft.raw.ch_names.index(name)], posinf=0, neginf=0)
    line = line_levels(samples)
    if _BIOSEMI_NAME.fullmatch(name) or draft.path.suffix.lower() == ".bdf":
        line &= _TRIGGER_BITS
    if holds_whole_numbers(samples) and not is_analog(line):
        return trigger_onsets(line)
    return analog_onsets(samples, name, draft.warnings)


def analog_onsets(samples: np.ndarray, name: str, warnings: list[str]) -> list[tuple[int, int]]:
    if pulses := analog_pulses(samples):
        warnings.append(
            f"The channel {name} is an analog signal. Its {len(pulses)} square pulses became events, "
            "numbered by their height from 1."
        )
    else:
        warnings.append(
            f"The channel {name} holds no whole numbers that stay like codes, and no square pulses, "
            "so it gave no trigger events."
        )
    return pulses


def add_trigger_events(draft: Draft) -> None:
    raw, codes = draft.raw, Vocabulary.of(draft.run).codes
    lines = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    # Neuromag systems store each bit as a channel, and their sum as one more.
    for name in [name for name in lines if name in ("STI 014", "STI101")] or lines:
        known: dict[int | None, list[float]] = {}
        for event in draft.events:
            known.setdefault(codes.get(event.name, code_of(event.name)), []).append(event.onset_s)
        known_s = {code: np.array(onsets_s) for code, onsets_s in known.items()}
        for sample, code in _onsets_of(draft, name):
            onset_s = sample / raw.info["sfreq"]
            if code not in known_s or np.abs(known_s[code] - onset_s).min() > _SAME_EVENT_S:
                draft.events.append(Event(onset_s, str(code)))
    if not lines and not draft.events:
        _offer_unnamed_lines(draft)


def _offer_unnamed_lines(draft: Draft) -> None:
    raw = draft.raw
    if names := [
        name
        for name, kind, samples in zip(raw.ch_names, raw.get_channel_types(), draft.samples, strict=True)
        if kind == "misc" and resting_level(samples, raw.info["sfreq"]) is not None
    ]:
        draft.warnings.append(
            f"No events were found, but there are pulses in {listed(names)}. "
            f'If they are triggers, give --types "{names[0]}=trigger".'
        )
