from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from drivelab.analysis.dipoles import centroids, fit_dipoles, tell_dipoles
from drivelab.analysis.dipoles.fitting import ORIENTATION, POSITION
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report import Report, scalp_positions

PLACES_MM = np.array([[-42.0, -5, 40], [10, -55, 10], [0, 20, 35], [50, 15, -5]])
DIRECTIONS = np.array([[0.0, 1, 0], [0, -0.8, 0.6], [0, 0, -1], [0.6, 0, 0.8]])


@pytest.fixture(scope="module")
def layout():
    """Known dipoles in a head whose centre is not the file's origin, against Cz as the reference."""
    centre_m = np.array([0.0, 0.01, 0.04])
    places = mne.channels.make_standard_montage("biosemi32", head_size=0.09).get_positions()["ch_pos"]
    info = mne.create_info(list(places), 100.0, "eeg")
    moved = {name: place + centre_m for name, place in places.items()}
    info.set_montage(mne.channels.make_dig_montage(moved, coord_frame="head"))
    with mne.use_log_level("error"):
        dipoles = mne.Dipole(np.arange(4.0), PLACES_MM / 1000 + centre_m, np.ones(4), DIRECTIONS, np.ones(4))
        forward, _ = mne.make_forward_dipole(dipoles, mne.make_sphere_model(centre_m, 0.09), info)
    maps = forward["sol"]["data"].astype(float)
    maps -= maps[info.ch_names.index("Cz")]
    return Layout(("IC1", "IC2", "IC3", "IC4"), tuple(places), scalp_positions(info), maps / maps.std(axis=0))


def test_known_dipoles_are_found_though_an_electrode_has_no_position(layout):
    positions = layout.positions.copy()
    positions[3] = np.nan
    fitted = fit_dipoles(replace(layout, positions=positions))

    np.testing.assert_allclose(fitted[POSITION], PLACES_MM, atol=1.5)
    np.testing.assert_allclose(fitted[ORIENTATION], DIRECTIONS, atol=0.03)
    assert (fitted["residual_variance"] < 0.001).all() and fitted["dipolar"].all()


def test_the_residual_is_the_share_that_no_dipole_explains(layout):
    clean = layout.maps[:, 0] - layout.maps[:, 0].mean()
    rough = np.random.default_rng(0).normal(size=32)
    rough = (rough - rough.mean()) / rough.std()
    maps = np.column_stack([clean + 0.3 * rough, rough, np.ones(32)])
    fitted = fit_dipoles(replace(layout, names=layout.names[:3], maps=maps))

    # The fit takes up 6 of the noise's 31 degrees of freedom.
    assert fitted["residual_variance"][0] == pytest.approx(0.09 / 1.09 * 25 / 31, abs=0.02)
    assert fitted["dipolar"].tolist() == [True, False, False]


def test_too_few_positions_give_a_note_and_no_dipoles(layout, tmp_path):
    positions = np.where(np.arange(32)[:, None] < 15, layout.positions, np.nan)
    fitted = fit_dipoles(replace(layout, positions=positions))
    report = Report(tmp_path, kind="ica", title="", finding="")

    assert not tell_dipoles(report, fitted.assign(component=layout.names, removed=False))
    assert "a fit needs 16 electrodes with a known position" in report.write().read_text(encoding="utf-8")


def test_a_centre_counts_each_person_once_and_only_what_fits():
    members = pd.DataFrame(
        {
            "cluster": ["a", "a", "a", "a", "b"],
            "subject": ["1", "1", "2", "3", "1"],
            "x_mm": [-2.0, 2, 10, 70, 5],
            "residual_variance": [0.02, 0.04, 0.06, 0.5, 0.5],
            "dipolar": [True, True, True, False, False],
        }
    ).assign(y_mm=0.0, z_mm=0.0, orientation_x=0.0, orientation_y=0.0, orientation_z=1.0)
    fitting, unfitting = centroids(members).itertuples()

    assert (fitting.dipolar, fitting.x_mm, fitting.spread_mm) == (3, 5, pytest.approx(np.sqrt(50)))
    assert unfitting.dipolar == 0 and np.isnan(unfitting.x_mm)
