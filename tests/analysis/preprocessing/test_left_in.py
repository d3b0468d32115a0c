import json
import re
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

import drivelab
from drivelab.analysis.compare import analyze_compare
from drivelab.analysis.erp import analyze_erp, grand_average_erp, summarize_erp, write_erp_report
from drivelab.analysis.ersp import analyze_ersp
from drivelab.analysis.group import Summary
from tests.analysis.planted import bumps, noise, recording

CHANNELS = ("Fp1", "Fp2", "Fz", "Cz", "Pz", "Oz")
ONSETS_S = 2 + 2.0 * np.arange(48)
QUICK = {"permutations": 200, "focus": "Cz"}


def blinking(peaks_s, seed=0, channels=CHANNELS, **fields):
    """Events a and b in turn."""
    data = noise(seed, 6, 100, rms_uv=3)
    data += np.outer([1, 1, 0.4, 0.2, 0.1, 0.05], bumps(data.shape[1], peaks_s, 200))
    return recording(data, {"a": ONSETS_S[::2], "b": ONSETS_S[1::2]}, channels, **fields)


def after_half_of_b(seed=0, **fields):
    return blinking(ONSETS_S[1::4] + 0.4, seed, **fields)


def test_the_report_counts_what_was_left_in(tmp_path):
    result = analyze_erp([after_half_of_b()], reject_uv=0, **QUICK)
    write_erp_report(result, tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    a, b = stored["left_in"]
    epochs = pd.read_csv(tmp_path / "epochs.csv")

    assert epochs.loc[epochs["blink"], "onset_s"].tolist() == ONSETS_S[1::4].tolist()
    assert (a["kept_with_blink"], b["kept_with_blink"]) == (0, 0.5)
    assert (a["blinks_per_minute"], b["blinks_per_minute"]) == (0, pytest.approx(60 * 0.5 / 1.2))
    assert a["largest_range_uv"] < 30 and b["largest_range_uv"] == pytest.approx(205, abs=12)
    assert "differ between a and b (a: 0 a minute, in 0% of epochs; b: 25 a minute" in stored["finding"]
    assert (tmp_path / "figures" / "eyes.png").is_file()


@pytest.mark.parametrize(
    ("options", "remedy"), [({"reject_uv": 100}, "blinks were rejected"), ({"ica": True}, "--ica removed")]
)
def test_the_warning_outlives_the_cleaning(options, remedy):
    finding = analyze_erp([after_half_of_b()], **options, **QUICK).finding
    assert "blinks or eye movements differ" in finding and remedy in finding


def test_blinks_after_every_event_are_locked_and_others_are_not():
    assert "are locked to a and b" in analyze_erp([blinking(ONSETS_S + 0.4)], reject_uv=0, **QUICK).finding
    assert "blinks" not in analyze_erp([blinking(np.arange(1, 99, 1.37))], reject_uv=0, **QUICK).finding


def test_equally_many_blinks_at_other_times_are_told_by_their_time():
    peaks_s = np.concatenate([ONSETS_S[::2] + 0.8, ONSETS_S[1::2] + 0.3])
    finding = analyze_erp([blinking(peaks_s)], reject_uv=0, **QUICK).finding

    assert re.search(
        r"At 0\.[123]5? s, 0% of the epochs of a are in a blink, and 100% of those of b", finding
    )


def test_without_a_forehead_the_report_says_that_nobody_watched(tmp_path):
    write_erp_report(analyze_erp([blinking([], channels=("C3", "C4", *CHANNELS[2:]))], **QUICK), tmp_path)
    assert "The eyes could not be watched" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "epochs.csv")["blink"].isna().all()


def test_a_group_adds_up_stored_summaries_with_or_without_eyes(tmp_path):
    summaries = [summarize_erp([after_half_of_b(seed, subject=str(seed))], reject_uv=0) for seed in range(3)]
    summaries[2] = replace(summaries[2], averages=[replace(one, eyes=None) for one in summaries[2].averages])
    stored = [Summary.load(one.save(tmp_path / f"{one.subject}.npz")) for one in summaries]
    result = grand_average_erp(stored, **QUICK)
    page = write_erp_report(result, tmp_path / "out").read_text(encoding="utf-8")

    assert "b: 25 a minute, in 50% of epochs" in result.finding
    assert "only 96 of the 144 kept epochs" in page


def with_events(path, seed, locked):
    """Twenty events at random times, or half of them just before the person's blinks, as MNE finds those."""
    run, rng = drivelab.read(path), np.random.default_rng(seed)
    onsets_s = rng.uniform(3, 120, 20)
    if locked:
        peaks = mne.preprocessing.find_eog_events(run.raw, ch_name="Fp1", verbose="error")[:, 0]
        onsets_s[:10] = rng.choice(peaks[(peaks > 480) & (peaks < 19_200)], 10, replace=False) / 160 - 0.3
    run.raw.set_annotations(mne.Annotations(onsets_s, 0, "cue"))
    return run


@pytest.mark.parametrize("locked", [True, False])
def test_events_before_a_real_persons_blinks(real_data, locked):
    paths = sorted((real_data / "motor").glob("*.edf"))
    runs = [with_events(path, seed, locked and seed < 2) for seed, path in enumerate(paths)]
    for run in runs:
        run.raw.pick(["Fp1", "Fp2", "C3", "Cz", "C4"])
    sides = ["motion", "motion", "motionless", "motionless"]

    compared = analyze_compare(runs, sides=sides, fstep=6, **QUICK).finding
    assert ("blinks or eye movements differ between cue motion and cue motionless" in compared) == locked
    results = analyze_erp(runs[:2], **QUICK), analyze_ersp(runs[:2], fstep=6, **QUICK)
    warned = sum("blinks or eye movements are locked to cue" in result.finding for result in results)
    # Random events warn now and then, and these do in the ERSP. The benchmark measures how often.
    assert warned == 2 if locked else warned < 2
