import edfio
import numpy as np
import pytest
import scipy.signal

from drivelab import read
from drivelab.eeg.readers.trigger_line import trigger_onsets
from tests.eeg.readers.builders import event_samples, saved_fif, small_raw, warned

ONSETS = [200, 400, 600, 800]


def pulses(heights=(1, 1, 1, 1), width=10):
    line = np.zeros(1000)
    for onset, height in zip(ONSETS, heights, strict=True):
        line[onset : onset + width] = height
    return line


def noise(size=1.0):
    return np.random.default_rng(0).normal(0, size, 1000)


def read_line(folder, line):
    raw = small_raw(["Cz", "Trigger"], types=["eeg", "stim"])
    raw[1, :] = line
    return read(saved_fif(raw, folder))


@pytest.mark.parametrize(
    ("runs", "codes"),
    [
        ([(0, 50), (1, 9), (129, 3), (1, 9), (0, 50)], [1, 129]),
        ([(0, 50), (1, 9), (129, 1), (1, 9), (0, 50)], [1, 129]),
        ([(0, 50), (1, 9), (129, 3), (128, 9), (0, 50)], [1, 129]),
        ([(0, 50), (128, 9), (129, 3), (128, 9), (130, 3), (128, 9), (0, 50)], [128, 129, 130]),
        ([(0, 50), (3, 9), (1, 9), (0, 50)], [3, 1]),
        ([(0, 9), (1, 50), (3, 50), (1, 50), (2, 50)], [1, 3, 1, 2]),
        ([(0, 2), (1, 90), (0, 2), (1, 90), (0, 2), (2, 20)], [1, 1, 2]),
        ([(0, 2), (5, 90)], [5]),
        ([(0, 3), (0xFF00, 90)], []),
        ([(0, 300), (0xFF00, 50), (0xFF01, 3), (0xFF00, 50)], [1]),
        ([(0, 3), (0xFF00, 50), (0xFF01, 50), (0xFF02, 50), (0xFF00, 9)], [1, 2]),
        ([(0xFF00, 50), (0xFF01, 3), (0xFF00, 50), (0, 4), (0xFF00, 50), (0xFF02, 3)], [1, 2]),
        ([(0, 3), (0x3080, 50), (0x3081, 3), (0x3080, 50), (0x3082, 3), (0x3080, 9), (0, 3)], [1, 2]),
        ([(0, 3), (255, 50), (7, 3), (255, 50), (9, 3), (255, 50)], [7, 9]),
        ([(0, 50), (256, 3), (0, 50), (257, 3), (0, 50)], [256, 257]),
    ],
)
def test_overlaps_and_idle_levels_give_only_the_codes_that_were_sent(runs, codes):
    assert [code for _, code in trigger_onsets(np.repeat(*zip(*runs, strict=True)))] == codes


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (np.rint(41700 + pulses() * 3000 + noise(15)), "1111"),
        (3.3 - pulses() * 3.3 + noise(0.1), "1111"),
        (pulses() * 0.005 + noise(1e-5), "1111"),
        (pulses((500, 1000, 500, 1000)) + noise(10), "1212"),
        (pulses((1, 9, 1, 4)) + noise(0.06), "1914"),
        (np.convolve(pulses() * 700.5, scipy.signal.firwin(21, 0.5), "same"), "1111"),
    ],
)
def test_square_pulses_in_noise_are_events(tmp_path, line, names):
    recording = read_line(tmp_path, line)

    assert list(event_samples(recording)) == ONSETS and "".join(recording.events["event"]) == names


@pytest.mark.parametrize(
    "line",
    [
        np.rint(41700 + noise(15)),
        np.rint(noise(0.4)),
        np.rint(np.cumsum(noise(0.2))) + 500,
        np.rint(300 * np.sin(np.arange(1000) / 9)),
        np.arange(1000) % 256,
        noise() ** 3,
        noise() + np.convolve(pulses(width=1), 100 * np.hanning(40), "same"),
    ],
)
def test_noise_waves_and_counters_are_no_triggers(tmp_path, line):
    recording = read_line(tmp_path, line)

    assert recording.events.empty and warned(recording, "gave no trigger events")


def test_a_fast_train_of_codes_is_no_noise(tmp_path):
    line = np.zeros(1000)
    line[5::10] = np.arange(100) + 1

    assert len(read_line(tmp_path, line).events) == 100


def read_edf_line(folder, line, label="Trigger", span=None, suffix="edf"):
    signal, file = (edfio.EdfSignal, edfio.Edf) if suffix == "edf" else (edfio.BdfSignal, edfio.Bdf)
    eeg = signal(noise(15), 100, label="Cz", physical_dimension="uV")
    file([eeg, signal(line, 100, label=label, physical_range=span)]).write(folder / f"line.{suffix}")
    return read(folder / f"line.{suffix}")


def read_column(folder, line):
    rows = np.column_stack([np.arange(1000) / 100, noise(15), line])
    np.savetxt(folder / "line.csv", rows, "%.6g", ",", header="time_s,Cz_uv,trigger", comments="")
    return read(folder / "line.csv")


@pytest.mark.parametrize("reader", [read_line, read_edf_line, read_column])
@pytest.mark.parametrize(
    ("line", "names"),
    [
        (pulses((1, 2, 7, 100)), ["1", "2", "7", "100"]),
        (pulses((2, 3, 2, 3)) - 1, list("1212")),
        (255 - pulses((254, 253, 254, 253)), list("1212")),
        (65280 + pulses((1, 2, 1, 2)), list("1212")),
        (pulses() * 3300 + noise(20), list("1111")),
        (5 - pulses() * 5 + noise(0.005), list("1111")),
        (3.3 - pulses() * 3.3 + noise(0.1), list("1111")),
    ],
)
def test_a_line_gives_the_same_events_in_any_format(tmp_path, reader, line, names):
    recording = reader(tmp_path, line)

    assert list(event_samples(recording)) == ONSETS and list(recording.events["event"]) == names


def test_edf_codes_with_the_highest_bit_set_are_not_negative(tmp_path):
    recording = read_edf_line(tmp_path, pulses((1, -32767, 1, 2)), span=(-32768, 32767))

    assert list(recording.events["event"]) == ["1", "32769", "1", "2"]


def test_an_analog_line_around_zero_in_bdf(tmp_path):
    recording = read_edf_line(tmp_path, pulses() * 3300 + noise(20), span=(-5000, 5000), suffix="bdf")

    assert list(event_samples(recording)) == ONSETS


@pytest.mark.parametrize(
    ("runs", "names"),
    [
        ([(0, 200), (1, 9), (129, 3), (1, 9), (0, 779)], ["1", "129"]),
        ([(0, 200), (1, 1), (3, 1), (1, 1), (0, 200), (2, 1), (0, 596)], ["1", "3", "1", "2"]),
        ([(1, 300), (2, 110), (1, 300), (2, 110), (1, 180)], ["1", "2", "1", "2", "1"]),
    ],
)
def test_a_column_may_hold_overlaps_single_markers_or_states(tmp_path, runs, names):
    recording = read_column(tmp_path, np.repeat(*zip(*runs, strict=True)))

    assert list(recording.events["event"]) == names


def test_a_column_of_noise_gives_no_events(tmp_path):
    recording = read_column(tmp_path, noise())

    assert recording.events.empty and warned(recording, "gave no trigger events")


def test_pulses_under_another_name_are_read_or_offered(tmp_path):
    assert list(event_samples(read_edf_line(tmp_path, pulses(), "Trigger Event"))) == ONSETS
    assert warned(read_edf_line(tmp_path, pulses(), "DIN"), '--types "DIN=trigger"')
    assert not warned(read_edf_line(tmp_path, noise(), "DIN"), "--types")
