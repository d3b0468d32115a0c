"""Pauses, tables of events, code pages and damage in EDF, BDF, Neuroscan and BrainVision files."""

import struct

import edfio
import numpy as np
import pytest

from drivelab import InputError, read
from tests.eeg.readers.builders import event_samples, marks, noise_uv, warned
from tests.eeg.readers.test_mne_formats import write_brainvision, write_cnt, write_set

SAMPLES_UV = noise_uv(2, 1000)


def write(path, line=None, rate_hz=100, label="Marker", annotations=None):
    is_bdf = path.suffix == ".bdf"
    signal, file = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        signal(row, 100, label=name, physical_dimension="uV", physical_range=(-3000, 3000))
        for row, name in zip(SAMPLES_UV, ("Fz", "Cz"), strict=True)
    ]
    if line is not None:
        full = (-(2**23), 2**23 - 1) if is_bdf else (-(2**15), 2**15 - 1)
        signals.append(signal(line, rate_hz, label=label, physical_range=full, digital_range=full))
    file(signals, annotations=annotations and [edfio.EdfAnnotation(*each) for each in annotations]).write(
        path
    )
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize(
    ("label", "rate_hz"), [("Marker", 50), ("Status", 10), ("Trigger", 400), ("Event", 30)]
)
def test_a_trigger_channel_at_another_rate(tmp_path, name, label, rate_hz):
    line = np.zeros(10 * rate_hz)
    line[2 * rate_hz], line[5 * rate_hz + 1] = 7, 200
    recording = read(write(tmp_path / name, line, rate_hz, label))

    assert list(recording.events["event"]) == ["7", "200"]
    np.testing.assert_allclose(recording.events["time_s"], [2, 5 + 1 / rate_hz], atol=0.0099)
    assert recording.raw.n_times == 10 * recording.raw.info["sfreq"]
    assert recording.events["time_s"][0] == 2 and not warned(recording, "analog")


def test_a_biosemi_pause_is_a_break(tmp_path):
    line = np.full(1000, 1 << 20)
    line[:10] |= 1 << 16
    line[600:610] |= 1 << 16
    recording = read(write(tmp_path / "a.bdf", line.astype(float), label="Status"))

    assert marks(recording) == [("BAD_break", 6, 0)] and recording.events.empty


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_events_of_a_discontinuous_file_land_on_their_samples(tmp_path, name):
    path = write(
        tmp_path / name, annotations=[(1.5, None, "a"), (4.5, 0.2, "b"), (6.25, None, "c"), (9.5, None, "d")]
    )
    content = path.read_bytes().replace(b"DF+C", b"DF+D")
    for record in range(9, 4, -1):
        old, new = b"+%d\x14\x14\0" % record, b"+%d\x14\x14\0" % (record + 20)
        # The longer time takes the place of a byte of padding.
        start = content.index(old)
        end = content.index(b"\0\0", start)
        content = content[:start] + new + content[start + len(old) : end + 1] + content[end + 2 :]
    path.write_bytes(content.replace(b"+6.25\x14", b"+26.3\x14"))
    recording = read(path)

    assert recording.events.to_numpy().tolist() == [[1.5, "a"], [4.5, "b"], [6.3, "c"]]
    assert marks(recording) == [("BAD_break", 5, 0)] and warned(recording, "paused for 20 s")
    assert warned(recording, "1 of the events fell where nothing was recorded")
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, SAMPLES_UV, atol=0.1)


def test_a_note_that_recording_resumed_is_a_break_too(tmp_path):
    notes = [(0, None, "Segment: REC START"), (4, None, "Segment: REC START")]

    assert marks(read(write(tmp_path / "a.edf", annotations=notes))) == [("BAD_break", 4, 0)]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize("annotations", [None, [(1, None, "go")]])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data[:2001] + data[2002:],
        lambda data: data.decode("latin-1").encode(),
    ],
    ids=["returns added", "a return dropped", "recoded"],
)
def test_a_file_that_was_copied_as_text_is_refused(tmp_path, name, annotations, damage):
    path = write(tmp_path / name, annotations=annotations)
    content = path.read_bytes()
    start = int(content[184:192])
    path.write_bytes(content[:start] + damage(content[start:]))

    with pytest.raises(InputError, match="copied as text"):
        read(path)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_a_file_that_is_only_padded_or_cut_opens(tmp_path, name):
    path = write(tmp_path / name)
    content = path.read_bytes()
    for changed in (content + b"\r\n", content + bytes(77), content[:-1]):
        path.write_bytes(changed)
        np.testing.assert_allclose(read(path).raw.get_data()[:, :900] * 1e6, SAMPLES_UV[:, :900], atol=0.1)


def cnt_with(path, kind, width, entries):
    """`entries` are (sample, code, flags), at 500 Hz."""
    content = write_cnt(path, np.rint(noise_uv(4, 1000) * 10), width, 1000).read_bytes()[:-17]
    table = b"".join(
        struct.pack("<HBBl", code, 0, flags, at if kind == 3 else 1200 + (at + 1) * 4 * width)
        + bytes(11 * (kind > 1))
        for at, code, flags in entries
    )
    path.write_bytes(content + struct.pack("<Bll", kind, len(table), 0) + table)
    return path


@pytest.mark.parametrize("kind", [1, 2, 3])
@pytest.mark.parametrize("width", [2, 4])
def test_neuroscan_events_pauses_and_rejected_stretches(tmp_path, kind, width):
    entries = [(5, 1, 0), (50, 0, 0xD0), (100, 0, 0xC0), (120, 0, 0xC0), (150, 0, 0xD0), (200, 0, 2)]
    entries += [(500, 0, 0xE0), (600, 2, 0), (900, 0, 0xC0), (999, 0, 0xE0)]
    recording = read(cnt_with(tmp_path / "a.cnt", kind, width, entries))

    assert list(event_samples(recording)) == [5, 200, 600]
    assert list(recording.events["event"]) == ["1", "KeyPad Response 2", "2"]
    pause = ("BAD_break", pytest.approx(1, abs=0.0021), 0)
    assert marks(recording) == [("BAD_0", 0.2, 0.1), pause, ("BAD_0", 1.8, 0.2)]


def test_a_cut_neuroscan_table_gives_its_whole_entries(tmp_path):
    path = cnt_with(tmp_path / "a.cnt", 2, 4, [(200, 1, 0), (600, 2, 0)])
    path.write_bytes(path.read_bytes()[:-5])

    assert list(event_samples(read(path))) == [200] and warned(read(path), "last events are missing")


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("Codepage=ANSI", "cp1252", "Überholen"),
        ("Codepage=UTF-8", "cp1252", "Überholen"),
        ("Codepage=ANSI", "utf-8-sig", "Überholen"),
        ("", "cp1252", "5 €"),
        ("Codepage=GBK", "gbk", "刹车"),
    ],
)
def test_brainvision_markers_in_any_code_page(tmp_path, declared, encoding, name):
    path = write_brainvision(tmp_path)
    lines = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "[Common Infos]",
        declared,
        "[Marker Infos]",
    ]
    lines += [
        "Mk1=New Segment,,101,1,0",
        f"Mk2=Comment,{name},201,1,0",
        "Mk3=Stimulus, 24,301,1,0",
        "Mk4=,5,401,1,0",
    ]
    path.with_suffix(".vmrk").write_text("\n".join(lines), encoding=encoding)

    assert read(path).events.to_numpy().tolist() == [[2, name], [3, "24"], [4, "5"]]
    assert marks(read(path)) == [("BAD_break", 1, 0)]


def test_a_numeric_eeglab_boundary_is_a_break(tmp_path):
    recording = read(write_set(tmp_path / "a.set", events=[(2.0, "1", 0), (4.995, "-99", 3)]))

    assert marks(recording) == [("BAD_break", 4.995, 0)] and list(recording.events["event"]) == ["1"]
