"""A real recording, played as an amplifier, through a real-time run and into BIDS."""

import subprocess
import sys
import uuid
from contextlib import contextmanager

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

import drivelab
from tests.eeg.exporters.test_bids import validator_errors
from tests.lab.running.live import description, live_run, small_rig
from tests.systems import windows_only


@contextmanager
def played(source, *options):
    name = f"played-{uuid.uuid4().hex}"
    command = [sys.executable, "-m", "drivelab", "stream", str(source), "--name", name, *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as amplifier:
        try:
            yield name
        finally:
            amplifier.kill()


def test_real_eeg_arrives_whole_and_exports_validly(real_data, cli, tmp_path):
    source = real_data / "visual-attention" / "eeglab_data.set"
    with played(source) as name:
        options = ["--headless", "--driver", "virtual", "--duration", 12, "--eeg", name]
        cli("run", "traffic-light", *options, "--rig", small_rig(tmp_path), "--out", tmp_path / "run")
    streams = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(tmp_path / "run" / "recording.xdf")[0]}
    recorded_uv = streams[name]["time_series"]
    file_uv = mne.io.read_raw_eeglab(source, verbose="error").get_data().T * 1e6
    first = np.abs(file_uv - recorded_uv[0]).max(axis=1).argmin()
    assert len(recorded_uv) > 12 * 128
    np.testing.assert_allclose(recorded_uv, file_uv[first : first + len(recorded_uv)], atol=1e-4)
    eeg_s, markers_s = (streams[key]["time_stamps"] for key in (name, "drivelab-markers"))
    assert eeg_s[0] < markers_s[0] < markers_s[-1] < eeg_s[-1]
    assert len(streams["drivelab-vehicle"]["time_stamps"]) == 12 * 120
    assert description(tmp_path / "run")["devices"]["eeg"]["synthetic"] is False
    drivelab.export(tmp_path / "run", tmp_path / "bids")
    assert validator_errors(tmp_path / "bids") == []


# It takes the recording's four minutes, which the usual suite cannot spare.
@windows_only
@pytest.mark.timeout(1500)
def test_a_real_p300_survives_stream_run_replay_export_and_analysis(real_data, cli, tmp_path):
    with played(real_data / "visual-attention" / "eeglab_data.set", "--loop", "--wait", "600") as name:
        # No lights: the driver's answers to them would pass for answers to the recording's own stimuli.
        scenario, eeg = {"name": "cruise", "duration_s": 238.0}, {"extra_streams": [f"{name}-markers"]}
        with live_run(tmp_path, scenario, "--driver", "virtual", "--eeg", name, eeg=eeg) as run:
            assert run.finish(timeout_s=900)[0] == 0
    assert description(run.out)["outcome"] == "completed"
    cli("replay", run.out, "--fast", "--eeg", "none", "--out", tmp_path / "again")
    assert description(tmp_path / "again")["replay"]["identical"]
    cli("export", run.out, "--out", tmp_path / "bids")
    (exported,) = (tmp_path / "bids").rglob("*_eeg.vhdr")
    options = ["--events", "square", "--highpass", 0.5, "--lowpass", 20]
    cli("analyze", "erp", exported, *options, "--out", tmp_path / "erp")

    pz = pd.read_csv(tmp_path / "erp" / "erp.csv").query("channel == 'Pz'")
    peak = pz.loc[pz.amplitude_uv.idxmax()]
    # As MNE alone finds in the file itself. A sample lasts 7.8 ms.
    assert peak.time_s == pytest.approx(0.43, abs=0.01)
    assert peak.amplitude_uv == pytest.approx(30, abs=2)
