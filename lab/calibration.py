"""Calibrates the wheel, and writes what was found of a device into the rig file."""

import os
import shutil
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from drivelab.errors import InputError
from drivelab.rig import Rig
from drivelab.scenarios.files import replace_file
from drivelab.scenarios.settings_files import FORMAT_VERSION, refuse_newer_format, validate_settings
from drivelab.scenarios.text import read_nested_text
from drivelab.simulator.wheel.calibration import measure_wheel
from drivelab.simulator.wheel.config import WheelConfig


def calibrate(
    rig: str | os.PathLike[str],
    *,
    range_deg: float | None = None,
    ask: Callable[[str], object] = input,
    say: Callable[[str], None] = print,
) -> WheelConfig:
    """Guide the operator through the wheel, pedals and buttons, and write the rig file's [wheel] section.

    The file is made if it is missing. Its other settings and its comments are kept, and it is left as it
    was unless the calibration succeeds. Without `range_deg`, the range is measured from a quarter turn.
    """
    path = Path(rig)
    if not path.parent.is_dir():
        raise InputError(f"The folder of {path} does not exist. Make it, or correct --rig.")
    # A file that would be refused afterwards is refused now, before the operator has done the work.
    nothing_measured = WheelConfig().model_dump(exclude={"centring", "poll_hz", "pedal_dead_zone"})
    _changed(_text_of(path), {"wheel": nothing_measured}, path)
    return write_into_rig(path, {"wheel": measure_wheel(ask, say, range_deg)}).wheel


def write_into_rig(path: Path, tables: Mapping[str, Any]) -> Rig:
    """The file's other settings and its comments are kept."""
    text, rig = _changed(_text_of(path), tables, path)
    target = path.resolve()
    unfinished = target.with_name(f"{target.name}.partial")
    unfinished.write_text(text, encoding="utf-8")
    if target.exists():
        shutil.copymode(target, unfinished)
    replace_file(unfinished, target)
    return rig


def _text_of(path: Path) -> str:
    return read_nested_text(path) if path.exists() else f"format_version = {FORMAT_VERSION}\n"


def _changed(text: str, tables: Mapping[str, Any], path: Path) -> tuple[str, Rig]:
    try:
        document = tomlkit.parse(text.replace("\r\n", "\n"))
    except tomlkit.exceptions.TOMLKitError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Correct it, or calibrate into a new file."
        ) from None
    refuse_newer_format(document, str(path))
    _merge(document, tables)
    text = tomlkit.dumps(document)
    return text, validate_settings(tomllib.loads(text), Rig, str(path))


def _merge(table: MutableMapping[str, Any], values: Mapping[str, Any]) -> None:
    """Set each key in place, which keeps the comments round it. None or "" removes the key."""
    for key, value in values.items():
        if value is None or value == "":
            table.pop(key, None)
        elif not isinstance(value, Mapping):
            table[key] = value
        elif isinstance(table.get(key), MutableMapping):
            _merge(table[key], value)
        else:
            fresh: dict[str, Any] = {}
            _merge(fresh, value)
            table[key] = fresh
