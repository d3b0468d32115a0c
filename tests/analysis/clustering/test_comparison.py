import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import drivelab
from drivelab.analysis.clustering import cluster_components
from drivelab.analysis.compare import analyze_compare, compare_group, summarize_compare, write_compare_report
from drivelab.analysis.group import Average, Summary
from drivelab.analysis.preprocessing.conditions import Timing
from drivelab.analysis.preprocessing.layout import Layout
from drivelab.analysis.report import Provenance, scalp_positions
from drivelab.eeg.recording import vocabulary_of
from drivelab.errors import InputError
from tests.analysis.planted import CAP, noise, recording

SILENT = recording(noise(0, len(CAP), 1))
# Too few electrodes for dipoles, which would take most of these tests' time.
ELECTRODES = CAP[1:]
POSITIONS = scalp_positions(SILENT.raw.info)[1:]
DEVIATION = Timing(None, None, None, None, vocabulary_of([SILENT])).condition(
    "deviation", ["deviation/left"], "power"
)
TIMES, FREQS, SPECTRUM_HZ = np.arange(-20, 41) / 20, np.array([6.0, 10.0, 14.0]), np.arange(1.0, 41.0)
PARAMETERS = summarize_compare(
    [recording(noise(0, 1, 30), {"deviation/left": [5, 10, 15]}, ["Cz"])],
    sides=["motion"],
    fmin=6,
    fmax=14,
    fstep=4,
).parameters


def person(number, sources=("C3", "Cz", "O1"), block_db=-4.0, wave_uv=-4.0, at="C3"):
    """Components in any order and of any sign. Motion blocks mu `at` one, and adds a wave at Cz."""
    rng = np.random.default_rng(number)
    sources, signs = rng.permutation(sources), rng.choice([-1, 1], len(sources))
    offsets = POSITIONS[:, None] - POSITIONS[[ELECTRODES.index(name) for name in sources]]
    maps = np.exp(-8 * (offsets**2).sum(axis=2)) + rng.normal(0, 0.02, offsets.shape[:2])
    averages = []
    for side in ("motion", "motionless"):
        db = rng.normal(0, 0.5, (len(sources), len(FREQS), len(TIMES)))
        erp_uv = rng.normal(0, 0.5, (len(sources), len(TIMES)))
        if side == "motion":
            db[sources == at, 1] += block_db * (TIMES > 0.5)
            erp_uv[sources == "Cz"] += 3 * wave_uv * (TIMES == 0.25)
        averages.append(
            Average(DEVIATION, side, 20, 20, 0.8, TIMES, signs[:, None] * erp_uv, FREQS, TIMES, db, abs(db))
        )
    names = tuple(f"IC{row + 1}" for row in range(len(sources)))
    spectra_db = np.tile(10.0 * (SPECTRUM_HZ == 10), (len(sources), 1))
    layout, extras = Layout(names, ELECTRODES, POSITIONS, maps * signs), {"freqs": SPECTRUM_HZ}
    extras["spectra_db"] = spectra_db
    return Summary("compare", str(number), layout, tuple(averages), Provenance(), PARAMETERS, extras)


def differences(result):
    return result.measures[result.measures["side"] == "difference"].set_index(["channel", "measure"])


def test_an_effect_shows_at_its_cluster_in_the_people_who_have_it(tmp_path):
    people = [person(number, ("Cz", "O1")) if number in (0, 5) else person(number) for number in range(12)]
    result = compare_group([Summary.load(one.save(tmp_path / "person.npz")) for one in people])
    mu, wave = (
        differences(result).loc[key] for key in [("left mu", "mu_power"), ("central midline", "negativity")]
    )

    assert len(differences(result)) == 2 and mu["significant"] and wave["significant"]
    # Zeros for the two who lack it would give −3.3 dB.
    assert (mu["people"], mu["value"]) == (10, pytest.approx(-4, abs=0.25))
    assert (wave["people"], wave["value"]) == (12, pytest.approx(-4, abs=0.5))
    assert not result.parts["left occipital alpha"].found
    assert (
        "Left mu, in the 10 people who have it" in result.finding
        and "may not be the brain" not in result.finding
    )


def test_the_p_value_is_that_of_the_members_and_grows_with_the_clusters_tested():
    people = [person(n, ("Cz", "O1") if n < 2 else ("C3", "Cz", "O1"), -0.3, 0) for n in range(10)]
    alone, together = (
        compare_group(people, focus="left mu", permutations=1024),
        compare_group(people, permutations=1024),
    )
    first, second = (
        side.mu_db[:, 0, (TIMES >= 0.8) & (TIMES <= 1.8)].mean(axis=1) for side in alone.contrasts[0].sides
    )
    exact = stats.permutation_test([first - second], np.mean, permutation_type="samples").pvalue
    p_alone, p_together = (
        differences(one).loc[("left mu", "mu_power"), "p_value"] for one in (alone, together)
    )

    # Alone, it is one of three tests.
    assert alone.layout.names == ("left mu",) and 0.99 * exact <= p_alone <= 3 * exact + 1 / 1024
    assert p_alone < p_together


def test_the_clusters_know_nothing_of_the_sides():
    people = [person(number) for number in range(6)]
    swapped = [
        replace(
            one,
            averages=tuple(
                replace(a, side=b.side) for a, b in zip(one.averages, one.averages[::-1], strict=True)
            ),
        )
        for one in people[:3]
    ]
    ours, theirs = (compare_group(group, permutations=200) for group in (people, swapped + people[3:]))

    for one, other in zip(ours.clustering.clusters, theirs.clustering.clusters, strict=True):
        pd.testing.assert_frame_equal(one.members, other.members)
    assert theirs.finding.startswith("No reliable difference between motion and motionless in 3 clusters")


def test_the_tables_name_the_cluster_and_who_lacks_it(tmp_path):
    people = [person(n, ("C3", "O1") if n else ("O1",)) for n in range(4)]
    result = compare_group(people, focus="left mu", permutations=200)
    page = write_compare_report(result, tmp_path).read_text(encoding="utf-8")
    members = pd.read_csv(tmp_path / "members.csv").query("cluster == 'left mu'")

    assert members["subject"].tolist() == [1, 2, 3] and "Not found in" in page
    assert set(pd.read_csv(tmp_path / "erp.csv")[["channel", "n"]].itertuples(index=False)) == {
        ("left mu", 3)
    }


def test_the_headline_owns_up_to_small_clusters_and_to_the_forehead():
    people = [person(n, ("Fp2", "C3") if n < 5 else ("Fp2", "O1"), at="Fp2") for n in range(10)]
    finding = compare_group(people).finding

    assert "near Fp2" in finding and "may not be the brain" in finding
    assert "Fewer than 6 people have the cluster" in finding


def test_a_person_with_one_side_is_left_out_and_named():
    people = [person(number) for number in range(4)]
    people[3] = replace(people[3], averages=people[3].averages[:1])
    result = compare_group(people, permutations=200)

    assert result.clustering.people == ("0", "1", "2")
    assert "Left out for holding one side only: runs of 3." in result.provenance.warnings


def test_ica_across_people_points_to_the_test():
    people = [replace(person(number), kind="components") for number in range(2)]
    assert "not tested: 'compare --components'" in cluster_components(people).finding


@pytest.mark.parametrize(
    ("people", "options", "message"),
    [
        (lambda: [person(0, ("C3",)), person(1, ("O2",))], {}, "no cluster to compare"),
        (lambda: [person(0), replace(person(1), extras={})], {}, "Make them all again"),
        (lambda: [person(0), person(1)], {"focus": "left moo"}, "left mu"),
        (
            lambda: [
                replace(one, averages=(side,)) for one in (person(0), person(1)) for side in one.averages
            ],
            {},
            "sides must share their components",
        ),
    ],
)
def test_nothing_to_compare(people, options, message):
    with pytest.raises(InputError, match=message):
        compare_group(people(), **options)


def test_one_persons_numbers_do_not_serve_a_group():
    runs = [replace(SILENT, subject=name, run={"motion": moves}) for name in "ab" for moves in (True, False)]
    with pytest.raises(InputError, match="not another's"):
        analyze_compare(runs, components=True, exclude="1,7")


def synthetic_people(folder):
    runs = []
    for seed in range(1, 11):
        options = {"fast": True, "motion": True, "subject": f"{seed:02}", "seed": seed, "duration_s": 240}
        moving = drivelab.run("stop-go", folder / f"{seed:02}-moving", **options)
        replay = {"drive": "live", "motion": False, "fast": True, "noise_seed": seed + 1000}
        runs += [moving, drivelab.replay(moving, folder / f"{seed:02}-still", **replay)]
    return runs


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_mu_clusters_of_ten_synthetic_people_carry_the_effect_of_motion(tmp_path):
    recordings = [drivelab.read(run) for run in synthetic_people(tmp_path)]
    # Among all clusters, ten people are too few for both to pass.
    planned = "left mu,right mu,central midline"
    result = analyze_compare(recordings, components=True, focus=planned, n_components=15, fmax=26, fstep=2)
    page = write_compare_report(result, tmp_path / "out").read_text(encoding="utf-8")
    stored = json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))
    centres = pd.read_csv(tmp_path / "out" / "centroids.csv", index_col="cluster")
    places = mne.channels.make_standard_montage("easycap-M1", head_size=90).get_positions()["ch_pos"]

    for name, electrode in (("left mu", "C3"), ("right mu", "C4")):
        blocked = differences(result).loc[(name, "mu_power")].query("significant and value < -1")
        assert set(blocked["event"]) & {"stopgo/stop", "stopgo/go"}
        # The source lies under the electrode, at 0.66 of the head's radius.
        assert np.linalg.norm(centres.loc[name, ["x_mm", "y_mm", "z_mm"]] - 0.66 * places[electrode]) < 15
    assert stored["synthetic"] and stored["found"] and "Synthetic EEG" in page
