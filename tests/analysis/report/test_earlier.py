import json
from pathlib import Path

import pandas as pd
import pytest

import drivelab
from drivelab.analysis.report import Provenance, Report, earlier, subplots
from tests.analysis.planted import oddball


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def write(out, seed, kind="x", tables=("table.csv",)):
    report = Report(out, kind=kind, title="T", finding="F", provenance=Provenance.of([oddball(seed, 0, 4)]))
    for name in tables:
        report.csv(name, pd.DataFrame({"seed": [seed]}))
    return report


def events_file(path, rt_s):
    path.parent.mkdir(exist_ok=True)
    rows = "".join(f"{at}\t0\tlight/red\n{at + rt_s}\t0\tresponse/brake\n" for at in (1, 5, 9))
    path.write_text("onset\tduration\ttrial_type\n" + rows)


@pytest.mark.parametrize(("seed", "kind"), [(2, "x"), (1, "y")])
def test_another_report_is_kept_whole_and_the_users_files_stay(tmp_path, caplog, seed, kind):
    report = write(tmp_path, 1, tables=("table.csv", "é #1.csv"))
    report.figure(subplots(height_in=1)[0], "wave", "Caption")
    report.attach("model.npz").write_bytes(b"model")
    report.write()
    before, own = contents(tmp_path), {"notes.csv": b"mine", "figures/mine.png": b"mine"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)

    write(tmp_path, seed, kind).write()

    assert contents(tmp_path / "earlier-1") == before
    left = {name for name in contents(tmp_path) if not name.startswith("earlier-1")}
    assert left == {*own, "table.csv", "result.json", "report.html"}
    assert str(tmp_path / "earlier-1") in caplog.text
    assert json.loads((tmp_path / "result.json").read_text())["earlier_report"] == "earlier-1"


def test_the_same_inputs_overwrite_and_their_leftovers_move_with_them(tmp_path, caplog):
    write(tmp_path, 1, tables=("table.csv", "extra.csv")).write()
    write(tmp_path, 1).write(parameters={"other": 1})
    assert not caplog.text and not (tmp_path / "earlier-1").exists()
    for seed in (2, 3):
        write(tmp_path, seed).write()
    assert (tmp_path / "earlier-1" / "extra.csv").exists() and not (tmp_path / "extra.csv").exists()
    assert (tmp_path / "earlier-2" / "table.csv").read_text() == "seed\n2\n"


def test_two_peoples_files_with_one_name_are_other_inputs(tmp_path, monkeypatch, cli):
    name, out = "sub-01_task-a_events.tsv", tmp_path / "out"
    for person, rt_s in (("a", 0.4), ("b", 0.6)):
        events_file(tmp_path / person / name, rt_s)
    monkeypatch.chdir(tmp_path / "a")
    drivelab.analyze("behavior", name, out)
    drivelab.analyze("behavior", tmp_path / "a" / name, out, events="light/red=stop")
    assert not (out / "earlier-1").exists()
    monkeypatch.chdir(tmp_path / "b")
    assert "earlier-1" in cli("analyze", "behavior", name, "--out", out).stderr
    assert "0.400 s" in (out / "earlier-1" / "report.html").read_text("utf-8")


def test_a_report_without_recordings_is_kept_unless_it_is_repeated(tmp_path):
    for seed in (1, 1, 2, 2):
        report = Report(tmp_path, kind="motion-preview", title="T", finding="F")
        report.link(tmp_path / "erp" / "report.html", "Stays behind")
        report.write(parameters={"seed": seed})
    assert [path.name for path in tmp_path.glob("earlier-*")] == ["earlier-1"]
    assert 'href="../erp/report.html"' in (tmp_path / "earlier-1" / "report.html").read_text("utf-8")


def test_a_users_file_with_one_of_our_names_is_not_lost(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(drivelab.InputError, match="not drivelab's"):
        write(tmp_path, 1)
    (tmp_path / "report.html").rename(tmp_path / "table.csv")
    write(tmp_path, 1).write()
    assert contents(tmp_path / "earlier-1") == {"table.csv": b"mine"}


def test_a_file_that_cannot_move_leaves_the_report_as_it_was(tmp_path, monkeypatch):
    def held_open(source, target):
        if source.name == "b.csv":
            raise PermissionError
        return Path.replace(source, target)

    write(tmp_path, 1, tables=("a.csv", "b.csv")).write()
    before = contents(tmp_path)
    monkeypatch.setattr(earlier, "replace_file", held_open)
    with pytest.raises(drivelab.InputError, match=r"b\.csv cannot be moved.*Close"):
        write(tmp_path, 2)
    assert contents(tmp_path) == before and not (tmp_path / "earlier-1").exists()
