"""The `drivelab` command: one subcommand for each module of `drivelab.commands`."""

import faulthandler
import importlib
import os
import pkgutil
import sys
from contextlib import suppress
from types import ModuleType
from typing import Annotated

import typer

from drivelab import __version__, commands
from drivelab.errors import DrivelabError, file_trouble


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"drivelab {__version__}")
        raise typer.Exit


def _own_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def command_group(package: ModuleType) -> typer.Typer:
    """A module that defines `command` is a subcommand. One with `COMMANDS`, or a subpackage, is a group."""
    group = typer.Typer(
        help=package.__doc__,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    # Without a callback, typer would turn a group of one into a plain command.
    group.callback()(_own_options if package is commands else lambda: None)
    for name, command in sorted(getattr(package, "COMMANDS", {}).items()):
        group.command(name)(command)
    for entry in pkgutil.iter_modules(getattr(package, "__path__", ())):
        module = importlib.import_module(f"{package.__name__}.{entry.name}")
        if entry.ispkg or hasattr(module, "COMMANDS"):
            group.add_typer(command_group(module), name=entry.name)
        elif hasattr(module, "command"):
            group.command(entry.name)(module.command)
    return group


def main() -> None:
    """Run the command line. A mistake in the input is one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows has a legacy code page, which lacks characters such as − and 運.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    with suppress(OSError):
        faulthandler.enable(os.dup(2))  # A crash says where, even while drivers are silenced.
    try:
        command_group(commands)(prog_name="drivelab")
    except DrivelabError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Error: {file_trouble(error)}", file=sys.stderr)
        sys.exit(2)
