"""The behaviour report and its tables."""

from pathlib import Path

import pandas as pd

from drivelab.analysis.report import Columns, Report, counted
from drivelab.scenarios.trials import ANTICIPATION_S

from .alertness import ALERT_BELOW, DROWSY_ABOVE, GLOBAL_WINDOW_S, reactions
from .analysis import BehaviorResult
from .figures import lane_figure, reaction_figure
from .lane import LINE_M, STEERING_LOWPASS_HZ

_CONDITION_COLUMNS = {
    "median_rt_s": ("Median RT (s)", ".3f"),
    "p5_rt_s": ("5th percentile", ".3f"),
    "p95_rt_s": ("95th percentile", ".3f"),
    "median_recovery_s": ("Median recovery (s)", ".2f"),
}
_RUN_COLUMNS = {
    "run": ("Run", "d"),
    "motion": ("Motion", ""),
    "n_trials": ("Trials", "d"),
    "n_valid": ("Valid", "d"),
    "median_rt_s": ("Median RT (s)", ".3f"),
    "alert_rt_s": ("Alert RT (s)", ".3f"),
    "n_alert": ("Alert", "d"),
    "n_drowsy": ("Drowsy", "d"),
}
_LANE_COLUMNS = {
    "run": ("Run", "d"),
    "sdlp_m": ("SD of position (m)", ".3f"),
    "sdlp_between_trials_m": ("Between deviations (m)", ".3f"),
    "lane_exits": ("Lane exits", ".0f"),
    "share_out_of_lane": ("Time over a line", ".1%"),
    "reversals_per_min": ("Steering reversals a minute", ".1f"),
}
_LEFT_OUT_COLUMNS = {
    "run": ("Run", "d"),
    "onset_s": ("Onset (s)", ".3f"),
    "event": ("Event", ""),
    "rt_s": ("RT (s)", ".3f"),
    "reason": ("Reason", ""),
}


def write_behavior_report(result: BehaviorResult, out: Path) -> Path:
    """Write `report.html`, `result.json` and the tables into `out`, and return the page."""
    report = Report(
        out, kind="behavior", title="Behaviour", finding=finding(result), provenance=result.provenance
    )
    report.key_figures(_key_figures(result))
    if len(result.trials):
        _reaction_section(report, result)
        _outcome_section(report, result)
    if "sdlp_m" in result.runs:
        report.section("Lane keeping")
        caption = "Inside the grey band, the whole car is in its lane."
        report.figure(lane_figure(result), "lane-position", caption)
        columns = dict(_LANE_COLUMNS)
        if result.runs["sdlp_between_trials_m"].equals(result.runs["sdlp_m"]):
            del columns["sdlp_between_trials_m"]
        _table(report, result.runs, columns)
    report.csv("trials.csv", result.trials, "Each trial, with its reaction time and outcome")
    report.csv("conditions.csv", result.conditions, "Outcomes and reaction times for each kind of stimulus")
    report.csv("runs.csv", result.runs, "Reaction times, alertness and lane keeping for each run")
    contents = {**result.summary, "conditions": result.conditions, "runs": result.runs}
    return report.write(contents, parameters=result.parameters, methods=_methods(result))


def _correct(result: BehaviorResult) -> dict[str, pd.Series]:
    return dict(iter(result.correct(result.trials).groupby(result.trials["task"], sort=False)))


def finding(result: BehaviorResult) -> str:
    summary, sentences = result.summary, []
    for name, own in sorted(reactions(result.trials).groupby("task"), key=lambda task: -len(task[1])):
        median = f"{own['rt_s'].median():.3f} s ({counted(len(own), 'reaction')})"
        sentences.append(f"The median reaction time to {name} was {median}.")
    if summary["n_trials"] and not sentences:
        sentences.append(f"There is no reaction time in {counted(summary['n_trials'], 'trial')}.")
    if summary["task"] in result.tasks and result.tasks[summary["task"]].steered:
        sentences.append(
            f"The driver was alert in {summary['n_alert']:,} and drowsy in {summary['n_drowsy']:,}."
        )
    for name, correct in _correct(result).items():
        trials = f"{len(correct):,} {name if len(correct) > 1 else name.removesuffix('s')}"
        sentences.append(f"Of {trials}, {correct.sum():,} had a correct outcome.")
    if not summary["n_reactions"] and "sdlp_m" in result.runs:
        sentences.append(f"The SD of lane position was {result.runs['sdlp_m'].mean():.2f} m.")
    return " ".join(sentences) or "There were no trials, and the participant did not drive."


def _key_figures(result: BehaviorResult) -> dict[str, str]:
    summary, correct, values = result.summary, _correct(result), {}
    if summary["n_trials"]:
        values["Valid trials"] = f"{summary['n_valid']:,} of {summary['n_trials']:,}"
    if summary["n_reactions"]:
        values["Median reaction time"] = f"{summary['median_rt_s']:.3f} s"
        values["5th percentile"] = f"{summary['alert_rt_s']:.3f} s"
        values["Anticipations"] = f"{summary['n_anticipations']:,}"
    values |= {f"{name[0].upper()}{name[1:]} correct": f"{own.mean():.0%}" for name, own in correct.items()}
    if not correct and "sdlp_m" in result.runs:
        values["SD of lane position"] = f"{result.runs['sdlp_m'].mean():.2f} m"
    return values


def _reaction_section(report: Report, result: BehaviorResult) -> None:
    tasks = reactions(result.trials)["task"].unique()
    if not len(tasks):
        return
    report.section("Reaction times")
    for task in tasks:
        caption = (
            f"Reaction times to {task} through the recording, and their distribution. The dashed lines are "
            f"{ALERT_BELOW} and {DROWSY_ABOVE} times the run's alert reaction time, its 5th percentile."
        )
        report.figure(reaction_figure(result, task), f"reaction-times-{task}", caption)
    timed = result.conditions.dropna(subset="median_rt_s")
    _table(report, timed, {"event": ("Event", ""), **_CONDITION_COLUMNS})
    if len(result.runs) > 1:
        _table(report, result.runs, _RUN_COLUMNS, "Each run")


def _outcome_section(report: Report, result: BehaviorResult) -> None:
    report.section("Outcomes")
    counts = [name for name in result.conditions if name.startswith("n_")]
    columns = {name: (name[2:].replace("_", " ").capitalize(), "d") for name in counts}
    _table(report, result.conditions, {"event": ("Event", ""), **columns}, "The outcomes are of valid trials")
    left_out = result.trials[~result.trials["valid"]]
    if len(left_out):
        reasons = ", ".join(
            f"{reason} ({count:,})" for reason, count in left_out["reason"].value_counts().items()
        )
        report.text(f"Left out of all statistics: {reasons}.")
        _table(report, left_out, _LEFT_OUT_COLUMNS, "The trials left out", folded=True)


def _table(
    report: Report, table: pd.DataFrame, columns: Columns, caption: str = "", folded: bool = False
) -> None:
    """Show the columns that hold anything, under their headings."""
    filled = {name: column for name, column in columns.items() if table[name].notna().any()}
    report.table(table, caption, columns=filled, folded=folded)


def _methods(result: BehaviorResult) -> str:
    tasks = set(result.trials["task"])
    definitions = {
        **{name: task.method for name, task in result.tasks.items()},
        "stimuli": "A stimulus was answered by the first response before the next stimulus.",
    }
    sentences = [words for task, words in definitions.items() if task in tasks and words]
    if tasks:
        others = ", ".join(sorted(set(result.trials["reason"]) - {"", "anticipation"}))
        sentences.append(
            f"Anticipations (reactions under {ANTICIPATION_S} s) were left out, as was every other trial "
            f"that was not valid{others and f' ({others})'}. "
            "Alert reaction time is a run's 5th percentile, and global "
            f"reaction time the mean over the {GLOBAL_WINDOW_S:g} s before a trial. A trial was alert if its "
            f"own and its global reaction time were both under {ALERT_BELOW} times the alert one, and drowsy "
            f"if both were over {DROWSY_ABOVE} times."
        )
    if "sdlp_m" in result.runs:
        sentences.append(
            "Lane keeping was measured while the car moved. A lane exit is a side of the car crossing a "
            f"line, {LINE_M} m from the centre. A steering reversal is a turn back of at least "
            f"{result.parameters['reversal_deg']:g}° at the wheel, after a "
            f"{STEERING_LOWPASS_HZ:g} Hz low-pass."
        )
    return " ".join(sentences)
