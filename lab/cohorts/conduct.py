"""A cohort from start to end: choose the parts, do those that are not done, and gather the group."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import drivelab
from drivelab.analyses import READ_OPTIONS
from drivelab.analysis.kinds import Analysis, analysis_named
from drivelab.analysis.kinds.declaration import Progress
from drivelab.analysis.pooling.overview import write_overview
from drivelab.analysis.pooling.parts import DRIVES, GROUP, Finished, provenance_of
from drivelab.analysis.pooling.result import CohortResult, with_group
from drivelab.analysis.report.files import versions
from drivelab.eeg.readers import bids_entities
from drivelab.errors import InputError, check_keywords, choices_hint
from drivelab.keywords import keywords_of

from .dask_workers import run_on_cluster
from .dataset import Labels, Part, chosen_recordings, dealt
from .fingerprint import file_state, fingerprint
from .job import Job
from .local_workers import run_locally
from .store import Record, claimed, clear, forget


def cohort(
    kind: str,
    bids_root: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    subject: Labels = None,
    session: Labels = None,
    task: Labels = None,
    per: str | None = None,
    redo: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> CohortResult:
    """Analyse every drive of a BIDS dataset and then the group, and write the reports to `out`.

    jobs: worker processes; by default one a core, as memory allows. 1 works in this process.
    scheduler: the address of a Dask scheduler, whose workers then do the work.
    subject, session, task: the labels to keep.
    per: what is analysed as one: "drive", "session" or "person". By default the analysis chooses.
    redo: analyse again what is already done with the same input, settings and versions.
    progress: called with the number of parts done and the number in all.
    `options` are those of `drivelab.analyze`. A bad recording is left out, and listed in `failed`.
    """
    declared = analysis_named(kind)
    if jobs is not None and (jobs < 1 or scheduler is not None):
        raise InputError("Give either --jobs, of 1 or more, or --scheduler, whose workers set the number.")
    root, out = Path(bids_root).resolve(), Path(out).resolve()
    options = {name: value for name, value in options.items() if value is not None}
    own_options = {name: value for name, value in options.items() if name not in READ_OPTIONS}
    across = _checked(declared, own_options).compared_entity()
    if (per := per or declared.per[0]) not in declared.per:
        raise InputError(f"{kind} cannot be run --per {per}. {choices_hint(per, declared.per)}")
    parts = dealt(chosen_recordings(root, subject, session, task), per, across)
    parameters = {"bids_root": root, "subject": subject, "session": session, "task": task, "per": per}
    with claimed(out, kind):
        planned = _plan(kind, parts, out, {k: v for k, v in options.items() if k not in declared.group_only})
        finished, drives = _carry_out(planned, jobs, scheduler, redo, progress or (lambda *_: None))
        provenance = provenance_of(finished)
        alone = CohortResult(kind, "", drives, None, out / "report.html", provenance, parameters | options)
        clear(out / GROUP)
        try:
            result = with_group(alone, declared.steps(), finished, own_options)
        except InputError as problem:
            write_overview(replace(alone, finding=f"There is no group result. {problem}"))
            raise InputError(f"{problem} Every recording is accounted for in {alone.page}.") from problem
        write_overview(result)
    return result


def _checked(declared: type[Analysis], options: dict[str, Any]) -> Analysis:
    if "test" in options:
        raise InputError("A cohort has no one recording to test on. Use 'drivelab analyze' for --test.")
    usable = [name for name in keywords_of(declared) if name not in ("test", "group", "progress")]
    check_keywords("This cohort", options, [*usable, *keywords_of(cohort), *READ_OPTIONS])
    analysis = declared(**options)
    analysis.check_for_cohort()
    return analysis


def _plan(kind: str, parts: Sequence[Part], out: Path, options: dict[str, Any]) -> list[Job]:
    settings = {"kind": kind, "options": options, "versions": versions()}
    if isinstance(montage := options.get("montage"), str | os.PathLike) and Path(montage).is_file():
        # A worker may have another working folder.
        options["montage"], settings["montage"] = Path(montage).resolve(), file_state(montage)
    return [
        Job(kind, part, out / DRIVES / part.name, options, fingerprint(part, settings), drivelab.__version__)
        for part in parts
    ]


def _carry_out(
    planned: Sequence[Job], n_workers: int | None, scheduler: str | None, redo: bool, progress: Progress
) -> tuple[list[Finished], pd.DataFrame]:
    """The parts that have a result, and a row for each recording, both in the dataset's order."""
    todo = [job for job in planned if not _is_reusable(job, redo)]
    problems: dict[str, str] = {}
    progress(len(planned) - len(todo), len(planned))
    if todo:
        with closing(run_on_cluster(todo, scheduler) if scheduler else run_locally(todo, n_workers)) as ended:
            for job, problem in ended:
                problems[job.part.name] = problem
                progress(len(planned) - len(todo) + len(problems), len(planned))
    finished, rows = [], []
    for job in planned:
        problem = problems.get(job.part.name, "")
        record = None if problem else Record.find(job.folder, job.fingerprint)
        if record is not None:
            finished.append(Finished(job.folder, record))
        elif not problem:
            problem = f"Its result is not in {job.folder}. Every worker must see that folder at that path."
        for path in job.part.paths:
            why = record.unread.get(str(path), "") if record else problem
            status = "failed" if why else "analysed" if job.part.name in problems else "reused"
            labels = [bids_entities(path).get(entity, "") for entity in ("sub", "ses", "task")]
            rows.append((str(path), *labels, job.part.name, status, record.finding if record else "", why))
    columns = ["input", "subject", "session", "task", "name", "status", "finding", "problem"]
    return finished, pd.DataFrame(rows, columns=columns)


def _is_reusable(job: Job, redo: bool) -> bool:
    record = Record.find(job.folder, job.fingerprint)
    # What could not be read may have been out of reach only for a moment.
    if record is not None and (redo or record.unread):
        forget(job.folder)
        return False
    return record is not None
