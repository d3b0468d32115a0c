import contextlib
import errno
import logging
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import pyxdf

import drivelab
from drivelab.eeg.lsl import LslOutlet, find_eeg, now_s
from drivelab.eeg.recorder import Recorder, session, tracks
from drivelab.eeg.streams import FRAMES, MARKERS
from drivelab.errors import DeviceError, InputError
from tests.eeg.counting_amplifier import CountingAmplifier, amplifier_spec, unique
from tests.systems import UNDER_WINE
from tests.waiting import wait_until


@pytest.fixture
def amplifier():
    with CountingAmplifier() as amplifier:
        yield amplifier


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording.xdf"


def recorder_of(path, amplifier, outlets=(), extra=()):
    own = [outlet.spec.source_id for outlet in outlets]
    return Recorder(path, own, find_eeg(amplifier.spec.source_id, 30), extra, timeout_s=30)


def load(path):
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def counts(path, amplifier):
    return load(path)[amplifier.spec.name]["time_series"][:, 0]


def record_more(recorder, samples=50):
    wanted = recorder.status().samples + samples
    wait_until(lambda: recorder.status().samples >= wanted, "more samples")


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_everything_from_the_first_marker_to_the_last_is_kept(path, amplifier, caplog):
    run_id = unique("run")
    with (
        LslOutlet(MARKERS.of_run(run_id)) as markers,
        LslOutlet(FRAMES.of_run(run_id)) as frames,
        CountingAmplifier(amplifier_spec(100.0, 2, type="Gaze", format="int32")) as gaze,
    ):
        recorder = recorder_of(path, amplifier, [markers, frames], [gaze.spec.name, amplifier.spec.name])
        recorder.start()
        markers.push([["run/start"]], [start_s := now_s()])
        status = recorder.status()
        assert status.alive and status.eeg_flowing and not status.problem
        frames.push([[frame, 2 * frame, 0] for frame in range(500)], start_s + np.arange(500) * 1e-4)
        markers.push([["run/end"]], [end_s := now_s()])
        last = recorder.stop()
    assert (last.alive, last.problem, last.warnings) == (False, "", ())
    assert not psutil.pid_exists(recorder.pid) and recorder.stop() == last
    streams = load(path)
    assert len(streams) == 4 and all("footer" in stream for stream in streams.values())
    assert streams[MARKERS.name]["time_series"] == [["run/start"], ["run/end"]]
    assert streams[MARKERS.name]["time_stamps"].tolist() == [start_s, end_s]
    assert streams[FRAMES.name]["time_series"][:, 0].tolist() == list(range(500))
    for device in (amplifier, gaze):
        stream = streams[device.spec.name]
        assert np.all(np.diff(stream["time_series"][:, 0]) == 1)
        assert stream["time_stamps"][0] < start_s and stream["time_stamps"][-1] > end_s
        assert abs(stream["clock_values"][0]) < (0.1 if UNDER_WINE else 0.005)
    assert len(counts(path, amplifier)) == last.samples
    with caplog.at_level(logging.WARNING):
        pyxdf.load_xdf(path)
    assert not caplog.records


def test_two_runs_at_once_do_not_mix_although_all_their_streams_have_the_same_names(tmp_path):
    spec = amplifier_spec()
    with contextlib.ExitStack() as stack:
        runs = []
        for number in (1, 2):
            twin = stack.enter_context(CountingAmplifier(replace(spec, source_id=unique("id")), level=number))
            runs.append((number, twin, stack.enter_context(LslOutlet(MARKERS.of_run(unique("run"))))))
        for number, twin, markers in runs:
            stack.enter_context(recorder_of(tmp_path / f"{number}.xdf", twin, [markers]))
        for number, _, markers in runs:
            markers.push([[f"note/{number}"]], [now_s()])
    for number in (1, 2):
        assert len(pyxdf.resolve_streams(tmp_path / f"{number}.xdf")) == 2
        streams = load(tmp_path / f"{number}.xdf")
        assert streams[MARKERS.name]["time_series"] == [[f"note/{number}"]]
        assert set(streams[spec.name]["time_series"][:, 1]) == {number}


def test_a_start_that_fails_says_why_and_leaves_nothing(path):
    with LslOutlet(spec := amplifier_spec()):
        silent = Recorder(path, [], find_eeg(spec.name, 30), timeout_s=1.5)
        with pytest.raises(DeviceError, match=r"sent no sample.*Switch the amplifier on"):
            silent.start()
    with pytest.raises(DeviceError, match="no LSL stream called 'eye tracker'"):
        Recorder(path, [], None, ["eye tracker"], timeout_s=0.1).start()
    with pytest.raises(DeviceError, match="cannot be written"):
        Recorder(path / "no" / "folder.xdf", [], None).start()
    assert not path.exists() and not psutil.pid_exists(silent.pid)
    path.write_bytes(b"an hour of EEG")
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(path, [], None).start()


def test_an_amplifier_that_goes_and_comes_back_leaves_one_marked_gap(path, amplifier):
    with (
        LslOutlet(MARKERS.of_run(unique("run"))) as markers,
        recorder_of(path, amplifier, [markers]) as recorder,
    ):
        record_more(recorder)
        amplifier.unplug()
        last_sent = amplifier.sent - 1
        wait_until(lambda: not recorder.status().eeg_flowing, "the operator to be told")
        assert recorder.status().alive and "No EEG is coming" in recorder.status().problem
        amplifier.plug_in()
        wait_until(lambda: recorder.status().eeg_flowing, "the EEG to be back")
        assert recorder.status().problem == ""
        markers.push([["light/red"]], [red_s := now_s()])
        record_more(recorder)
    assert "fell silent" in recorder.status().warnings[0]
    kept = counts(path, amplifier)
    (jump,) = np.flatnonzero(np.diff(kept) != 1)
    assert kept[jump] == last_sent
    assert load(path)[session.GAPS.name]["time_series"].tolist() == [[1, 0], [1, 1]]

    recording = drivelab.read(path, unit="uV")
    raw = recording.raw
    (gap,) = [note for note in raw.annotations if note["description"] == "BAD_gap"]
    assert gap["duration"] == pytest.approx((kept[jump + 1] - last_sent) / 250, abs=0.01)
    (red,) = raw.time_as_index(recording.events["time_s"], use_rounding=True)
    assert raw.get_data()[0, red] * 1e6 == pytest.approx(amplifier.sample_at(red_s), abs=1)


def test_bursts_of_a_second_raise_no_alarm_until_they_stop(path):
    with CountingAmplifier(chunk=250) as amplifier, recorder_of(path, amplifier) as recorder:
        record_more(recorder, 1000)
        assert recorder.status().warnings == () and recorder.status().eeg_flowing
        amplifier.unplug()
        wait_until(lambda: "No EEG is coming" in recorder.status().problem, "the operator to be told")
    assert drivelab.read(path, unit="uV").clock.gaps == ()


def test_a_killed_recorder_is_reported_and_has_lost_under_a_second(path, amplifier):
    with recorder_of(path, amplifier) as recorder:
        record_more(recorder, 300)
        sent = amplifier.sent
        psutil.Process(recorder.pid).kill()
        wait_until(lambda: not recorder.status().alive, "the run to be told")
    assert "The recorder has stopped" in recorder.status().problem
    kept = counts(path, amplifier)
    assert np.all(np.diff(kept) == 1) and sent - kept[-1] < 250
    assert drivelab.read(path).raw.n_times == len(kept)


def test_when_the_simulator_is_killed_the_recorder_sees_the_platform_park_and_closes_the_file(
    path, amplifier
):
    script = Path(__file__).with_name("doomed_run.py")
    with CountingAmplifier(amplifier_spec(type="Platform")) as platform:
        command = [sys.executable, script, path, amplifier.spec.name, platform.spec.source_id]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as simulator:
            try:
                recorder = psutil.Process(int(simulator.stdout.readline()))
            finally:
                simulator.kill()
        sent, parked = amplifier.sent, platform.sent + 250
        wait_until(lambda: platform.sent >= parked, "the platform to park")
    wait_until(lambda: has_ended(recorder), "the recorder to end")
    assert counts(path, platform)[-1] == platform.sent - 1
    streams = load(path)
    assert all("footer" in stream for stream in streams.values())
    assert streams[MARKERS.name]["time_series"] == [["run/start"]]
    assert counts(path, amplifier)[-1] >= sent


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_full_disk_is_reported_and_loses_nothing_once_there_is_room_again(path, amplifier, caplog):
    with recorder_of(path, amplifier) as recorder:
        process = psutil.Process(recorder.pid)
        limits = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (path.stat().st_size + 2000, limits[1]))
        wait_until(lambda: recorder.status().disk_full, "the operator to be told")
        assert "free some space" in recorder.status().problem and recorder.status().alive
        record_more(recorder, 200)
        process.rlimit(psutil.RLIMIT_FSIZE, limits)
        wait_until(lambda: not recorder.status().problem, "the disk to take samples again")
    with caplog.at_level(logging.WARNING):
        kept = counts(path, amplifier)
    assert np.all(np.diff(kept) == 1) and len(kept) == recorder.status().samples and not caplog.records
    assert "The disk refused" in recorder.status().warnings[0]


class FullDisk:
    """Takes half of each write, and then no more."""

    def __init__(self, file):
        self._file = file

    def write(self, data):
        self._file.write(data[: len(data) // 2])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def __getattr__(self, name):
        return getattr(self._file, name)


@pytest.mark.parametrize("hold_bytes", [1 << 20, 600])
def test_a_disk_still_full_at_the_end_sends_the_recording_elsewhere(path, amplifier, monkeypatch, hold_bytes):
    monkeypatch.setattr(tempfile, "tempdir", str(path.parent))
    monkeypatch.setattr(session, "_HOLD_BYTES", hold_bytes)
    recording = session.Session(path, tracks.subscribe([], find_eeg(amplifier.spec.name, 30), [], 30))
    recording.turn()
    on_disk, sent = recording.status().samples, amplifier.sent
    recording._writer._file = FullDisk(recording._writer._file)
    wait_until(lambda: (amplifier.sent > sent + 150, recording.turn())[0], "samples that the disk refuses")
    last = recording.close()
    (rescued,) = path.parent.glob("drivelab-rescued-*/recording.xdf")
    assert str(rescued) in last.problem and ("samples were lost" in last.problem) == (hold_bytes == 600)
    assert len(counts(path, amplifier)) == on_disk <= len(counts(rescued, amplifier)) == last.samples
    if hold_bytes > 600:
        assert np.all(np.diff(counts(rescued, amplifier)) == 1) and last.samples > on_disk + 100


def test_a_stream_that_does_not_keep_its_declared_rate_is_a_problem(path, monkeypatch):
    monkeypatch.setattr(tracks, "_RATE_WINDOW_S", 0.3)
    with CountingAmplifier(drift_ppm=-500_000) as slow:
        recording = session.Session(path, tracks.subscribe([], find_eeg(slow.spec.name, 30), [], 30))
        problem = wait_until(lambda: recording.turn() or recording.status().problem, "the problem")
        recording.close()
    assert "125 samples a second, not the 250" in problem
