import shutil
from pathlib import Path

import pytest

import drivelab
from drivelab.eeg.run_file import read_json
from drivelab.running.folder import write_json
from drivelab.scenarios.catalogue import shipped_names
from drivelab.scenarios.study import STUDIES
from tests.lab.running.live import QUICK_LIGHTS, description, toml_file

SAMPLE_RUN = Path(__file__).parents[1] / "format_v1" / "run"


@pytest.fixture
def study(tmp_path):
    toml_file(tmp_path / "quick.toml", QUICK_LIGHTS)
    blocks = [
        {"scenario": "quick.toml", "practice": True},
        {"scenario": "quick.toml", "repeat": 4, "motion": "counterbalanced", "session": "1"},
    ]
    return toml_file(tmp_path / "my study.toml", {"blocks": blocks})


def drive(study, subject, **options):
    return drivelab.study(study, subject, fast=True, eeg="none", **options)


def test_blocks_come_in_order_and_motion_alternates_between_participants(study):
    first = [description(drive(study, "P 01/a")) for _ in range(5)]
    assert [run["study"]["block"] for run in first] == [1, 2, 3, 4, 5]
    assert [run["motion"] for run in first] == [False, True, False, False, True]
    assert len({run["seed"] for run in first}) == 5
    with pytest.raises(drivelab.InputError, match="has finished the study"):
        drive(study, "P 01/a")
    assert drive(study, "07").parent.parent == study.parent / "my study-runs"
    blocks = drivelab.study_blocks(study, "07")
    assert [block.motion for block in blocks] == [False, False, True, True, False]
    assert [block.next for block in blocks] == [False, True, False, False, False]


def test_an_unfinished_block_is_driven_again_beside_the_first_try(study):
    stopped = drive(study, "01")
    write_json(stopped / "run.json", description(stopped) | {"outcome": "stopped"})
    assert drive(study, "01").name == "block-01-practice-try2"
    assert (stopped / "recording.xdf").exists()
    assert drive(study, "01", block=4).name == "block-04"
    assert drive(study, "01").name == "block-05"


def test_a_rehearsal_cannot_take_a_participants_place(study):
    drive(study, "01")
    with pytest.raises(drivelab.InputError, match="holds rehearsals"):
        drivelab.study(study, "02", driver="keyboard")


@pytest.mark.parametrize("name", shipped_names(STUDIES))
def test_each_shipped_study_starts_at_its_first_block(name, tmp_path):
    assert drivelab.study_blocks(name, "01", tmp_path)[0].next


@pytest.mark.parametrize(
    ("enrolled", "new"),
    [
        ("P 01", "P01"),
        ("P01", "p_01"),
        ("Müller", "Muller"),
        ("1-11", "11-1"),
        ("Ия", "ия"),
    ],
)
def test_a_new_id_with_an_enrolled_persons_label_is_refused(study, tmp_path, enrolled, new):
    write_json(tmp_path / "study.json", {"format_version": 1, "participants": ["07", enrolled]})
    with pytest.raises(drivelab.InputError, match=f"has a participant '{enrolled}'"):
        drive(study, new, out=tmp_path)
    assert read_json(tmp_path / "study.json")["participants"] == ["07", enrolled]


def test_a_study_and_its_export_spell_a_person_alike(study, tmp_path):
    first, second = drive(study, "Müller 1"), drive(study, "sub-Mu\u0308ller 1")
    assert (second.parent, second.name) == (first.parent, "block-02")
    drivelab.export([first, second], tmp_path / "bids")
    assert [path.name for path in (tmp_path / "bids").glob("sub-*")] == [first.parent.name] == ["sub-Muller1"]


def test_people_in_quoted_folders_go_on_there_with_their_seeds_and_order(study, tmp_path):
    roster = {"format_version": 1, "participants": ["P 01", "P01", "Müller", "P.01"], "rehearsal": True}
    write_json(tmp_path / "study.json", roster)
    for person in ("sub-P%2001", "sub-P01", "sub-M%C3%BCller"):
        shutil.copytree(SAMPLE_RUN, tmp_path / person / "block-01-practice")
    runs = [drive(study, subject, out=tmp_path) for subject in roster["participants"]]
    assert [run.relative_to(tmp_path).as_posix() for run in runs] == [
        "sub-P%2001/block-02",
        "sub-P01/block-02",
        "sub-M%C3%BCller/block-02",
        "sub-P%2E01/block-01-practice",
    ]
    assert [description(run)["motion"] for run in runs[:3]] == [True, False, True]
    assert description(runs[0])["seed"] == 1127481207
    assert read_json(tmp_path / "study.json") == roster
