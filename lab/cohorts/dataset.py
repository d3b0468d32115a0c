"""Chooses the recordings of a dataset, and deals them into the parts that are analysed one by one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from drivelab.eeg.exporters.bids_dataset import stored_table
from drivelab.eeg.exporters.sidecars import tsv_text
from drivelab.eeg.readers import bids_entities, bids_recordings
from drivelab.errors import InputError, choices_hint
from drivelab.scenarios.labels import same_id

Labels = str | Sequence[str] | None

# The entities that the recordings of one part share. None stands for all of them.
_SHARED: Final = {"drive": None, "session": ("sub", "ses", "task"), "person": ("sub", "task")}
_OPTIONS: Final = {"sub": "subject", "ses": "session", "task": "task"}


@dataclass(frozen=True)
class Part:
    """One drive, or the drives of one person that are analysed together."""

    # The BIDS entities that its recordings share, as in a file name: "sub-01_ses-02_task-driving".
    name: str
    paths: tuple[Path, ...]


def chosen_recordings(root: Path, subject: Labels, session: Labels, task: Labels) -> list[Path]:
    paths = bids_recordings(root)
    if not paths:
        raise InputError(
            f"{root} holds no BIDS recording. Give the folder with dataset_description.json and the sub-* "
            "folders. 'drivelab export' makes one from runs."
        )
    for entity, labels in zip(_OPTIONS, (subject, session, task), strict=True):
        if labels is not None:
            paths = _labelled(paths, entity, labels, root)
    return paths


def _labelled(paths: list[Path], entity: str, labels: str | Sequence[str], root: Path) -> list[Path]:
    present = {_spelling(label): label for path in paths if (label := bids_entities(path).get(entity))}
    given = labels.split(",") if isinstance(labels, str) else labels
    wanted = set()
    for label in [str(label).strip().removeprefix(f"{entity}-") for label in given] or [""]:
        if entity == "sub" and label not in present.values():
            label = _label_of_id(label, root)
        if _spelling(label) not in present:
            option = _OPTIONS[entity]
            remedy = choices_hint(label, present.values()) if present else f"Leave out --{option}."
            raise InputError(f"{root} has no {option} '{label}' among the chosen recordings. {remedy}")
        wanted.add(_spelling(label))
    return [path for path in paths if _spelling(bids_entities(path).get(entity, "")) in wanted]


def _label_of_id(subject: str, root: Path) -> str:
    """Only the dataset knows whether sub-111 is 1-11 or 11-1."""
    for person in stored_table(root / "participants.tsv", "participant_id").to_dict("records"):
        if same_id(person.get("original_id", "n/a"), tsv_text(subject)):
            return person["participant_id"].removeprefix("sub-")
    return subject


def _spelling(label: str) -> str:
    """BIDS labels have no punctuation, so the scenario free-drive is the task freedrive."""
    return re.sub(r"[\W_]", "", label)


def dealt(paths: Sequence[Path], per: str, across: str | None = None) -> list[Part]:
    """Tasks stay apart, unless `across` names that entity as the one to compare."""
    shared = _SHARED[per]
    parts: dict[str, list[Path]] = {}
    for path in paths:
        entities = bids_entities(path)
        keys = [key for key in shared or entities if key in entities and key != across]
        parts.setdefault("_".join(f"{key}-{entities[key]}" for key in keys), []).append(path)
    return [Part(name, tuple(members)) for name, members in parts.items()]
