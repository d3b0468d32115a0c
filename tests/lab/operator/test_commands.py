"""The console's choices, as the real command line understands them."""

import json
from pathlib import Path

import pytest
import typer

import drivelab
from drivelab import cli, commands
from drivelab.operator import shelf
from drivelab.operator.commands import Replay, Setup, Site
from tests.lab.running.live import QUICK_LIGHTS, toml_file


@pytest.fixture(scope="module")
def understood():
    root = typer.main.get_command(cli.command_group(commands))

    def parse(arguments):
        command, rest = root, list(arguments)
        while hasattr(command, "commands"):
            command = command.commands[rest.pop(0)]
        return command.make_context("drivelab", rest).params

    return parse


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder in which participant 01 has rehearsed the first of two blocks."""
    home = tmp_path_factory.mktemp("site")
    toml_file(home / "-lights.toml", QUICK_LIGHTS)
    toml_file(home / "rig.toml", {"display": {"sound": False}})
    blocks = [{"scenario": "-lights.toml", "repeat": 2, "motion": "counterbalanced"}]
    study = toml_file(home / "pilot.toml", {"blocks": blocks})
    drivelab.study(study, "01", home / "pilot-rehearsals", fast=True, eeg="none")
    return Site(home, home / "rig.toml", headless=False)


@pytest.mark.parametrize("text", ["--engage", "-x", "a b; echo $HOME", "../../up", "a=b", "Zoë", '"'])
def test_typed_text_stays_a_value(site, understood, text):
    folder, arguments = site.run(Setup(experiment="-lights.toml", subject=text, session=text, eeg=text))
    options = understood(arguments)
    assert (options["subject"], options["session"], options["eeg"]) == (text, text, text)
    assert (options["hold"], options["engage"], options["motion"]) == (True, False, False)
    assert Path(options["scenario"]) == site.home / "-lights.toml" and Path(options["rig"]) == site.rig
    assert Path(options["out"]) == folder and folder.parent == site.home / "runs"


def test_a_study_goes_on_with_the_next_block_and_keeps_rehearsals_apart(site, understood):
    folder, arguments = site.run(Setup(experiment="pilot.toml", subject="01", driver="virtual"))
    assert folder == site.home / "pilot-rehearsals" / "sub-01" / "block-02"
    assert understood(arguments)["block"] == 2
    folder, arguments = site.run(Setup(experiment="pilot.toml", subject="01"))
    assert folder == site.home / "pilot-runs" / "sub-01" / "block-01"
    assert Path(understood(arguments)["out"]) == site.home / "pilot-runs"


def test_a_practice_block_is_checked_without_eeg(site, understood):
    options = understood(site.check(Setup(experiment="lin-2008", subject="01")))
    assert (Path(options["scenario"]).stem, options["eeg"]) == ("traffic-light", "none")


@pytest.mark.parametrize(
    ("motion", "drive", "driver"), [(True, "recorded", None), (False, "live", "virtual")]
)
def test_a_replay_keeps_the_stand_ins_of_its_run(site, understood, motion, drive, driver):
    choice = Replay(run="pilot-rehearsals/sub-01/block-01", motion=motion, drive=drive)
    options = understood(site.replay(choice).arguments)
    assert [options[name] for name in ("motion", "drive", "driver", "eeg")] == [motion, drive, driver, "none"]


def test_reports_and_exports_stay_out_of_the_run(site, understood):
    (run,) = shelf.run_folders(site.home)
    place = run.relative_to(site.home)
    assert Path(understood(site.analysis(run, "timing"))["out"]) == site.home / "reports" / place / "timing"
    assert Path(understood(site.export(run, "edf"))["out"]) == site.home / "exports" / "edf" / place
    assert Path(understood(site.export(run, "bids"))["out"]) == site.home / "exports" / "bids"
    with pytest.raises(drivelab.InputError, match="Choose from: behavior, timing"):
        site.analysis(run, "erp")


def test_the_folders_own_files_are_offered_by_what_they_hold(site):
    offered = {name: kind for name, (kind, _) in shelf.experiments(site.home).items()}
    assert [offered.get(name) for name in ("-lights.toml", "pilot.toml", "rig.toml", "stop-go")] == [
        "scenario",
        "study",
        None,
        "scenario",
    ]


def test_a_broken_file_is_listed_with_its_fault(tmp_path):
    (tmp_path / "typo.toml").write_text("name = oops", encoding="utf-8")
    assert (
        "not valid TOML"
        in shelf.describe_experiment(*shelf.experiments(tmp_path)["typo.toml"], None)["problem"]
    )
    for text, fault in (("{", "damaged"), ("[]", "run.json"), (json.dumps({"format_version": 2}), "Upgrade")):
        (tmp_path / "run.json").write_text(text, encoding="utf-8")
        assert fault in shelf.outline(tmp_path)["problem"]


def test_a_run_is_labelled_with_its_stand_ins(site):
    (run,) = shelf.run_folders(site.home)
    assert shelf.outline(run)["stand_ins"] == ["Virtual driver", "Virtual platform", "Virtual clock"]
