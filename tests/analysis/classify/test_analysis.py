import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import drivelab
from drivelab.analysis.classify import analyze_classify, write_classify_report
from drivelab.analysis.classify.design import Split
from drivelab.analysis.classify.scores import Answers, fixed_answer_null
from drivelab.analysis.statistics import p_value, permuted_labels
from drivelab.errors import InputError
from tests.analysis.classify.oddball import recording


def quickly(recordings, **options):
    return analyze_classify(recordings, **{"method": "slda", "comparisons": False, **options})


@pytest.mark.parametrize(
    ("pattern", "reference"),
    [("p300-muse/day1/*.csv", 0.761), ("p300-muse/day2/*.csv", 0.756), ("p300-invaders/*.vhdr", 0.921)],
)
def test_default_reaches_the_better_standard_method_on_real_eeg(real_data, pattern, reference):
    recordings = [drivelab.read(path, events="1,2") for path in sorted(real_data.glob(pattern))]
    scores = quickly(recordings, method="default").methods["default"]
    assert scores.auc > reference - 0.01
    assert scores.p_value < 0.001


def test_the_command_scores_another_day(real_data, cli, tmp_path):
    days = real_data / "p300-muse"
    arguments = (*sorted(days.glob("day1/run[12].csv")), "--test", days / "day2/run1.csv", "--out", tmp_path)
    cli("analyze", "classify", *arguments, "--events", "1=standard,2=target", "--method", "default,nwfe-nb")
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert result["methods"]["default"]["auc"] > 0.65
    # AF7 is the one channel that does not tell the targets by itself.
    assert result["methods"]["nwfe-nb"]["channel"] in ("TP9", "AF8", "TP10")
    assert set(pd.read_csv(tmp_path / "predictions.csv")["run"]) == {3}
    assert "There is no Pz" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_report_of_three_classes_agrees_with_scikit_learn(tmp_path):
    runs = [recording(seed=0, names=("a", "b")), recording(seed=1, effect=-3, names=("a", "<c>"))]
    steps = []
    result = analyze_classify(
        runs, method="pca-nb,slda", protocol="shuffled", progress=lambda *step: steps.append(step)
    )
    page = write_classify_report(result, tmp_path).read_text(encoding="utf-8")
    answers = pd.read_csv(tmp_path / "predictions.csv").query("method == 'slda'")
    scores, pair = result.methods["slda"], (answers["event"], answers["predicted"])
    assert len(answers) == 10 * 160
    assert scores.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(*pair))
    assert scores.accuracy == pytest.approx(metrics.accuracy_score(*pair))
    assert scores.kappa == pytest.approx(metrics.cohen_kappa_score(*pair))
    by_fold = [
        metrics.roc_auc_score(fold["event"] == name, fold[f"p_{name}"])
        for _, fold in answers.groupby("fold")
        for name in result.classes
    ]
    assert scores.auc == pytest.approx(np.mean(by_fold), abs=1e-3)
    assert result.methods["pca-nb"].channel_by_fold[0] == "Pz"
    assert result.comparisons.channels.groupby("channel")["auc"].mean().idxmax() == "Pz"
    assert {path.stem for path in (tmp_path / "figures").iterdir()} >= {"features", "channels", "scatter"}
    assert "<c>" not in page
    assert "flatters" in page
    assert steps[-1] == (len(steps), len(steps))


def test_every_method_is_at_chance_without_an_effect():
    result = quickly([recording(240, effect=0)], method="all", folds=2)
    aucs = [scores.auc for scores in result.methods.values()]
    assert len(aucs) == 18
    assert aucs == pytest.approx([0.5] * 18, abs=0.13)
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.05)


def test_p_values_hold_their_level_under_cross_validation():
    random, blocks = np.random.default_rng(0), np.arange(120) // 30
    splits = [Split(np.flatnonzero(blocks != fold), np.flatnonzero(blocks == fold)) for fold in range(4)]
    widened, plain = [], []
    for seed in range(400):
        data, codes = random.standard_normal((120, 30)), random.permutation(np.arange(120) % 2)
        scores = [
            np.outer(data[test] @ ((codes[train] - 0.5) @ data[train]), [0, 1]) for train, test in splits
        ]
        answers, labellings = Answers(splits, scores), permuted_labels(codes, blocks, 99, seed)
        observed = answers.auc(codes[None])[0]
        widened.append(p_value(observed, fixed_answer_null(answers, labellings)))
        plain.append(p_value(observed, answers.auc(labellings)))
    assert 0.02 < np.mean(np.array(widened) <= 0.05) < 0.075 < np.mean(np.array(plain) <= 0.05)


def test_refitting_gives_a_null_of_its_own():
    found, absent = (quickly([recording(effect=effect)], refit=True, permutations=19) for effect in (3, 0))
    assert found.methods["slda"].p_value == 0.05
    assert absent.methods["slda"].p_value > 0.05


def test_the_labels_of_a_test_recording_play_no_part():
    options = {"method": "default,nwfe-nb,lvq"}
    training = [recording(channels="ABCD")]
    tests = (
        recording(seed=1, channels="ABCD", names=names)
        for names in (("standard", "target"), ("target", "standard"))
    )
    straight, swapped = (quickly(training, test=[test], **options).methods for test in tests)
    for name, scores in straight.items():
        assert np.array_equal(scores.answers.log_probabilities, swapped[name].answers.log_probabilities)
        assert scores.auc == pytest.approx(1 - swapped[name].auc)


def test_folds_are_contiguous_and_share_no_sample_with_their_training_trials():
    result = quickly([recording(200, gap_s=0.2)])
    onsets_s = result.trials["onset_s"].to_numpy()
    for train, test in result.design.splits:
        assert (np.diff(test) == 1).all()
        assert 1.2 < np.abs(onsets_s[train, None] - onsets_s[test]).min() < 1.5


def test_whole_runs_as_folds():
    result = quickly([recording(30 + 10 * seed, seed=seed) for seed in range(3)], protocol="runs")
    assert [len(split.test) for split in result.design.splits] == [30, 40, 50]


def test_a_gap_costs_its_trial_and_rings_into_no_other():
    clean, broken = recording(), recording()
    broken.raw.annotations.append(17.2, 0.4, "BAD_gap")
    broken.raw[:, 870:] = broken.raw.get_data(start=870) + 0.5
    result = quickly([broken])
    assert result.dropped["onset_s"].tolist() == [17.0]
    assert result.methods["slda"].auc > quickly([clean]).methods["slda"].auc - 0.02


def test_channels_are_matched_by_name():
    test, reordered = recording(seed=1), recording(seed=1)
    reordered.raw.reorder_channels(["Oz", "Pz", "Fz", "Cz"])
    first, second = (quickly([recording()], test=[each]).methods["slda"].auc for each in (test, reordered))
    assert first == second > 0.9


def blocked():
    made = recording()
    made.raw.annotations.description = np.sort(made.raw.annotations.description)
    return made


@pytest.mark.parametrize(
    ("training", "options", "message"),
    [
        (recording(9), {}, "'target' has 3 usable trials, fewer than the 4 folds"),
        (replace(recording(), conditions=("target",)), {}, "only one class, 'target'"),
        (
            recording(),
            {"test": [recording(seed=1, channels="ABCD")]},
            "other channels.*lacks Fz, Cz, Pz and Oz",
        ),
        (recording(), {"test": [recording()]}, "same samples"),
        (recording(), {"test": [recording(seed=1, names=("standard", "x"))]}, "cannot be scored"),
        (blocked(), {"folds": 2}, "too few to learn from"),
        (recording(), {"folds": 1}, "2 or more"),
        (recording(), {"protocol": "runs"}, "two inputs or more"),
        (recording(), {"channel": "P3"}, "--channel names 'P3'"),
        (recording(), {"tmin": 0.9}, "from 0.9 to 0.8 s"),
        (recording(), {"highpass_hz": 30}, "--highpass"),
    ],
)
def test_bad_input_is_named(training, options, message):
    with pytest.raises(InputError, match=message):
        quickly([training], **options)
