"""The public recordings, against values measured on them with MNE alone."""

from collections import Counter

import mne
import numpy as np
import pandas as pd
import pytest

from drivelab import read
from drivelab.eeg.readers import bids_recordings
from drivelab.eeg.readers.channels import unplaced_channels
from tests.eeg.readers.builders import event_samples, marks, warned

# The rate, the number of EEG channels, the number of samples and some counts of events.
CONTENTS = {
    "visual-attention/eeglab_data.set": (128, 30, 30504, {"square": 80, "rt": 74}),
    "p300-invaders/invaders.vhdr": (128, 17, 46804, {"1": 640, "2": 128}),
    "motor/S001R03.edf": (160, 64, 20000, {"T1": 8, "T2": 7}),
    "formats/neuroscan/scan41_short.cnt": (400, 126, 3070, {"7": 3}),
    "formats/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt": (250, 8, 22490, {}),
    "formats/other/test.edf": (256, 16, 15360, {}),
    "formats/other/test.xdf": (1000, 8, 9520, {}),
    "formats/other/test_bdf_stim_channel.bdf": (500, 3, 5000, {"4": 1, "2": 1, "1": 7}),
    "formats/other/test_raw_hdf5.set": (1024, 256, 256, {"1321": 3}),
    "formats/other/testbva.vhdr": (200, 29, 2112, {"4": 12}),
    "formats/other/testmusemonitor.csv": (1, 4, 26, {}),
    "formats/xdf/minimal.xdf": (10, 3, 9, {"Hello": 2}),
    "formats/xdf/empty_streams.xdf": (1, 0, 10, {}),
}


@pytest.mark.parametrize("name", CONTENTS)
def test_each_opens_with_what_it_holds(real_data, name):
    sfreq, n_eeg, n_samples, events = CONTENTS[name]
    recording = read(real_data / name)

    assert (recording.raw.info["sfreq"], recording.raw.n_times) == (sfreq, n_samples)
    assert recording.raw.get_channel_types().count("eeg") == n_eeg
    assert events.items() <= Counter(recording.events["event"]).items()
    assert warned(recording, "too slow") == (n_eeg > 0 and sfreq < 50)
    assert not recording.synthetic


def test_the_p300_of_the_visual_attention_task(real_data):
    raw = read(real_data / "visual-attention" / "eeglab_data.set", channels="Pz").raw.filter(
        0.5, 20, verbose="error"
    )
    evoked = mne.Epochs(raw, event_id="square", tmax=0.8, verbose="error").average()

    _, time_s, peak_v = evoked.get_peak(mode="pos", return_amplitude=True)
    assert time_s == pytest.approx(0.43, abs=0.01) and peak_v == pytest.approx(30e-6, abs=1.5e-6)


def test_events_of_neuroscan_and_biosemi(real_data):
    neuroscan = read(real_data / "formats" / "neuroscan" / "scan41_short.cnt")
    biosemi = read(real_data / "formats" / "other" / "test_bdf_stim_channel.bdf")

    assert len(neuroscan.raw.ch_names) == 128 and neuroscan.events.iloc[0].tolist() == [0.8325, "7"]
    assert (
        list(event_samples(biosemi)[:3]) == [242, 310, 952]
        and "".join(biosemi.events["event"]) == "421111111"
    )


def test_motor_channels_are_all_placed_and_the_samples_untouched(real_data):
    for path in (real_data / "motor").glob("*.edf"):
        raw = read(path).raw
        assert unplaced_channels(raw) == [] and {"C3", "FCz", "Iz"} <= set(raw.ch_names)
        np.testing.assert_array_equal(raw.get_data(), mne.io.read_raw(path, verbose="error").get_data())


def test_the_start_up_transient_is_marked_and_costs_no_event(real_data):
    recording = read(real_data / "p300-invaders")

    # Each channel is marked until it has settled.
    for name, onset_s, duration_s in marks(recording):
        assert (name, onset_s) == ("BAD_transient", 0) and duration_s < recording.events["time_s"][0]
    assert set().union(*recording.raw.annotations.ch_names) == set(recording.raw.ch_names)
    assert np.ptp(recording.raw.get_data(reject_by_annotation="omit", verbose="error"), axis=1).max() < 5e-3


def test_muse_runs_keep_every_sample_and_marker(real_data):
    paths = sorted((real_data / "p300-muse").glob("day*/*.csv"))
    assert len(paths) == 11
    for path in paths:
        recording, table = read(path), pd.read_csv(path)
        assert recording.raw.info["sfreq"] == 256 and recording.warnings == []
        np.testing.assert_allclose(
            recording.raw.get_data("eeg").T, table[["TP9", "AF7", "AF8", "TP10"]] * 1e-6
        )
        assert list(event_samples(recording)) == list(np.flatnonzero(table["Marker"]))


def test_the_lane_departure_drives(real_data):
    drives = [read(path).events for path in bids_recordings(real_data / "lane-departure")]

    deviations = [events["event"].str.startswith("deviation/") for events in drives]
    assert len(drives) == 20 and sum(map(sum, deviations)) == 8504
    reactions_s = drives[0]["time_s"].diff().shift(-1)[deviations[0]]
    assert (len(reactions_s), sum(reactions_s < 0.1)) == (199, 45)
    assert reactions_s[reactions_s >= 0.1].median() == pytest.approx(0.952)
