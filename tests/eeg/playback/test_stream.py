import threading
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
import pyxdf

from drivelab.eeg.lsl import LslInlet, find_eeg, find_stream, now_s
from drivelab.eeg.playback import stream
from drivelab.eeg.recorder import Recorder
from drivelab.eeg.recording import Recording
from drivelab.errors import DeviceError, InputError
from tests.eeg.counting_amplifier import unique
from tests.waiting import wait_until


@pytest.fixture
def play():
    """Starts a stream in a thread under a name of its own, and ends it after the test."""
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:

        def start(*arguments, **options):
            name = unique("played")
            return name, pool.submit(stream, *arguments, name=name, stop=stop, wait_s=60, **options)

        yield start
        stop.set()


def ramp(**fields):
    info = mne.create_info(["Cz", "Trigger"], 100.0, ["eeg", "stim"])
    raw = mne.io.RawArray([np.arange(200) * 1e-6, np.full(200, 7)], info, verbose="error")
    raw.set_annotations(mne.Annotations([0.505, 1.0], [0, 0.2], ["light/red", "BAD_gap"]))
    return Recording(raw, **fields)


def test_a_real_recording_reaches_the_xdf_with_no_sample_lost_or_doubled(real_data, play, tmp_path):
    file = real_data / "visual-attention" / "eeglab_data.set"
    name, playing = play(file, speed=150)
    found = find_eeg(name, 60)
    with Recorder(tmp_path / "a.xdf", [], found, timeout_s=60):
        assert playing.result(120).sent_s == pytest.approx(238.3, abs=0.1)
    (recorded, *_), _ = pyxdf.load_xdf(tmp_path / "a.xdf")
    raw = mne.io.read_raw_eeglab(file, verbose="error")
    np.testing.assert_array_equal(recorded["time_series"], raw.get_data(units="uV").T.astype(np.float32))
    assert recorded["info"]["effective_srate"] == pytest.approx(128) and not found.synthetic


def test_events_gaps_and_the_synthetic_label_are_played_lap_after_lap(play):
    name, playing = play(ramp(synthetic=True), speed=10, loop=True, duration_s=3.0)
    with LslInlet(find_stream(f"{name}-markers", 30)) as markers, LslInlet(find_eeg(name, 30)) as eeg:
        playing.result(60)
        samples, stamps_s = eeg.pull()
        events = markers.pull()
    assert eeg.stream.synthetic and [channel.unit for channel in eeg.stream.channels] == ["microvolts", ""]
    indices = np.r_[0:100, 120:300]
    np.testing.assert_allclose(samples, np.column_stack([indices % 200, np.full(280, 7)]), atol=1e-4)
    np.testing.assert_allclose(stamps_s - stamps_s[0], indices / 100, atol=1e-6)
    assert events.samples.tolist() == [["light/red"]] * 2
    assert events.stamps_s - stamps_s[0] == pytest.approx([0.505, 2.505], abs=0.005)


def test_no_sample_is_sent_before_its_time_and_nobody_needs_to_listen():
    started_s, seen = now_s(), []
    stream(ramp(), name=unique("played"), speed=5, wait_s=0, on_progress=lambda p: seen.append((p, now_s())))
    assert seen[-1][0].sent_s == seen[-1][0].total_s == 2.0
    assert all(progress.sent_s <= (at_s - started_s) * 5 + 0.01 for progress, at_s in seen)


def test_brainflows_synthetic_board_is_labelled_and_stamped_in_our_clock(play):
    pytest.importorskip("brainflow")
    name, _ = play(board=-1)
    before_s = now_s()
    with LslInlet(find_eeg(name, 60)) as inlet:
        wait_until(lambda: len(inlet.pull().stamps_s), "the first samples")
        samples, stamps_s = inlet.collect(0.3)
    assert (inlet.stream.synthetic, inlet.stream.rate_hz, inlet.stream.labels[:2]) == (
        True,
        250,
        ("Fz", "C3"),
    )
    assert samples.shape[1] == 17 and samples.std() > 1
    assert before_s < stamps_s[0] <= stamps_s[-1] < now_s() + 0.005


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "either a recording"),
        ({"source": "a.set", "board": -1}, "not both"),
        ({"source": "a.set", "speed": float("nan")}, "--speed must be"),
        ({"source": "a.set", "duration_s": 0}, "--duration must be"),
        ({"source": "a.set", "name": "drivelab-synthetic-1"}, "Choose another"),
        ({"source": "missing.set"}, "missing.set"),
        ({"board": -1, "speed": 2}, "A board is live"),
        ({"board": "cytn"}, "Did you mean 'cyton'"),
        ({"board": 0, "board_options": {"serial": "COM3"}}, "Did you mean 'serial_"),
        ({"source": "a.set", "board_labels": "Cz"}, "--board-labels is for a BrainFlow device"),
        ({"board": 0, "board_labels": "Cz,Pz"}, "names 2 EEG channels, and the board has 8"),
        ({"board": 0, "board_labels": "A9=Photodiode"}, "no channel 'A9'"),
        ({"board": 0, "board_labels": ["Fp1=C3"]}, "two channels the label 'C3'"),
        ({"board": 0, "board_labels": "Fp1=c3"}, "two channels the label 'c3'"),
        ({"board": 0, "board_labels": "Fp1=A,Fp1=B"}, "names Fp1 twice"),
        ({"board": 0, "board_labels": "Fp1="}, "no label"),
        ({"board": 0, "board_options": {"timeout": "soon"}}, "whole number"),
    ],
)
def test_bad_input(options, said):
    with pytest.raises(InputError, match=said):
        stream(**options)


def test_a_board_that_is_not_there(tmp_path):
    with pytest.raises(DeviceError, match=r"cyton does not answer.*--board-option"):
        stream(board="cyton", board_options={"serial_port": str(tmp_path / "nothing")})


def test_the_command_says_what_it_streams(cli):
    done = cli("stream", "--board", "-1", "--duration", "0.2", "--name", name := unique("board"))
    assert f"Streaming synthetic EEG as '{name}': 17 channels at 250 Hz" in done.stdout
