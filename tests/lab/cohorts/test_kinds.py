"""Every kind over two people, against the same analysis made by hand."""

import inspect
import json

import numpy as np
import pytest

import drivelab
from drivelab.analysis.compare import analyze_compare
from drivelab.analysis.erp import analyze_erp
from drivelab.analysis.ersp import analyze_ersp
from drivelab.analysis.kinds import KINDS
from drivelab.analysis.spectra import analyze_spectra
from drivelab.cohorts import cohort
from drivelab.commands.cohort import COMMANDS
from drivelab.eeg.readers import bids_recordings
from tests.lab.cohorts.datasets import synthetic_dataset

FEW = {"channels": "Cz,Pz", "events": "light/green"}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return synthetic_dataset(tmp_path_factory.mktemp("lights"), "traffic-light", 2, 2, 90)


def first_sessions(dataset, **options):
    return [drivelab.read(path, **options) for path in bids_recordings(dataset)[::2]]


def run(kind, dataset, out, **options):
    result = cohort(kind, dataset, out, jobs=1, **{"session": "01", **options})
    assert not result.failed
    assert len(list(out.glob("drives/*/report.html"))) == 2
    assert "Synthetic EEG" in result.page.read_text(encoding="utf-8")
    return result.group


def own_results(out):
    return [json.loads(file.read_text(encoding="utf-8")) for file in sorted(out.glob("drives/*/result.json"))]


def test_erp_is_the_grand_average(dataset, tmp_path):
    group = run("erp", dataset, tmp_path, permutations=200, lowpass_hz=15, **FEW)
    by_hand = analyze_erp(first_sessions(dataset, **FEW), group=True, permutations=200, lowpass_hz=15)
    assert group.unit == "person"
    np.testing.assert_allclose(group.waveforms[0].mean_uv, by_hand.waveforms[0].mean_uv, atol=1e-4)


def test_ersp_is_the_grand_average(dataset, tmp_path):
    options = {"permutations": 200, "fmin": 8, "fmax": 12, "focus": "Pz"}
    group = run("ersp", dataset, tmp_path, **options, **FEW)
    by_hand = analyze_ersp(first_sessions(dataset, **FEW), group=True, **options)
    np.testing.assert_allclose(group.perturbations[0].db, by_hand.perturbations[0].db, atol=1e-4)


def test_spectra_are_those_of_the_group(dataset, tmp_path):
    options = {"by": "time", "parts": 2, "bands": "theta=4-8,alpha=8-13"}
    group = run("spectra", dataset, tmp_path, channels="Cz,Pz", **options)
    by_hand = analyze_spectra(first_sessions(dataset, channels="Cz,Pz"), group=True, **options)
    np.testing.assert_allclose(group.bands["db"], by_hand.bands["db"], atol=1e-3)
    np.testing.assert_allclose(group.differences["p_value"], by_hand.differences["p_value"])


def test_compare_pairs_the_sessions_of_each_person(dataset, tmp_path):
    options = {"permutations": 200, "fmin": 8, "fmax": 12, "focus": "Pz"}
    group = run("compare", dataset, tmp_path, session=None, sides="ses", **options, **FEW)
    recordings = [drivelab.read(path, **FEW) for path in bids_recordings(dataset)]
    by_hand = analyze_compare(recordings, sides="01,02,01,02", **options)
    assert (group.unit, group.side_names) == ("person", ("02", "01"))
    for ours, theirs in zip(group.contrasts[0].sides, by_hand.contrasts[0].sides, strict=True):
        np.testing.assert_allclose(ours.db, theirs.db, atol=1e-4)


@pytest.mark.slow
def test_compare_clusters_each_persons_components(dataset, tmp_path):
    few = {"channels": "Fz,C3,Cz,C4,P3,Pz,P4,O1,O2", "events": "light/green"}
    options = {"permutations": 200, "fmin": 8, "fmax": 12, "components": True, "n_components": 3}
    group = run("compare", dataset, tmp_path, session=None, sides="ses", **options, **few)
    recordings = [drivelab.read(path, **few) for path in bids_recordings(dataset)]
    by_hand = analyze_compare(recordings, sides="01,02,01,02", **options)
    assert list(group.parts) == list(by_hand.parts) and group.parameters["ica"]["fitted"]
    np.testing.assert_allclose(group.contrasts[0].sides[0].db, by_hand.contrasts[0].sides[0].db, atol=1e-4)
    assert "There are no dipoles" in (tmp_path / "group" / "report.html").read_text(encoding="utf-8")


def test_ica_clusters_the_components_of_the_drives_reports(dataset, tmp_path):
    group = run("ica", dataset, tmp_path, n_components=4, n_clusters=1, events="light/green", fmin=8, fmax=12)
    kept = [not row["removed"] for own in own_results(tmp_path) for row in own["components"]]
    assert (group.people, group.n_components) == (("01", "02"), sum(kept))
    assert group.parameters["ica"]["fitted"]


@pytest.mark.parametrize(
    ("kind", "options", "measure", "own_value"),
    [
        ("timing", {}, "lag_s", lambda own: own["lag_s"]),
        ("sensors", {"pairs": "C3=Cz"}, "r", lambda own: own["pairs"][0]["r"]),
        (
            "classify",
            {"method": "slda", "events": "light/green,light/red", "comparisons": False, "folds": 2},
            "auc",
            lambda own: own["methods"]["slda"]["auc"],
        ),
    ],
)
def test_a_table_holds_what_each_report_says(dataset, tmp_path, kind, options, measure, own_value):
    table = run(kind, dataset, tmp_path, **options).people
    expected = [own_value(own) for own in own_results(tmp_path)]
    assert table.loc[table["measure"] == measure, "value"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_every_option_of_the_command_is_one_that_the_cohort_knows(kind, tmp_path):
    flags = list(inspect.signature(COMMANDS[kind]).parameters)[2:]
    with pytest.raises(TypeError, match="no option 'unheard_of'") as refusal:
        cohort(kind, tmp_path, tmp_path, unheard_of=1)
    assert set(flags) <= set(str(refusal.value).partition("Choose from: ")[2].rstrip(".").split(", "))
