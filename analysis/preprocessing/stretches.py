"""The unbroken stretches of a recording. No filter and no epoch may reach from one into the next."""

from collections.abc import Collection

import mne
import numpy as np
from numpy.typing import NDArray

from drivelab.eeg.recording import is_mark

# (n, 2) sample numbers: the first of each stretch, and the one after its last.
Stretches = NDArray[np.int64]


def good_stretches(raw: mne.io.BaseRaw, channels: Collection[str] | None = None) -> Stretches:
    """What lies between gaps, marks of bad data and joins, including those that last no time.

    A mark on named channels counts only if one of them is among `channels` (by default, any).
    """
    sfreq, usable, joins = raw.info["sfreq"], np.ones(raw.n_times, dtype=bool), []
    marks = raw.annotations
    for onset_s, duration_s, name, marked in zip(
        marks.onset - raw.first_time, marks.duration, marks.description, marks.ch_names, strict=True
    ):
        elsewhere = marked and channels is not None and not set(marked) & set(channels)
        if elsewhere or not (is_mark(str(name)) or str(name).lower() == "boundary"):
            continue
        # EEGLAB gives a boundary the duration of the data that it removed, which are no longer there.
        if str(name).lower() == "boundary":
            duration_s = 0.0
        # EEGLAB also puts it half way between two samples, and the later one starts the new stretch.
        start, stop = (max(0, int(time_s * sfreq + 0.501)) for time_s in (onset_s, onset_s + duration_s))
        usable[start:stop] = False
        joins.append(start)
    return stretches_of(usable, joins)


def stretches_of(usable: NDArray[np.bool_], joins: Collection[int] = ()) -> Stretches:
    """The runs of usable samples, also cut before each sample in `joins`."""
    changes = np.flatnonzero(usable[1:] != usable[:-1]) + 1
    edges = np.unique(np.concatenate([[0, len(usable)], changes, np.array(joins, dtype=np.int64)]))
    edges = edges[edges <= len(usable)]
    return np.column_stack([edges[:-1], edges[1:]])[usable[edges[:-1]]]


def inside(stretches: Stretches, n_samples: int) -> NDArray[np.bool_]:
    """True for each sample that lies in a stretch."""
    mask = np.zeros(n_samples, dtype=bool)
    for start, stop in stretches:
        mask[start:stop] = True
    return mask


def within_one(stretches: Stretches, starts: NDArray[np.int64], length: int) -> NDArray[np.bool_]:
    """True for each window of `length` samples that lies wholly in one stretch."""
    if not len(stretches):
        return np.zeros(len(starts), dtype=bool)
    which = np.searchsorted(stretches[:, 0], starts, side="right") - 1
    return (which >= 0) & (starts + length <= stretches[which, 1])
