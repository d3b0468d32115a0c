"""The bridge, through the real BrainFlow."""

import sys
import time

import numpy as np
import pytest

import drivelab
from drivelab.eeg.lsl import LslInlet, find_eeg
from drivelab.eeg.playback.counter_clock import Counter, CounterClock
from drivelab.eeg.recorder import Recorder
from tests.eeg.bursty import Link
from tests.eeg.playback.cyton import STEP_UV, Cyton
from tests.eeg.playback.test_stream import play  # noqa: F401
from tests.waiting import wait_until

pytest.importorskip("brainflow")
needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="the synthetic Cyton needs a pseudo-terminal")


@pytest.mark.parametrize("counter", [Counter(1, 256), Counter(2, 256), Counter(1, 0)])
@pytest.mark.parametrize("burst", [4, 60, 120])
def test_the_counter_gives_even_stamps_and_every_loss(counter, burst):
    link = Link(250 / counter.step, burst, jitter_s=0.003, rate_error=-1e-3)
    lap_s = 256 / 250 / (1 + link.rate_error)
    losses = [(20, 1 / link.true_hz), (30, 0.3), (40, lap_s), (50, 7.7)]
    times_s, arrivals_s = link.deliver(np.random.default_rng(0), 70, losses)
    numbers = np.rint((times_s - times_s[0]) * link.true_hz)
    values = (numbers + 77) * counter.step % (counter.wrap or np.inf)
    if counter.wrap:
        values[[2001, 2399]] += 100
    clock = CounterClock(counter, link.rate_hz)
    bursts = np.split(np.arange(len(values)), np.flatnonzero(np.diff(arrivals_s) > 1e-4) + 1)
    stamps_s = np.concatenate([clock.stamps_s(values[rows], arrivals_s[rows]) for rows in bursts])

    np.testing.assert_array_equal(np.rint(np.diff(stamps_s) * link.true_hz), np.diff(numbers))
    assert np.abs(stamps_s - times_s)[times_s > times_s[0] + 10].max() < 1 / link.rate_hz


def test_a_counter_that_starts_again_does_not_take_the_stamps_with_it():
    clock, arrivals_s = CounterClock(Counter(1, 0), 500), 100 + np.arange(10_000) / 500
    arrivals_s[5000:] += 4
    values = np.arange(10_000) % 5000
    stamps_s = [clock.stamps_s(values[at : at + 10], arrivals_s[at : at + 10]) for at in range(0, 10_000, 10)]

    np.testing.assert_allclose(np.concatenate(stamps_s), arrivals_s, atol=1e-6)


@needs_pty
@pytest.mark.slow
@pytest.mark.parametrize(("board", "step"), [("cyton", 1), ("cyton_daisy", 2)])
def test_a_cyton_in_bursts_is_recorded_evenly_with_its_losses_and_its_pin(play, tmp_path, board, step):  # noqa: F811
    labels = [*(f"E{number}" for number in range(8 * step)), "A5=Photodiode"]
    with Cyton(lost=[3000, 3001, *range(3500, 3800)]) as cyton:
        name, _ = play(board=board, board_options={"serial_port": cyton.port}, board_labels=labels)
        with Recorder(tmp_path / "a.xdf", [], find_eeg(name, 60), timeout_s=60) as recorder:
            wait_until(lambda: recorder.status().samples > 5000 / step, "20 s of EEG", 120)
    recording = drivelab.read(tmp_path / "a.xdf", unit="uV")

    raw = recording.raw
    assert raw.ch_names == [*labels[:-1], "Photodiode", "A6", "A7", "Markers"]
    assert raw.get_channel_types() == ["eeg"] * 8 * step + ["misc"] * 3 + ["stim"]
    assert [gap.duration_s for gap in recording.clock.gaps] == pytest.approx([0.008, 1.2], abs=0.0041)
    assert recording.clock.effective_hz == pytest.approx(cyton.rate_hz / step, rel=1e-3)
    packets = raw.get_data("E0", units="uV")[0] / STEP_UV
    np.testing.assert_allclose(np.diff(packets), step, atol=0.02)
    assert np.ptp(raw.get_data("Photodiode")) > 1000


@needs_pty
def test_a_cytons_stamps_are_its_samples_times(play):  # noqa: F811
    with Cyton() as cyton:
        name, _ = play(board="cyton", board_options={"serial_port": cyton.port})
        with LslInlet(find_eeg(name, 60)) as inlet:
            chunks = []
            wait_until(lambda: chunks.append(inlet.pull()) or sum(len(c[1]) for c in chunks) > 400, "bursts")
    samples, stamps_s = map(np.concatenate, zip(*chunks, strict=True))

    assert not cyton.analogue
    np.testing.assert_allclose(np.diff(stamps_s), 0.004, rtol=0.03)
    errors_s = stamps_s - cyton.start_s - samples[:, 0] / STEP_UV / cyton.rate_hz
    assert np.abs(errors_s).max() < 0.1


def test_ants_volts_go_out_as_microvolts_beside_its_trigger(play, tmp_path, monkeypatch):  # noqa: F811
    # An EE-214: the counter, 32 electrodes, 24 bipolar inputs, the stamp at 58 and the trigger at 59.
    from drivelab.eeg.playback.board import BoardShim

    layout = BoardShim.get_board_descr(30)
    table = np.zeros((4000, layout["num_rows"]))
    table[:, 0], table[:, 1:33], table[:, 33:57] = np.arange(4000), 20e-6, 300e-6
    table[:, 59], table[:, layout["timestamp_channel"]] = 5, time.time() + np.arange(4000) // 200 / 10
    np.savetxt(tmp_path / "synthetic.csv", table, "%.6f", "\t")
    # On Windows, BrainFlow cannot open a path with an accent.
    monkeypatch.chdir(tmp_path)
    options = {"file": "synthetic.csv", "master_board": "30"}
    name, _ = play(board="playback_file", board_options=options)
    with LslInlet(find_eeg(name, 60)) as inlet:
        samples = wait_until(lambda: list(inlet.pull().samples), "the first samples")

    channels = inlet.stream.channels
    assert [channel.type for channel in channels] == ["EEG"] * 32 + ["AUX"] * 24 + ["Trigger", "Markers"]
    assert channels[0].unit == channels[32].unit == "microvolts"
    np.testing.assert_allclose(samples[0], [20] * 32 + [300] * 24 + [5, 0], rtol=1e-5)
