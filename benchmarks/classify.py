"""The speed of single-trial classification. The live figure is for 30 channels of noise at 500 Hz."""

import subprocess
import sys
import tempfile
import threading
import time
import uuid
from dataclasses import replace
from functools import partial

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from benchmarks.figures import Figure, best_seconds, cpu_seconds_in_turns
from benchmarks.p300_sets import contiguous_auc, paths_of, plain_epochs, pyriemann_pipeline, read_set
from drivelab import Recording
from drivelab.analysis.classify import NWFE, analyze_classify, trial_classifier
from drivelab.eeg.lsl import LslInlet, LslOutlet, find_stream, now_s
from drivelab.eeg.streams import MARKERS, Channel, StreamSpec
from drivelab.monitoring.decisions import STREAM_NAME, monitor_decisions

_SFREQ, _CHUNK, _CHANNELS = 500, 10, 30


def measure() -> list[Figure]:
    return [_nwfe(), *_beside_pyriemann(), *_live_decisions(), _whole_command()]


def _nwfe() -> Figure:
    random = np.random.default_rng(0)
    data, labels = random.standard_normal((900, 400)), random.choice(3, 900, p=(0.6, 0.3, 0.1))
    peer_s = best_seconds(lambda: LinearDiscriminantAnalysis(solver="eigen").fit(data, labels))
    ours_s = best_seconds(lambda: NWFE(50).fit(data, labels))
    return Figure(
        "NWFE fit, 900 trials × 400 samples",
        ours_s,
        "s",
        f"another method, plain LDA: {peer_s:.2f} s",
        at_most=0.5,
    )


def _beside_pyriemann() -> list[Figure]:
    trials, labels, sfreq = plain_epochs(read_set("Muse day 1"))
    # Without shrinkage, pyRiemann is several times quicker.
    plain = pyriemann_pipeline().set_params(xdawncovariances__estimator="scm")
    models = trial_classifier("default", sfreq), plain, pyriemann_pipeline()
    ours_s, *peers_s = cpu_seconds_in_turns(*(partial(each.fit, trials, labels) for each in models))
    ours, *peers = (contiguous_auc(each, trials, labels) for each in models)
    times = "pyRiemann: {:.2f} s; with shrinkage {:.2f} s".format(*peers_s)
    scores = "pyRiemann: {:.3f}; with shrinkage {:.3f}".format(*peers)
    return [
        Figure("default, one fit on Muse day 1", ours_s, "s", times),
        Figure("default, AUC on the same epochs", ours, "", scores, at_least=round(max(peers) - 0.01, 3)),
    ]


def _live_decisions() -> list[Figure]:
    """From sending a trial's last samples to receiving its decision, both over LSL."""
    random, name, stop = np.random.default_rng(0), uuid.uuid4().hex, threading.Event()
    info = mne.create_info(_CHANNELS, _SFREQ, "eeg")
    raw = mne.io.RawArray(1e-5 * random.standard_normal((_CHANNELS, 130 * _SFREQ)), info, verbose="error")
    raw.set_annotations(
        mne.Annotations(1 + np.arange(120), 0, ["light/red", "light/amber", "light/green"] * 40)
    )
    model = analyze_classify([Recording(raw)], folds=2, comparisons=False).model
    amplifier = StreamSpec(name, "Test", tuple(map(Channel, info.ch_names)), _SFREQ, source_id=name)
    options = {"stream": name, "markers": f"{name}-markers", "report": lambda _: None, "stop": stop}
    delays_s = []
    with LslOutlet(amplifier) as eeg, LslOutlet(replace(MARKERS, name=f"{name}-markers")) as markers:
        monitor = threading.Thread(target=monitor_decisions, args=(model,), kwargs=options)
        monitor.start()
        try:
            with LslInlet(find_stream(STREAM_NAME, 30)) as decisions:
                eeg.wait_for_consumer(30)
                time.sleep(1.5)
                start_s = now_s()
                # An event every 10 chunks, whose trial of 401 samples ends 40 chunks later.
                for chunk in range(1040):
                    stamps_s = start_s + (chunk * _CHUNK + np.arange(_CHUNK)) / _SFREQ
                    time.sleep(max(0.0, stamps_s[-1] - now_s()))
                    if chunk % 10 == 0:
                        markers.push([["light/red"]], [stamps_s[4]])
                    sent_s = now_s()
                    eeg.push(10 * random.standard_normal((_CHUNK, _CHANNELS)), stamps_s)
                    if chunk % 10 == 0 and chunk >= 40:
                        answered = len(decisions.pull(5.0).stamps_s)
                        delays_s.append(now_s() - sent_s if answered else np.inf)
        finally:
            stop.set()
            monitor.join()
    return [
        Figure(
            f"Live decision after the trial's end, {what}",
            1e3 * np.percentile(delays_s, at),
            "ms",
            at_most=10,
        )
        for what, at in (("median of 100", 50), ("95th percentile", 95))
    ]


def _whole_command() -> Figure:
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "drivelab",
            "analyze",
            "classify",
            *paths_of("Muse day 1"),
            "--out",
            out,
        ]
        seconds = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=1)
    return Figure("analyze classify on Muse day 1, with its p-value and report", seconds, "s", at_most=30)
