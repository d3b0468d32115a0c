"""Files that are really held open, which only Windows minds."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from drivelab.eeg.run_file import read_json
from drivelab.running.folder import write_json
from drivelab.running.remote import ADDRESS_FILE, Remote
from drivelab.scenarios import files
from tests.systems import windows_only


@pytest.fixture
def scanner(monkeypatch):
    """Holds what it is given until we have been refused once."""
    with ExitStack() as held:
        clock = SimpleNamespace(monotonic=files.time.monotonic, sleep=lambda _: held.close())
        monkeypatch.setattr(files, "time", clock)
        yield held


@windows_only
def test_a_run_that_ends_while_its_files_are_open_still_puts_them_in_order(tmp_path, scanner):
    remote = Remote(tmp_path, lambda *_: {})
    write_json(tmp_path / "run.json", {"outcome": "incomplete"})

    held = scanner.enter_context((tmp_path / "run.json").open("rb"))
    write_json(tmp_path / "run.json", {"outcome": "completed"})
    assert held.closed
    held = scanner.enter_context((tmp_path / ADDRESS_FILE).open("rb"))
    remote.close()
    assert held.closed

    assert [path.name for path in tmp_path.iterdir()] == ["run.json"]
    assert read_json(tmp_path / "run.json") == {"outcome": "completed"}


@windows_only
def test_a_file_that_is_never_let_go_is_an_error_unless_it_is_a_leftover(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_S", 0.1)
    with (tmp_path / "held").open("wb"):
        files.remove(tmp_path / "held", must=False)
        with pytest.raises(PermissionError):
            files.remove(tmp_path)


@windows_only
def test_a_file_that_cannot_be_opened_for_a_moment_is_read(tmp_path, scanner):
    import _winapi

    write_json(tmp_path / "run.json", {"seed": 1})
    shared_with_nobody = (_winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    scanner.callback(_winapi.CloseHandle, _winapi.CreateFile(str(tmp_path / "run.json"), *shared_with_nobody))
    with pytest.raises(PermissionError):
        (tmp_path / "run.json").read_bytes()
    assert read_json(tmp_path / "run.json") == {"seed": 1}


def test_a_file_is_whole_whenever_it_is_read_while_it_is_being_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_S", 60)
    path, versions = tmp_path / "run.json", [{"text": letter * 50_000} for letter in "abcdefghijklmnopqrst"]
    path.write_text(json.dumps(versions[0]), encoding="utf-8")
    with ThreadPoolExecutor(1) as writer:
        writes = [writer.submit(write_json, path, version) for version in versions]
        assert all(read_json(path) in versions for _ in range(300))
    assert [write.exception() for write in writes] == [None] * len(versions)
    assert read_json(path) == versions[-1]
