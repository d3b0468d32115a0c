"""Events from a channel that carries trigger codes."""

import numpy as np

from drivelab.eeg.readers.draft import Draft, Event
from drivelab.eeg.readers.events import code_of
from drivelab.scenarios.vocabulary import Vocabulary

# BioSemi keeps the amplifier's own state in bits 16 and up of its Status channel.
_TRIGGER_BITS = 0xFFFF
# A marker and a trigger of one code that lie this close are one event, recorded twice.
_SAME_EVENT_S = 0.05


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
        line = np.rint(samples).astype(np.int64)
        if np.mean(np.abs(samples - line) > 0.05) > 0.01:
            draft.warnings.append(f"The channel {name} holds no whole numbers, so it gave no trigger events.")
            continue
        if name.lower() == "status" or draft.path.suffix.lower() == ".bdf":
            line &= _TRIGGER_BITS
        known: dict[int | None, list[float]] = {}
        for event in draft.events:
            known.setdefault(codes.get(event.name, code_of(event.name)), []).append(event.onset_s)
        known_s = {code: np.array(onsets_s) for code, onsets_s in known.items()}
        for sample, code in trigger_onsets(line):
            onset_s = sample / raw.info["sfreq"]
            if code not in known_s or np.abs(known_s[code] - onset_s).min() > _SAME_EVENT_S:
                draft.events.append(Event(onset_s, str(code)))
