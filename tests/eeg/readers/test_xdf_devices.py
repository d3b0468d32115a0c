"""XDF files as particular devices and simulators write them."""

import numpy as np
import pytest

from drivelab import InputError, read
from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.streams import Channel, StreamSpec
from drivelab.eeg.xdf import XdfWriter
from tests.eeg.readers.builders import (
    Track,
    eeg_track,
    event_samples,
    marker_track,
    noise_uv,
    warned,
    write_run,
    write_xdf,
)

STAMPS_S = 100 + np.arange(2500) / 250


def track(name, kind, channels, rate_hz=250.0, values=None):
    channels = tuple(Channel(c, "") if isinstance(c, str) else c for c in channels)
    values = noise_uv(len(channels), len(STAMPS_S)).T if values is None else values
    return Track(StreamSpec(name, kind, channels, rate_hz, "double64"), values, STAMPS_S)


def types_of(recording):
    return dict(zip(recording.raw.ch_names, recording.raw.get_channel_types(), strict=True))


@pytest.mark.parametrize(
    ("name", "kind", "count"), [("UN-2021.05.12", "Data", 17), ("mine", "Data", 17), ("Unicorn", "EEG", 16)]
)
def test_a_unicorn_that_describes_nothing_has_eight_electrodes(tmp_path, name, kind, count):
    header = header_xml(track(name, kind, ["x"] * count).spec)
    bare = header[: header.index("<desc")] + "<desc/></info>"
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_stream(bare, "double64").write(noise_uv(count, 2500).T, STAMPS_S)
    types = types_of(read(tmp_path / "a.xdf"))

    assert [name for name, kind in types.items() if kind == "eeg"] == [f"Ch{n}" for n in range(1, 9)]
    assert len(types) == count and types["Counter"] == "misc"


@pytest.mark.parametrize("labels", [("MarkerTime", "MarkerValue", "CurrentTime"), ("a", "b", "c")])
@pytest.mark.parametrize("clock", ["unix", "unix ms", "lsl"])
def test_a_marker_is_named_by_its_value_and_never_by_its_time(tmp_path, labels, clock):
    stamps_s = STAMPS_S[[501, 1001, 1501, 2001]]
    times = {"unix": 1.7e9 + stamps_s, "unix ms": 1.7e12 + 1e3 * stamps_s, "lsl": stamps_s}[clock]
    spec = StreamSpec("Emotiv", "Markers", tuple(map(Channel, labels)), 0.0, "double64")
    markers = Track(spec, np.column_stack([times, [1, 2, 1, 2], times]), stamps_s)
    recording = read(write_xdf(tmp_path / "a.xdf", eeg_track(STAMPS_S, 250), markers))

    assert list(recording.events["event"]) == ["1", "2", "1", "2"]
    assert list(event_samples(recording)) == [501, 1001, 1501, 2001]


@pytest.mark.parametrize(
    ("name", "kind", "labels"),
    [("car", "Telemetry", ["speed", "offset"]), ("Tobii", "Gaze", ["Ch1", "Ch2"]), ("sim", "", ["x", "y"])],
)
def test_a_stream_that_is_not_eeg_is_never_taken_for_it(tmp_path, name, kind, labels):
    path = write_xdf(tmp_path / "a.xdf", track(name, kind, labels), marker_track(STAMPS_S[[500]]))
    recording = read(path)

    assert "eeg" not in types_of(recording).values() and name in recording.signals
    assert warned(recording, f"--stream: {name}")


@pytest.mark.parametrize(("kind", "labels"), [("", ["Fz", "Cz"]), ("Signal", ["Ch1", "Ch2"])])
def test_eeg_under_another_type_is_found_beside_a_car(tmp_path, kind, labels):
    tracks = track("car", "Telemetry", ["speed"]), track("box", kind, labels)

    assert types_of(read(write_xdf(tmp_path / "a.xdf", *tracks))) == dict.fromkeys(labels, "eeg")


def test_a_heart_stream_alone_is_a_recording_of_the_heart(tmp_path):
    recording = read(write_xdf(tmp_path / "a.xdf", track("Polar", "ECG", [Channel("Ch1", "", "microvolts")])))

    assert types_of(recording) == {"Ch1": "ecg"}


CAR = [Channel("speed", "", "km/h"), Channel("wheel", "", "deg"), Channel("offset", "", "cm")]
CAR_VALUES = np.tile([90.0, 45.0, 20.0], (len(STAMPS_S), 1))


@pytest.mark.parametrize("with_eeg", [True, False])
@pytest.mark.parametrize("name", ["car", "vehicle"])
def test_another_simulators_stream_becomes_the_vehicle(tmp_path, with_eeg, name):
    tracks = [track(name, "Telemetry", CAR, values=CAR_VALUES), *[eeg_track(STAMPS_S, 250)] * with_eeg]
    path = write_xdf(tmp_path / "a.xdf", *tracks)
    guessed, told = read(path), read(path, types="offset=lateral")

    assert guessed.signals["vehicle"][["speed_mps", "steering"]].iloc[0].tolist() == pytest.approx([25, 0.1])
    assert guessed.signals[name]["offset"].iloc[0] == 20
    assert any("offset" in line and "=lateral" in line for line in guessed.assumptions)
    assert told.signals["vehicle"]["lateral_m"].iloc[0] == pytest.approx(0.2)


def test_an_eye_trackers_velocity_is_no_car(tmp_path):
    gaze = track("Tobii", "Gaze", ["x", Channel("velocity", "", "m/s")])
    path = write_xdf(tmp_path / "a.xdf", eeg_track(STAMPS_S, 250), gaze)

    assert list(read(path).signals) == ["Tobii"]
    with pytest.raises(InputError, match="in the stream Tobii"):
        read(path, types="x=eye")


def test_a_run_without_its_eeg_has_the_same_events_signals_and_length(tmp_path):
    run = write_run(tmp_path / "run")
    whole, quick = read(run), read(run, load_eeg=False)

    assert quick.raw.ch_names == ["no EEG"] and quick.raw.n_times == whole.raw.n_times
    assert quick.events.equals(whole.events) and quick.signals["vehicle"].equals(whole.signals["vehicle"])
