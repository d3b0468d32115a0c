import struct

import mne
import numpy as np
import pytest

from drivelab import InputError, read
from tests.eeg.readers import makers
from tests.eeg.readers.builders import marks, warned
from tests.eeg.readers.makers import COUNTS, NAMES
from tests.eeg.readers.test_mne_formats import write_brainvision, write_edf

BREAK_AT_5_S = [("BAD_break", pytest.approx(5, abs=0.0051), 0)]


def events(recording):
    return recording.events.to_numpy().tolist()


def assert_counts(recording, uv_per_count=1.0, names=NAMES):
    assert recording.raw.copy().pick("eeg").ch_names == list(names)
    np.testing.assert_allclose(recording.raw.get_data("eeg") * 1e6, COUNTS * uv_per_count, atol=0.01)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("ant/test-user-annotation.cnt", "read_raw_ant"),
        ("curry/test_bdf_stim_channel Curry 8.cdt", "read_raw_curry"),
        ("other/test_1ch.gdf", "read_raw_gdf"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_real_files_equal_mne(real_data, name, reader):
    path = real_data / "formats" / name
    recording, raw = read(path), getattr(mne.io, reader)(path, verbose="error")

    np.testing.assert_array_equal(recording.raw.get_data(), raw.get_data())
    assert list(recording.events["event"]) == list(raw.annotations.description)
    np.testing.assert_allclose(recording.events["time_s"], raw.annotations.onset, atol=1e-6)


@pytest.mark.parametrize(("name", "unit"), [("a.cnt", "uV"), ("étude.CNT", "uV"), ("a.cnt", "nV")])
def test_ant_with_triggers_and_pauses(tmp_path, name, unit):
    path = makers.write_ant(tmp_path / "a.cnt", unit).rename(tmp_path / name)
    path.with_suffix(".trg").write_text("0.01 3\n0.0 0 __\n2.0 0 7\n3.0 0 __\n")
    path.with_suffix(".seg").write_text("NumberSegments=\t3\n43831.5 0.25 300\n43831.6 0.5 200\n")
    recording = read(path.with_suffix(".seg"), unit=unit)

    assert_counts(recording, 1 if unit == "uV" else 1e-3)
    assert events(recording) == [[2.0, "7"]]
    assert marks(recording) == [("BAD_break", at_s, 0) for at_s in (3, 5, 8)]


@pytest.mark.parametrize(("version", "encoding"), [(7, "cp1252"), (8, "utf-8-sig")])
def test_curry_by_any_of_its_files(tmp_path, version, encoding):
    table = [(200, 7, ""), (300, 9, "Überholen"), (400, 9, "Bremsen"), (500, 800001, "Start/Stop")]
    makers.write_curry(tmp_path, version, table, encoding)
    (tmp_path / "session.txt").write_text("Began at noon.")

    for path in {tmp_path, *tmp_path.glob("a.*")}:
        recording = read(path)
        assert_counts(recording)
        assert events(recording) == [[2.0, "7"], [3.0, "Überholen"], [4.0, "Bremsen"]]
        assert marks(recording) == BREAK_AT_5_S
    assert recording.raw.info["chs"][0]["loc"][0] < 0, "C3 is on the left"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"NumTrials": 4}, "holds epochs"),
        ({"DataSampOrder": "CHAN"}, "Raw Float"),
        ({"NumSamples": 2000}, "describes 24,000"),
        ({"NumChannels": 9999}, "limit"),
    ],
)
def test_curry_that_would_be_misread_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        read(makers.write_curry(tmp_path, 8, **changes))


def test_missing_curry_files_are_named(tmp_path):
    path = makers.write_curry(tmp_path, 7)
    path.with_suffix(".ceo").unlink()
    assert warned(read(path), "a.cef is missing")
    path.with_suffix(".dap").unlink()
    with pytest.raises(InputError, match=r"Curry recording, and needs a\.dap"):
        read(path)


@pytest.mark.parametrize(("version", "bits", "full_uv"), [(4, 0, 0), (6, 0, 0), (2, 12, 2048)])
def test_egi_simple_binary(tmp_path, version, bits, full_uv):
    recording = read(makers.write_egi_raw(tmp_path / "a.raw", version, bits, full_uv))

    assert_counts(recording, 0.5 if bits else 1, ["E1", "E2", "E3"])
    assert events(recording) == [[2.0, "stim"]] and marks(recording) == BREAK_AT_5_S
    assert not warned(recording, "contradicts")


@pytest.mark.parametrize("pause_s", [0, 4])
@pytest.mark.filterwarnings("ignore")
def test_an_mff_folder_with_a_pause(tmp_path, capsys, pause_s):
    samples_uv = makers.write_mff(tmp_path / "a.mff", pause_s)

    for path in (tmp_path, tmp_path / "a.mff", tmp_path / "a.mff" / "signal1.bin"):
        recording = read(path)
        assert events(recording) == [[2.0, "stim"], [7.0 + pause_s, "stim"]]
    assert not capsys.readouterr().out
    read_uv = recording.raw.get_data() * 1e6
    np.testing.assert_allclose(np.delete(read_uv, np.s_[500 : 500 + 100 * pause_s], 1), samples_uv, rtol=1e-6)
    assert marks(recording) == ([("BAD_gap", 5, 4)] if pause_s else BREAK_AT_5_S) and read_uv.min() > 300


@pytest.mark.parametrize(
    ("version", "unit"), [(1.25, b"uV"), (1.25, b"\xb5V"), (1.25, b""), (2.1, 4275), (2.2, 0)]
)
def test_gdf(tmp_path, version, unit):
    recording = read(makers.write_gdf(tmp_path / "a.gdf", version, unit))

    assert_counts(recording)
    assert events(recording) == [[2.0, "769"]] and marks(recording) == BREAK_AT_5_S
    assert warned(recording, "inferred") == (not unit)


def test_gdf_with_a_later_header_and_its_own_rate_of_events(tmp_path):
    path = makers.write_gdf(tmp_path / "a.gdf", 2.51, 4275, [(400, 769)])
    content = bytearray(path.read_bytes())
    struct.pack_into("<H", content, 184, 5)
    struct.pack_into("<d", content, 244, 1.0)
    struct.pack_into("<f", content, len(content) - 10, 200)
    path.write_bytes(content[:1024] + bytes(256) + content[1024:])

    assert_counts(read(path))
    assert events(read(path)) == [[2.0, "769"]] and read(path).raw.info["sfreq"] == 100


@pytest.mark.parametrize(("version", "unit"), [(1.25, b"uV"), (2.1, 4275)])
def test_a_cut_gdf_gives_its_whole_records(tmp_path, version, unit):
    path = makers.write_gdf(tmp_path / "a.gdf", version, unit)
    path.write_bytes(path.read_bytes()[:-100])

    np.testing.assert_allclose(read(path).raw.get_data() * 1e6, COUNTS[:, :900], atol=1e-6)
    assert warned(read(path), "table of events is missing")


def test_enobio(tmp_path):
    makers.write_nedf(tmp_path / "a.nedf")
    (tmp_path / "a.easy").write_text("1\t2\t3\n")

    for path in (tmp_path, tmp_path / "a.easy"):
        assert_counts(read(path), 20 * 2.4e6 / 6 / (2**23 - 1))
        assert events(read(path)) == [[2.0, "7"]]


@pytest.mark.parametrize(
    ("note", "encoding"), [("Augen öffnen", "cp1252"), ("開眼", "cp932"), ("開眼", "utf-8")]
)
def test_nihon_kohden(tmp_path, note, encoding):
    path = makers.write_nihon_kohden(tmp_path / "a.EEG", note.encode(encoding))

    for given in (path, path.with_suffix(".log"), tmp_path):
        recording = read(given)
        assert events(recording) == [[2.0, note]] and marks(recording) == BREAK_AT_5_S
    assert_counts(recording, 10 * 3200 / 32768)


@pytest.mark.parametrize(
    ("name", "write"),
    [("a.cnt", makers.write_ant), ("a.raw", makers.write_egi_raw), ("a.nedf", makers.write_nedf)],
)
def test_a_cut_file_is_refused(tmp_path, name, write):
    path = write(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-2000])

    with pytest.raises(InputError, match=r"(ANT Neuro|EGI|NEDF) .* copied completely"):
        read(path)


@pytest.mark.parametrize(
    ("names", "start", "format"),
    [
        ("a.dat a.lay", b"", "Persyst"),
        ("a.data a.head", b"", "Nicolet"),
        ("a.TRC", b"", "Micromed"),
        ("a.mefd/", b"", "MEF"),
        ("a.plx", b"", "Plexon"),
        ("a.nwb", b"", "NWB"),
        ("a.ns3 a.nev", b"", "Blackrock"),
        ("a.ncs a.nev", b"######## Neuralynx", "Neuralynx"),
        ("a.ezdata", b"", "Cadwell"),
        ("a.Poly5", b"", "Poly5"),
        ("a.mat", b"", "MATLAB"),
        ("a.xlsx", b"", "Excel"),
        ("a.eeg a.erd", b"", "Natus"),
        ("a.eeg", b"Version 3.0", "Neuroscan file of epochs"),
        ("a.dat", b"BCI2000V= 1.1", "BCI2000"),
        ("a.edf", b"SR_RESEARCH_", "EyeLink"),
        ("a.eeg", b"", "cannot be told"),
    ],
)
def test_other_formats_are_refused_by_their_names(tmp_path, names, start, format):
    for name in names.split():
        (tmp_path / name).mkdir() if name.endswith("/") else (tmp_path / name).write_bytes(start + bytes(99))
    (tmp_path / "CheetahLogFile.txt").write_text("Began at noon.")

    for path in (tmp_path, *(tmp_path / name for name in names.split())):
        with pytest.raises(InputError, match=format) as error:
            read(path)
        assert ".vhdr" not in str(error.value) and "LogFile" not in str(error.value)


def test_a_folder_with_a_recording_and_its_notes_opens(tmp_path):
    write_edf(tmp_path / "a.edf")
    for name in ("a_log.csv", "about.txt", "a.mat", "._a.edf"):
        (tmp_path / name).write_text("Began at noon.")

    assert read(tmp_path).source == tmp_path / "a.edf"


def test_a_data_file_finds_its_renamed_header(tmp_path):
    header = write_brainvision(tmp_path).rename(tmp_path / "new.vhdr")

    assert read(tmp_path / "old.eeg").source == header
    header.unlink()
    with pytest.raises(InputError, match=r"without old\.vhdr"):
        read(tmp_path / "old.eeg")
