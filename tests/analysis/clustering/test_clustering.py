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


@pytest.mark.slow
def test_ten_synthetic_people_share_two_mu_sources_and_a_midline_one(tmp_path):
    subjects = [f"{number:02}" for number in range(1, 11)]
    runs = [
        drivelab.run("stop-go", tmp_path / name, fast=True, subject=name, seed=int(name), duration_s=150)
        for name in subjects
    ]
    result = analyze_ica([drivelab.read(run) for run in runs], group=True, n_components=15, fstep=3)
    clusters = {cluster.name: cluster for cluster in result.clusters}

    for name, source in (("left mu", "left mu"), ("right mu", "right mu"), ("central midline", "midline")):
        truth = np.mean([head_of(subject).maps[source] for subject in subjects], axis=0)
        assert np.corrcoef(clusters[name].map, truth)[0, 1] > 0.9
        assert clusters[name].members["subject"].nunique() >= 7
    shown = replace(result, clusters=(clusters["left mu"], clusters["central midline"]))
    write_ica_report(shown, tmp_path / "out")
    assert set(pd.read_csv(tmp_path / "out" / "ersp.csv")["cluster"]) == {"left mu", "central midline"}
