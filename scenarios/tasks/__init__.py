"""The tasks that ship with drivelab. Each module here is one, and is found without being listed."""

import importlib
import pkgutil
from types import ModuleType
from typing import Final

from drivelab.scenarios.task import Task


def tasks_in(module: ModuleType) -> list[type[Task]]:
    """Those that it defines and names. A class without a name of its own is only a base."""
    classes = [one for one in vars(module).values() if isinstance(one, type) and issubclass(one, Task)]
    return [
        one for one in dict.fromkeys(classes) if one.__module__ == module.__name__ and "name" in vars(one)
    ]


_MODULES = [importlib.import_module(f"{__name__}.{entry.name}") for entry in pkgutil.iter_modules(__path__)]
BUILT_IN: Final = sorted(
    (task for module in _MODULES for task in tasks_in(module)), key=lambda task: task.rank
)
