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
