import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import drivelab
from drivelab.analysis.compare import analyze_compare, compare_group, summarize_compare, write_compare_report
from drivelab.analysis.group import Summary
from drivelab.errors import InputError
from tests.analysis.planted import bumps, noise, oddball, recording, rhythm

QUICK = {"permutations": 500, "fmax": 26, "fstep": 2}


def drive(seed, motion, count=20, effect=1.0, run=None, **fields):
    """Mu falls by 6 dB at steering. Motion brings that forward by 0.25 s, and adds a wave of −10 µV."""
    onsets_s = 4.0 + 6 * np.arange(count)
    steers_s = onsets_s + np.random.default_rng(seed).uniform(0.7, 0.9, count) - 0.1 * motion
    data = noise(seed, 3, onsets_s[-1] + 5, rms_uv=3)
    spans_s = np.column_stack([steers_s - 0.25 * motion * effect, steers_s + 1.5])
    for row, freq_hz in product((0, 1), (10, 22)):
        data[row] += rhythm([seed, row, freq_hz], data.shape[1], spans_s, -6, freq_hz)
    data[2] += bumps(data.shape[1], onsets_s + 0.25, -10 * motion * effect, 0.035)
    events = {"deviation/left": onsets_s[::2], "deviation/right": onsets_s[1::2], "response/onset": steers_s}
    return recording(data, events, ["C3", "C4", "Cz"], run={"motion": motion, **(run or {})}, **fields)


def measure(result, event, name, side="difference"):
    return result.measures.set_index(["event", "measure", "side"]).loc[(event, name, side)]


def synthetic_pair(folder, **options):
    moving = drivelab.run("stop-go", folder / "moving", fast=True, motion=True, **options)
    fresh = options["seed"] + 1000
    still = drivelab.replay(moving, folder / "still", drive="live", motion=False, fast=True, noise_seed=fresh)
    return [drivelab.read(run, channels="C3,C4,FCz,Cz,Fp1,Fp2") for run in (moving, still)]


def test_planted_differences_read_their_size():
    result = analyze_compare([drive(0, False), drive(10, True)], **QUICK)
    onset = measure(result, "response/onset", "mu_onset")

    assert result.side_names == ("motion", "motionless")
    assert onset["value"] == pytest.approx(-0.25, abs=0.03) and onset["significant"]
    assert measure(result, "response/onset", "mu_onset", "motionless")["value"] == pytest.approx(0, abs=0.05)
    assert measure(result, "deviation", "mu_onset")["value"] == pytest.approx(-0.35, abs=0.06)
    assert measure(result, "response/onset", "mu_power", "motion")["value"] == pytest.approx(-6, abs=0.5)
    assert measure(result, "deviation", "reaction_time")["value"] == pytest.approx(-0.1, abs=0.06)
    assert measure(result, "deviation", "negativity")["significant"]
    assert "more negative with motion" in result.finding and "ms earlier with motion" in result.finding


def test_a_gain_between_runs_is_no_finding():
    louder = drive(10, False)
    louder.raw.apply_function(lambda samples: 1.3 * samples)
    result = analyze_compare([drive(0, False), louder], sides="day,night", **QUICK)

    assert not result.found
    assert "no reliable difference between night and day" in result.finding


@pytest.mark.slow
def test_one_synthetic_participants_four_runs_show_what_motion_does(tmp_path):
    # A single pair has too few deviations to show the onset and the wave every time.
    runs = [run for seed in (1, 2) for run in synthetic_pair(tmp_path / str(seed), seed=seed)]
    result = analyze_compare(runs, permutations=1000)
    write_compare_report(result, tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))
    clusters = {(one["event"], one["channel"]) for one in stored["clusters"] if one["p_value"] < 0.05}

    for event in ("stopgo/stop", "stopgo/go"):
        assert f"After {event}, mu is blocked only with motion" in result.finding
        assert {(event, "C3"), (event, "C4")} <= clusters
    onset, wave = measure(result, "response/onset", "mu_onset"), measure(result, "deviation", "negativity")
    # Blocking comes 0.25 s sooner and steering 0.05 s sooner, so from steering it leads by 0.2 s.
    assert onset["low"] <= -0.2 <= onset["high"] < 0 and onset["significant"]
    assert wave["value"] < 0 and wave["significant"]
    assert len(stored["parameters"]["pairs"]) == 2 and stored["synthetic"]
    assert np.ptp(result.contrasts[0].sides[0].average.platform_deg[1]) > 1


@pytest.mark.slow
def test_synthetic_pairs_without_an_effect_show_nothing(tmp_path):
    pairs = [synthetic_pair(tmp_path / str(seed), seed=seed, duration_s=170, effect=0) for seed in range(3)]
    # Two or more of three would happen once in 140 times at a level of 0.05.
    assert sum(analyze_compare(pair, **QUICK).found for pair in pairs) <= 1


def test_a_group_from_stored_drives(tmp_path):
    drives = [
        drive(10 * person + 5 * motion, motion, count=8, subject=str(person))
        for person in range(10)
        for motion in (True, False)
    ]
    summaries = [summarize_compare([one], fmax=14, fstep=2) for one in drives[:-1]]
    result = compare_group([Summary.load(one.save(tmp_path / "drive.npz")) for one in summaries])
    onset = measure(result, "response/onset", "mu_onset")

    assert (result.unit, len(result.account.people)) == ("person", 9)
    assert onset["value"] == pytest.approx(-0.25, abs=0.03) and onset["significant"]
    assert "Left out for lacking a condition: 9." in result.provenance.warnings
    assert analyze_compare(drives[:4], fmax=14, fstep=2).unit == "person"
    assert "swapped within people" in write_compare_report(result, tmp_path).read_text(encoding="utf-8")


def test_any_two_events(tmp_path):
    result = analyze_compare([oddball(0, 15, count=80, channels=("Fz", "Pz"))], tmin=-0.5, tmax=0.9, **QUICK)
    best = result.clusters.query("measure == 'erp'").iloc[0]

    assert (best["event"], best["channel"], best["significant"]) == ("target − standard", "Pz", True)
    assert best["start_s"] < 0.4 < best["end_s"] and best["difference"] > 0
    assert "target against standard" in write_compare_report(result, tmp_path).read_text(encoding="utf-8")


def test_a_passenger_has_no_reactions():
    passenger = drive(10, True, run={"replay": {"drive": "recorded"}})
    result = analyze_compare([drive(0, False), passenger], **QUICK)

    assert "reaction_time" not in set(result.measures["measure"])
    assert [contrast.event for contrast in result.contrasts] == ["deviation"]
    assert "passenger" in result.provenance.warnings[0]


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        (lambda: [drive(0, True), drive(1, True)], {}, "Every input is with motion"),
        (lambda: [drive(0, True), drive(1, False)], {"sides": "a"}, "one for each input"),
        (lambda: [drive(0, True), drive(1, False, count=2)], {}, r"deviation \(motionless\) has too few"),
        (lambda: [drive(0, True), drive(1, False), replace(drive(2, True), run=None)], {}, "--sides"),
        (lambda: [drive(0, True, subject="a"), drive(1, False, subject="b")], {}, "each person's runs"),
    ],
)
def test_nothing_to_compare(runs, options, message):
    with pytest.raises(InputError, match=message):
        analyze_compare(runs(), **options)


def test_figures_say_when_the_data_chose_their_channels(tmp_path):
    runs = [recording(noise(seed, 3, 40), {"go": np.arange(3, 36, 4)}, ["C3", "C4", "Cz"]) for seed in (0, 1)]
    write_compare_report(analyze_compare(runs, sides="day,night", **QUICK), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")

    assert "outlined. Of the 3 that were tested" in page and "clusters. Of the 3 that were tested" in page
