"""Finds missing values, dead channels and transients, and marks them so that the rest can be analysed."""

import mne
import numpy as np

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.readers.channels import spellings, standard_name
from drivelab.eeg.readers.draft import Draft, Event, listed
from drivelab.eeg.recording import is_mark

_BLOCK_S = 0.5
# A channel that fails for more of the time than this is given up, so that the others keep that time.
_BAD_SHARE = 0.2
# No scalp signal swings this far in half a second; blinks and jaw clenches stay under 2 mV.
_TRANSIENT_V = 10e-3
_TRANSIENT_RATIO = 20.0
_SLOWEST_EEG_HZ = 50.0


def stretches(flags: np.ndarray) -> list[tuple[int, int]]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def mark_faults(draft: Draft) -> None:
    raw = draft.raw
    sfreq = raw.info["sfreq"]
    types = raw.get_channel_types()
    if "eeg" in types and sfreq < _SLOWEST_EEG_HZ:
        draft.warnings.append(
            f"At {sfreq:.3g} Hz the recording is too slow for EEG analyses. Record or export every sample."
        )
    width = max(16, round(_BLOCK_S * sfreq))
    starts = np.arange(0, max(raw.n_times - width + 1, 1), width)
    edges = np.append(starts, raw.n_times)
    _respell_marked_channels(draft)
    marks = [event for event in draft.events if event.duration_s > 0 and is_mark(event.name)]
    judged = _unmarked_blocks([mark for mark in marks if not mark.channels], edges, sfreq)
    failed: dict[str, list[str]] = {}
    spans: dict[str, dict[str, list[tuple[int, int]]]] = {}
    for name, kind, samples in zip(raw.ch_names, types, draft.samples, strict=True):
        if kind not in VOLTAGE_TYPES:
            continue
        own = [mark for mark in marks if name in mark.channels]
        fault, found = _examine(samples, edges, judged & _unmarked_blocks(own, edges, sfreq))
        if fault:
            failed.setdefault(fault, []).append(name)
        elif kind == "eeg" and name not in raw.info["bads"]:
            for label, places in found.items():
                if places:
                    spans.setdefault(label, {})[name] = places
    for fault, names in failed.items():
        raw.info["bads"] = [*raw.info["bads"], *(name for name in names if name not in raw.info["bads"])]
        draft.warnings.append(f"Marked as bad for being {fault}: {listed(names)}.")
    for label, by_channel in spans.items():
        _mark_spans(draft, label, by_channel)


def _respell_marked_channels(draft: Draft) -> None:
    """A file's marks name channels as it spells them. A mark goes where none of its channels is left."""
    names = draft.raw.ch_names
    known = {spelling: name for name in names for spelling in spellings(name)} | {
        name: name for name in names
    }
    events = []
    for event in draft.events:
        found = (known.get(name) or known.get(standard_name(name).lower()) for name in event.channels)
        channels = tuple(dict.fromkeys(filter(None, found)))
        if channels or not event.channels or not is_mark(event.name):
            events.append(event._replace(channels=channels) if event.channels else event)
    draft.events = events


def _unmarked_blocks(marks: list[Event], edges: np.ndarray, sfreq: float) -> np.ndarray:
    """Blocks that the file or its reader has not already marked as bad."""
    unmarked = np.ones(len(edges) - 1, bool)
    for mark in marks:
        start, stop = np.rint(np.array([mark.onset_s, mark.onset_s + mark.duration_s]) * sfreq)
        first_block = max(np.searchsorted(edges, start, "right") - 1, 0)
        unmarked[first_block : np.searchsorted(edges, stop)] = False
    return unmarked


def _examine(
    samples: np.ndarray, edges: np.ndarray, judged: np.ndarray
) -> tuple[str | None, dict[str, list[tuple[int, int]]]]:
    """What is wrong with a channel as a whole, or else its bad stretches. Bridges missing values in place."""
    found: dict[str, list[tuple[int, int]]] = {}
    highs, lows = np.maximum.reduceat(samples, edges[:-1]), np.minimum.reduceat(samples, edges[:-1])
    if not (np.isfinite(highs).all() and np.isfinite(lows).all()):
        missing = ~np.isfinite(samples)
        # One NaN would spread over the whole channel in any filter.
        present = np.flatnonzero(~missing)
        samples[missing] = (
            np.interp(np.flatnonzero(missing), present, samples[present]) if len(present) else 0.0
        )
        if missing.mean() > _BAD_SHARE:
            return "without values (NaN)", found
        found["nan"] = stretches(missing)
        judged = judged & ~np.logical_or.reduceat(missing, edges[:-1])
        highs, lows = np.maximum.reduceat(samples, edges[:-1]), np.minimum.reduceat(samples, edges[:-1])
    if not judged.any() or len(samples) < 16:
        return None, found
    swings = highs - lows
    still = (swings == 0) & judged
    top, bottom = highs[judged].max(), lows[judged].min()
    often_at_ends = np.mean((highs == top) | (lows == bottom), where=judged) > _BAD_SHARE
    is_clipped = often_at_ends and np.mean((samples == top) | (samples == bottom)) > _BAD_SHARE
    if is_clipped or still.sum() > _BAD_SHARE * judged.sum():
        return "flat or railed", found
    usual = np.median(swings[judged])
    huge = judged & (swings > max(_TRANSIENT_V, _TRANSIENT_RATIO * usual))
    # A transient lasts until the channel has settled.
    unsettled = stretches(swings > _TRANSIENT_RATIO / 4 * usual) if huge.any() else []
    found["transient"] = [(edges[a], edges[b]) for a, b in unsettled if huge[a:b].any()]
    found["flat"] = [(edges[a], edges[b]) for a, b in stretches(still)]
    return None, found


def _mark_spans(draft: Draft, label: str, by_channel: dict[str, list[tuple[int, int]]]) -> None:
    sfreq = draft.raw.info["sfreq"]
    bad = np.zeros(draft.raw.n_times, bool)
    sharing: dict[tuple[int, int], list[str]] = {}
    for name, places in by_channel.items():
        for start, stop in places:
            bad[start:stop] = True
            sharing.setdefault((start, stop), []).append(name)
    n_good = len(mne.pick_types(draft.raw.info, eeg=True))
    for (start, stop), names in sorted(sharing.items()):
        channels = tuple(names) if len(names) < n_good else ()
        draft.events.append(Event(start / sfreq, f"BAD_{label}", (stop - start) / sfreq, channels=channels))
    what = {
        "nan": "Missing values (NaN)",
        "flat": "A flat or railed signal",
        "transient": "A transient over 10 mV",
    }
    draft.warnings.append(
        f"{what[label]} in {listed(list(by_channel))}: {bad.sum() / sfreq:.3g} s marked as bad, "
        f"first at {bad.argmax() / sfreq:.1f} s."
    )
