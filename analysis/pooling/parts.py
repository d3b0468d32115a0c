"""What a cohort knows of each of its parts: a drive, or the drives of one person."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final, NamedTuple

from drivelab.analysis.report import Provenance
from drivelab.eeg.readers import bids_entities
from drivelab.eeg.run_file import read_json

DRIVES: Final = "drives"
GROUP: Final = "group"
REDO: Final = "Delete it, and run the cohort again."


@dataclass(frozen=True)
class Outcome:
    finding: str
    provenance: Provenance
    # Rows of condition, measure and value, for the kinds that end in a table.
    measures: list[tuple[str, str, float | None]]


class Finished(NamedTuple):
    # Named by the BIDS entities that the part's recordings share.
    folder: Path
    outcome: Outcome

    def label(self, entity: str) -> str:
        return bids_entities(Path(self.folder.name)).get(entity, "")

    def named(self, provenance: Provenance) -> Provenance:
        """Among those of a whole cohort, each warning must say whose it is."""
        name = self.folder.name
        warnings = tuple(text if name in text else f"{name}: {text}" for text in provenance.warnings)
        return replace(provenance, warnings=warnings)


def provenance_of(parts: Sequence[Finished]) -> Provenance:
    return Provenance.merge([one.named(one.outcome.provenance) for one in parts])


def finding_in(page: Path) -> str:
    return read_json(page.with_name("result.json"))["finding"]
