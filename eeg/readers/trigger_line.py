"""Events from a channel that carries trigger codes."""

import re

import numpy as np

from drivelab.eeg.readers.draft import Draft, Event
from drivelab.eeg.readers.events import code_of
from drivelab.scenarios.vocabulary import Vocabulary

# BioSemi keeps the amplifier's own state in bits 16 and up of its trigger channel.
_BIOSEMI_NAME = re.compile(r"status|trig1", re.IGNORECASE)
_TRIGGER_BITS = 0xFFFF
# Brain Products' connectors give a value only in the sample in which it changes, and this in all others.
_UNCHANGED = -1
# A marker and a trigger of one code that lie this close are one event, recorded twice.
_SAME_EVENT_S = 0.05


def line_levels(samples: np.ndarray) -> np.ndarray:
    """The code at the amplifier's input in each sample of a trigger channel."""
    line = np.rint(np.nan_to_num(samples, posinf=0, neginf=0)).astype(np.int64)
    if not len(line) or line.min() != _UNCHANGED or np.mean(line == _UNCHANGED) < 0.5:
        return line
    told = np.flatnonzero(line != _UNCHANGED)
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


def box_pulses(samples: np.ndarray) -> list[tuple[int, int]]:
    """The sample and code of each pulse from a trigger box, which drives the lowest eight lines."""
    return trigger_onsets(line_levels(samples) & 0xFF) if len(samples) else []


def trigger_onsets(line: np.ndarray) -> list[tuple[int, int]]:
    """The sample and code of each trigger. A sample caught while the bits were changing is no code."""
    starts = np.concatenate(([0], np.flatnonzero(np.diff(line)) + 1))
    lengths = np.diff(starts, append=len(line))
    codes = _without_idle_level(line[starts], lengths).tolist()
    onsets = []
    changing_since = None
    for index, (start, code) in enumerate(zip(starts.tolist(), codes, strict=True)):
        if code and lengths[index] == 1:
            before = codes[index - 1] if index > 0 and lengths[index - 1] > 1 else 0
            after = codes[index + 1] if index + 1 < len(codes) and lengths[index + 1] > 1 else 0
            if code & ~(before | after) == 0:
                changing_since = start
                continue
        # A line that never rests was already at its first code when the recording began.
        if code > 0 and (index > 0 or 0 in codes):
            onsets.append((start if changing_since is None else changing_since, code))
        changing_since = None
    return onsets


def _without_idle_level(codes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Unconnected inputs float high, so some lines rest at a value other than zero."""
    if (codes == 0).any():
        return codes
    levels, which = np.unique(codes, return_inverse=True)
    time_at_level = np.bincount(which, weights=lengths)
    idle = levels[time_at_level.argmax()]
    if time_at_level.max() < 0.75 * lengths.sum():
        return codes
    return codes & ~idle if (codes & idle == idle).all() else np.where(codes == idle, 0, codes)


def add_trigger_events(draft: Draft) -> None:
    raw, codes = draft.raw, Vocabulary.of(draft.run).codes
    lines = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    # Neuromag systems store each bit as a channel, and their sum as one more.
    for name in [name for name in lines if name in ("STI 014", "STI101")] or lines:
        samples = np.nan_to_num(draft.samples[raw.ch_names.index(name)], posinf=0, neginf=0)
        if np.mean(np.abs(samples - np.rint(samples)) > 0.05) > 0.01:
            draft.warnings.append(f"The channel {name} holds no whole numbers, so it gave no trigger events.")
            continue
        line = line_levels(samples)
        if _BIOSEMI_NAME.fullmatch(name) or draft.path.suffix.lower() == ".bdf":
            line &= _TRIGGER_BITS
        known: dict[int | None, list[float]] = {}
        for event in draft.events:
            known.setdefault(codes.get(event.name, code_of(event.name)), []).append(event.onset_s)
        known_s = {code: np.array(onsets_s) for code, onsets_s in known.items()}
        for sample, code in trigger_onsets(line):
            onset_s = sample / raw.info["sfreq"]
            if code not in known_s or np.abs(known_s[code] - onset_s).min() > _SAME_EVENT_S:
                draft.events.append(Event(onset_s, str(code)))
