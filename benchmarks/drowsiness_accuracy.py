"""Mean held-out r with driving error, on four synthetic participants who each drive for 30 minutes on two
days. It shows that the methods recover what the model put in, and says nothing of people."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from benchmarks.drowsiness import synthetic_drive
from benchmarks.figures import Figure
from drivelab.analysis.drowsiness import DriveFeatures, DrowsinessResult, score_drives

SLOW = True
WITHOUT_ICA = "default,pca,forehead,portable"
SUBJECTS, MINUTES = range(11, 15), 30
FOREHEAD = ("Fp1", "Fp2", "F7", "F8")

Scores = list[tuple[str, float, float]]


def _scores(design: str, result: DrowsinessResult) -> Scores:
    return [(f"{name}, {design}", one.score.r, one.score.p_value) for name, one in result.methods.items()]


def _forehead_only(drive: DriveFeatures) -> DriveFeatures:
    rows = [drive.channels.index(name) for name in FOREHEAD]
    db = {framing: values[:, rows] for framing, values in drive.db.items()}
    return replace(
        drive, channels=FOREHEAD, positions=drive.positions[rows], db=db, faults=drive.faults[:, rows]
    )


def _one_participant(subject: int) -> tuple[Scores, list[DriveFeatures]]:
    days = [synthetic_drive(subject, 100 * subject + day, MINUTES, effect=1.0) for day in range(2)]
    scores: Scores = []
    for train, test in (days, days[::-1]):
        scores += _scores("another day", score_drives([train], test=[test], method="all"))
        few = score_drives([_forehead_only(train)], test=[_forehead_only(test)])
        scores += _scores("another day, four forehead channels", few)
        scores += _scores("within a drive", score_drives([test], method=WITHOUT_ICA))
    return scores, [replace(day, signal_uv=None) for day in days]


def measure() -> list[Figure]:
    participants = Parallel(n_jobs=2)(delayed(_one_participant)(subject) for subject in SUBJECTS)
    everyone = score_drives([day for _, days in participants for day in days], method=WITHOUT_ICA)
    rows = defaultdict(list)
    for scores in (*(own for own, _ in participants), _scores("unseen driver", everyone)):
        for row, r, p_value in scores:
            rows[row].append((r, p_value))
    figures = []
    for row, pairs in rows.items():
        r, p_values = np.transpose(pairs)
        spread = f"{r.min():.2f} to {r.max():.2f}; p < 0.05 in {np.sum(p_values < 0.05)} of {len(pairs)}"
        figures.append(Figure(row, float(r.mean()), "r", spread))
    return figures
