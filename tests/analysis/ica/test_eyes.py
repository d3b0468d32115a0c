import pytest

import drivelab
from drivelab.analysis.erp import analyze_erp
from drivelab.analysis.ica import analyze_ica
from tests.analysis.added_eyes import left_of, spread_onsets, with_eyes, without_eog
from tests.analysis.planted import noise, recording

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("per_minute", "duration_s", "height_uv", "eog", "shape", "most_left"),
    [
        pytest.param(40, 0.2, 200, False, {}, 0.1, marks=slow),
        pytest.param(40, 0.12, 100, True, {"spread_m": 0.035}, 0.1, marks=slow),
        (15, 1, 200, False, {}, 0.1),
        pytest.param(15, 1, 300, True, {"spread_m": 0.035}, 0.1, marks=slow),
        pytest.param(15, 1, 60, False, {"sideways": True}, 0.25, marks=slow),
    ],
)
def test_drowsy_eyes_go_and_the_pz_peak_stays(
    real_data, per_minute, duration_s, height_uv, eog, shape, most_left
):
    real = drivelab.read(real_data / "visual-attention" / "eeglab_data.set")
    added = with_eyes(real, spread_onsets(real.raw, per_minute, duration_s), duration_s, height_uv, **shape)
    result = analyze_erp([added if eog else without_eog(added)], ica=True, permutations=200)
    at_pz = result.measures.set_index("channel").loc["Pz"]

    assert left_of(result.account.decomposition, real.raw, **shape) < most_left
    assert (at_pz["peak_uv"], at_pz["peak_s"]) == (pytest.approx(30, abs=1.5), pytest.approx(0.43, abs=0.01))
    assert at_pz["n"] >= 78


@slow
@pytest.mark.parametrize(("per_minute", "duration_s", "most_left"), [(40, 0.2, 0.1), (15, 1, 0.2)])
def test_on_a_full_cap_without_an_eog(real_data, per_minute, duration_s, most_left):
    real = drivelab.read(real_data / "motor" / "S001R03.edf")
    added = with_eyes(real, spread_onsets(real.raw, per_minute, duration_s), duration_s, 300)
    assert left_of(analyze_ica([added]).decomposition, real.raw) < most_left


@pytest.mark.parametrize("method", ["default", "infomax"])
def test_finding_no_eyes_is_a_warning(method):
    result = analyze_ica([recording(noise(0, 4, 30), channels=("Fp1", "Fp2", "Cz", "Pz"))], ica_method=method)
    assert any("no eye component" in warning for warning in result.provenance.warnings)
    assert result.decomposition.method == "infomax"
