import re
from pathlib import Path

import pytest

import drivelab
from drivelab.cohorts.dataset import chosen_recordings
from drivelab.scenarios.labels import subject_label

SAMPLE_RUN = Path(__file__).parents[1] / "format_v1" / "run"


@pytest.mark.parametrize(
    ("subject", "label"),
    [("P 01", "P01"), (" sub-P_01.", "P01"), ("Müller", "Muller"), ("Mu\u0308ller", "Muller"), ("../a", "a")],
)
def test_a_label_is_the_letters_and_digits(subject, label):
    assert subject_label(subject) == label


def test_letters_that_a_label_cannot_hold_still_tell_people_apart():
    people = ["田中", "佐藤", "田中01", "佐藤01", "01", "Søren", "Sren", "?", "!", "a" * 200, "a" * 201]
    labels = [subject_label(person) for person in people]
    assert len(set(labels)) == len(people)
    assert all(re.fullmatch("[A-Za-z0-9]{1,40}", label) for label in labels)
    assert [subject_label(label) for label in labels] == labels


def test_two_people_with_one_label_stay_two_in_a_dataset_and_its_cohort(tmp_path):
    # Someone whose stored label follows no rule of ours.
    (tmp_path / "participants.tsv").write_text("participant_id\toriginal_id\nsub-01\t田中01\n", "utf-8")
    people = {"1-11": "sub-111", "11-1": "sub-111v2", "田中01": "sub-01"}
    for subject in people:
        drivelab.export([SAMPLE_RUN], tmp_path, subject=subject)
    for subject, folder in people.items():
        (path,) = chosen_recordings(tmp_path, subject, None, None)
        assert path.relative_to(tmp_path).parts[0] == folder
