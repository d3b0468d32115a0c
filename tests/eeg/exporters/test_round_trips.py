import json

import mne
import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.eeg.exporters import FORMATS
from drivelab.eeg.recording import Recording
from tests.eeg.exporters.test_bids import validator_errors
from tests.eeg.readers.builders import event_samples, saved_fif, small_raw, write_run

NAMES = [
    *("刹车", "тормоз 🚗", "a &amp; b: c", '{"event": "brake", "lane": 1}', '"quoted" start', "it's"),
    *("a|b", "a;b,c", "back\\slash", "#1", "Response/R  1", "x=1", "bad_weather", "%d", "100%", "0"),
]


def essentials(recording):
    raw = recording.raw
    return {
        "events": sorted(zip(event_samples(recording).tolist(), recording.events["event"], strict=True)),
        "channels": list(zip(raw.ch_names, raw.get_channel_types(), strict=True)),
        "vehicle": sorted(set(recording.signals.get("vehicle", ())) - {"stamp_s"}),
    }


def round_trip(recording, folder, format):
    lines = []
    (path,) = drivelab.export(recording, folder, format=format, report=lines.append)
    return drivelab.read(path), "\n".join(lines[1:])


def named_events():
    return Recording(small_raw(events=[(0.5 + row / 4, name) for row, name in enumerate(NAMES)]))


def without_eeg():
    return Recording(small_raw(["HEOG", "Heart"], types=["eog", "ecg"], events=[(1.0, "blink now")]))


def odd_channels():
    types = {
        "Cz": "eeg",
        "Pulse": "eeg",
        "Fz": "eog",
        "B7": "misc",
        "L": "emg",
        "Code": "stim",
        "Counter": "misc",
        "event": "misc",
        "Status": "misc",
        "Speed": "misc",
        "time": "misc",
        "左眼": "eog",
        "右眼": "eog",
        'a, "b"': "misc",
        "a very long name, one": "ecg",
        "a very long name, two": "ecg",
    }
    raw = small_raw(list(types), types=list(types.values()), events=[(1.0, "go")])
    raw[5, :] = 0
    raw.info["bads"] = ["Pulse"]
    return Recording(raw)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("build", [named_events, without_eeg, odd_channels])
def test_events_names_and_types_read_back(build, format, tmp_path):
    original = build()
    back, _ = round_trip(original, tmp_path, format)

    assert essentials(back) == essentials(original)
    assert back.raw.info["bads"] == original.raw.info["bads"]
    rows = mne.pick_types(original.raw.info, eeg=True, eog=True, ecg=True, emg=True, exclude=())
    np.testing.assert_allclose(back.raw.get_data(rows), original.raw.get_data(rows), atol=1e-8, rtol=0)


def test_the_validator_accepts_quotes_odd_channels_and_no_eeg(tmp_path):
    car = pd.DataFrame({"time_s": np.arange(100) / 50, "speed_mps": 20.0})
    alone = Recording(small_raw(["no EEG"], types="misc"), {"vehicle": car, "Gaze": car})
    paths = drivelab.export([named_events(), without_eeg(), odd_channels(), alone], tmp_path)

    assert validator_errors(tmp_path) == []
    assert list(drivelab.read(paths[-1]).signals["vehicle"]["speed_mps"]) == [20.0] * 100
    events = paths[0].with_name(paths[0].name.replace("eeg.vhdr", "events.tsv"))
    assert '\t{"event": "brake", "lane": 1}\t' in events.read_text(encoding="utf-8")
    assert json.loads(paths[0].with_suffix(".json").read_text())["RecordingDuration"] == 9.99


def test_plain_mne_reads_any_script_from_fif(tmp_path):
    (path,) = drivelab.export(named_events(), tmp_path, format="fif")

    assert list(mne.io.read_raw(path, verbose="error").annotations.description) == NAMES


@pytest.mark.parametrize("format", FORMATS)
def test_names_that_cannot_be_held_are_named(format, tmp_path):
    original = Recording(small_raw(events=[(1.0, "two\nlines\tand\x14more"), (2.0, "n/a")]))
    back, told = round_trip(original, tmp_path, format)

    assert back.events["event"][0] == "two lines and more"
    assert "two\\nlines" in told and "n/a means no value" in told


@pytest.mark.parametrize(("format", "name"), [("edf", "a@@Cz"), ("brainvision", "folder\\1")])
def test_signs_that_a_format_reserves_are_named(format, name, tmp_path):
    assert name in round_trip(Recording(small_raw(events=[(1.0, name)])), tmp_path, format)[1]


@pytest.mark.parametrize("format", ["bids", "csv"])
def test_tables_respell_no_truth_value_and_rescale_no_plain_number(format, tmp_path):
    raw = small_raw(["Cz", "Battery_mV"], types=["eeg", "misc"], events=[(1.0, "true"), (2.0, "FALSE")])
    back = round_trip(Recording(raw), tmp_path, format)[0]

    assert list(back.events["event"]) == ["true", "FALSE"]
    np.testing.assert_allclose(back.raw.get_data([1]), raw.get_data([1]), atol=1e-10)


def test_the_users_types_overrule_those_of_an_export(tmp_path):
    for format in FORMATS:
        (path,) = drivelab.export(without_eeg(), tmp_path / format, format=format)
        assert drivelab.read(path, types="Heart=muscle").raw.get_channel_types() == ["eog", "emg"]


@pytest.mark.parametrize("format", FORMATS)
def test_a_bad_stretch_stays_with_its_channel(format, tmp_path):
    raw = small_raw(events=[(1.0, "go")])
    raw.annotations.append([2.0, 2.0], [1.0, 1.0], ["BAD_flat", "BAD_manual"], [("Fz", "Pz"), ()])
    marks = round_trip(Recording(raw), tmp_path, format)[0].raw.annotations

    assert dict(zip(marks.description, marks.ch_names, strict=True)) == {
        "go": (),
        "BAD_flat": ("Fz", "Pz"),
        "BAD_manual": (),
    }


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("eeg", 12.0),
        ("eeg", -12.0),
        ("ecg", 4e4),
        ("emg", 3e9),
        ("misc", 1.7e12),
        ("misc", -2e7),
        ("misc", 1e-9),
    ],
)
def test_edf_holds_any_range(kind, size, tmp_path):
    raw = small_raw(["Fz", "Cz", "Big"], types=["eeg", "eeg", kind])
    raw[2, :] = size * np.linspace(0.5, 1, 1000)
    back, told = round_trip(Recording(raw), tmp_path, "edf")

    np.testing.assert_allclose(back.raw.get_data([2]), raw.get_data([2]), rtol=1e-4)
    np.testing.assert_allclose(back.raw.get_data([0]), raw.get_data([0]), atol=1e-8, rtol=0)
    assert "Big" in told


@pytest.mark.parametrize("format", ["bids", "brainvision", "edf"])
def test_missing_values_and_rounded_counts_are_named(format, tmp_path):
    raw = small_raw(["Cz", "Pupil", "Clock"], types=["eeg", "misc", "misc"])
    raw[1, 5:7] = [np.nan, np.inf]
    raw[2, :] = 1.7e9 + 101 * np.arange(1000)
    told = round_trip(Recording(raw), tmp_path, format)[1]

    assert "those of Pupil are 0" in told and "numbers of Clock" in told


@pytest.mark.parametrize("format", FORMATS)
def test_another_programs_car_stays_a_car(format, tmp_path):
    raw = small_raw(["Fz", "Cz", "Speed (km/h)", "Gear", "Brake"], types=["eeg"] * 2 + ["misc"] * 3)
    raw[2:, :] = np.linspace([36, 1, 0], [72, 5, 1], 1000).T
    original = drivelab.read(saved_fif(raw, tmp_path))
    back, told = round_trip(original, tmp_path / "out", format)

    assert essentials(back) == essentials(original) and back.raw.ch_names == ["Fz", "Cz"]
    np.testing.assert_allclose(back.signals["vehicle"]["speed_mps"], np.linspace(10, 20, 1000), atol=1e-3)
    np.testing.assert_allclose(back.signals["vehicle"]["Gear"], np.linspace(1, 5, 1000), atol=1e-3)
    assert "Left out" not in told


def test_csv_has_speed_and_pedals_and_names_what_it_lacks(tmp_path):
    original = drivelab.read(write_run(tmp_path / "run"))
    told = round_trip(original, tmp_path, "csv")[1]

    table, vehicle = pd.read_csv(tmp_path / "run.csv"), original.signals["vehicle"]
    for name in ("speed_mps", "throttle", "brake"):
        expected = np.interp(table["time_s"], vehicle["time_s"], vehicle[name])
        np.testing.assert_allclose(table[name], expected, atol=1e-6)
    assert "platform" in told and "heading_rad" in told and "throttle" not in told
    assert "throttle" in round_trip(original, tmp_path, "edf")[1]


def test_a_misspelled_keyword_is_named(tmp_path):
    with pytest.raises(drivelab.InputError, match=r"no option 'fromat'.*'format'"):
        drivelab.export(named_events(), tmp_path, fromat="edf")


def test_labels_that_meet_are_told_and_the_prefix_makes_no_second_person(tmp_path):
    lines = []
    for build, subject, label in ((named_events, "sub-01", "1-11"), (without_eeg, "01", "11-1")):
        drivelab.export(build(), tmp_path, subject=subject, session=label, task=label, report=lines.append)

    assert [path.name for path in tmp_path.glob("sub-*")] == ["sub-01"]
    assert sum("'11-1' has the same label as '1-11'" in line for line in lines) == 2
