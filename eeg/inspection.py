"""What a recording holds, and what is wrong with it."""

import os
import textwrap
from collections import Counter
from typing import Any

import numpy as np

from drivelab.eeg.readers import read
from drivelab.eeg.readers.draft import PLACEHOLDER, listed
from drivelab.eeg.recording import Recording, is_mark
from drivelab.eeg.run_file import setting

_MOST_EVENTS_SHOWN = 30
_LABEL_WIDTH = 11
_LINE_WIDTH = 100


def inspect(path: str | os.PathLike[str] | Recording, **read_options: Any) -> dict[str, Any]:
    """A summary that JSON can hold. `read_options` are those of `drivelab.read`."""
    recording = path if isinstance(path, Recording) else read(path, **read_options)
    raw, clock, run = recording.raw, recording.clock, recording.run
    has_samples = raw.ch_names != [PLACEHOLDER]
    channels = [
        {"name": name, "type": kind, "bad": name in raw.info["bads"]}
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    counts = Counter(recording.events["event"])
    names = sorted(counts, key=lambda name: name.zfill(9) if name.isdecimal() else name)
    marks = [mark for mark in raw.annotations if is_mark(mark["description"])]
    return {
        "source": str(recording.source),
        "sfreq": float(raw.info["sfreq"]) if has_samples else None,
        "effective_sfreq": clock and float(clock.effective_hz),
        "n_samples": int(raw.n_times) if has_samples else 0,
        "duration_s": float(raw.n_times / raw.info["sfreq"]),
        "channels": channels if has_samples else [],
        "events": {name: counts[name] for name in names},
        "bad_stretches": [
            {
                "name": str(mark["description"]),
                "onset_s": float(np.round(mark["onset"] - raw.first_time, 6)),
                "duration_s": float(mark["duration"]),
                **({"channels": list(map(str, mark["ch_names"]))} if mark.get("ch_names") else {}),
            }
            for mark in marks
        ],
        "signals": {name: len(table) for name, table in recording.signals.items()},
        "synthetic": recording.synthetic,
        "subject": recording.subject,
        "session": recording.session,
        "run": run
        and {
            "scenario": setting(run, "scenario", "name"),
            **{key: run.get(key) for key in ("seed", "motion", "outcome")},
            "driver": setting(run, "devices", "driver", "kind"),
            "virtual_platform": setting(run, "devices", "platform", "virtual") is True,
        },
        "assumptions": list(recording.assumptions),
        "warnings": list(recording.warnings),
    }


def inspection_text(summary: dict[str, Any]) -> str:
    """The result of `inspect`, for a person to read."""
    minutes, seconds = divmod(round(summary["duration_s"], 1), 60)
    rows = [("Length", f"{minutes:.0f} min {seconds:.1f} s" if minutes else f"{summary['duration_s']:.3g} s")]
    if summary["synthetic"]:
        rows.insert(0, ("SYNTHETIC", "This EEG was computed by a model, not measured on a person."))
    if who := [f"{key} {summary[key]}" for key in ("subject", "session") if summary[key]]:
        rows.append(("Person", ", ".join(who)))
    if run := summary["run"]:
        motion = "on" + " (virtual platform)" * run["virtual_platform"] if run["motion"] else "off"
        drive = f"{run['scenario']}, seed {run['seed']}, {run['driver']} driver"
        rows.append(("Run", f"{drive}, motion {motion}, {run['outcome']}"))
    rows += _sample_rows(summary)
    events = summary["events"]
    digits = len(str(max(events.values(), default=0)))
    lines = [f"{events[name]:>{digits}} × {textwrap.shorten(name, 70, placeholder='...')}" for name in events]
    if (more := len(lines) - _MOST_EVENTS_SHOWN) > 0:
        lines[_MOST_EVENTS_SHOWN:] = [f"and {more} more names; --json lists them all"]
    rows += _labelled("Events", lines or ["none"])
    rows += _labelled("Signals", [f"{name} ({length:,} rows)" for name, length in summary["signals"].items()])
    bad: dict[str, list[float]] = {}
    for stretch in summary["bad_stretches"]:
        where = f" in {listed(stretch['channels'])}" if "channels" in stretch else ""
        bad.setdefault(stretch["name"] + where, []).append(stretch["duration_s"])
    rows += _labelled(
        "Marked bad", [f"{len(spans)} × {name}, {sum(spans):.3g} s" for name, spans in bad.items()]
    )
    rows += _labelled("Assumed", [f"- {assumption}" for assumption in summary["assumptions"]])
    rows += _labelled("Warnings", [f"- {warning}" for warning in summary["warnings"]] or ["none"])
    return "\n".join([summary["source"], *(_row(label, text) for label, text in rows)])


def _sample_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    if summary["sfreq"] is None:
        return [("Channels", "none: there is no EEG")]
    stamped = f" (stamped at {summary['effective_sfreq']:.3f} Hz)" if summary["effective_sfreq"] else ""
    by_type: dict[str, list[str]] = {}
    for channel in summary["channels"]:
        by_type.setdefault(channel["type"], []).append(channel["name"])
    lines = [f"{len(names)} {kind}: {listed(names, most=40)}" for kind, names in by_type.items()]
    if bad := [channel["name"] for channel in summary["channels"] if channel["bad"]]:
        lines.append(f"{len(bad)} marked bad: {listed(bad, most=40)}")
    samples = f"{summary['n_samples']:,} at {summary['sfreq']:g} Hz{stamped}"
    return [("Samples", samples), *_labelled("Channels", lines)]


def _labelled(label: str, lines: list[str]) -> list[tuple[str, str]]:
    return [("" if number else label, line) for number, line in enumerate(lines)]


def _row(label: str, text: str) -> str:
    # A marker may hold control characters, which a terminal would obey.
    text = "".join(character if character.isprintable() else " " for character in text)
    indent = f"  {label:<{_LABEL_WIDTH}}"
    return textwrap.fill(text, _LINE_WIDTH, initial_indent=indent, subsequent_indent=" " * (len(indent) + 2))
