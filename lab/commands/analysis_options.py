"""The flags of `analyze KIND` and `cohort KIND`, made from the fields of an analysis's declaration."""

from collections.abc import Mapping, Sequence
from inspect import Parameter, get_annotations
from typing import Annotated, Any, get_args

from typer import Option

from drivelab.analysis.kinds.declaration import Analysis, Flag
from drivelab.commands.input_options import READING
from drivelab.keywords import keyword

# A keyword has its unit in its name, and a flag in its help.
_UNITS = {"hz": "HZ", "uv": "UV", "s": "SECONDS"}


def flags_of(declared: type[Analysis], replaced: Mapping[str, Flag] | None = None) -> list[Parameter]:
    """An analysis's own options come before those that it inherits."""
    fields, replaced = vars(declared)["__dataclass_fields__"], replaced or {}
    names = dict.fromkeys(name for base in declared.__mro__ for name in get_annotations(base))
    own = [
        as_parameter(one.name, one.type, replaced.get(one.name, one.metadata["flag"]), one.default)
        for one in map(fields.get, names)
        if one and one.metadata
    ]
    flags = [READING[0], *own, *READING[1:]]
    return [one for one in flags if one.name not in declared.python_only]


def as_parameter(name: str, annotation: Any, flag: Flag, default: Any = None) -> Parameter:
    stem, _, unit = name.rpartition("_")
    word = (stem if unit in _UNITS else name).replace("_", "-")
    parsed_as: Any = flag.parsed_as or (*get_args(annotation), annotation)[0]
    spelling = f"--{word}/--no-{word}" if parsed_as is bool and not flag.quiet else f"--{word}"
    option = Option(spelling, help=flag.help, metavar=flag.metavar or _UNITS.get(unit))
    return keyword(name, Annotated[parsed_as | None, option], None if flag.quiet else default)


def changed(options: Mapping[str, Any], flags: Sequence[Parameter]) -> dict[str, Any]:
    """Defaults are not passed on, so that a cohort's command and its function reuse each other's work."""
    return {one.name: options[one.name] for one in flags if options[one.name] != one.default}
