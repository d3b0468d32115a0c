import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne_bids
import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.eeg.readers import bids_entities, bids_recordings
from tests.eeg.readers.builders import event_samples, marks, saved_fif, small_raw, write_run
from tests.systems import UNDER_WINE


def validator_errors(root):
    if UNDER_WINE:
        pytest.skip("the BIDS validator is not installed under Wine; .ci/windows runs it from outside")
    validator = shutil.which(
        "bids-validator-deno", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    )
    done = subprocess.run(
        [validator, str(root), "--format", "json"],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "DENO_NO_UPDATE_CHECK": "1"},
    )
    return [issue for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"]


def tsv(path):
    return pd.read_csv(path, sep="\t")


def events_of(vhdr):
    return tsv(vhdr.with_name(vhdr.name.replace("eeg.vhdr", "events.tsv"))).set_index("trial_type")


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    times_s = np.delete(np.arange(2500) / 250, slice(2000, 2100))
    run = write_run(folder / "run", eeg_times_s=times_s, invalid=["deviation/left"])
    return drivelab.read(run), drivelab.export(run, folder / "bids")[0]


def test_two_people_and_all_experiments_pass_the_official_validator(tmp_path):
    runs = [
        drivelab.run(
            scenario,
            tmp_path / f"{scenario}-{number}",
            fast=True,
            subject=subject,
            session="day 1",
            duration_s=25,
            motion=number == 1,
        )
        for number, subject in enumerate(("01", "P 01_é"))
        for scenario in ("traffic-light", "lane-keeping", "stop-go")
    ]
    runs.append(write_run(tmp_path / "notes", session="2"))
    runs.append(write_run(tmp_path / "without-eeg", session="2", eeg_times_s=[]))
    root = tmp_path / "a dataset"
    written = drivelab.export(runs, root)
    written += drivelab.export(saved_fif(small_raw(["E1", "E2"]), tmp_path), root, subject="03", session="1")

    assert sorted(bids_recordings(root)) == sorted(written)
    scans = tsv(root / "sub-P01e" / "ses-day1" / "sub-P01e_ses-day1_scans.tsv")
    assert set(scans["scenario"]) == {"traffic-light", "lane-keeping", "stop-go"}
    assert scans["motion"].all() and scans["synthetic"].all()
    assert validator_errors(root) == []

    # The validator does notice a fault.
    written[0].with_suffix(".json").write_text("{}")
    assert validator_errors(root)


def test_mne_bids_reads_the_same_samples_events_and_positions(exported):
    original, path = exported
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")

    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "misc", "stim"]
    np.testing.assert_allclose(raw.get_data(), original.raw.get_data(), rtol=1e-6)
    assert list(raw.annotations.description) == list(original.raw.annotations.description)
    np.testing.assert_allclose(raw.annotations.onset, original.raw.annotations.onset, atol=1e-6)
    np.testing.assert_allclose(
        raw.info["chs"][1]["loc"][:3], original.raw.info["chs"][1]["loc"][:3], atol=1e-6
    )


def test_it_reads_back_with_its_signals_and_labels(exported):
    original, path = exported
    back = drivelab.read(path)

    np.testing.assert_allclose(back.raw.get_data(), original.raw.get_data(), rtol=1e-6)
    pd.testing.assert_frame_equal(back.events, original.events)
    assert marks(back) == marks(original) == [("BAD_gap", 8.0, 0.4)]
    for name in ("vehicle", "platform"):
        pd.testing.assert_frame_equal(back.signals[name], original.signals[name], atol=1e-8, rtol=0)
    pd.testing.assert_frame_equal(
        back.signals["events"], original.signals["events"].drop(columns="stamp_s"), check_dtype=False
    )
    assert back.synthetic and back.run == original.run and back.clock == original.clock
    assert (back.subject, back.task, back.warnings) == ("01", "trafficlight", [])
    assert "SYNTHETIC" in (path.parents[2] / "README").read_text()


def test_events_carry_reaction_times_outcomes_and_harmless_notes(exported):
    _, path = exported
    events = events_of(path)

    assert events.loc["light/red", ["value", "sample", "response_time", "outcome"]].tolist() == [
        11,
        250,
        0.3504,
        "correct",
    ]
    assert events.loc["deviation/left", ["response_time", "recovery_time", "usable"]].tolist() == [
        0.6,
        1.4,
        0,
    ]
    assert events.loc["note", "text"] == "'=1+1 <script>"
    sidecar = json.loads(path.with_name(path.name.replace("eeg.vhdr", "events.json")).read_text())
    assert set(sidecar) == {"trial_type", *events.columns}
    assert set(sidecar["trial_type"]["Levels"]) == set(events.index)


def test_a_passenger_has_no_reactions_and_no_path_leaks(tmp_path):
    replay = {"of": "abc", "path": "/home/someone/run", "drive": "recorded"}
    (path,) = drivelab.export(write_run(tmp_path / "run", replay=replay), tmp_path / "bids")

    assert events_of(path)["response_time"].isna().all()
    assert events_of(path).loc["light/red", "outcome"] == "passenger"
    assert drivelab.read(path).passenger
    assert not any(b"someone" in content for content in contents(tmp_path / "bids").values())


def test_a_drive_without_eeg_keeps_its_events_and_vehicle(tmp_path):
    run = write_run(tmp_path / "run", eeg_times_s=[])
    original, back = drivelab.read(run), drivelab.read(drivelab.export(run, tmp_path / "bids")[0])

    assert not back.has_eeg and back.run["seed"] == 1
    pd.testing.assert_frame_equal(back.events, original.events)
    pd.testing.assert_frame_equal(back.signals["vehicle"], original.signals["vehicle"], atol=1e-8, rtol=0)


def test_ids_become_labels_and_stay_different_people(tmp_path):
    source = saved_fif(small_raw(), tmp_path)
    subjects = ("P 01_a", "P01a", "p01A", "=王", "P 01_a")
    labels = [
        bids_entities(drivelab.export(source, tmp_path / "bids", subject=s)[0])["sub"] for s in subjects
    ]

    assert labels[0] == labels[4] == "P01a"
    assert len({label.lower() for label in labels}) == 4 and all(
        label.isalnum() and label.isascii() for label in labels
    )
    assert list(tsv(tmp_path / "bids" / "participants.tsv")["original_id"]) == [
        "P 01_a",
        "P01a",
        "p01A",
        "'=王",
    ]


def test_exporting_again_adds_and_overwrites_nothing(tmp_path):
    root = tmp_path / "bids"
    first, second = write_run(tmp_path / "first"), write_run(tmp_path / "second", seed=2)
    (earlier,) = drivelab.export(first, root)
    (root / "participants.tsv").write_text("participant_id\tage\nsub-01\t031\n")
    (root / "dataset_description.json").write_text('{"Name": "Ours", "BIDSVersion": "1.10.0"}')
    before = contents(root)

    again, added = drivelab.export([first, second], root)

    assert again == earlier and bids_entities(added)["run"] == "02"
    after = contents(root)
    assert [path.name for path in before if before[path] != after[path]] == ["sub-01_scans.tsv"]
    assert list(tsv(root / "sub-01" / "sub-01_scans.tsv")["seed"]) == [1, 1, 1, 2, 2, 2]
    drivelab.export(first, root, subject="02")
    assert (
        root / "participants.tsv"
    ).read_text() == "participant_id\tage\toriginal_id\nsub-01\t031\tn/a\nsub-02\tn/a\t02\n"


def test_a_new_table_of_participants_lists_those_already_there(tmp_path):
    (tmp_path / "bids" / "sub-07").mkdir(parents=True)
    drivelab.export(saved_fif(small_raw(), tmp_path), tmp_path / "bids")

    assert list(tsv(tmp_path / "bids" / "participants.tsv")["participant_id"]) == ["sub-07", "sub-01"]


def test_concurrent_exports_all_arrive(tmp_path, cli):
    runs = [write_run(tmp_path / f"run{seed}", seed=seed) for seed in range(6)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda share: cli("export", *share, "--out", tmp_path / "bids"), (runs[:3], runs[3:])))

    assert sorted(drivelab.read(path).run["seed"] for path in bids_recordings(tmp_path / "bids")) == list(
        range(6)
    )
    assert len(tsv(tmp_path / "bids" / "sub-01" / "sub-01_scans.tsv")) == 18


def test_real_eeg_keeps_its_samples_and_events(real_data, tmp_path):
    original = drivelab.read(real_data / "visual-attention" / "eeglab_data.set")
    back = drivelab.read(drivelab.export(original, tmp_path, task="attention")[0])

    np.testing.assert_allclose(back.raw.get_data(), original.raw.get_data(), rtol=1e-6)
    assert list(event_samples(back)) == list(event_samples(original))
    assert not back.synthetic and "SYNTHETIC" not in (tmp_path / "README").read_text()
