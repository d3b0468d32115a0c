import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import drivelab
from drivelab.analysis.erp import analyze_erp
from drivelab.analysis.ica import analyze_ica, write_ica_report
from drivelab.analysis.preprocessing import Decomposition
from drivelab.errors import InputError
from tests.analysis.planted import bumps, noise, recording

SAMPLE = Path(__file__).parents[2] / "format_v1" / "decomposition.npz"
CHANNELS = ("Fp1", "Fp2", "Fz", "Cz", "Pz", "Oz")
BLINK_MAP, WAVE_MAP = np.array([1, 1, 0.4, 0.2, 0.1, 0.05]), np.array([0, 0, 0.2, 0.6, 1, 0.5])
ONSETS_S = 2 + 1.6 * np.arange(60)


def blinking(blink_uv=200, **fields):
    """A wave at Pz after each event, and a blink after every third."""
    data = noise(0, len(CHANNELS), 100, rms_uv=2)
    data += np.outer(BLINK_MAP, bumps(data.shape[1], ONSETS_S[::3] + 0.7, blink_uv))
    data += np.outer(WAVE_MAP, bumps(data.shape[1], ONSETS_S + 0.4, 20))
    return recording(data, {"a": ONSETS_S}, CHANNELS, **fields)


@pytest.mark.slow
def test_real_blinks_go_and_the_pz_peak_stays(real_data, tmp_path):
    real = drivelab.read(real_data / "visual-attention" / "eeglab_data.set")
    result = drivelab.analyze("ica", real, tmp_path, save_cleaned=True)
    removed = result.components.query("removed")
    erp = analyze_erp([real], decomposition=tmp_path)
    cleaned = drivelab.read(tmp_path / "cleaned-1_raw.fif")
    # Blinks are judged on the channel itself, not through the component that was removed.
    before, after = (
        one.raw.copy().pick("Fpz").filter(1, 10, verbose="error").get_data() for one in (real, cleaned)
    )
    in_blink = before > 100e-6

    assert removed[["label", "peak_channel"]].to_numpy().tolist() == [["eye", "Fpz"]]
    assert in_blink.sum() > 100 and np.abs(after[in_blink]).mean() < 0.1 * before[in_blink].mean()
    assert erp.p300["peak_s"] == pytest.approx(0.43, abs=0.01)
    assert erp.p300["peak_uv"] == pytest.approx(30, abs=1.5)
    assert cleaned.events["event"].value_counts()["square"] == 80


def test_iclabel_finds_the_real_blinks(real_data):
    pytest.importorskip("mne_icalabel")
    real = drivelab.read(real_data / "visual-attention" / "eeglab_data.set")
    components = analyze_ica([real], labels="iclabel", n_components=8).components.set_index("peak_channel")

    assert components.loc["Fpz", ["label", "removed"]].tolist() == ["eye", True]
    assert (components["label"] == "brain").sum() >= 5


def test_cleaning_keeps_the_trials_that_blinks_would_cost():
    plain, cleaned = analyze_erp([blinking()]), analyze_erp([blinking()], ica=True)
    assert (plain.waveforms[0].n, cleaned.waveforms[0].n) == (40, 60)
    # Left in, the blinks would average 67 µV at Fp1.
    assert np.abs(cleaned.waveforms[0].mean_uv[0]).max() < 8
    assert cleaned.p300["peak_uv"] == pytest.approx(20, abs=2)


def test_nothing_is_removed_where_nobody_blinks():
    assert analyze_ica([blinking(0)]).decomposition.excluded == ()


def test_the_heart_is_found_from_the_ecg():
    beats = bumps(12_500, np.arange(0.5, 99, 0.9), 1, 0.015)
    data = np.vstack([noise(0, 6, 100, rms_uv=2) + np.outer(np.linspace(-1, 1, 6), 30 * beats), 900 * beats])
    run = recording(data, {}, [*CHANNELS, "ECG"])
    run.raw.set_channel_types({"ECG": "ecg"})
    assert analyze_ica([run]).components.query("removed")["label"].tolist() == ["heart"]


def test_an_analysis_runs_on_the_component_under_its_electrode():
    result = analyze_erp([blinking()], components=True)
    row = result.focus[0]
    at_scalp_uv = result.layout.on_scalp(result.waveforms[0].mean_uv)

    assert result.layout.names[row] == "IC2" and "IC1" not in result.layout.names
    assert np.corrcoef(result.layout.maps[:, row], WAVE_MAP)[0, 1] > 0.98
    assert at_scalp_uv[CHANNELS.index("Pz")].max() == pytest.approx(20, abs=2)


@pytest.mark.parametrize("n_components", [None, 3])
def test_with_nothing_excluded_average_referenced_data_come_out_as_they_went_in(n_components):
    run = blinking()
    run.raw.set_eeg_reference(verbose="error")
    options = {"exclude": "none", "highpass_hz": 0, "lowpass_hz": 0, "n_components": n_components}
    result = analyze_ica([run], save_cleaned=True, **options)

    assert len(result.decomposition.names) == (n_components or 5)
    assert result.cleaned[0].get_data() == pytest.approx(run.raw.get_data(), abs=1e-10)


def test_a_cleaned_file_stays_labelled_synthetic_and_is_never_overwritten_as_an_input(tmp_path):
    write_ica_report(analyze_ica([blinking(synthetic=True)], save_cleaned=True, n_components=2), tmp_path)
    cleaned = drivelab.read(tmp_path / "cleaned-1_raw.fif")

    assert cleaned.synthetic
    with pytest.raises(InputError, match="would overwrite it"):
        write_ica_report(analyze_ica([cleaned], save_cleaned=True, n_components=2), tmp_path)


def test_the_first_format_still_opens_and_can_be_overruled():
    stored = Decomposition.load(SAMPLE)
    assert (stored.channels, stored.labels[0], stored.excluded) == (CHANNELS, "eye", (0,))
    assert analyze_erp([blinking()], decomposition=SAMPLE).waveforms[0].n == 60
    assert stored.excluding("auto,IC3").excluded == (0, 2)
    with pytest.raises(InputError, match="from 1 to 6"):
        stored.excluding("0")


def test_a_decomposition_that_does_not_fit():
    stored, fewer = Decomposition.load(SAMPLE), blinking()
    fewer.raw.drop_channels("Oz")
    other = analyze_erp([blinking(subject="b")], decomposition=replace(stored, subject="a"))

    assert "fitted to subject a" in other.provenance.warnings[0]
    with pytest.raises(InputError, match="needs Oz"):
        analyze_erp([fewer], decomposition=stored)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_bytes(SAMPLE.read_bytes()[:900]), "damaged"),
        (lambda path: np.savez(path, format_version=2), "Upgrade drivelab"),
        (lambda path: np.savez(path, format_version=1), "does not hold a drivelab decomposition"),
        (lambda path: np.savez(path, format_version=1, kind="decomposition", header=[{}]), "damaged"),
        (lambda path: replace(Decomposition.load(SAMPLE), channels=("Cz",)).save(path), "do not match"),
    ],
    ids=["missing", "cut", "newer", "another kind", "pickle", "misshapen"],
)
def test_bad_files(tmp_path, write, message):
    write(tmp_path / "bad.npz")
    with pytest.raises(InputError, match=message):
        Decomposition.load(tmp_path / "bad.npz")


def test_iclabel_without_the_visual_cpp_runtime_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "onnxruntime.py").write_text("raise ImportError('DLL load failed.')", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    with pytest.raises(InputError, match=r"Visual C\+\+ Redistributable"):
        analyze_ica([blinking()], labels="iclabel")
