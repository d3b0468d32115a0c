"""`analyze drowsiness`: every method asked for, scored on data that it was not fitted to."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Final

import numpy as np
import pandas as pd

from drivelab.analysis.kinds import Drowsiness
from drivelab.analysis.report import Provenance, listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError
from drivelab.keywords import takes

from .description import describe_spectra
from .design import Design, choose_sites, choose_target, design_folds, target_fault
from .drives import DriveFeatures, drive_features
from .evaluation import Evaluation
from .fitting import Fitter, Sites
from .methods import ALERT_MODEL, DEFAULT, METHODS, Method, methods_named, split_names
from .results import DrowsinessResult, MethodResult
from .smoothing import SMOOTHING_STEPS
from .spectra import STEP_S
from .target import DRIVING_ERROR, UNITS

MOST_PERMUTATIONS: Final = 1_000_000
FEW_INDEPENDENT_MEANS: Final = 5
# Only spectra are kept of each recording, but for this much of the signal itself where ICA needs it.
MOST_SIGNAL_BYTES: Final = 4 * 2**30


@takes(Drowsiness)
def analyze_drowsiness(recordings: Iterable[Recording], options: Drowsiness) -> DrowsinessResult:
    """Estimate driving error from EEG spectra, and score the estimates.

    One recording is cross-validated in time, several of one subject are scored leaving one run out, and
    several subjects leaving one driver out. With `test`, all recordings train and `test` is scored.
    """
    room_bytes = MOST_SIGNAL_BYTES if any(each.needs_ica for each in methods_named(options.method)) else 0
    drives: list[DriveFeatures] = []
    problems = []
    for recording in recordings:
        room_bytes -= 4 * recording.raw.n_times * len(recording.raw.ch_names)
        try:
            drives.append(drive_features(recording, keep_signal=room_bytes > 0))
        except InputError as error:
            problems.append(str(error))
    if problems and not drives:
        raise InputError(problems[0])
    tests = [drive_features(recording, keep_signal=room_bytes > 0) for recording in options.test]
    result = score_drives(drives, **vars(replace(options, test=tests)))
    left_out = [f"An input is left out. {problem}" for problem in problems]
    return replace(result, provenance=Provenance.merge([result.provenance], left_out))


@takes(Drowsiness)
def score_drives(drives: Sequence[DriveFeatures], options: Drowsiness) -> DrowsinessResult:
    """`analyze_drowsiness` on features that `drive_features` computed beforehand."""
    permutations, refit, seed, progress = options.permutations, options.refit, options.seed, options.progress
    _check_numbers(drives, options.folds, permutations, seed)
    warnings: list[str] = []
    named = _told_apart([*drives, *options.test])
    kind = choose_target(named, options.target)
    drives, test, no_target = _scorable(named[: len(drives)], named[len(drives) :], kind, warnings)
    everything, kind = [*drives, *test], None if no_target else kind
    targets = [
        drive.targets[kind].values if kind else np.full(len(drive.faults), np.nan) for drive in everything
    ]
    known = [np.isfinite(values) for values in targets]
    design, obstacle = None, no_target
    if kind:
        try:
            design = design_folds(everything, known, len(test), options.folds)
        except InputError as error:
            obstacle = str(error)
    no_vehicle = options.target == "auto" and not any(DRIVING_ERROR in drive.targets for drive in named)
    methods = _runnable(options.method, everything, obstacle, no_vehicle, warnings)

    sites = choose_sites(everything, options.alert_channel, options.forehead, options.components, warnings)
    warnings += _notes_on_sites(sites, methods, everything[0], bool(options.forehead))
    all_training = design.all_training if design else known
    fitter = Fitter(everything, sites, all_training, UNITS.get(kind or "", ""), seed)
    dangers = [drive.targets[kind].danger for drive in everything] if kind else []
    done, total = count(1), _count_fits(methods, design, permutations if refit else 0)
    tick = (lambda: progress(next(done), total)) if progress else (lambda: None)
    evaluation = Evaluation(fitter, design, targets, dangers, permutations, refit, seed, tick)

    results, tables, choices = {}, [], []
    for each in methods:
        if each.name == ALERT_MODEL:
            shown = [not test] * len(drives) + [True] * len(test)
            results[each.name], parts = evaluation.alert_model(shown, warnings)
        else:
            results[each.name], parts, fits = evaluation.supervised(each)
            for number, fit in enumerate(fits):
                choices += [
                    (each.name, number, name, hz) for name, freqs in fit.choices.items() for hz in freqs
                ]
        tables.append(evaluation.table(each.name, parts))

    warnings += _notes_on_length(results)
    with_components = any(each.needs_ica for each in methods)
    return DrowsinessResult(
        methods=results,
        target=kind,
        danger=float(np.median(dangers)) if dangers else None,
        estimates=pd.concat(tables, ignore_index=True),
        choices=pd.DataFrame(choices, columns=["method", "fold", "source", "freq_hz"]),
        spectra=describe_spectra(fitter, all_training, targets, with_components),
        parameters={
            **options.recorded(),
            "method": list(results),
            "test": [drive.name for drive in test],
            "target": kind,
            "folds": len(design.folds) if design else 0,
            "channels": sites.channels,
            "alert_channel": sites.occipital,
        },
        provenance=_provenance(named, warnings),
    )


def _check_numbers(drives: Sequence[DriveFeatures], folds: int, permutations: int, seed: int) -> None:
    if not drives:
        raise InputError("The drowsiness analysis was given no drive. Name at least one recording.")
    if folds < 2:
        raise InputError(f"--folds must be 2 or more, not {folds}.")
    if not 1 <= permutations <= MOST_PERMUTATIONS:
        raise InputError(f"--permutations must be from 1 to {MOST_PERMUTATIONS:,}, not {permutations}.")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")


def _told_apart(drives: Sequence[DriveFeatures]) -> list[DriveFeatures]:
    uses = Counter(drive.name for drive in drives)
    return [
        replace(drive, name=f"{drive.name} ({number})") if uses[drive.name] > 1 else drive
        for number, drive in enumerate(drives, 1)
    ]


def _scorable(
    drives: list[DriveFeatures], test: list[DriveFeatures], kind: str | None, warnings: list[str]
) -> tuple[list[DriveFeatures], list[DriveFeatures], str]:
    """The drives that have the target; or all of them, and why there is nothing to score."""
    if kind is None:
        names = listed(drive.name for drive in drives)
        return drives, test, f"There is no vehicle signal and there are no reactions in {names}."
    faults = {drive.name: fault for drive in (*drives, *test) if (fault := target_fault(drive, kind))}
    sentences = [f"{name} {fault}" for name, fault in faults.items()]
    kept, kept_test = ([drive for drive in part if drive.name not in faults] for part in (drives, test))
    if not kept or (test and not kept_test):
        return drives, test, f"{listed(sentences)}, so there is nothing to estimate."
    warnings += [f"{sentence}, and is left out." for sentence in sentences]
    return kept, kept_test, ""


def _runnable(
    asked: str | Sequence[str],
    drives: Sequence[DriveFeatures],
    obstacle: str,
    no_vehicle: bool,
    warnings: list[str],
) -> list[Method]:
    """The methods that the drives allow. `obstacle` says why none can be trained, if that is so."""
    methods = methods_named(asked)
    if obstacle:
        if METHODS[ALERT_MODEL] not in methods and not (no_vehicle and DEFAULT in split_names(asked)):
            remedy = "" if "--method" in obstacle else " Give another --target, or use --method alert-model."
            raise InputError(obstacle + remedy)
        if no_vehicle or len(methods) > 1 or "--method" not in obstacle:
            warnings.append(f"{obstacle} Only the alert model was run.")
        return [METHODS[ALERT_MODEL]]
    with_ica = [method.name for method in methods if method.needs_ica]
    if with_ica and any(drive.signal_uv is None for drive in drives):
        reason = (
            f"{listed(with_ica)} cannot run: ICA needs the signal itself, which is not kept in stored "
            "features or past 4 GiB."
        )
        if len(with_ica) == len(methods):
            raise InputError(f"{reason} Choose another --method, or give fewer recordings themselves.")
        warnings.append(reason)
        return [method for method in methods if not method.needs_ica]
    return methods


def _notes_on_sites(sites: Sites, methods: Sequence[Method], drive: DriveFeatures, named: bool) -> list[str]:
    notes, names = [], [method.name for method in methods]
    if ALERT_MODEL in names and sites.occipital != "Oz":
        notes.append(f"The alert model was published for Oz, and uses {sites.occipital} here.")
    if any(method.n_forehead for method in methods) and not named and np.isnan(drive.positions).all():
        notes.append("No position is known, so the first channels stand for the forehead. Use --forehead.")
    if "ica" in names and sites.components:
        notes.append(
            "The components of 'ica' were named by the user. If they were picked by looking at the scored "
            "data, its score is optimistic."
        )
    return notes


def _notes_on_length(results: dict[str, MethodResult]) -> list[str]:
    steps = min((result.score.n_steps for result in results.values() if result.score), default=np.inf)
    if steps >= FEW_INDEPENDENT_MEANS * SMOOTHING_STEPS:
        return []
    return [
        f"As little as {steps * STEP_S / 60:.1f} minutes were scored, which hold fewer than "
        f"{FEW_INDEPENDENT_MEANS} independent 90 s means. Neither r nor p can be trusted on so little."
    ]


def _count_fits(methods: Sequence[Method], design: Design | None, refits: int) -> int:
    n_folds = len(design.folds) if design else 0
    each = n_folds * (1 + refits) + (n_folds > 1)
    return sum(1 if method.name == ALERT_MODEL else each for method in methods)


def _provenance(drives: Sequence[DriveFeatures], warnings: list[str]) -> Provenance:
    parts = []
    for drive in drives:
        prefix = f"{drive.name}: " if len(drives) > 1 else ""
        notes = tuple(prefix + warning for warning in drive.provenance.warnings)
        parts.append(replace(drive.provenance, inputs=(drive.name,), warnings=notes))
    return Provenance.merge(parts, warnings)
