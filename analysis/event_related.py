"""What the ERP, the ERSP and a comparison share: the core of a result, and the end of its report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .group import Group
from .preprocessing.account import Account, preprocessing_methods, preprocessing_references
from .preprocessing.layout import Layout
from .report import Provenance, Report


@dataclass(frozen=True, eq=False)
class EventRelatedResult:
    finding: str
    # "trial" or "person"
    unit: str
    layout: Layout
    account: Account | Group
    provenance: Provenance
    parameters: dict[str, Any]

    def finish(
        self, report: Report, summary: dict[str, Any], methods: str, references: Sequence[str]
    ) -> Path:
        """Write the report, with the account of its trials and of their preprocessing."""
        self.account.tell(report)
        return report.write(
            summary | self.account.summary(),
            parameters=self.parameters,
            methods=f"{preprocessing_methods(self.parameters)} {methods}",
            references=[*preprocessing_references(self.parameters), *references],
        )
