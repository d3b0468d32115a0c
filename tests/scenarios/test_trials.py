import csv

import numpy as np
import pytest

from drivelab.scenarios.trials import score_trials
from drivelab.scenarios.vocabulary import Vocabulary


def score(script, **options):
    """Scores 'time name, time name, …'."""
    times, names = zip(*(item.split() for item in script.split(",")), strict=True)
    return score_trials(map(float, times), names, **options)


@pytest.mark.parametrize(
    ("script", "outcome", "rt_s", "reason"),
    [
        ("1 light/red, 1.3 response/brake, 1.5 response/accelerate", "correct", 0.3, ""),
        ("1 light/amber, 1.4 response/accelerate", "correct", 0.4, ""),
        ("1 light/red, 1.3 response/accelerate, 1.5 response/brake", "wrong", 0.3, ""),
        ("1 light/amber, 3 light/red, 3.3 response/accelerate", "missed", None, ""),
        ("1 light/red, 3.5 response/brake", "missed", None, ""),
        ("1 light/green, 3 run/end", "correct", None, ""),
        ("1 light/green, 1.5 response/brake", "false alarm", 0.5, ""),
        ("1 light/red, 1.05 response/brake", "anticipation", 0.05, "anticipation"),
        ("1.1 light/red, 1.2 response/brake", "correct", 0.1, ""),
        ("1 light/red, 1.2 run/end, 1.3 response/brake", "open", None, "run ended"),
        ("1 light/red, 1.2 run/pause, 9 run/resume, 9.1 response/brake", "missed", None, "paused"),
        ("1 light/red, 1.3 response/brake, 1.6 run/pause", "correct", 0.3, ""),
        ("1 deviation/left, 630 response/onset, 632 response/offset", "answered", 629, ""),
        ("1 deviation/left, 2 response/onset, 3 run/pause, 9 response/offset", "answered", 1, "paused"),
        ("1 deviation/left, 2 response/onset, 3 response/offset, 4 run/pause", "answered", 1, ""),
        ("1 deviation/right, 90 run/end", "open", None, "run ended"),
        ("1 deviation/right, 9 deviation/left, 10 response/onset", "missed", None, ""),
        ("1 stopgo/cue, 2 stopgo/stop, 16 stopgo/cruise, 17 response/brake", "completed", None, ""),
        ("1 stopgo/cue, 2 stopgo/stop, 2.5 response/brake, 16 stopgo/cruise", "false alarm", 1.5, ""),
        ("1 stopgo/cue, 2 stopgo/stop, 6 stopgo/halt, 7 run/end", "open", None, "run ended"),
    ],
)
def test_outcome_of_the_first_trial(script, outcome, rt_s, reason):
    trial = score(script)[0]
    assert (trial.outcome, trial.rt_s, trial.reason, trial.valid) == (outcome, rt_s, reason, not reason)


def test_a_stop_go_is_one_trial_with_or_without_its_cue():
    trials = score("1 stopgo/cue, 2 stopgo/stop, 16 stopgo/cruise, 25 light/red, 30 stopgo/stop")
    assert [trial.event for trial in trials] == ["stopgo/cue", "light/red", "stopgo/stop"]


def test_indices_and_flags_refer_to_the_order_given():
    script = "9 deviation/left, 2 response/onset, 1 deviation/right, 4.5 response/offset, 10 response/onset"
    first, second = score(script, valid=[0, 1, 1, 1, 1])
    assert (first.index, first.valid, first.recovery_s) == (2, True, 2.5)
    assert (second.index, second.reason, second.recovery_s) == (0, "wheel already turning", None)


def test_the_end_of_the_recording_decides_the_last_light():
    assert [score("1 light/red", end_s=end_s)[0].outcome for end_s in (1.5, 5)] == ["open", "missed"]


def test_a_passenger_has_no_reactions():
    (trial,) = score("1 deviation/left, 2 response/onset, 3 response/offset", passenger=True)
    assert (trial.outcome, trial.rt_s, trial.recovery_s, trial.valid) == ("passenger", None, None, False)


def test_no_events_give_no_trials():
    assert score_trials([], []) == []


def test_real_drives(real_data):
    drives = []
    for path in sorted((real_data / "lane-departure").glob("sub-*/*/eeg/*_events.tsv")):
        rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
        names = [Vocabulary.of().names.get(int(row["value"]), row["value"]) for row in rows]
        drives.append(score_trials([float(row["onset"]) for row in rows], names))
    assert sum(map(len, drives)) == 8504
    # Code 255 stands in place of 21 of the returns to the lane.
    assert sum(trial.recovery_s is None for drive in drives for trial in drive) == 21
    assert len(drives[0]) == 199
    assert sum(trial.outcome == "anticipation" for trial in drives[0]) == 45
    rts_s = [trial.rt_s for trial in drives[0] if trial.valid]
    assert np.percentile(rts_s, [50, 5]) == pytest.approx([0.952, 0.550], abs=5e-4)


def test_an_alarm_spoils_the_trials_that_it_touches_and_no_others():
    timeline = [
        *((1.0, "light/red"), (1.4, "response/brake"), (1.5, "alarm/window")),
        *((3.0, "light/red"), (3.1, "alarm/window/over")),
        *((6.0, "light/green"), (6.1, "alarm/rail")),
        *(
            (9.0, "light/green"),
            (10.0, "alarm/stream"),
            (12.0, "light/green"),
            (12.5, "alarm/eeg"),
            (15.0, "run/end"),
        ),
    ]
    reasons = ["", "window hidden", "", "stream lost", "stream lost and EEG lost"]
    assert [trial.reason for trial in score_trials(*zip(*timeline, strict=True))] == reasons
    as_passenger = score_trials(*zip(*timeline, strict=True), passenger=True)
    assert [trial.reason for trial in as_passenger] == [reason or "passenger" for reason in reasons]
