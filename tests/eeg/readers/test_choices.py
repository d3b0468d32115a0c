"""What the user settles, and what is guessed where they do not."""

import numpy as np
import pytest

from drivelab import InputError, read
from drivelab.eeg.channel_types import stream_types
from drivelab.eeg.inspection import inspect, inspection_text
from drivelab.eeg.streams import Channel
from tests.eeg.readers.builders import event_samples, saved_fif, small_raw, warned

NOT_EEG = {
    "misc": (
        "Airflow,Resp oro-nasal,THOR RES,ABDO,Chest,Snore,Sound,Mic,SpO2,Pleth,HR,Body Position,Pos,COUNTER,"
        "INTERPOLATED,RAW_CQ,EEG.RawCq,CQ_AF3,CQ.Fz,POW.AF3.Theta,MarkerIndex,Battery Level,GazeX,pupil_left,"
        "OR_TIME_STAMP_s,Validation Indicator,POL DC01,speed,SteeringAngle,lane_offset_m,Cz (kOhm),load [%],"
        "NAF2P-A1,PCPAP,VTH,VAB,PHONO,H.R.,PHOTIC-REF,CFlow,x_dir,Comments,"
        "Event marker,EEG.RAWCQ,Package Num"
    ),
    "emg": "Chin1-Chin2,Leg L,LLeg,Left Leg,EMG submental",
    "eog": "E1-M2,LOC-A2",
    "stim": "MarkerValueInt,MARKER_HARDWARE,EEG.MarkerHardware",
}
EEG = "Fz,POz,PO3,EEG O2-A1,Cz-CAR,E1,A1,Ch3,EEG 1,LEFT_EAR,Temporal,M1,FCC5h,T3-LE,Channel 2,LM,Nose,REF"


def types(recording):
    return dict(zip(recording.raw.ch_names, recording.raw.get_channel_types(), strict=True))


@pytest.mark.parametrize("kind", [*NOT_EEG, "eeg"])
def test_names_tell_what_is_no_eeg(kind):
    names = NOT_EEG.get(kind, EEG).split(",")
    found = stream_types([Channel(label=name, type="EEG", unit="uV") for name in ["Pz", *names]])

    assert dict(zip(names, found[1:], strict=True)) == dict.fromkeys(names, kind)


def test_a_unit_that_is_no_voltage_is_no_eeg():
    units = ["uV", "counts", "", "km/h", "%", "degrees", "m/s^2", "°C"]
    channels = [Channel(label=f"Ch{row}", type="EEG", unit=unit) for row, unit in enumerate(units)]

    assert stream_types(channels) == ["eeg"] * 3 + ["misc"] * 5


@pytest.mark.parametrize(
    ("names", "units"),
    [
        ("EEG Fpz-Cz,EEG O1,EEG Nose,Ch4,Xyl", ["uV"] * 5),
        ("C3-A2,O1,Nose,Ch4,Xyl", ["µV", "uV", "uV", "", "mV"]),
        ("C3-A2,O1,Nose,Ch4,Xyl", ["uV", "uV", "uV", "", ""]),
    ],
)
def test_an_unknown_channel_that_is_unlike_the_electrodes_is_no_eeg(names, units):
    channels = [Channel(name, "EEG", unit) for name, unit in zip(names.split(","), units, strict=True)]

    assert stream_types(channels) == ["eeg"] * 4 + ["misc"]


@pytest.mark.parametrize(
    "choice",
    ["X1..X2=eye,x3=heart,T3,Resp=eeg,Y*=other", {"*": "other", "X?": "EOG", "X3": "ecg", "T7..Resp": "eeg"}],
)
def test_types_overrule_the_file_and_the_guesses(tmp_path, choice):
    path = saved_fif(small_raw(["T3", "Resp", "X1", "X2", "X3", "Y1", "Y2"]), tmp_path)

    assert list(types(read(path, types=choice)).values()) == [
        "eeg",
        "eeg",
        "eog",
        "eog",
        "ecg",
        "misc",
        "misc",
    ]


def test_a_channel_named_as_trigger_gives_events(tmp_path):
    raw = small_raw(["Fz", "Cz", "In1"])
    raw[2, :] = 0
    raw[2, 200:205] = 7
    recording = read(saved_fif(raw, tmp_path), types="In1=trigger")

    assert list(recording.events["event"]) == ["7"] and list(event_samples(recording)) == [200]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("Fz", "no type for 'Fz'"),
        ("Fz=eyes", "Did you mean 'eye'"),
        ("Fx=eye", "no such channel"),
        ("Fz..Oz=eye", "no such channel"),
        ("Fz=speed:kg", "Choose from: m/s"),
        ("Fz=speed", "states no unit"),
        ("Fz,Cz=speed:mph", "two channels"),
    ],
)
def test_a_wrong_choice_names_its_remedy(tmp_path, choice, words):
    with pytest.raises(InputError, match=words):
        read(saved_fif(small_raw(), tmp_path), types=choice)


def test_the_cars_channels_become_the_vehicle_in_our_units(tmp_path):
    values = {"Speed (mph)": 50, "lane_offset_cm": 30, "steering_angle": 45, "gas_pct": 20, "gear": 4, "p": 1}
    values["velocity"] = 9
    raw = small_raw(["Fz", *values])
    raw[1:, :] = np.array([*values.values()])[:, None]
    path = saved_fif(raw, tmp_path)
    guessed, told = read(path), read(path, types="velocity=other,p=brake")
    known = {"time_s": 0, "speed_mps": 22.352, "lateral_m": 0.3, "throttle": 0.2, "gear": 4}

    assert dict(guessed.signals["vehicle"].iloc[0]) == pytest.approx(known | {"steering": 0.1, "velocity": 9})
    assert warned(guessed, "velocity=speed:UNIT") and guessed.raw.ch_names == ["Fz", "p"]
    assert dict(told.signals["vehicle"].iloc[0]) == pytest.approx(known | {"steering": 0.1, "brake": 1})


def test_inspect_shows_what_was_assumed(tmp_path):
    path = saved_fif(small_raw(["Fz", "Snore", "X1"]), tmp_path)
    text = inspection_text(inspect(path))

    assert "Of type other, by name: Snore" in text and "electrodes: X1" in text and "--unit" in text
    assert not any("--types" in line for line in inspect(path, types="Snore..X1=other")["assumptions"])


def events_tsv(folder, header, *rows):
    lines = [f"onset duration {header}", *(f"{at + 1} 0 {row}" for at, row in enumerate(rows))]
    path = folder / "events.tsv"
    path.write_text("\n".join(lines).replace(" ", "\t"))
    return path


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        ("trial_type value", ["stim 1", "stim 2", "press 9"], ["stim/1", "stim/2", "press"]),
        ("trial_type value", ["stimulus 1", "stimulus 2"], ["stimulus/1", "stimulus/2"]),
        ("trial_type value", ["Stimulus 1", "Stimulus 2"], ["Stimulus/1", "Stimulus/2"]),
        ("trial_type trigger", ["stim a", "stim b", "n/a 3"], ["stim/a", "stim/b", "3"]),
        ("trial_type side", ["stim left", "stim right"], ["stim/left", "stim/right"]),
        ("trial_type value", [f"stim {at}" for at in range(12)], ["stim"] * 12),
        ("trial_type value", ["press 0.41", "press 0.38"], ["press"] * 2),
        ("kind trigger", ["stim 1", "stim 2"], ["1", "2"]),
        ("sample delay cond", ["10 0.4 go", "20 0.5 stop"], ["go", "stop"]),
    ],
)
def test_the_columns_that_name_a_condition_are_found(tmp_path, header, rows, names):
    assert list(read(events_tsv(tmp_path, header, *rows)).events["event"]) == names


def test_a_code_chooses_only_its_own_rows(tmp_path):
    path = events_tsv(tmp_path, "trial_type value side", "stim 1 left", "stim 2 left", "stim 2 right")

    assert list(read(path, events="2").events["event"]) == ["stim/1", "2", "2"]
    assert list(read(path, events="2=x", event_columns="trial_type").events["event"]) == ["stim", "x", "x"]
    assert list(read(path, event_columns="side,value").events["event"]) == ["left/1", "left/2", "right/2"]
    assert "side could also" in read(path).assumptions[0]
    with pytest.raises(InputError, match="Did you mean 'side'"):
        read(path, event_columns=["sied"])
