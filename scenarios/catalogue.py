"""Finds scenarios: the presets that ship with drivelab, and users' own files."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from drivelab.errors import DrivelabError, InputError, choices_hint
from drivelab.scenarios.clashes import refuse_malformed
from drivelab.scenarios.own_tasks import Tasks, installed_tasks, load_tasks, mishap
from drivelab.scenarios.scenario import Scenario, scenario_with
from drivelab.scenarios.settings_files import read_settings, validate_settings
from drivelab.scenarios.task import Task
from drivelab.scenarios.tasks import BUILT_IN

PRESETS = Path(__file__).parent / "presets"


def shipped_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml"))


def find_file(name_or_path: str | os.PathLike[str], shipped: Path, what: str, beside: Path = Path()) -> Path:
    """The file in `shipped` that has this name, or else the user's file, relative to `beside`."""
    name = os.fspath(name_or_path)
    if name in shipped_names(shipped):
        return shipped / f"{name}.toml"
    if (beside / name).is_file():
        return beside / name
    raise InputError(
        f"There is no {what} called '{name}', and no such file. {choices_hint(name, shipped_names(shipped))} "
        "Or give the path of a TOML file."
    )


def preset_names() -> list[str]:
    """The names of the scenarios that ship with drivelab."""
    return shipped_names(PRESETS)


def scenario_from(table: Mapping[str, Any], tasks: Tasks, origin: str) -> Scenario:
    """Installed tasks are loaded only if the others do not suffice, and only those that it uses are kept."""
    own = list(dict.fromkeys(load_tasks(tasks)))
    try:
        known = {kind for task in (*BUILT_IN, *own) for kind in _checked(task, ()).kinds}
        if unknown := _words_of(table) - known - set(Scenario.model_fields) - {task.name for task in own}:
            own += [task for task in installed_tasks() if unknown & {*_checked(task, ()).kinds, task.name}]
        for number, task in enumerate(own):
            _checked(task, [*dir(Scenario), *Scenario.model_fields, *(other.name for other in own[:number])])
        return validate_settings(table, scenario_with(*own), origin)
    except DrivelabError:
        raise
    except Exception as error:
        if not own:
            raise
        raise InputError(f"{origin}: a task fails: {mishap(error)} Correct its code.") from error


def _checked(task: type[Task], taken: Collection[str]) -> Task:
    refuse_malformed(task, taken)
    return task()


def _words_of(table: Mapping[str, Any]) -> set[str]:
    """Its keys and the kinds of its trials, before anything is known to be well formed."""
    tracks = [table, *(table["tracks"] if isinstance(table.get("tracks"), list) else ())]
    counts = [track.get("trials") for track in tracks if isinstance(track, dict)]
    return set(table).union(*(kinds for kinds in counts if isinstance(kinds, dict)))


def load_scenario(name_or_path: str | os.PathLike[str], tasks: Tasks = None) -> Scenario:
    """A preset by its name, or a scenario file. Raises InputError if it cannot work.

    `tasks` are the files or the classes of a lab's own tasks.
    """
    path = find_file(name_or_path, PRESETS, "scenario")
    scenario = scenario_from(read_settings(path), tasks, str(path))
    if scenario.warning and scenario.warning.model:
        model = (path.parent / scenario.warning.model).absolute()
        if not model.is_file():
            raise InputError(f"{path}: warning.model names {model}, which is missing. Correct the path.")
        warning = scenario.warning.model_copy(update={"model": str(model)})
        return scenario.model_copy(update={"warning": warning})
    return scenario
