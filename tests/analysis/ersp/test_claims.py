"""What the ERSP prints, where it looks, and warping."""

import numpy as np
import pytest

import drivelab
from drivelab.analysis.ersp import analyze_ersp
from drivelab.errors import InputError
from tests.analysis.planted import CAP, bumps, noise, recording, rhythm

ONSETS_S = 4.0 + 5 * np.arange(30)
QUICK = {"permutations": 400, "fmax": 16}


def test_the_printed_change_is_the_tested_one():
    bands = analyze_ersp([recording(noise(1, len(CAP), 80), {"go": ONSETS_S[:15]})], **QUICK).bands

    assert (np.sign(bands["db"]) == np.sign(bands["t"])).all()
    assert ((bands["low_db"] > 0) | (bands["high_db"] < 0)).equals(bands["t"].abs() > 2.1448)


@pytest.mark.parametrize(
    ("gap_s", "options", "baseline"),
    [(3, {}, (-1, -0.2)), (5, {}, (-2, -0.2)), (3, {"fmin": 2}, (-1, -0.39))],
)
def test_a_baseline_ends_before_the_wavelets_reach_the_event(gap_s, options, baseline):
    run = recording(noise(0, 1, 60), {"go": np.arange(4, 55, gap_s)}, ["Cz"])

    assert analyze_ersp([run], **QUICK, **options).perturbations[0].condition.baseline == baseline


@pytest.mark.parametrize("burst_uv", [0, 40])
def test_a_burst_in_the_baseline_is_named(burst_uv):
    data = noise(2, 1, 155)
    data[0] += bumps(data.shape[1], ONSETS_S - 0.8, burst_uv, 0.008)
    finding = analyze_ersp([recording(data, {"go": ONSETS_S}, ["Cz"])], permutations=200).finding

    assert ("the baseline holds a burst of power (go at −0.8 s)" in finding) == bool(burst_uv)


@pytest.mark.slow
def test_the_joints_in_eeglabs_sample_are_a_burst_in_the_baseline(real_data):
    run = drivelab.read(real_data / "visual-attention" / "eeglab_data.set", channels="Pz,POz,PO4,Oz")

    assert "burst of power (square at −1.0 s)" in analyze_ersp([run], permutations=200).finding
    assert "burst" not in analyze_ersp([run], baseline="-0.8,-0.2", permutations=200).finding


def reacting(seed, earliest_s, **fields):
    """A short burst of 10 Hz at each reaction, with the same phase."""
    reactions_s = ONSETS_S + earliest_s + np.random.default_rng(seed).uniform(0, 0.9, 30)
    data = noise(seed, 1, 155, rms_uv=3)
    for cycle, height_uv in ((-0.05, -20), (0, 30), (0.05, -20)):
        data[0] += bumps(data.shape[1], reactions_s + cycle, height_uv, 0.02)
    return recording(data, {"go": ONSETS_S, "rt": reactions_s[1:]}, ["Cz"], **fields)


def test_warping_lines_reactions_up():
    plain, warped = (analyze_ersp([reacting(0, 0.4)], warp=warp, **QUICK) for warp in (False, True))
    image = warped.perturbations[0]
    row = list(image.freqs).index(10)

    assert image.times[image.db[0, row].argmax()] == pytest.approx(image.reaction_s, abs=0.03)
    assert image.db[0, row].max() > plain.perturbations[0].db[0, row].max() + 4
    assert image.itc[0, row].max() > 0.9 > 0.5 > plain.perturbations[0].itc[0, row].max()
    assert warped.account.epochs["reason"].iloc[0] == "no reaction in the epoch"
    assert f"reaction falls at {image.reaction_s:.2f} s" in warped.finding and "warped" not in plain.finding


def test_quick_and_slow_people_are_warped_to_one_reaction():
    people = [reacting(seed, 0.2 + 0.3 * seed, subject=str(seed)) for seed in range(3)]
    image = analyze_ersp(people, warp=True, group=True, **QUICK).perturbations[0]
    alone = analyze_ersp(people[1:2], warp=True, **QUICK).perturbations[0]

    assert image.reaction_s == pytest.approx(alone.reaction_s)
    assert image.db.max() == pytest.approx(alone.db.max(), abs=1.5)


def test_warping_without_reactions_says_what_to_do():
    run = recording(rhythm(0, 5000, [], 0)[None], {"go": ONSETS_S[:6]}, ["Cz"])
    with pytest.raises(InputError, match="--warp needs reactions"):
        analyze_ersp([run], warp=True)


@pytest.mark.slow
def test_real_mu_blocking_is_found_on_the_whole_cap_with_no_option(real_data):
    result = analyze_ersp([drivelab.read(path) for path in sorted((real_data / "motor").glob("*.edf"))])
    found = result.clusters.query("significant and band == 'alpha/mu' and db < 0")

    assert len(result.parameters["focus"]) == 64 and "burst" not in result.finding
    assert all({"C3", "C4"} <= set(found.loc[found["condition"] == hand, "channel"]) for hand in ("T1", "T2"))
