"""A Raw and its events as a BrainVision, EDF, EEGLAB, FIF or CSV file."""

import io
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import edfio
import eeglabio.raw
import mne
import numpy as np
import pandas as pd
import pybv
import scipy.io

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.readers.csv_recording import EVENT_SEPARATOR, SYNTHETIC_COLUMN
from drivelab.eeg.readers.draft import listed
from drivelab.eeg.readers.events import code_of
from drivelab.eeg.readers.export_notes import export_label
from drivelab.eeg.readers.vehicle_channels import EXPORTED
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError
from drivelab.scenarios.text import cell

_EDF_LEVELS = 65535
_COARSEST_GOOD_UV = 1.0
_MATLAB_V5_BYTES = 2**31
_MATLAB_HEADER_BYTES = 128


@dataclass(frozen=True)
class Content:
    """What goes into the file. Every event is put on its sample, where no format can move it by rounding."""

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    synthetic: bool
    # Receives what the user should know about the file.
    notes: list[str]

    @property
    def sfreq(self) -> float:
        return float(self.raw.info["sfreq"])

    @property
    def is_voltage(self) -> list[bool]:
        return [kind in VOLTAGE_TYPES for kind in self.raw.get_channel_types()]

    @property
    def marks(self) -> list[tuple[int, int, str]]:
        """The first sample, the number of samples and the name of each event."""
        starts = self.events["sample"].to_numpy()
        wanted = np.rint(self.events["duration"].to_numpy() * self.sfreq)
        lengths = np.minimum(wanted, self.raw.n_times - starts)
        names = [" ".join(name.splitlines()) for name in self.events["trial_type"]]
        return list(zip(starts.tolist(), lengths.astype(int).tolist(), names, strict=True))


def _in_seconds(marks: list[tuple[int, int, str]], sfreq: float) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The onsets, the durations and the names."""
    starts, lengths, names = zip(*marks, strict=True) if marks else ((), (), ())
    return np.array(starts) / sfreq, np.array(lengths) / sfreq, list(names)


def write_fif(path: Path, content: Content) -> None:
    raw = content.raw.copy().set_annotations(mne.Annotations(*_in_seconds(content.marks, content.sfreq)))
    raw.info["description"] = export_label(content.synthetic)
    raw.save(path)


def write_brainvision(path: Path, content: Content) -> None:
    events = []
    for start, length, name in content.marks:
        code = code_of(name) if name.isdecimal() and len(name) <= 3 else None
        kind, description = ("Comment", name.replace(",", r"\1")) if code is None else ("Stimulus", code)
        events.append({"onset": start, "duration": length, "type": kind, "description": description})
    pybv.write_brainvision(
        data=np.nan_to_num(content.raw.get_data(), copy=False),
        sfreq=content.sfreq,
        ch_names=content.raw.ch_names,
        fname_base=path.stem,
        folder_out=path.parent,
        events=events,
        resolution=1.0,
        unit=["µV" if is_voltage else "n/a" for is_voltage in content.is_voltage],
        meas_date=content.raw.info["meas_date"],
    )
    # The header ends with its section for comments.
    with path.open("a", encoding="utf-8") as header:
        header.write(export_label(content.synthetic) + "\n")
    _retype_bad_markers(path.with_suffix(".vmrk"), {name for *_, name in content.marks if is_mark(name)})


def _retype_bad_markers(path: Path, names: set[str]) -> None:
    """pybv knows no type for bad stretches, and as comments they would not keep epochs out in any program."""
    text = path.read_text(encoding="utf-8")
    for name in names:
        text = text.replace(f"=Comment,{name},", f"=Bad Interval,{name},")
    path.write_text(text, encoding="utf-8")


def write_edf(path: Path, content: Content) -> None:
    raw, sfreq = content.raw, content.sfreq
    record_s = next((s for s in (1, 2, 4, 5, 8, 10, 16, 20, 25, 50, 100) if (s * sfreq).is_integer()), None)
    if record_s is None:
        raise InputError(
            f"EDF cannot hold a rate of {sfreq!r} Hz exactly. Export as brainvision or fif instead."
        )
    labels = [
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()[:16] for name in raw.ch_names
    ]
    if len(set(labels) - {""}) < len(labels):
        raise InputError(
            "EDF keeps 16 ASCII characters of a channel's name, which would not tell these channels apart. "
            "Export as brainvision or fif instead."
        )
    padding = -raw.n_times % round(record_s * sfreq)
    signals, coarse = [], []
    for row, (label, kind) in enumerate(zip(labels, raw.get_channel_types(), strict=True)):
        is_voltage = kind in VOLTAGE_TYPES
        samples = np.nan_to_num(raw.get_data([row])[0]) * (1e6 if is_voltage else 1)
        samples = np.pad(samples, (0, padding), "edge")
        # A range of its own for each channel keeps a large offset from costing resolution.
        span: tuple[float, float] | None = None
        if kind == "stim":
            samples, span = (np.rint(samples).astype(np.int64) & _EDF_LEVELS).astype(float), (0, _EDF_LEVELS)
        elif is_voltage and np.ptp(samples) / _EDF_LEVELS > _COARSEST_GOOD_UV:
            coarse.append(label)
        elif np.ptp(samples) == 0:
            span = (np.floor(samples[0]), np.floor(samples[0]) + 1)
        unit = "uV" if is_voltage else ""
        signal = edfio.EdfSignal(samples, sfreq, label=label, physical_dimension=unit, physical_range=span)
        signals.append(signal)
    if coarse:
        content.notes.append(
            f"EDF has 16 bits, which over the range of {listed(coarse)} gives steps above "
            f"{_COARSEST_GOOD_UV:g} µV. brainvision and fif keep the full resolution."
        )
    marks = [*content.marks, *([(raw.n_times, padding, "BAD_ACQ_SKIP")] if padding else [])]
    start = raw.info["meas_date"]
    start = start if start is not None and 1985 <= start.year <= 2084 else None
    label = export_label(content.synthetic)
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=start and start.date(), equipment_code=label),
        starttime=start and start.time().replace(microsecond=0),
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(at / sfreq, length / sfreq, name) for at, length, name in marks],
    ).write(path)


def write_eeglab(path: Path, content: Content) -> None:
    raw, sfreq = content.raw, content.sfreq
    if 4 * len(raw.ch_names) * int(raw.n_times) >= _MATLAB_V5_BYTES:
        raise InputError(
            "The recording is over the 2 GB that a SET file holds. Export as brainvision instead."
        )
    samples = raw.get_data()
    types = raw.get_channel_types()
    for row, name in enumerate(raw.ch_names):
        # eeglabio multiplies every channel by a million, as if all were in volts.
        if name in EXPORTED or types[row] == "stim":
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
    names = [
        f"{name}_uv" if is_voltage else name
        for name, is_voltage in zip(raw.ch_names, content.is_voltage, strict=True)
    ]
    factors = np.where(content.is_voltage, 1e6, 1.0)
    on_sample: dict[int, list[str]] = {}
    for start, _, name in content.marks:
        if not is_mark(name):
            on_sample.setdefault(start, []).append(name)
    texts = {start: cell(EVENT_SEPARATOR.join(found)) for start, found in on_sample.items()}
    labels = pd.Series(texts, dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, raw.n_times, 50_000):
            samples = raw.get_data(start=start, stop=start + 50_000).T * factors
            rows = pd.RangeIndex(start, start + len(samples))
            table = pd.DataFrame(samples, rows, [cell(name) for name in names])
            table = table.round(dict(zip(table, np.where(factors > 1, 4, 9).tolist(), strict=True)))
            table.insert(0, "time_s", np.round(rows.to_numpy() / content.sfreq, 9), allow_duplicates=True)
            table.insert(table.shape[1], "event", labels.reindex(rows), allow_duplicates=True)
            if content.synthetic:
                table[SYNTHETIC_COLUMN] = 1
            table.to_csv(file, header=start == 0, index=False, lineterminator="\n")
