"""Names that look like marks or stimuli, and are not."""

import mne
import numpy as np
import pytest

from drivelab import export, read
from drivelab.analysis import analyze_erp
from drivelab.analysis.behavior.trials import trial_table
from drivelab.analysis.preprocessing.conditions import chosen_events
from drivelab.analysis.preprocessing.stretches import good_stretches
from tests.eeg.readers.builders import (
    START_S,
    eeg_track,
    marker_track,
    marks,
    saved_fif,
    small_raw,
    warned,
    write_xdf,
)

LOOKALIKES = ["bad_weather", "edge_line_crossed", "badge_shown", "Bad road", "bad", "boundary_crossed"]


def test_events_that_start_like_marks_are_events(tmp_path):
    eeg = eeg_track(START_S + np.arange(2000) / 100, 100.0)
    path = write_xdf(tmp_path / "a.xdf", eeg, marker_track(START_S + 1 + np.arange(18), LOOKALIKES * 3))
    recording = read(path)

    assert list(recording.events["event"]) == LOOKALIKES * 3 and warned(recording, "MNE would take")
    assert good_stretches(recording.raw).tolist() == [[0, 2000]]
    assert chosen_events([recording])[0] == sorted(LOOKALIKES)
    assert read(path, events="badge_shown,bad_weather=bad news").conditions == ("badge_shown", "bad news")


@pytest.mark.parametrize("format", ["fif", "brainvision", "edf", "eeglab", "bids"])
def test_marks_stay_marks_and_events_stay_events_through_an_export(tmp_path, format):
    stored = [(1.0, "bad blink", 1.0), (3.0, "bad_cable", 1.0), (5.0, "BAD_ACQ_SKIP", 1.0)]
    stored += [(7.0, "bad_weather"), (8.0, "badge_shown", 1.0)]
    source = saved_fif(small_raw(events=stored), tmp_path)
    (exported,) = export(source, tmp_path / "out", format=format, subject="01" if format == "bids" else None)

    for recording in (read(source), read(exported)):
        assert list(recording.events["event"]) == ["bad_weather", "badge_shown"]
        assert good_stretches(recording.raw).tolist() == [[0, 100], [200, 300], [400, 500], [600, 1000]]


def test_epochs_are_cut_at_events_that_start_like_marks(tmp_path):
    events = [(2.0 + 2 * trial, LOOKALIKES[trial % 2]) for trial in range(12)]
    path = saved_fif(small_raw(n_samples=3000, events=events), tmp_path)

    erp = analyze_erp([read(path, events=LOOKALIKES[:2])], permutations=200)
    assert [waveform.n for waveform in erp.waveforms[:2]] == [6, 6]


def test_a_join_that_mne_made_is_one_break(tmp_path):
    joined = mne.concatenate_raws([small_raw(), small_raw()], verbose="error")
    recording = read(saved_fif(joined, tmp_path))

    assert marks(recording) == [("BAD_break", 10.0, 0.0)] and len(recording.raw.annotations) == 1


@pytest.mark.parametrize(
    "note",
    ["SyncStatus/Sync On", "impedance", "Recording starts", "Comment/actiCAP Data On", "REC START IA EEG"],
)
def test_an_amplifiers_notes_are_stimuli_only_if_chosen(tmp_path, note):
    trial = ((0.0, "Stimulus/  1"), (0.2, note), (0.4, "Response/R  1"))
    path = saved_fif(small_raw(events=[(t + at, name) for t in (1, 3, 5) for at, name in trial]), tmp_path)
    table = trial_table(read(path))

    assert list(table["event"]) == ["1"] * 3 and list(table["rt_s"]) == pytest.approx([0.4] * 3, abs=1e-5)
    assert chosen_events([read(path)]) == (["1"], [])
    note = note.removeprefix("Comment/")
    assert list(trial_table(read(path, events=[note]))["event"]) == [note] * 3
