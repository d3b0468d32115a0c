import os
import shutil
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

from tests.lab.running.live import QUICK_LIGHTS, small_rig, toml_file
from tests.systems import windows_only


def test_the_version_is_the_installed_one(cli):
    assert cli("--version").stdout == f"drivelab {metadata.version('drivelab')}\n"


def test_redirected_output_is_utf_8_whatever_the_code_page(cli, tmp_path):
    scenario = QUICK_LIGHTS | {"description": "運転 at −5 °C"}
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = cli("scenarios", "show", toml_file(tmp_path / "x.toml", scenario), env=western)
    assert tomllib.loads(shown.stdout) == scenario
    assert "運転.toml" in cli("scenarios", "check", "運転.toml", status=2, env=western).stderr


@windows_only
def test_a_result_that_is_open_in_a_spreadsheet_is_named(cli, tmp_path):
    import _winapi

    run = Path(__file__).parents[1] / "format_v1" / "drives" / "mixed"
    table = tmp_path / "trials.csv"
    table.touch()
    only_reading_shared = (_winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    spreadsheet = _winapi.CreateFile(str(table), *only_reading_shared)
    try:
        refusal = cli("analyze", "behavior", run, "--out", tmp_path, status=2).stderr
    finally:
        _winapi.CloseHandle(spreadsheet)
    assert str(table) in refusal and "Close the program that has it open" in refusal


@pytest.fixture
def remedy_for_lsl(tmp_path, monkeypatch):
    """Commands started from here on cannot load LSL. Under .ci/windows they lack the Visual C++ runtime."""
    monkeypatch.chdir(tmp_path)
    if (python := Path(sys.executable).with_name("python-without-runtime.exe")).exists():
        monkeypatch.setattr(sys, "executable", str(python))
        return "Install the Microsoft Visual C++ Redistributable"
    (tmp_path / "lsl.dll").write_bytes(b"not a library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "lsl.dll"))
    return "Install pylsl again"


def assert_refused(cli, command, remedy):
    (message,) = cli(*command.split(), status=2).stderr.splitlines()
    assert message.startswith("Error: LSL cannot start") and remedy in message, command


def test_without_lsl_a_fast_run_works_and_a_real_one_says_what_to_install(cli, remedy_for_lsl):
    cli("run", "traffic-light", "--fast", "--motion", "--duration", 2, "--out", "fast")
    assert_refused(cli, "run free-drive --headless --driver virtual --eeg none --out real", remedy_for_lsl)
    assert not Path("real").exists()


@windows_only
def test_nothing_but_lsl_needs_the_visual_cpp_runtime(cli, remedy_for_lsl):
    # These load the other libraries that are written in C++: Panda3D, scikit-learn, pandas and Matplotlib.
    options = ["--duration", 60, "--screenshots", "seen", "--rig", small_rig(Path())]
    cli("run", "traffic-light", "--fast", *options, "--out", "run")
    cli("export", "run", "--out", "bids")
    cli("analyze", "erp", "run", "--out", "erp")
    shutil.copy(Path(__file__).parents[1] / "format_v1" / "rig.toml", "nodes.toml")
    for command in ("stream run", "check --headless", "node left --headless --rig nodes.toml", "console"):
        assert_refused(cli, command, remedy_for_lsl)
