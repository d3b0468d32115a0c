"""A Raw and its events as a BrainVision, EEGLAB, FIF or CSV file."""

import io
import re
from pathlib import Path

import eeglabio.raw
import mne
import numpy as np
import pandas as pd
import pybv
import scipy.io

from drivelab.eeg.exporters.content import Content
from drivelab.eeg.exporters.sidecars import one_line
from drivelab.eeg.readers.csv_recording import EVENT_SEPARATOR, SYNTHETIC_COLUMN
from drivelab.eeg.readers.export_notes import export_label
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError
from drivelab.scenarios.text import cell

_MATLAB_V5_BYTES = 2**31
_MATLAB_HEADER_BYTES = 128


def _in_seconds(marks: list[tuple[int, int, str]], sfreq: float) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The onsets, the durations and the names."""
    starts, lengths, names = zip(*marks, strict=True) if marks else ((), (), ())
    return np.array(starts) / sfreq, np.array(lengths) / sfreq, list(names)


def write_fif(path: Path, content: Content) -> None:
    content.note_rounded_counts("FIF")
    onsets_s, durations_s, names = _in_seconds(content.marks, content.sfreq)
    # FIF's text is Latin-1. MNE restores other characters from their numbers, if those have six digits.
    names = [re.sub(r"[^\0-\xff]|&", lambda sign: f"&#{ord(sign[0]):06d};", name) for name in names]
    channels = content.raw.annotations.ch_names
    raw = content.raw.copy().set_annotations(mne.Annotations(onsets_s, durations_s, names, ch_names=channels))
    raw.rename_channels(dict(zip(raw.ch_names, content.ascii_labels("FIF"), strict=True)))
    raw.info["description"] = export_label(content.synthetic)
    raw.save(path)


def write_brainvision_header(path: Path, content: Content, further: tuple[str, ...] = ()) -> None:
    """A whole recording of one sample and no events. pybv would hold several copies of a long one."""
    names = [*map(one_line, content.raw.ch_names), *further]
    pybv.write_brainvision(
        data=np.zeros((len(names), 1)),
        sfreq=content.sfreq,
        ch_names=names,
        fname_base=path.stem,
        folder_out=path.parent,
        resolution=1.0,
        unit=["µV" if is_voltage else "n/a" for is_voltage in content.is_voltage] + ["µV"] * len(further),
        meas_date=content.raw.info["meas_date"],
    )
    # The header ends with its section for comments.
    with path.open("a", encoding="utf-8") as header:
        header.write(export_label(content.synthetic) + "\n")


def write_brainvision(path: Path, content: Content) -> None:
    write_brainvision_header(path, content)
    content.note_rounded_counts("BrainVision")
    missing = np.zeros(len(content.raw.ch_names), bool)
    with path.with_suffix(".eeg").open("wb") as file:
        for block in content.blocks():
            samples = np.ascontiguousarray(block, "<f4")
            if not (is_finite := np.isfinite(samples)).all():
                missing |= ~is_finite.all(axis=0)
                samples[~is_finite] = 0
            file.write(samples.data)
    content.note_zeros("BrainVision", [content.raw.ch_names[row] for row in np.flatnonzero(missing)])
    content.note_reserved("BrainVision", r"\1", "stands for a comma")
    markers = path.with_suffix(".vmrk")
    first = 1 + markers.read_text(encoding="utf-8").count("\nMk")
    with markers.open("a", encoding="utf-8") as file:
        for number, (start, length, name) in enumerate(content.marks, first):
            # As comments, bad stretches would not keep epochs out in any program.
            kind, text = "Bad Interval" if is_mark(name) else "Comment", name.replace(",", r"\1")
            if re.fullmatch(r"[0-9]{1,3}", name):
                kind, text = "Stimulus", f"S{int(name):>3}"
            file.write(f"Mk{number}={kind},{text},{start + 1},{length},0\n")


def write_eeglab(path: Path, content: Content) -> None:
    raw, sfreq = content.raw, content.sfreq
    if 4 * len(raw.ch_names) * int(raw.n_times) >= _MATLAB_V5_BYTES:
        raise InputError(
            "The recording is over the 2 GB that a SET file holds. Export as brainvision instead."
        )
    content.note_rounded_counts("EEGLAB")
    samples = raw.get_data()
    types = raw.get_channel_types()
    for row, name in enumerate(raw.ch_names):
        # eeglabio multiplies every channel by a million, as if all were in volts.
        if name in content.vehicle or types[row] == "stim":
            samples[row] *= 1e-6
    places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    # EEGLAB has x towards the nose and y to the left, in millimetres.
    locations = places[:, [1, 0, 2]] * [1e3, -1e3, 1e3] if np.nan_to_num(places).any() else None
    marks = content.marks
    # EEGLAB keeps epochs off a boundary, and knows nothing of MNE's marks.
    marks += [(start, 0, "boundary") for start, _, name in marks if name == "BAD_gap"]
    marks = sorted((at, length, "boundary" if name == "BAD_break" else name) for at, length, name in marks)
    onsets_s, durations_s, names = _in_seconds(marks, sfreq)
    eeglabio.raw.export_set(
        str(path),
        samples,
        sfreq,
        raw.ch_names,
        ch_locs=locations,
        annotations=[names, onsets_s, durations_s] if marks else None,
        ch_types=[kind.upper() for kind in types],
    )
    # eeglabio writes no comments. A MATLAB file is a header and then its variables, so one can be appended.
    comments = io.BytesIO()
    scipy.io.savemat(comments, {"comments": export_label(content.synthetic)})
    with path.open("ab") as file:
        file.write(comments.getvalue()[_MATLAB_HEADER_BYTES:])


def write_csv(path: Path, content: Content) -> None:
    raw = content.raw
    names: list[str] = []
    for name, is_voltage in zip(raw.ch_names, content.is_voltage, strict=True):
        title = one_line(name) + "_uv" * is_voltage
        while title in ("time_s", "event", SYNTHETIC_COLUMN, *names):
            title += "_channel"
        names.append(title)
        content.labels[name] = title
    decimals = np.where(content.is_voltage, 4, 12).tolist()
    on_sample: dict[int, list[str]] = {}
    for start, _, name in content.marks:
        if not is_mark(name):
            on_sample.setdefault(start, []).append(name)
    texts = {start: cell(EVENT_SEPARATOR.join(found)) for start, found in on_sample.items()}
    labels = pd.Series(texts, dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        start = 0
        for samples in content.blocks(2**21):
            rows = pd.RangeIndex(start, start + len(samples))
            table = pd.DataFrame(samples, rows, [cell(name) for name in names])
            table = table.round(dict(zip(table, decimals, strict=True)))
            table.insert(0, "time_s", np.round(rows.to_numpy() / content.sfreq, 9), allow_duplicates=True)
            table.insert(table.shape[1], "event", labels.reindex(rows), allow_duplicates=True)
            if content.synthetic:
                table[SYNTHETIC_COLUMN] = 1
            table.to_csv(file, header=start == 0, index=False, lineterminator="\n")
            start += len(samples)
