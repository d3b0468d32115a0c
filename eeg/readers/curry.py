"""Curry 7 (DAT, DAP, RS3) and Curry 8 and later (CDT, DPA or DPO), with events in a CEF or CEO file."""

import re
import tempfile
from pathlib import Path

import mne

from drivelab.eeg.readers.companions import beside, link
from drivelab.eeg.readers.draft import Draft, Event, Scale
from drivelab.eeg.readers.events import BREAK
from drivelab.eeg.readers.limits import check_size
from drivelab.eeg.readers.mne_formats import load
from drivelab.errors import InputError
from drivelab.scenarios.text import read_text

# By the data file's extension: the spellings of each file that it needs, and those of its events.
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    ".cdt": [(".cdt.dpa", ".cdt.dpo")],
    ".dat": [(".dap",), (".rs3",)],
}
_EVENTS = {".cdt": (".cdt.cef", ".cdt.ceo"), ".dat": (".cef", ".ceo")}
_COMPRESSED = "2912E8D8-F5C8-4E25-A8E7-A1385967DA09"
_PAUSE = re.compile(r"start\s*/\s*stop|discontinuity|dc[ _]?(correction|reset)", re.IGNORECASE)


def read_curry(path: Path) -> Draft:
    kind = path.suffix.lower()
    texts = {}
    for suffixes in _NEEDED[kind]:
        if (companion := beside(path, *suffixes)) is None:
            raise InputError(
                f"{path} is a Curry recording, and needs {path.stem}{suffixes[0]}. Put it in the same folder."
            )
        texts[suffixes[0]] = read_text(companion)
    _check_header(path, texts[_NEEDED[kind][0][0]])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # MNE decodes headers by the computer's locale, and names each event after the first of its code.
        shown = link(path, Path(folder) / f"recording{kind}")
        for suffix, text in texts.items():
            shown.with_suffix(suffix).write_text(text.replace("µ", "u"), encoding="ascii", errors="replace")
        draft = load(path, mne.io.read_raw_curry, shown)
    units = [draft.raw._orig_units.get(name) for name in draft.raw.ch_names]
    draft.scales = [Scale("uV", 1e-6) if unit in ("uV", "µV") else Scale(unit) for unit in units]
    # Curry's axes point left and back. MNE keeps them, which would turn every scalp map around.
    draft.raw.set_montage(None)
    if events := beside(path, *_EVENTS[kind]):
        draft.events = _events(read_text(events), draft.raw.info["sfreq"])
        # Curry has already put the codes of its trigger channel there.
        draft.events_complete = any(event.code is not None and event.code < 100_000 for event in draft.events)
    else:
        draft.warnings.append(f"{path.stem}{_EVENTS[kind][0]} is missing, so the events in it were not read.")
    return draft


def _check_header(path: Path, header: str) -> None:
    settings = dict(re.findall(r"(?m)^\s*(\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", header))
    n_channels, n_samples = int(settings["NumChannels"]), int(settings["NumSamples"])
    check_size(path, n_channels, n_samples, float(settings["SampleFreqHz"]))
    if int(settings.get("NumTrials", 1)) > 1:
        raise InputError(f"{path} holds epochs. Give the continuous recording that they were cut from.")
    if _COMPRESSED in header or settings.get("DataSampOrder") == "CHAN":
        raise InputError(
            f"{path} is a Curry file that is compressed or stored channel by channel. "
            "Save it from Curry in the Raw Float format."
        )
    needed = 4 * n_channels * n_samples
    if (
        "ASCII" not in (settings.get("DataByteOrder"), settings.get("DataFormat"))
        and path.stat().st_size < needed
    ):
        raise InputError(
            f"{path} has {path.stat().st_size:,} bytes, and its Curry header describes {needed:,}. "
            "Check that it was copied completely."
        )


def _events(text: str, sfreq: float) -> list[Event]:
    def rows(name: str) -> list[str]:
        found = re.search(rf"(?s){name} START_LIST[^\n]*\n(.*?){name} END_LIST", text)
        return found[1].splitlines() if found else []

    remarks = iter(rows("REMARK_LIST"))
    events = []
    for row in filter(str.strip, rows("NUMBER_LIST")):
        sample, _, code, _, first, last = map(int, row.split()[:6])
        remark = next(remarks, "").strip()
        if _PAUSE.fullmatch(remark):
            events.append(Event(sample / sfreq, BREAK))
        elif remark.lower() == "bad block":
            events.append(Event(first / sfreq, "BAD_block", (last - first + 1) / sfreq))
        else:
            events.append(Event(sample / sfreq, remark or str(code), code=code))
    return events
