"""What a cohort returns, and the step from its parts to its group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from drivelab.analysis.kinds.declaration import Keywords, Steps
from drivelab.analysis.report import Provenance, counted, listed
from drivelab.errors import InputError

from .parts import GROUP, Finished, finding_in


@dataclass(frozen=True, eq=False)
class CohortResult:
    kind: str
    finding: str
    # A row for each recording: input, subject, session, task, name (of its folder under drives/), status
    # ("analysed", "reused" or "failed"), finding and problem.
    drives: pd.DataFrame
    # The result of the analysis across people. None where there were too few of them.
    group: Any
    page: Path
    provenance: Provenance
    parameters: dict[str, Any]

    @property
    def failed(self) -> dict[str, str]:
        """Why each recording that is left out was, by its path."""
        rows = self.drives[self.drives["status"] == "failed"]
        return dict(zip(rows["input"], rows["problem"], strict=True))


def with_group(
    alone: CohortResult, steps: Steps, finished: Sequence[Finished], options: Keywords
) -> CohortResult:
    if not finished:
        path, problem = next(iter(alone.failed.items()))
        raise InputError(
            f"Of {counted(len(alone.drives), 'recording')}, none could be analysed. "
            f"The first, {Path(path).name}: {problem}"
        )
    warnings = []
    if alone.failed:
        names = listed(Path(path).name for path in alone.failed)
        warnings.append(f"Left out, because they could not be analysed: {names}.")
    tasks = list(dict.fromkeys(one.label("task") for one in finished))
    if len(tasks) > 1 and not any(one.outcome.measures for one in finished):
        warnings.append(f"The group pools the tasks {listed(tasks)}. To keep them apart, give --task.")
    if len({one.label("sub") for one in finished}) < 2:
        finding = "Only one person was analysed, so there is no group. Their reports are listed on the page."
        return replace(alone, finding=finding, provenance=Provenance.merge([alone.provenance], warnings))
    group, write = steps.of_group(finished, options)
    # The group's report may be passed on without the cohort's page, so it too says what it lacks.
    provenance = Provenance.merge([Provenance(warnings=tuple(warnings)), group.provenance])
    group = replace(group, provenance=provenance)
    finding = finding_in(write(group, alone.page.parent / GROUP))
    return replace(alone, finding=finding, group=group, provenance=provenance)
