import mne
import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab import InputError
from tests.eeg.readers.builders import event_samples, marks, saved_fif, small_raw, write_run

MNE_FORMATS = ("fif", "brainvision", "edf", "eeglab")
FORMATS = (*MNE_FORMATS, "csv")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    times_s = np.delete(np.arange(2500) / 250, slice(2000, 2100))
    replay = {"of": "abc", "drive": "recorded"}
    folder = tmp_path_factory.mktemp("runs") / "día 1"
    return drivelab.read(write_run(folder, eeg_times_s=times_s, replay=replay, invalid=["deviation/left"]))


def resolution_v(format, samples):
    return {"edf": np.ptp(samples, axis=1).max() / 65535, "csv": 1e-10}.get(
        format, np.abs(samples).max() * 2e-7
    )


def plain_events(raw):
    """The sample and name of each event as MNE gives them."""
    kept = [
        mark for mark in raw.annotations if not mark["description"].lower().startswith(("bad", "boundary"))
    ]
    return sorted(
        (round(mark["onset"] * raw.info["sfreq"]), mark["description"].removeprefix("Comment/"))
        for mark in kept
    )


@pytest.mark.parametrize("format", MNE_FORMATS)
def test_plain_mne_reads_the_same_samples_and_events(run, format, tmp_path):
    (path,) = drivelab.export(run, tmp_path, format=format)
    raw = mne.io.read_raw(path, verbose="error")

    expected = run.raw.get_data(["Fz", "Cz", "Pz", "EOG"])
    np.testing.assert_allclose(
        raw.get_data(["Fz", "Cz", "Pz", "EOG"]), expected, atol=resolution_v(format, expected), rtol=0
    )
    assert plain_events(raw) == plain_events(run.raw)
    assert raw.ch_names[-2:] == ["lateral_m", "steering"]
    # MNE itself keeps an epoch off the gap.
    epochs = mne.Epochs(raw, np.array([[500, 0, 1], [2050, 0, 1]]), preload=True, verbose="error")
    assert list(epochs.selection) == [0]


@pytest.mark.parametrize("format", FORMATS)
def test_it_reads_back_with_everything_that_analyses_need(run, format, tmp_path):
    back = drivelab.read(drivelab.export(run, tmp_path, format=format)[0])

    assert (
        back.raw.ch_names == run.raw.ch_names and back.raw.get_channel_types() == run.raw.get_channel_types()
    )
    expected = run.raw.get_data()
    np.testing.assert_allclose(
        back.raw.get_data()[:4], expected[:4], atol=resolution_v(format, expected[:4]), rtol=0
    )
    np.testing.assert_allclose(back.raw.get_data()[4:], expected[4:], atol=1e-4)
    pd.testing.assert_frame_equal(back.events, run.events)
    assert marks(back) == [("BAD_gap", pytest.approx(8.0), pytest.approx(0.4))]
    vehicle = back.signals["vehicle"].query("0.2 < time_s < 9.4")
    np.testing.assert_allclose(vehicle["lateral_m"], np.sin(vehicle["time_s"]), atol=1e-4)
    assert back.signals["events"].set_index("event").loc["note", "text"] == "=1+1 <script>"
    assert back.signals["events"].set_index("event").loc["deviation/left", "valid"] == 0
    assert back.synthetic and back.passenger and back.warnings == []


@pytest.mark.parametrize("format", FORMATS)
def test_the_file_alone_says_whether_it_is_synthetic(run, format, tmp_path):
    measured = saved_fif(small_raw(), tmp_path)
    paths = drivelab.export([run, measured], tmp_path / "out", format=format)
    for sidecar in [*(tmp_path / "out").glob("*.json"), *(tmp_path / "out").glob("*.tsv")]:
        sidecar.unlink()

    assert [drivelab.read(path).synthetic for path in paths] == [True, False]
    assert list(event_samples(drivelab.read(paths[0]))) == list(event_samples(run))


@pytest.mark.parametrize("format", FORMATS)
def test_awkward_events_of_a_cropped_file_keep_their_samples(format, tmp_path):
    events = [
        (2.0, "first"),
        (3.0, "2"),
        (3.0, "a, b"),
        (4.004, "=1+1"),
        (4.005 + 1e-4, "größe"),
        (5.0, "1321"),
        (9.99, "last"),
    ]
    source = saved_fif(small_raw(events=events).crop(2.0), tmp_path)
    (path,) = drivelab.export(source, tmp_path / "out", format=format)
    next((tmp_path / "out").glob("*.tsv")).unlink()
    back = drivelab.read(path)

    assert sorted(zip(event_samples(back), back.events["event"], strict=True)) == [
        (0, "first"), (100, "2"), (100, "a, b"), (200, "=1+1"), (201, "größe"), (300, "1321"), (799, "last"),
    ]  # fmt: skip


@pytest.mark.parametrize("format", FORMATS)
def test_real_eeg_survives(real_data, format, tmp_path):
    original = drivelab.read(real_data / "visual-attention" / "eeglab_data.set", channels="Fz,Pz,EOG1")
    (path,) = drivelab.export(original, tmp_path, format=format)
    expected = original.raw.get_data()
    if format == "csv":
        table = pd.read_csv(path)
        samples, events = (
            table[["Fz_uv", "Pz_uv", "EOG1_uv"]].to_numpy().T * 1e-6,
            list(table["event"].dropna().items()),
        )
    else:
        raw = mne.io.read_raw(path, verbose="error")
        samples, events = raw.get_data(stop=expected.shape[1]), plain_events(raw)

    np.testing.assert_allclose(samples, expected, atol=resolution_v(format, expected), rtol=0)
    assert events == plain_events(original.raw)
    if format in ("fif", "eeglab"):
        np.testing.assert_allclose(
            raw.info["chs"][0]["loc"][:3], original.raw.info["chs"][0]["loc"][:3], atol=1e-3
        )


def test_edf_of_999_samples_with_a_large_offset_is_equal_and_its_padding_marked(tmp_path):
    raw = small_raw(n_samples=999).apply_function(lambda samples: samples + 0.061379, picks=["Cz"])
    (path,) = drivelab.export(saved_fif(raw, tmp_path), tmp_path / "out", format="edf")
    back = mne.io.read_raw(path, verbose="error")

    np.testing.assert_allclose(back.get_data()[:, :999], raw.get_data(), atol=0.005e-6, rtol=0)
    assert back.info["sfreq"] == 100
    assert marks(drivelab.read(path)) == [("BAD_ACQ_SKIP", 9.99, pytest.approx(0.01))]


def test_edf_says_when_it_loses_resolution_and_refuses_a_rate_it_cannot_hold(tmp_path):
    raw = small_raw()
    raw[0, :5] = 2.0
    lines = []
    drivelab.export(saved_fif(raw, tmp_path), tmp_path / "out", format="edf", report=lines.append)
    assert any("16 bits" in line and "Fz" in line for line in lines)

    with pytest.raises(InputError, match=r"small_raw\.fif: EDF cannot hold.*brainvision"):
        drivelab.export(
            saved_fif(small_raw(sfreq=600.614990234375), tmp_path), tmp_path / "out", format="edf"
        )


def test_events_edited_after_the_export_win_over_the_table_beside_it(run, tmp_path):
    (path,) = drivelab.export(run, tmp_path, format="fif")
    mne.io.read_raw(path, preload=True, verbose="error").crop(2.0).save(path, overwrite=True, verbose="error")

    assert drivelab.read(path).events.iloc[0].tolist() == [1.0, "light/green"]


def test_a_name_that_is_taken_gets_a_number(run, tmp_path):
    paths = drivelab.export([run, run], tmp_path, format="edf") + drivelab.export(run, tmp_path, format="csv")

    assert [path.name for path in paths] == ["día 1.edf", "día 1-2.edf", "día 1-3.csv"]


def test_mistakes_are_named_before_anything_is_written(run, tmp_path):
    out = tmp_path / "out"
    with pytest.raises(InputError, match="Did you mean 'eeglab'"):
        drivelab.export(run, out, format="eglab")
    with pytest.raises(InputError, match=r"gone\.edf does not exist"):
        drivelab.export([run, tmp_path / "gone.edf"], out)
    assert not out.exists()
    with pytest.raises(InputError, match="no EEG to write as edf"):
        drivelab.export(write_run(tmp_path / "run", eeg_times_s=[]), out, format="edf")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("last_s", "is_moved"), [(9.493, False), (9.498, True)])
def test_an_event_after_the_last_sample_keeps_its_time_and_is_named(format, last_s, is_moved, tmp_path):
    source = saved_fif(small_raw(n_samples=950, events=[(1.003, "first"), (last_s, "last")]), tmp_path)
    told = []

    (path,) = drivelab.export(source, tmp_path / "out", format=format, report=told.append)

    assert list(drivelab.read(path).events["time_s"]) == pytest.approx([1.003, last_s], abs=1e-5)
    assert any("were put on it: last" in line for line in told) == is_moved
