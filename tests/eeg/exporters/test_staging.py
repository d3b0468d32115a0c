import subprocess
import sys
from pathlib import Path

import pytest

import drivelab
from drivelab.eeg.exporters import bids
from drivelab.eeg.exporters.staging import staged
from tests.eeg.readers.builders import write_run
from tests.systems import windows_only


def visible(folder):
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return sorted(path.as_posix() for path in paths if not path.parts[0].startswith("."))


@pytest.mark.parametrize("interruption", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_export_leaves_the_dataset_as_it_was(tmp_path, monkeypatch, interruption):
    root = tmp_path / "bids"
    drivelab.export(write_run(tmp_path / "first"), root)
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}

    def interrupt(*_):
        raise interruption

    # By then the EEG and its events have been written.
    monkeypatch.setattr(bids, "write_motion", interrupt)
    with pytest.raises((KeyboardInterrupt, drivelab.InputError)):
        drivelab.export(write_run(tmp_path / "second", subject="02"), root)

    assert {path: path.read_bytes() for path in root.rglob("*") if path.is_file()} == before


def test_a_killed_export_shows_nothing_and_does_not_block_the_next(tmp_path):
    script = (
        "import os, runpy, sys, pathlib\n"
        "with runpy.run_path(sys.argv[1])['staged'](pathlib.Path(sys.argv[2])) as stage:\n"
        "    (stage / 'half.edf').write_bytes(b'0')\n"
        "    os._exit(9)"
    )
    module = sys.modules[staged.__module__].__file__
    assert subprocess.run([sys.executable, "-c", script, module, tmp_path]).returncode == 9
    assert visible(tmp_path) == [] and list(tmp_path.rglob("half.edf"))

    with staged(tmp_path) as stage:
        (stage / "whole.edf").write_bytes(b"0")

    assert visible(tmp_path) == ["whole.edf"] and not list(tmp_path.rglob("half.edf"))


def test_the_header_arrives_last_and_a_broken_move_is_finished_later(tmp_path, monkeypatch):
    replace, moves = Path.replace, iter(range(3))

    def replace_the_stage_and_two_files(source, target):
        if next(moves, None) is None:
            raise PermissionError
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_the_stage_and_two_files)
        with pytest.raises(drivelab.InputError), staged(tmp_path) as stage:
            for name in ("a.vhdr", "a.eeg", "a.vmrk"):
                (stage / name).touch()
    assert visible(tmp_path) == ["a.eeg", "a.vmrk"]

    with staged(tmp_path):
        assert visible(tmp_path) == ["a.eeg", "a.vhdr", "a.vmrk"]


@windows_only
def test_a_table_that_is_open_in_a_spreadsheet_is_named_and_keeps_what_is_saved_there(tmp_path):
    root, second = tmp_path / "bids", write_run(tmp_path / "second", subject="02")
    drivelab.export(write_run(tmp_path / "first"), root)
    table, before = root / "participants.tsv", visible(root)

    with table.open("a", encoding="utf-8") as spreadsheet:
        with pytest.raises(drivelab.InputError) as refusal:
            drivelab.export(second, root)
        spreadsheet.write("sub-77\t77\n")
    assert f"{table} is open in another program" in str(refusal.value)
    assert visible(root) == before

    drivelab.export(second, root)
    assert table.read_text(encoding="utf-8").split()[2::2] == ["sub-01", "sub-77", "sub-02"]
