"""What derives from the declarations of the analyses, and what a mistyped keyword gets."""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import drivelab
import drivelab.analysis
from drivelab.analysis.kinds import KINDS
from drivelab.keywords import keywords_of

RUN = Path(__file__).parents[1] / "format_v1" / "run"


@pytest.mark.parametrize("words", ["", "analyze erp"])
def test_help_imports_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "drivelab", *words.split(), "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "mne", "scipy", "matplotlib"}
    # Typer itself loads pydantic to describe the options of one command.
    assert words or "pydantic" not in imported


def assert_nearest(call, typed, meant):
    with pytest.raises(drivelab.InputError, match=f"no option '{typed}'. Did you mean '{meant}'") as refusal:
        call(**{typed: 1})
    assert isinstance(refusal.value, TypeError)


@pytest.mark.parametrize("kind", KINDS)
def test_a_mistyped_option_gets_the_nearest_name_before_any_file_is_read(kind, tmp_path):
    meant = max(keywords_of(KINDS[kind]), key=len)
    typed, missing, out = meant[0] + meant[2:], tmp_path / "missing", tmp_path / "out"
    assert_nearest(partial(getattr(drivelab.analysis, f"analyze_{kind}"), []), typed, meant)
    for function in (drivelab.analyze, drivelab.cohort):
        assert_nearest(partial(function, kind, missing, out), typed, meant)
        assert_nearest(partial(function, kind, missing, out), "chanels", "channels")
    assert not out.exists()


@pytest.mark.parametrize(
    ("name", "arguments", "typed", "meant"),
    [
        ("cohort", ["erp", "missing", "out"], "job", "jobs"),
        ("run", ["missing", "out"], "duration", "duration_s"),
        ("replay", ["missing", "out"], "haedless", "headless"),
        ("study", ["missing", "01"], "blok", "block"),
    ],
)
def test_so_does_any_other_keyword(name, arguments, typed, meant, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_nearest(partial(getattr(drivelab, name), *arguments), typed, meant)
    assert not list(tmp_path.iterdir())


def test_the_recordings_may_be_given_by_name():
    result = drivelab.analysis.analyze_behavior(recordings=[drivelab.read(RUN)], reversal_deg=3)
    assert result.parameters["reversal_deg"] == 3


def test_one_persons_ica_refuses_what_only_clusters_use():
    with pytest.raises(drivelab.InputError, match=r"no option 'fmin'.*group=True"):
        drivelab.analysis.analyze_ica([], fmin=8)


@pytest.mark.parametrize("kind", ["timing", "behavior"])
def test_the_command_prints_every_warning_of_its_report(cli, tmp_path, kind):
    run = shutil.copytree(Path(__file__).parents[1] / "format_v1" / "drives" / "mixed", tmp_path / "run")
    stored = json.loads((run / "run.json").read_text(encoding="utf-8")) | {
        "warnings": ["The cable came loose."]
    }
    (run / "run.json").write_text(json.dumps(stored), encoding="utf-8")
    assert "Warning: The cable came loose." in cli("analyze", kind, run, "--out", tmp_path / "out").stderr
