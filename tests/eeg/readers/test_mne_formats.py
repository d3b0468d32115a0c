import struct

import edfio
import eeglabio.raw
import mne
import numpy as np
import pybv
import pytest
import scipy.io

from drivelab import InputError, read
from tests.eeg.readers.builders import event_samples, marks, noise_uv, saved_fif, small_raw, warned

SAMPLES_UV = noise_uv(2, 1000)


def write_edf(path, unit="uV", per_uv=1.0):
    signals = [
        edfio.EdfSignal(row * per_uv, 100, label=label, physical_dimension=unit)
        for row, label in zip(SAMPLES_UV, ("Fz", "Cz"), strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, None, "größe")]).write(path)
    return path


def write_brainvision(folder):
    pybv.write_brainvision(
        data=SAMPLES_UV * 1e-6,
        sfreq=100,
        ch_names=["Fz", "Cz"],
        fname_base="old",
        folder_out=folder,
        events=np.array([[150, 2]]),
    )
    return folder / "old.vhdr"


def write_set(path, samples_uv=SAMPLES_UV, names=("Fz", "Cz"), events=((1.5, "2", 0),), fdt=None):
    onsets_s, labels, durations_s = zip(*events, strict=True)
    annotations = [list(labels), np.array(onsets_s), np.array(durations_s, float)]
    eeglabio.raw.export_set(str(path), samples_uv * 1e-6, 100, list(names), annotations=annotations)
    if fdt:
        content = {key: value for key, value in scipy.io.loadmat(path).items() if not key.startswith("__")}
        content["data"].T.astype("<f4").tofile(path.with_name(fdt))
        scipy.io.savemat(path, {**content, "data": fdt})
    return path


def write_cnt(path, counts, width, stated_samples=0):
    """One count is 0.1 µV. There is one event, of code 7, at sample 200."""
    n_channels = len(counts)
    header = bytearray(900 + 75 * n_channels)
    samples = counts.T.astype(f"<i{width}").tobytes()
    struct.pack_into("<H4xH", header, 370, n_channels, 500)
    struct.pack_into("<i", header, 864, stated_samples)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for row in range(n_channels):
        struct.pack_into("<10s49xf8xf", header, 900 + 75 * row, f"E{row}".encode(), 20.48, 1.0)
        struct.pack_into("<ff", header, 900 + 75 * row + 19, np.cos(row), np.sin(row) + row)
    event = struct.pack("<HBBl", 7, 0, 0, len(header) + 201 * width * n_channels)
    path.write_bytes(bytes(header) + samples + struct.pack("<Bll", 1, len(event), 0) + event)
    return path


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("n_channels", [4, 5])
@pytest.mark.parametrize(("stated_samples", "gain"), [(0, 1), (1000, 1), (0, 30)])
def test_cnt_is_read_at_its_true_width(tmp_path, width, n_channels, stated_samples, gain):
    counts = np.rint(noise_uv(n_channels, 1000) * 10 * gain ** (width / 2))
    recording = read(write_cnt(tmp_path / "a.cnt", counts, width, stated_samples))

    np.testing.assert_allclose(recording.raw.get_data(), counts * 1e-7, rtol=1e-5)
    assert recording.events.to_numpy().tolist() == [[0.4, "7"]]


def test_only_the_trigger_bits_of_a_bdf_status_channel_count(tmp_path):
    status = np.zeros(1000, int)
    status[100:105], status[400:410] = 4, 300
    status |= (np.arange(1000) // 7 % 2) << 16 | (np.arange(1000) // 403 % 2) << 20 | 1 << 22
    full = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(SAMPLES_UV[0], 100, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 100, label="Status", physical_range=full, digital_range=full),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")

    for channels in (None, "Cz"):
        assert read(tmp_path / "a.bdf", channels=channels).events.to_numpy().tolist() == [
            [1.0, "4"],
            [4.0, "300"],
        ]


@pytest.mark.parametrize(
    ("unit", "per_uv"), [("uV", 1), ("uv", 1), ("microV", 1), ("mV", 1e-3), ("V", 1e-6), ("", 1), ("", 1e-3)]
)
def test_edf_comes_out_in_volts(tmp_path, unit, per_uv):
    recording = read(write_edf(tmp_path / "a.edf", unit, per_uv))

    np.testing.assert_allclose(recording.raw.get_data(), SAMPLES_UV * 1e-6, atol=0.01e-6)
    assert warned(recording, "inferred") == (not unit)


def test_the_unit_option_overrules_each_format(tmp_path):
    paths = [write_edf(tmp_path / "a.edf"), write_brainvision(tmp_path), write_set(tmp_path / "a.set")]
    paths.append(saved_fif(small_raw(["Fz", "Cz"]).apply_function(lambda samples: samples * 1e6), tmp_path))

    for path in paths:
        np.testing.assert_allclose(read(path, unit="mV").raw.get_data(), SAMPLES_UV * 1e-3, atol=0.01e-3)


def test_edf_that_is_old_cut_or_discontinuous(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content.replace("größe\x14".encode(), "größe\x14".encode("latin-1") + b"\0\0"))
    assert list(read(path).events["event"]) == ["größe"]

    path.write_bytes(content[:-600])
    assert read(path).raw.n_times == 800 and warned(read(path), "file size")

    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    assert read(path).raw.n_times == 1000
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+9\x14\x14\0", b"+20\x14\x14"))
    assert marks(read(path)) == [("BAD_break", 9.0, 0.0)]


def test_renamed_brainvision_files_open_and_a_missing_one_is_named(tmp_path):
    folder = tmp_path / "étude 100%"
    write_brainvision(folder)
    for file in list(folder.iterdir()):
        file.rename(file.with_stem("new"))

    for entry in ("new.vhdr", "new.eeg", ""):
        recording = read(folder / entry)
        assert recording.events.to_numpy().tolist() == [[1.5, "2"]] and warned(recording, "old.vmrk")
    (folder / "new.vmrk").unlink()
    with pytest.raises(InputError, match=r"needs old\.vmrk, which is missing"):
        read(folder / "new.vhdr")


def test_a_new_segment_in_brainvision_is_a_break(tmp_path):
    path = write_brainvision(tmp_path)
    with path.with_suffix(".vmrk").open("a") as markers:
        markers.write(
            "Mk2=New Segment,,501,1,0,20200101120000000000\nMk3=Bad Interval,UserDefined,701,50,0\n"
        )

    assert [(mark["onset"], mark["description"]) for mark in read(path).raw.annotations] == [
        (1.5, "2"),
        (5.0, "BAD_break"),
        (7.0, "Bad Interval/UserDefined"),
    ]
    assert list(read(path).events["event"]) == ["2"]


def test_a_renamed_fdt_opens_and_a_missing_or_short_one_is_named(tmp_path):
    path = write_set(tmp_path / "new.set", fdt="old.fdt")
    fdt = (tmp_path / "old.fdt").rename(tmp_path / "new.fdt")
    np.testing.assert_allclose(read(path).raw.get_data(), SAMPLES_UV * 1e-6, rtol=1e-6)

    fdt.write_bytes(fdt.read_bytes()[:4000])
    with pytest.raises(InputError, match=r"new\.fdt has 4,000 bytes"):
        read(path)
    fdt.unlink()
    with pytest.raises(InputError, match=r"old\.fdt"):
        read(path)


def test_no_epoch_crosses_an_eeglab_boundary(tmp_path):
    events = [(-0.005, "boundary", 1), (2.0, "go", 0), (4.8, "go", 0), (4.995, "boundary", 3), (6.0, "go", 0)]
    recording = read(write_set(tmp_path / "a.set", events=events))

    assert marks(recording) == [("BAD_break", 4.995, 0.0)] and list(event_samples(recording)) == [
        200,
        480,
        600,
    ]
    epochs = mne.Epochs(recording.raw, event_id="go", preload=True, verbose="error")
    assert list(epochs.events[:, 0]) == [200, 600]


def test_the_lane_departure_layout_gives_named_events_and_the_vehicle(tmp_path):
    # 157.5 road units is the centre of the third lane, and 16 units are a metre.
    position = np.r_[np.full(500, 157.5), np.full(500, 141.5)]
    events = [(1.0, "251", 0), (1.8, "253", 0), (3.0, "254", 0), (8.0, "252", 0), (8.7, "253", 0)]
    path = write_set(
        tmp_path / "s01.set", np.vstack([SAMPLES_UV, position]), ["FZ", "CZ", "vehicle position"], events
    )
    recording = read(path, channels="Cz")

    assert recording.raw.ch_names == ["Cz"] and read(path).raw.ch_names == ["Fz", "Cz"]
    assert list(recording.events["event"][:3]) == ["deviation/left", "response/onset", "response/offset"]
    np.testing.assert_allclose(
        recording.signals["vehicle"].iloc[[0, -1]], [[0, 0, 157.5], [9.99, 1, 141.5]], atol=1e-5
    )


@pytest.mark.parametrize(
    "suffix",
    [
        ".edf",
        ".bdf",
        ".cnt",
        ".set",
        ".vhdr",
        ".fif",
        ".xdf",
        ".csv",
        ".docx",
        ".cdt",
        ".mff",
        ".raw",
        ".gdf",
        ".nedf",
        ".eeg",
        ".dat",
    ],
)
@pytest.mark.parametrize(
    "content",
    [b"", b"<html>404</html>\n" * 99, np.random.default_rng(0).bytes(5000)],
    ids=["empty", "page", "noise"],
)
def test_a_file_that_is_no_recording_is_refused_by_name(tmp_path, suffix, content):
    path = tmp_path / f"nonsense{suffix}"
    path.write_bytes(content)

    with pytest.raises(InputError, match=f"nonsense{suffix}"):
        read(path)


def test_paths_and_options_that_cannot_work_say_why(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read(tmp_path / "gone.edf")
    with pytest.raises(InputError, match="holds no recording"):
        read(tmp_path)
    path, _ = write_edf(tmp_path / "a.edf"), write_edf(tmp_path / "b.edf")
    with pytest.raises(InputError, match=r"2 recordings \(a\.edf, b\.edf\)"):
        read(tmp_path)
    with pytest.raises(InputError, match="states a rate of 100 Hz"):
        read(path, sfreq=250)
    with pytest.raises(InputError, match="--sfreq is nan"):
        read(path, sfreq=float("nan"))
