from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis.clustering.kmeans import Features, find_clusters
from drivelab.analysis.ica import analyze_ica, write_ica_report
from drivelab.synthetic.head import head_of

OWNERS = np.repeat(np.arange(10), 12)


def test_sources_are_found_whatever_their_sign_and_told_apart_by_their_spectra():
    rng = np.random.default_rng(0)
    maps, spectra_db = rng.normal(size=(120, 30)), rng.normal(size=(120, 40))
    shared = rng.normal(size=30)
    for row, peak_db in enumerate([0, 15]):
        maps[row::12] = rng.choice([-1, 1], (10, 1)) * (shared + 0.3 * maps[row::12])
        spectra_db[row::12, 8:14] += peak_db
    features = Features.of(maps, spectra_db)
    clusters = find_clusters(features, OWNERS, OWNERS, 20)

    assert sorted((one.rows % 12).tolist() for one in clusters) == [[0] * 10, [1] * 10]
    assert abs(np.corrcoef(features.rows(clusters[0].rows).centre().maps[0], shared)[0, 1]) > 0.99


def test_unrelated_components_make_no_cluster():
    maps = np.random.default_rng(0).normal(size=(120, 30))
    assert find_clusters(Features.of(maps, np.zeros((120, 40))), OWNERS, OWNERS, 20) == []


SUBJECTS = [f"{number:02}" for number in range(1, 11)]
TOO_WEAK = pytest.mark.xfail(reason="plain infomax needs longer runs for the weak midline theta")


@pytest.fixture(scope="module")
def ten_people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    runs = [
        drivelab.run("stop-go", folder / name, fast=True, subject=name, seed=int(name), duration_s=150)
        for name in SUBJECTS
    ]
    return analyze_ica([drivelab.read(run) for run in runs], group=True, n_components=15, fstep=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("left mu", "left mu"),
        ("right mu", "right mu"),
        pytest.param("central midline", "midline", marks=TOO_WEAK),
    ],
)
def test_ten_synthetic_people_share_their_sources(ten_people, name, source):
    cluster = {cluster.name: cluster for cluster in ten_people.clusters}[name]
    truth = np.mean([head_of(subject).maps[source] for subject in SUBJECTS], axis=0)
    assert np.corrcoef(cluster.map, truth)[0, 1] > 0.9
    assert cluster.members["subject"].nunique() >= 7


@pytest.mark.slow
def test_the_report_of_ten_people(ten_people, tmp_path):
    shown = tuple(cluster for cluster in ten_people.clusters if cluster.name in ("left mu", "right mu"))
    write_ica_report(replace(ten_people, clusters=shown), tmp_path)
    assert set(pd.read_csv(tmp_path / "ersp.csv")["cluster"]) == {"left mu", "right mu"}
