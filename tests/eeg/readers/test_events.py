import numpy as np
import pytest

from drivelab import InputError, read
from drivelab.eeg.readers.trigger_line import trigger_onsets
from tests.eeg.readers.builders import event_samples, saved_fif, small_raw, warned

ODDBALL = [(1.0, "Stimulus/S  1"), (2.0, "Stimulus/S  2"), (3.0, "Response/R  2"), (4.0, "Stimulus/S 12")]


def read_events(folder, stored, **options):
    return read(saved_fif(small_raw(events=stored), folder), **options)


@pytest.mark.parametrize(
    ("line", "onsets"),
    [
        ([0, 1, 3, 3, 0], [(1, 3)]),
        ([0, 3, 3, 2, 0], [(1, 3)]),
        ([0, 1, 1, 3, 2, 2, 0], [(1, 1), (3, 2)]),
        ([0, 1, 1, 3, 3, 0], [(1, 1), (3, 3)]),
        ([0, 4, 3, 3, 0], [(1, 4), (2, 3)]),
        ([5, 0, 1, 0, 1, 2, 0, 7], [(0, 5), (2, 1), (4, 1), (5, 2), (7, 7)]),
        ([*[0xFF00] * 9, 0xFF03, 0xFF03, 0xFF00], [(9, 3)]),
        ([*[255] * 9, 3, 3, 255], [(9, 3)]),
        ([1, 1, 2, 2, 1, 1], [(2, 2), (4, 1)]),
        ([0, 0, 0], []),
    ],
)
def test_a_trigger_line_gives_each_code_once(line, onsets):
    assert trigger_onsets(np.array(line)) == onsets


def test_a_trigger_adds_to_the_markers_unless_it_repeats_one(tmp_path):
    raw = small_raw(["Cz", "TRIGGER"], events=[(1.0, "S  5"), (3.0, "blink")])
    raw[1, :] = 0
    raw[1, 101:104], raw[1, 300:303] = 5, 6
    recording = read(saved_fif(raw, tmp_path))

    assert recording.events.to_numpy().tolist() == [[1.0, "5"], [3.0, "blink"], [3.0, "6"]]


def test_an_analogue_trigger_channel_gives_no_false_events(tmp_path):
    raw = small_raw(["Cz", "Trigger"]).apply_function(lambda samples: samples * 1e5, picks=["Trigger"])
    recording = read(saved_fif(raw, tmp_path))

    assert recording.events.empty and warned(recording, "no whole numbers")


def test_close_events_survive_cropping_and_resampling(tmp_path):
    events = [(3.0, "a"), (3.0, "b"), (3.001, "a"), (3.002, "c")]
    raw = small_raw(sfreq=1000.0, n_samples=6000, events=events).crop(2.0)
    assert list(event_samples(read(saved_fif(raw, tmp_path)))) == [1000, 1000, 1001, 1002]

    found = read(saved_fif(raw.resample(100), tmp_path)).events
    assert list(found["event"]) == ["a", "b", "a", "c"]
    assert list(found["time_s"]) == pytest.approx([1.0, 1.0, 1.001, 1.002], abs=1e-6)


@pytest.mark.parametrize("spelling", ["2", "S  2", "S2", "Stimulus/S  2", "2.0"])
def test_a_code_matches_however_it_is_spelt(tmp_path, spelling):
    recording = read_events(tmp_path, ODDBALL, events=f"{spelling}=target, 1=standard")

    assert recording.conditions == ("target", "standard")
    assert list(recording.events["event"]) == ["standard", "target", "Response/R  2", "12"]


@pytest.mark.parametrize(
    ("choice", "conditions", "names"),
    [
        ("12,1", ("12", "1"), ["1", "2", "Response/R  2", "12"]),
        ([12, "R2=press"], ("12", "press"), ["1", "2", "press", "12"]),
        ({1: "2", 2: "1"}, ("2", "1"), ["2", "1", "Response/R  2", "12"]),
        ("1=tone,2=tone", ("tone",), ["tone", "tone", "Response/R  2", "12"]),
    ],
)
def test_conditions_can_be_ordered_named_swapped_and_pooled(tmp_path, choice, conditions, names):
    recording = read_events(tmp_path, ODDBALL, events=choice)

    assert recording.conditions == conditions and list(recording.events["event"]) == names


def test_a_group_stands_for_its_members(tmp_path):
    events = [(1.0, "light/red"), (2.0, "light/amber"), (3.0, "lightning")]

    assert read_events(tmp_path, events, events="light").conditions == ("light/amber", "light/red")
    assert list(read_events(tmp_path, events, events="light=cue").events["event"]) == [
        "cue",
        "cue",
        "lightning",
    ]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("3", r"no event '3'.*Choose from: 1, 12, 2, Response/R  2"),
        ("1=2", "already has an event '2'"),
        ("1=a,1=b", "twice"),
        ("1=BAD_news", "bad stretch"),
    ],
)
def test_a_choice_that_cannot_be_met_says_why(tmp_path, choice, message):
    with pytest.raises(InputError, match=message):
        read_events(tmp_path, ODDBALL, events=choice)


def test_codes_are_named_only_in_the_pattern_of_lane_departures(tmp_path):
    def names(codes):
        return list(
            read_events(tmp_path, [(1 + row, str(code)) for row, code in enumerate(codes)]).events["event"]
        )

    assert names([1, 251, 253, 254, 252, 253]) == [
        "1",
        "deviation/left",
        "response/onset",
        "response/offset",
        "deviation/right",
        "response/onset",
    ]
    assert names([251, 252, 251, 253, 253, 11]) == ["251", "252", "251", "253", "253", "11"]
