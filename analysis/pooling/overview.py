"""The cohort's first page: the group's finding, what was left out, and the way to every other report."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from PIL import Image

from drivelab.analysis.report import Report
from drivelab.analysis.report.style import PAGE_WIDTH_IN
from drivelab.eeg.run_file import read_json

from .parts import DRIVES, GROUP
from .result import CohortResult

_MOST_FIGURES: Final = 2
# The page sets these itself.
_OWN_KEYS: Final = ("format_version", "kind", "finding", "synthetic", "virtual")


def write_overview(result: CohortResult) -> None:
    out, drives = result.page.parent, result.drives
    title = f"Cohort: {Path(result.parameters['bids_root']).name}"
    # A cohort resumes and grows, so its page replaces its last one whatever the recordings are.
    provenance = replace(result.provenance, digests=("cohort",))
    page = Report(
        out, kind=f"cohort {result.kind}", title=title, finding=result.finding, provenance=provenance
    )
    failed, used = drives[drives["status"] == "failed"], drives[drives["status"] != "failed"]
    counts = {"People": used["subject"].nunique(), "Drives analysed": len(used), "Left out": len(failed)}
    page.key_figures({label: f"{count:,}" for label, count in counts.items()})
    if len(failed):
        page.section("Left out", "Put these right and run the same command again: the rest is not redone.")
        table = failed.assign(input=[Path(path).name for path in failed["input"]])[["input", "problem"]]
        page.table(table.set_axis(["Recording", "Problem"], axis=1))
    across_people = _add_group(page, out / GROUP) if result.group is not None else {}
    if len(used):
        page.section("Reports of single drives and people")
        table = used.drop_duplicates("name")
        reports = [out / DRIVES / name / "report.html" for name in table["name"]]
        table = table.assign(
            name=table["name"].str.replace("_", " "),
            report=[report if report.is_file() else None for report in reports],
        )
        page.table(table[["name", "finding", "report"]].set_axis(["Of", "Finding", "Report"], axis=1))
    page.csv("drives.csv", drives, "Every recording, with its finding or its problem")
    contents = {**across_people, "drives": drives, "failed": failed[["input", "problem"]]}
    page.write(contents, parameters=result.parameters)


def _add_group(page: Report, folder: Path) -> dict[str, Any]:
    """Show the group report's first figures, and return its numbers."""
    page.section("Across people")
    page.link(folder / "report.html", "The group report", "With its statistics, tables and methods.")
    figures = sorted(folder.glob("figures/*.png"), key=lambda file: (file.stat().st_mtime_ns, file.name))
    for figure in figures[:_MOST_FIGURES]:
        with Image.open(figure) as image:
            caption = image.info.get("Description", "")
            width_in = image.width / image.info["dpi"][0]
        page.image(figure, caption, width=width_in / PAGE_WIDTH_IN)
    return {key: value for key, value in read_json(folder / "result.json").items() if key not in _OWN_KEYS}
