"""ANT Neuro CNT, with its events in an EVT or TRG file and its pauses in a SEG file."""

import re
import tempfile
from pathlib import Path

import numpy as np

from drivelab.eeg.readers.companions import beside, link
from drivelab.eeg.readers.draft import Draft, Event, Scale, raw_of
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.limits import check_size
from drivelab.errors import InputError
from drivelab.scenarios.text import read_text

# The format's own codes for a discontinuity and a DC reset.
_BREAKS = ("__", "rs")
_BLOCK = 100_000


def is_ant(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"RIFF", b"RF64")


def read_ant(path: Path) -> Draft:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # The maker's library wants extensions in lower case, and on Windows a path without accents.
        shown = path
        if path.suffix != ".cnt" or not str(path.resolve()).isascii():
            shown = link(path, Path(folder) / "recording.cnt")
            for suffix in (".evt", ".seg", ".trg"):
                if companion := beside(path, suffix):
                    link(companion, shown.with_suffix(suffix))
        draft = _load(path, shown)
    sfreq = draft.raw.info["sfreq"]
    if segments := beside(path, ".seg"):
        # The file gives the date and the length of each segment but the first.
        lengths = [int(n) for n in re.findall(r"(?m)^\s*\d\S*[ \t]+\S+[ \t]+(\d+)\s*$", read_text(segments))]
        starts = draft.raw.n_times - np.cumsum(lengths[::-1])
        draft.events += [Event(start / sfreq, BREAK) for start in starts.tolist()]
    if not beside(path, ".evt", ".trg"):
        draft.warnings.append(
            f"{path.stem}.evt is missing, so only the codes in the CNT file itself were read."
        )
    return draft


def _load(path: Path, shown: Path) -> Draft:
    """With the library that MNE uses. MNE also asks it for the patient, and it crashes if none is named."""
    from antio import parser, read_cnt

    try:
        file = read_cnt(shown)
    except RuntimeError:
        raise InputError(
            f"{path} is an ANT Neuro file that is cut short or damaged. Check that it was copied completely."
        ) from None
    n_samples, sfreq = file.get_sample_count(), float(file.get_sample_frequency())
    check_size(path, file.get_channel_count(), n_samples, sfreq)
    if n_samples < 1:
        raise InputError(f"{path} holds no samples. Check that it was copied completely.")
    names, units, *_ = parser.read_info(file)
    samples = np.empty((len(names), n_samples))
    for start in range(0, n_samples, _BLOCK):
        stop = min(start + _BLOCK, n_samples)
        samples[:, start:stop] = parser.read_data(file, start, stop)
    types = ["misc" if re.fullmatch(r"BIP\d+", name) else "eeg" for name in names]
    raw = raw_of(samples, names, types, sfreq).set_meas_date(parser.read_meas_date(file))
    onsets, lengths, labels, _, lost = parser.read_triggers(file)
    events = [
        Event(onset / sfreq, BREAK if label.lower() in _BREAKS else label, length / sfreq)
        for onset, length, label in zip(onsets, lengths, labels, strict=True)
    ]
    for start in lost["start"]:
        stop = min((stop for stop in lost["stop"] if stop >= start), default=start)
        events.append(Event(start / sfreq, "BAD_disconnection", (stop - start) / sfreq))
    return Draft(
        path, raw, [Scale(unit.replace("v", "V") if unit.endswith("v") else unit) for unit in units], events
    )
