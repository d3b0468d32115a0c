"""Tables as headsets and their programs write them."""

import numpy as np
import pytest

from drivelab import InputError, read
from tests.eeg.readers.builders import event_samples, marks, noise_uv, warned

N = 600
ROWS = np.arange(N)
EEG_UV = np.round(noise_uv(32, N), 2)
TIME_S = np.round(ROWS / 250, 3)
UNIX_S = 1.7e9 + TIME_S
ZEROS = np.zeros(N, int)
EVENTS = [(100, "1"), (300, "2")]


def at_rows(cells, rest=0):
    return [cells.get(row, rest) for row in ROWS]


CODES = at_rows({100: 1, 300: 2})


def read_columns(folder, head, *columns, between=",", first="", **options):
    rows = (between.join(str(cell) for cell in row if cell is not None) for row in zip(*columns, strict=True))
    path = folder / "table.csv"
    path.write_text("\n".join([*filter(None, (head, first)), *rows, ""]), encoding="utf-8")
    return read(path, **options)


def events(recording):
    return list(zip(event_samples(recording), recording.events["event"], strict=True))


def assert_holds(recording, names, expected=EVENTS):
    eeg = recording.raw.copy().pick("eeg")
    assert (eeg.ch_names, eeg.info["sfreq"]) == (names, 250)
    np.testing.assert_allclose(eeg.get_data(), EEG_UV[: len(names)] * 1e-6)
    assert events(recording) == expected and marks(recording) == []


def test_emotiv_pro(tmp_path):
    head = (
        "title:a, start timestamp:1700000000.0, sampling rate:eeg_250;mot_32;pow_8, samples:600\n"
        "Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,EEG.RawCq,MarkerIndex,"
        "MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,EQ.OVERALL,New.Score,POW.AF3.Theta"
    )
    index, kind, code = (at_rows(cells, "") for cells in ({100: 1}, {100: 1}, {100: 1}))
    slow = at_rows(dict.fromkeys(range(22, N, 32), 0.7), "")
    columns = [UNIX_S, UNIX_S, ROWS % 128, ZEROS, *EEG_UV[:2], 500 + ROWS % 7, index, kind, code]
    recording = read_columns(tmp_path, head, *columns, at_rows({300: 2}), ZEROS + 4, slow, EEG_UV[5], slow)

    assert_holds(recording, ["AF3", "T7"])


def test_emotivs_older_layout_names_its_columns_in_the_title(tmp_path):
    head = (
        "title:a, sampling:250, labels:COUNTER AF3 T7 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms, chan:8"
    )
    columns = [ROWS % 128, *EEG_UV[:2], ROWS % 7, EEG_UV[3], CODES, ROWS // 250, ROWS % 250 * 4]

    assert_holds(read_columns(tmp_path, head, *columns), ["AF3", "T7"])


def test_openvibe_events_keep_their_own_times(tmp_path):
    head = "Time:250Hz,Epoch,Fz,Cz,Event Id,Event Date,Event Duration"
    cells = ({96: "33025:32779", 288: 2}, {96: "0.4:0.44", 288: 1.2}, {96: "0:0.5", 288: 0})
    recording = read_columns(
        tmp_path, head, TIME_S, ROWS // 32, *EEG_UV[:2], *(at_rows(c, "") for c in cells)
    )

    assert_holds(recording, ["Fz", "Cz"], [(100, "33025"), (110, "32779"), (300, "2")])
    assert list(recording.raw.annotations.duration) == [0, 0.5, 0]


def test_openvibes_first_layout_has_a_column_for_the_rate(tmp_path):
    columns = [TIME_S, *EEG_UV[:2], at_rows({0: 250}, "")]

    assert_holds(
        read_columns(tmp_path, "Time (s);Fz;Cz;Sampling Rate", *columns, between=";"), ["Fz", "Cz"], []
    )


@pytest.mark.parametrize(("n_eeg", "width"), [(8, 24), (4, 15), (16, 32), (4, 8), (32, 35)])
@pytest.mark.parametrize("saver", ["brainflow", "pandas", "pandas with its index"])
def test_brainflow_boards(tmp_path, n_eeg, width, saver):
    columns = [ROWS % 256, *EEG_UV[:n_eeg], *EEG_UV[::-1][: width - n_eeg - 3] / 100, UNIX_S, CODES]
    head = "" if saver == "brainflow" else "\t".join(map(str, range(width)))
    if "index" in saver:
        head, columns = f"\t{head}", [ROWS, *columns]

    assert_holds(read_columns(tmp_path, head, *columns, between="\t"), [str(n + 2) for n in range(n_eeg)])


def test_brainflows_table_after_a_spreadsheet(tmp_path):
    columns = [ROWS, *EEG_UV[:4], [f"{time_s:,.3f}" for time_s in UNIX_S], CODES, [""] * N]

    assert_holds(read_columns(tmp_path, "", *columns, between="\t"), list("2345"))


def test_brainflows_unicorn_starts_with_eeg(tmp_path):
    recording = read_columns(tmp_path, "", *EEG_UV[:14], ZEROS + 80, ROWS, ZEROS + 1, UNIX_S, CODES)

    assert_holds(recording, list("12345678"))


PULSES = np.isin(ROWS // 10, (10, 30)).astype(int)
OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz"
CYTON = f"{OPENBCI}\nSample Index, EXG Channel 0, EXG Channel 1, " + ", ".join(
    [*(f"Accel Channel {n}" for n in range(3)), *["Other"] * 7, "Timestamp"]
)


@pytest.mark.parametrize(
    ("d11", "d17", "expected"),
    [
        (ZEROS, PULSES, [(100, "1"), (300, "1")]),
        (1 - PULSES, ZEROS + 1, [(100, "1"), (300, "1")]),
        (PULSES * (ROWS < 200), PULSES * (ROWS > 200), [(100, "D11"), (300, "D17")]),
        (ROWS // 2 % 2, ZEROS, []),
        (PULSES, ROWS % 200, []),
    ],
    ids=["one pin", "pulled up", "two pins", "hum", "bytes of an analog input"],
)
def test_openbci_pins(tmp_path, d11, d17, expected):
    columns = [
        ROWS % 256,
        *EEG_UV[:2],
        *[ZEROS] * 3,
        ZEROS + 193,
        d11,
        ZEROS,
        ZEROS,
        d17,
        ZEROS,
        ZEROS,
        UNIX_S,
    ]

    assert_holds(read_columns(tmp_path, CYTON, *columns, between=", "), ["EEG 1", "EEG 2"], expected)


@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.parametrize("no_time", ["0.0", "1970-01-01 01:00:00.000"])
def test_openbci_may_start_with_a_row_of_zeros(tmp_path, is_named, no_time):
    times = UNIX_S if no_time == "0.0" and is_named else [f"12:00:{time_s:06.3f}" for time_s in TIME_S]
    columns = [ROWS % 256, *EEG_UV[:2], *[ZEROS] * (10 if is_named else 3), times]
    first = "0.0," * (len(columns) - 1) + no_time
    recording = read_columns(tmp_path, CYTON if is_named else OPENBCI, *columns, first=first)

    assert_holds(recording, ["EEG 1", "EEG 2"], [])
    assert warned(recording, "Rows of zeros")


@pytest.mark.parametrize(
    ("ending", "columns"),
    [
        ("", [CODES]),
        (",", [CODES]),
        ("", [at_rows({100: 1, 300: 2}, None)]),
        ("", [[None] * 90 + CODES[90:]]),
        ("", [at_rows({100: 1}), at_rows({300: 2})]),
    ],
    ids=["in every row", "blank name", "only at events", "from the first event", "two columns"],
)
def test_markers_that_the_header_does_not_name(tmp_path, ending, columns):
    recording = read_columns(tmp_path, f"timestamps,TP9,AF7{ending}", UNIX_S, *EEG_UV[:2], *columns)

    assert_holds(recording, ["TP9", "AF7"])
    assert warned(recording, "read as markers")


def test_other_unnamed_columns_are_not_taken_for_markers(tmp_path):
    assert_holds(read_columns(tmp_path, "time,Fz,marker", ROWS + 1, TIME_S, EEG_UV[0], CODES), ["Fz"])
    with pytest.raises(InputError, match="more cells"):
        read_columns(tmp_path, "time,Fz", TIME_S, *EEG_UV[:2])


@pytest.mark.parametrize(
    "head",
    [
        "time,Fz,Cz,speed,marker\nms,mV,mV,km/h,code",
        "time,Fz,Cz,speed,marker\n[ms],[millivolts],[millivolts],[km/h],[-]",
        "time,Fz,Cz,speed,marker\n# ms,mV,mV,kph,1",
        "time_ms,Fz,Cz,speed_kmh,marker\n,mV,mV,,",
        "ms,mV,mV,km/h,a.u.\ntime,Fz,Cz,speed,marker",
        "time,Fz,Cz,speed,marker\ntime,EEG,EEG,car,event\nmsec,mV,mV,km/h,n/a",
    ],
)
def test_a_row_of_units(tmp_path, head):
    recording = read_columns(tmp_path, head, ROWS * 4, *EEG_UV[:2] / 1000, ZEROS + 90, CODES)

    assert_holds(recording, ["Fz", "Cz"])
    assert recording.signals["vehicle"]["speed_mps"][0] == 25 and recording.warnings == []


def test_counters_and_states_are_no_eeg_and_a_dead_electrode_still_is(tmp_path):
    recording = read_columns(
        tmp_path, "time,Fz,Cz,Ch3,seq,load", TIME_S, EEG_UV[0], ZEROS, ZEROS, ROWS % 64, ROWS // 200
    )

    assert recording.raw.get_channel_types() == ["eeg"] * 3 + ["misc"] * 2
    assert recording.raw.info["bads"] == ["Cz", "Ch3"]


def test_the_user_settles_the_columns(tmp_path):
    head = "time,Fz_uv,x (uV),v,lamp,side,load"
    columns = [TIME_S, *EEG_UV[:2], ZEROS + 36, CODES, at_rows({100: "left", 300: "right"}, ""), ROWS // 200]
    typed = read_columns(tmp_path, head, *columns, types="x=eye,v=speed:km/h,lamp=trigger")

    assert_holds(typed, ["Fz"])
    assert typed.raw.get_channel_types() == ["eeg", "eog", "stim", "misc"]
    assert typed.signals["vehicle"]["speed_mps"][0] == 10 and warned(typed, "left out: side")
    assert events(read_columns(tmp_path, head, *columns, types="side=trigger")) == [
        (100, "left"),
        (300, "right"),
    ]
    joined = read_columns(tmp_path, head, *columns, event_columns="side,load")
    assert events(joined) == [(100, "left/0"), (300, "right/1")]
