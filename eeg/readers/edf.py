"""EDF and BDF. MNE reads the samples; pauses and trigger channels at another rate are put right here."""

import re
from pathlib import Path

import mne
import numpy as np

from drivelab.eeg.channel_types import type_of_name
from drivelab.eeg.readers.analog_triggers import holds_whole_numbers, is_analog
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.edf_records import EdfRecords
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.export_notes import apply_export_notes
from drivelab.eeg.readers.mne_formats import load
from drivelab.eeg.readers.trigger_line import mark_biosemi_pauses

_UNITS = {"uV": 1e-6, "µV": 1e-6, "μV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
# A list of annotations: its onset, perhaps a duration, and its texts.
_ANNOTATIONS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
# What programs note where they joined the pieces of a paused recording.
_RESUMED = re.compile(r"(segment: )?rec start\b.*|(recording|acquisition)[ _]resumed?", re.IGNORECASE)


def read_edf(path: Path) -> Draft:
    records = EdfRecords(path)
    records.check_not_copied_as_text()
    reader = mne.io.read_raw_bdf if records.is_bdf else mne.io.read_raw_edf
    # MNE stretches the EEG to the fastest channel, but takes the rate only from those that are no triggers.
    labels = [label.lower() for label in records.field(0, 16)]
    counts = [records.counts[row] for row in records.signals if labels[row] not in ("status", "trigger")]
    is_faster = counts and max(counts) < max(records.counts[row] for row in records.signals)
    triggers = None if is_faster else "auto"
    try:
        draft = load(path, reader, stim_channel=triggers)
    except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8.
        if "latin1" not in str(error):
            raise
        draft = load(path, reader, stim_channel=triggers, encoding="latin1")
    units = [records.field(96, 8)[row] for row in records.signals]
    draft.scales = [
        Scale() if kind == "stim" else Scale("uV" if unit == "\x83\xcaV" else unit, _UNITS.get(unit, 1.0))
        for unit, kind in zip(units, draft.raw.get_channel_types(), strict=True)
    ]
    if records.header[192:197] in ("EDF+D", "BDF+D"):
        _close_pauses(draft, records)
    _restore_trigger_lines(draft, records)
    apply_export_notes(draft, records.header[88:168])
    if not draft.events_complete:
        mark_biosemi_pauses(draft)
        draft.events += [Event(each.onset_s, BREAK) for each in draft.events if _RESUMED.fullmatch(each.name)]
    return draft


def _restore_trigger_lines(draft: Draft, records: EdfRecords) -> None:
    """MNE makes the codes of a slower channel ring, and cuts a trigger's values to whole positive numbers."""
    n_samples = draft.raw.n_times
    for row, (signal, kind) in enumerate(zip(records.signals, draft.raw.get_channel_types(), strict=True)):
        length = records.counts[signal] * records.n_records
        if not length or (length == n_samples and kind != "stim"):
            continue
        line = _stored_line(records, signal) if kind == "stim" else records.physical(signal)
        is_trigger = type_of_name(draft.raw.ch_names[row]) == "stim"
        # Under any other name, such a line can still be made a trigger by the user.
        if not is_trigger and not (np.mean(np.abs(line) < 0.05) > 0.5 and holds_whole_numbers(line)):
            continue
        draft.samples[row] = line[np.arange(n_samples) * len(line) // n_samples] * draft.scales[row].applied


def _stored_line(records: EdfRecords, signal: int) -> np.ndarray:
    if records.is_bdf:
        line = records.digital(signal)
        is_status = records.field(0, 16)[signal].lower() == "status"
        return line if not is_status and is_analog(line) else line & 0x1FFFF
    line = records.physical(signal)
    codes = np.rint(line).astype(np.int64)
    if not holds_whole_numbers(line) or is_analog(codes):
        return line
    # EDF's numbers have a sign, so a code with the highest bit set is negative. A line may rest at -1.
    return np.where(codes < -1, codes & 0xFFFF, codes)


def _close_pauses(draft: Draft, records: EdfRecords) -> None:
    """Each record states when it began. Events count the time of the pauses, and the samples do not."""
    starts: list[float] = []
    events = []
    for content in records.annotation_bytes():
        lists = _ANNOTATIONS.findall(content)
        starts.append(float(lists[0][0]) if lists else starts[-1] + records.record_s if starts else 0.0)
        for onset, duration, texts in lists:
            events += [Event(float(onset), _text(t), float(duration or 0)) for t in texts.split(b"\x14") if t]
    half_sample_s = 0.5 / draft.raw.info["sfreq"]
    pauses_s = np.diff(starts) - records.record_s
    resumed = np.flatnonzero(np.abs(pauses_s) > max(half_sample_s, 0.001)) + 1
    if not len(resumed):
        return
    if pauses_s.min() < -records.record_s / 2:
        raise ValueError("its records are not in the order of time")
    firsts = np.append(0, resumed)
    piece_starts_s, lengths_s = (
        np.array(starts)[firsts],
        np.diff(firsts, append=len(starts)) * records.record_s,
    )

    def place(time_s: float) -> tuple[float, bool]:
        piece = max(int(np.searchsorted(piece_starts_s, time_s + half_sample_s)) - 1, 0)
        into_s = time_s - piece_starts_s[piece]
        return firsts[piece] * records.record_s + min(into_s, lengths_s[piece]), into_s <= lengths_s[piece]

    draft.events = [Event(first * records.record_s, BREAK) for first in resumed.tolist()]
    unrecorded = 0
    for event in events:
        (onset_s, is_recorded), (end_s, _) = place(event.onset_s), place(event.onset_s + event.duration_s)
        if is_recorded or end_s > onset_s:
            draft.events.append(Event(float(onset_s), event.name, float(end_s - onset_s)))
        else:
            unrecorded += 1
    draft.warnings = [warning for warning in draft.warnings if not warning.startswith("Omitted")]
    draft.warnings.append(
        f"The recording was paused for {pauses_s[resumed - 1].sum():g} s in all. Its {len(firsts)} pieces "
        "were joined and the joins marked, so times do not count the pauses."
        + (f" {unrecorded} of the events fell where nothing was recorded." if unrecorded else "")
    )


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")
