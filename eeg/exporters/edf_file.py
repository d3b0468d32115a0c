"""A Raw and its events as EDF+, with its 16 bits, short ASCII names and eight characters for a number."""

from pathlib import Path

import edfio
import numpy as np

from drivelab.eeg.exporters.content import Content, samples_of
from drivelab.eeg.readers.draft import listed
from drivelab.eeg.readers.export_notes import export_label
from drivelab.errors import InputError

_LEVELS = 65535
_COARSEST_GOOD_V = 1e-6
_LABEL_LENGTH = 16
# With its sign, the largest number that a field of the header holds.
_LARGEST = 9_999_998
_VOLTS = {"uV": 1e-6, "mV": 1e-3, "V": 1.0}


def write_edf(path: Path, content: Content) -> None:
    raw, sfreq = content.raw, content.sfreq
    record_s = next((s for s in (1, 2, 4, 5, 8, 10, 16, 20, 25, 50, 100) if (s * sfreq).is_integer()), None)
    if record_s is None:
        raise InputError(
            f"EDF cannot hold a rate of {sfreq!r} Hz exactly. Export as brainvision or fif instead."
        )
    content.note_reserved("EDF", "@@", "comes before the name of a channel")
    padding = -raw.n_times % round(record_s * sfreq)
    marks = [*content.marks, *([(raw.n_times, padding, "BAD_ACQ_SKIP")] if padding else [])]
    start = raw.info["meas_date"]
    start = start if start is not None and 1985 <= start.year <= 2084 else None
    label = export_label(content.synthetic)
    edfio.Edf(
        _signals(content, padding),
        recording=edfio.Recording(startdate=start and start.date(), equipment_code=label),
        starttime=start and start.time().replace(microsecond=0),
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(at / sfreq, length / sfreq, name) for at, length, name in marks],
    ).write(path)


def _signals(content: Content, padding: int) -> list[edfio.EdfSignal]:
    raw = content.raw
    signals, coarse, rounded, missing = [], [], [], []
    labels = content.ascii_labels("EDF", _LABEL_LENGTH)
    channels = raw.ch_names, labels, raw.get_channel_types(), content.is_voltage, samples_of(raw)
    for name, label, kind, is_voltage, row in zip(*channels, strict=True):
        if not np.isfinite(row).all():
            missing.append(name)
        samples = np.pad(np.nan_to_num(row, posinf=0, neginf=0), (0, padding), "edge")
        step = np.ptp(samples) / _LEVELS
        is_whole = not is_voltage and np.array_equal(samples, np.rint(samples))
        # A range of its own for each channel keeps a large offset from costing resolution.
        span: tuple[float, float] | None = None
        unit = ""
        if kind == "stim" and is_whole:
            codes = samples.astype(np.int64) & _LEVELS
            rounded += [name] * (not np.array_equal(codes, samples))
            samples, span = codes.astype(float), (0, _LEVELS)
        else:
            unit, size, factor = _unit(np.abs(samples).max(), is_voltage)
            samples /= size * factor
            if factor != 1:
                content.factors[name] = factor
            if is_voltage and step > _COARSEST_GOOD_V:
                coarse.append(name)
            elif step > 1 and not is_voltage:
                rounded.append(name)
            elif is_whole and factor == 1 and samples.min() + _LEVELS <= _LARGEST:
                span = (samples.min(), samples.min() + _LEVELS)
            elif step == 0:
                span = (np.floor(samples[0]), np.floor(samples[0]) + 1)
        signals.append(
            edfio.EdfSignal(samples, content.sfreq, label=label, physical_dimension=unit, physical_range=span)
        )
    content.note_zeros("EDF", missing)
    if coarse:
        content.notes.append(
            f"EDF has 16 bits, which over the range of {listed(coarse)} gives steps above "
            f"{_COARSEST_GOOD_V * 1e6:g} µV. brainvision and fif keep the full resolution."
        )
    if rounded:
        content.notes.append(
            f"EDF has 16 bits, too few for the numbers of {listed(rounded)}. csv keeps them."
        )
    if scaled := [f"{name} in units of {factor:g}" for name, factor in content.factors.items()]:
        content.notes.append(
            f"EDF has eight characters for a range, so other programs show {listed(scaled)}."
        )
    return signals


def _unit(largest: float, is_voltage: bool) -> tuple[str, float, float]:
    """A unit in which the range fits the header, its size, and any further factor that is needed."""
    sizes = _VOLTS if is_voltage else {"": 1.0}
    for unit, size in sizes.items():
        # edfio would write a smaller range with an exponent, and too few digits.
        if largest / size <= _LARGEST and (is_voltage or not 0 < largest < 1e-3):
            return unit, size, 1.0
    exponent = int(np.floor(np.log10(largest))) - 3
    return "V" if is_voltage else f"1e{exponent}", 1.0, 10.0**exponent
