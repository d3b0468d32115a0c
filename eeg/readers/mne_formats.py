"""EDF, BDF, BrainVision, EEGLAB and FIF. MNE parses them; here their headers and companions are checked."""

import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import edfio
import mne
import pymatreader

from drivelab.eeg.channel_types import VOLTAGE_TYPES
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.export_notes import apply_export_notes
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.trigger_line import mark_biosemi_pauses
from drivelab.eeg.recording import is_mark
from drivelab.errors import InputError
from drivelab.scenarios.text import read_text

# Of MNE's warnings, these say that something was lost; the rest concern what we put right ourselves.
_WORTH_TELLING = re.compile("Omitted|does not match the file size|must have changed|not unique|Invalid tag")
_EDF_UNITS = {"uV": 1e-6, "µV": 1e-6, "μV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}


def load(
    path: Path, reader: Callable[..., mne.io.BaseRaw], header: Path | None = None, **options: Any
) -> Draft:
    """Read the header, check what it claims, and only then read the samples."""
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging("warning"):
        warnings.simplefilter("always")
        raw = reader(header or path, **options)
        check_size(path, raw.info["nchan"], raw.n_times, raw.info["sfreq"])
        if raw.n_times < 1:
            raise InputError(f"{path} holds no samples. Check that it was copied completely.")
        _check_data_file(raw)
        raw.load_data()
    marks = raw.annotations
    onsets_s = (marks.onset - raw.first_time).tolist()
    events = list(map(Event, onsets_s, marks.description.tolist(), marks.duration.tolist()))
    events = [
        event._replace(channels=tuple(names)) for event, names in zip(events, marks.ch_names, strict=True)
    ]
    told = [str(warning.message) for warning in caught if _WORTH_TELLING.search(str(warning.message))]
    scales = [Scale("V" if kind in VOLTAGE_TYPES else None) for kind in raw.get_channel_types()]
    return Draft(path, raw, scales, events, warnings=list(dict.fromkeys(told)))


def _check_data_file(raw: mne.io.BaseRaw) -> None:
    data_file = Path(raw.filenames[0])
    needed = 4 * raw.info["nchan"] * int(raw.n_times)
    if data_file.suffix.lower() == ".fdt" and data_file.stat().st_size != needed:
        raise InputError(
            f"{data_file} has {data_file.stat().st_size:,} bytes, and its SET file describes {needed:,}. "
            "Check that the two belong together and were copied completely."
        )


def read_fif(path: Path) -> Draft:
    draft = load(path, mne.io.read_raw_fif)
    apply_export_notes(draft, draft.raw.info["description"] or "")
    if not draft.events_complete:
        draft.events = list(map(_by_mne_convention, draft.events))
        mark_biosemi_pauses(draft)
    return draft


def _by_mne_convention(event: Event) -> Event:
    """FIF is MNE's own format, so there any stretch whose first word is `bad` was meant as a mark."""
    if event.name.lower() == "edge":
        return event._replace(name=BREAK)
    word = re.match(r"(?i)bad([\W_]+|$)", event.name)
    if word and event.duration_s > 0 and not is_mark(event.name):
        return event._replace(name=f"BAD_{event.name[word.end() :]}")
    return event


def read_eeglab(path: Path) -> Draft:
    # MNE builds a list of as many channels as the file claims, so the claim is read first.
    fields = pymatreader.read_mat(path, ["EEG", "nbchan", "pnts", "srate", "trials", "comments"])
    fields = fields.get("EEG", fields)
    check_size(path, int(fields["nbchan"]), float(fields["pnts"]), float(fields["srate"]))
    if fields.get("trials", 1) != 1:
        raise InputError(f"{path} holds epochs. Give the continuous recording that they were cut from.")
    comments = str(fields.get("comments", ""))
    # Samples inside the SET file would be held twice if MNE loaded them in a second step.
    has_room = path.stat().st_size > fields["nbchan"] * fields["pnts"]
    is_embedded = has_room and not path.with_suffix(".fdt").exists()
    del fields
    try:
        draft = load(path, mne.io.read_raw_eeglab, preload=bool(is_embedded))
    except FileNotFoundError as error:
        raise InputError(f"{path}: {error} Put it beside the SET file, under either name.") from None
    draft.scales = [Scale("uV", 1e-6)] * len(draft.scales)
    apply_export_notes(draft, comments)
    return draft


def read_edf(path: Path) -> Draft:
    """EDF or BDF."""
    with path.open("rb") as file:
        header = file.read(256).decode("latin-1")
        n_signals, n_records, record_s = int(header[252:256]), int(header[236:244]), float(header[244:252])
        check_size(path, max(n_signals - 1, min(n_signals, 1)), 0, 1.0)
        fields = file.read(256 * n_signals).decode("latin-1")

    def field(offset: int, width: int) -> list[str]:
        start = offset * n_signals
        return [fields[start + width * row :][:width].strip("\0 ") for row in range(n_signals)]

    signals = [row for row, label in enumerate(field(0, 16)) if not label.endswith("DF Annotations")]
    if not signals:
        raise InputError(f"{path} holds annotations and no signal. Give the file with the EEG.")
    per_record = max(int(field(216, 8)[row]) for row in signals)
    check_size(path, len(signals), max(n_records, 1) * per_record, per_record / (record_s or 1.0))
    is_bdf = header[0] == "\xff"
    if is_bdf != (path.suffix.lower() == ".bdf"):
        raise InputError(f"{path} is in fact {'a BDF' if is_bdf else 'an EDF'} file. Change its extension.")
    may_have_gaps = header[192:197] in ("EDF+D", "BDF+D")
    if may_have_gaps and not (edfio.read_bdf if is_bdf else edfio.read_edf)(path).is_continuous:
        raise InputError(
            f"{path} is discontinuous (EDF+D), so its events would land on the wrong samples. "
            "Convert it to continuous files first, for example with EDFbrowser."
        )
    reader = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
    try:
        draft = load(path, reader)
    except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8.
        if "latin1" not in str(error):
            raise
        draft = load(path, reader, encoding="latin1")
    units = [field(96, 8)[row] for row in signals]
    draft.scales = [
        Scale() if kind == "stim" else Scale("uV" if unit == "\x83\xcaV" else unit, _EDF_UNITS.get(unit, 1.0))
        for unit, kind in zip(units, draft.raw.get_channel_types(), strict=True)
    ]
    apply_export_notes(draft, header[88:168])
    return draft


def read_brainvision(path: Path) -> Draft:
    original = text = read_text(path)
    settings = {key.lower(): value.strip() for key, value in re.findall(r"(?m)^(\w+)\s*=(.*)$", text)}
    n_points = int(settings.get("datapoints", 0))
    check_size(path, int(settings["numberofchannels"]), n_points, 1e6 / float(settings["samplinginterval"]))
    notes = []
    for key, suffixes in (("DataFile", (".eeg", ".dat")), ("MarkerFile", (".vmrk",))):
        if name := settings.get(key.lower()):
            found = _companion(path, name, suffixes)
            if found.name != name:
                notes.append(
                    f"The header names {name}, which is missing; {found.name} was read in its place."
                )
            text = re.sub(rf"(?im)^{key}\s*=.*$", f"{key}={found.resolve()}".replace("\\", r"\\"), text)
    with tempfile.TemporaryDirectory() as folder:
        # MNE follows the names in the header, so it gets a copy with the names put right.
        header = Path(folder) / "header.vhdr"
        header.write_text(re.sub(r"(?im)^Codepage\s*=.*$", "Codepage=UTF-8", text), encoding="utf-8")
        draft = load(path, mne.io.read_raw_brainvision, header)
    if n_points > draft.raw.n_times:
        notes.append(
            f"The header counts {n_points:,} samples, and the data file ends after {draft.raw.n_times:,}."
        )
    draft.warnings += notes
    entries = dict(re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", text.partition("[Coordinates]")[0]))
    for row in range(len(draft.scales)):
        # The format defines a missing unit as microvolts.
        unit = ([*entries[str(row + 1)].split(","), "", "", ""][3]).strip() or "µV"
        draft.scales[row] = Scale(unit, draft.raw.info["chs"][row]["range"])
    apply_export_notes(draft, original.partition("[Comment]")[2])
    return draft


def _companion(header: Path, name: str, suffixes: tuple[str, ...]) -> Path:
    named = header.parent / name.replace("$b", header.stem).replace("\\", "/").split("/")[-1]
    for candidate in (named, *(header.with_suffix(suffix) for suffix in (named.suffix, *suffixes))):
        if candidate.is_file():
            return candidate
    raise InputError(f"{header} needs {named.name}, which is missing. Put it in the same folder.")
