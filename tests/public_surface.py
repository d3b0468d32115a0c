"""Everything that a user's program can name, as plain data. Run it to print the surface of this checkout."""

import dataclasses
import enum
import inspect
import json
from importlib import import_module
from unittest.mock import Mock, patch

import typer

from drivelab import commands
from drivelab.cli import command_group
from drivelab.operator import routes

MODULES = ("", ".errors", ".scenarios", ".motion", ".analysis")
MODULES += (".analysis.classify", ".analysis.drowsiness", ".analysis.sonfin")


def plain(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "..."


def arguments(function):
    """Each argument's place (None for a keyword) and default ("" if it must be given)."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return {}
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return {
        stars.get(one.kind, one.name): [
            None if one.kind >= one.KEYWORD_ONLY else place,
            "..." if one.kind in stars else "" if one.default is one.empty else plain(one.default),
        ]
        for place, one in enumerate(parameters)
    }


def python_names():
    for module in (import_module(f"drivelab{name}") for name in MODULES):
        for name in module.__all__:
            thing, title = getattr(module, name), f"{module.__name__}.{name}"
            # The arguments of an enumeration are Python's own, and differ between its versions.
            yield title, {} if isinstance(thing, enum.EnumType) else arguments(thing)
            if not isinstance(thing, type):
                continue
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            names = [*(field.name for field in fields), *getattr(thing, "model_fields", ())]
            names += [key for base in thing.__mro__ if "drivelab" in base.__module__ for key in vars(base)]
            for member in sorted(key for key in set(names) if not key.startswith(("_", "model_", "set_"))):
                method = getattr(thing, member, None)
                yield f"{title}.{member}", arguments(method) if inspect.isroutine(method) else {}


def command_options(command, title="drivelab"):
    options, places = {}, iter(range(99))
    for one in command.params:
        default = "" if one.required else plain(one.default)
        if one.param_type_name == "argument":
            options[f"argument {next(places)}"] = [None, default]
        else:
            options |= {flag: [None, default] for flag in (*one.opts, *one.secondary_opts)}
    yield f"$ {title}", options
    for name, child in getattr(command, "commands", {}).items():
        yield from command_options(child, f"{title} {name}")


def console_routes():
    with patch.object(routes, "guarded", lambda app, access: app):
        described = routes.build_app(Mock(), Mock()).openapi()
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            body = operation.get("requestBody", {}).get("content", {}).get("application/json")
            model = described["components"]["schemas"][body["schema"]["$ref"].split("/")[-1]] if body else {}
            needed = model.get("required", ())
            keys = {key: [None, "" if key in needed else "..."] for key in model.get("properties", ())}
            yield f"{method.upper()} {path}", keys


def surface():
    return dict(
        [
            *python_names(),
            *command_options(typer.main.get_command(command_group(commands))),
            *console_routes(),
        ]
    )


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
