import json
import re
from xml.etree import ElementTree

import mne
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from drivelab.analysis.report import (
    Provenance,
    Report,
    condition_colors,
    has_scalp_map,
    scalp_map,
    scalp_positions,
    subplots,
)
from drivelab.analysis.report.plots import map_grid, time_frequency_image
from drivelab.analysis.report.saving import save
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

NAMES = ["Fp1", "Fp2", "F7", "Fz", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "Pz", "P8", "O1", "O2", "X1"]


def cap():
    info = mne.create_info(NAMES, 100, "eeg")
    return info.set_montage("easycap-M1", on_missing="ignore")


def test_users_text_stays_text(tmp_path):
    hostile = "<script>alert(1)</script> $\\oops$"
    report = Report(tmp_path, kind="x", title=hostile, finding=hostile, provenance=Provenance((hostile,)))
    figure, axes = subplots()
    axes.set_title(hostile)
    picture = report.figure(figure, "../" + hostile, hostile)
    table = pd.DataFrame({"note": ["=1+1", hostile, None], "value": [-1.5, 2.0, 3.0]})
    report.table(table, hostile)
    report.csv("notes.csv", table)
    page = report.write(parameters={"note": hostile}, methods=hostile).read_text(encoding="utf-8")

    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert picture.parent == tmp_path / "figures"
    stored = pd.read_csv(tmp_path / "notes.csv")
    assert stored["note"][0].endswith("=1+1") and not stored["note"][0].startswith("=")
    assert stored["value"].tolist() == [-1.5, 2.0, 3.0]


def test_page_is_self_contained_and_leads_with_the_finding(tmp_path):
    report = Report(tmp_path / "a b", kind="x", title="Title", finding="The finding.")
    report.section("Later")
    paths = {report.figure(subplots(height_in=1)[0], name, "Caption") for name in ("a/b", "A b")}
    report.link(tmp_path / "é #1" / "report.html", "Next")
    page = report.write().read_text(encoding="utf-8")

    assert len(paths) == 2 and all(path.exists() for path in paths)
    assert page.index("The finding.") < page.index("Later")
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)"', page))
    assert 'href="../%C3%A9%20%231/report.html"' in page
    assert "Synthetic" not in page


def test_result_is_strict_json(tmp_path):
    result = {"r": np.float32("nan"), "rows": pd.DataFrame({"p": [np.inf, 0.5]}), "n": np.arange(2)}
    Report(tmp_path, kind="x", title="T", finding="F").write(result, parameters={"path": tmp_path})
    stored = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)

    assert (stored["r"], stored["rows"], stored["n"]) == (None, [{"p": None}, {"p": 0.5}], [0, 1])
    assert stored["parameters"] == {"path": str(tmp_path)}
    assert stored["versions"]["mne"] == mne.__version__


def test_stand_ins_are_labelled(tmp_path):
    raw = mne.io.RawArray(np.zeros((len(NAMES), 10)), cap(), verbose="error")
    run = {"devices": {"driver": {"kind": "virtual"}, "platform": {"virtual": True}, "triggers": None}}
    recordings = [Recording(raw, warnings=["A gap."]), Recording(raw, run=run, synthetic=True)]
    report = Report(tmp_path, kind="x", title="T", finding="F", provenance=Provenance.of(recordings))
    page = report.write().read_text(encoding="utf-8")

    assert "Synthetic EEG" in page
    assert "virtual driver, virtual motion platform" in page
    assert "recording 1: A gap." in page
    assert json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["synthetic"] is True


def test_a_file_in_the_way_is_left_alone(tmp_path):
    (tmp_path / "out").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="needs a folder"):
        Report(tmp_path / "out", kind="x", title="T", finding="F")


def test_scalp_map_puts_c3_on_the_left_and_the_nose_up():
    positions = scalp_positions(cap())
    field = scalp_map(subplots()[1], np.equal(NAMES, "C3"), positions).get_array()
    row, column = np.unravel_index(field.argmax(), field.shape)

    assert np.isnan(positions[-1]).all()
    assert positions[NAMES.index("Fz"), 1] > 0.3
    assert (column / field.shape[1], row / field.shape[0]) == pytest.approx((0.28, 0.5), abs=0.05)
    assert not has_scalp_map(positions[[NAMES.index(name) for name in ("T7", "C3", "Cz", "C4", "T8")]])


def test_conditions_get_different_colours():
    assert len(set(condition_colors(["a", "b", "light/red", "c", "light/green"]).values())) == 5


def test_svg_keeps_text_stays_small_repeats_and_moves_with_its_report(tmp_path):
    name, drawings = "<b> $5 or $\\oops$", []
    for out in (tmp_path / "a", tmp_path / "b"):
        report = Report(out, kind="x", title="T", finding="F", provenance=Provenance(synthetic=True))
        figure, (dots, head) = subplots(1, 2, width_in=4, height_in=2)
        dots.plot(*np.random.default_rng(0).normal(size=(2, 30_000)), ".")
        dots.set_xticks([0], [name])
        scalp_map(head, np.equal(NAMES, "C3"), scalp_positions(cap()))
        report.figure(figure, "one", "A bell \a is not allowed in XML.")
        assert 'href="figures/one.svg"' in report.write().read_text(encoding="utf-8")
        drawings.append((out / "figures" / "one.svg").read_bytes())
    Report(out, kind="y", title="T", finding="F").write()

    assert {name, "Synthetic EEG"} <= set(ElementTree.fromstring(drawings[0]).itertext())
    assert len(drawings[0]) < 150_000 and b"pixelated" not in drawings[0]
    assert drawings[0] == drawings[1] == (out / "earlier-1" / "figures" / "one.svg").read_bytes()
    assert not (out / "figures" / "one.svg").exists()


def test_significance_is_a_contour_round_patches_and_leaves_the_colours():
    times, freqs, mask = np.arange(100.0), np.arange(40.0), np.zeros((40, 100), dtype=bool)
    mask[10:20, 30:60] = mask[30, 5] = mask[2:4, 80:82] = True
    axes = subplots()[1]
    time_frequency_image(axes, times, freqs, np.ones(mask.shape), (-1, 1), significant=mask)

    assert len(axes.images) == 1
    assert axes.collections[0].get_paths()[0].get_extents().extents.tolist() == [29.5, 9.5, 59.5, 19.5]


@pytest.mark.parametrize(("rows", "name"), [(3, "T0"), (4, "left")])
def test_the_names_of_rows_of_maps_are_whole(tmp_path, rows, name):
    angles = np.linspace(0, 6, 12)
    positions = np.column_stack([np.cos(angles), np.sin(angles)]) * np.linspace(0.2, 1.15, 12)[:, None]
    values = np.random.default_rng(0).standard_normal((rows, 3, 12))
    save(map_grid(values, positions, [name] * rows, "abc", "dB"), tmp_path / "a.png", tmp_path / "a.svg", "")

    assert np.array(Image.open(tmp_path / "a.png"))[:, :3].min() == 255
