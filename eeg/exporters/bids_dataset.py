"""The files that a dataset's recordings share, each read from the dataset and staged with its additions."""

import hashlib
import io
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from drivelab.eeg.exporters.sidecars import tsv_text, write_json, write_tsv
from drivelab.eeg.run_file import read_json
from drivelab.errors import InputError
from drivelab.scenarios.labels import ascii_part, same_id, subject_label
from drivelab.scenarios.text import read_text

_README = """\
Recordings exported with drivelab, a driving simulator with an EEG lab built in.

eeg/     The EEG as BrainVision files, with events.tsv. Events named BAD_... mark stretches to leave out.
motion/  The simulated vehicle and the motion platform, aligned with the EEG by acq_time in scans.tsv.
beh/     The events of drives that were recorded without EEG.

scans.tsv gives the scenario, seed and motion condition of each drive. Describe your study here.
"""
_SYNTHETIC_NOTE = """
SYNTHETIC EEG: recordings marked synthetic in scans.tsv were computed by a model, not measured on a person.
"""
_YES_NO = {"true": "Yes", "false": "No"}
_SCANS_COLUMNS = {
    "scenario": {"Description": "The scenario that was driven"},
    "seed": {"Description": "The seed from which the schedule of events was drawn"},
    "motion": {"Description": "Whether the platform moved", "Levels": _YES_NO},
    "synthetic": {"Description": "Whether the EEG was computed by a model", "Levels": _YES_NO},
}


def bids_label(text: str) -> str:
    """The label of a session or a task. Text that has no ASCII letter or digit gets one derived from it."""
    return ascii_part(text) or hashlib.sha256(text.encode()).hexdigest()[:8]


def stored_table(path: Path, key: str) -> pd.DataFrame:
    """A table of the dataset with every cell as it stands, or an empty one."""
    text = read_text(path) if path.is_file() else ""
    try:
        table = pd.read_csv(
            io.StringIO(text.strip() or key), sep="\t", dtype=str, keep_default_na=False, index_col=False
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"{path} is not one table ({str(error).strip()}). Correct it and export again."
        ) from None
    if key not in table:
        raise InputError(
            f"{path} has no column {key}. Correct it, with tabs between columns, and export again."
        )
    return table


def add_rows(root: Path, stage: Path, name: Path, key: str, rows: pd.DataFrame) -> None:
    """Rows whose key is already there stay as they are, and so do columns that others added."""
    table = stored_table(root / name, key)
    new = rows[~rows[key].isin(table[key])]
    if len(new):
        write_tsv(stage / name, pd.concat([table, new.astype(object)], ignore_index=True))


def _add_keys(root: Path, stage: Path, name: str, content: dict[str, Any]) -> None:
    stored = read_json(root / name) if (root / name).is_file() else {}
    if content.keys() - stored.keys():
        write_json(stage / name, content | stored)


def add_participant(root: Path, stage: Path, subject: str) -> str:
    """The label of a person. Two IDs that differ only in what a label cannot hold stay two people."""
    name = Path("participants.tsv")
    table = stored_table(root / name, "participant_id")
    # A dataset need not have the table, but one that it has must list everyone.
    folders = {path.name for path in root.glob("sub-*") if path.is_dir()}
    unlisted = sorted(folders - set(table["participant_id"]))
    labels = [entry.removeprefix("sub-") for entry in [*table["participant_id"], *unlisted]]
    originals = [*table.get("original_id", labels[: len(table)]), *labels[len(table) :]]
    subject = subject.removeprefix("sub-")
    for label, original in zip(labels, originals, strict=True):
        if same_id(tsv_text(subject), label if original in ("", "n/a") else original):
            return label
    # Windows and macOS would put sub-a and sub-A in one folder.
    taken = {other.lower() for other in labels}
    versions = (f"{subject_label(subject)}{f'v{number}' * (number > 1)}" for number in count(1))
    label = next(free for free in versions if free.lower() not in taken)
    rows = {
        "participant_id": [*unlisted, f"sub-{label}"],
        "original_id": [*[None] * len(unlisted), tsv_text(subject)],
    }
    add_rows(root, stage, name, "participant_id", pd.DataFrame(rows))
    _add_keys(root, stage, "participants.json", {"original_id": {"Description": "The ID as it was entered"}})
    return label


def describe_dataset(root: Path, stage: Path, synthetic: bool) -> None:
    if not (root / "dataset_description.json").is_file():
        description = {
            "Name": root.resolve().name,
            "BIDSVersion": "1.10.0",
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": name, "Version": version(name)} for name in ("drivelab", "mne-bids")],
        }
        write_json(stage / "dataset_description.json", description)
    _add_keys(root, stage, "scans.json", _SCANS_COLUMNS)
    readme = next(iter(sorted(root.glob("README*"))), root / "README")
    stored = read_text(readme) if readme.is_file() else None
    text = stored or _README
    if synthetic and "SYNTHETIC EEG" not in text:
        text += _SYNTHETIC_NOTE
    if text != stored:
        (stage / readme.name).write_text(text, encoding="utf-8")
