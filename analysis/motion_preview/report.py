"""The report that `drivelab motion preview` writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from drivelab.analysis.report import Provenance, Report
from drivelab.motion.config import AxisCue
from drivelab.motion.pose import AXES, RATE_HZ, TICK_S, Pose
from drivelab.motion.vestibular import DRIVER_THRESHOLD_DEGPS, PASSENGER_THRESHOLD_DEGPS

from . import figures
from .result import MotionPreview

_CSV_RATE_HZ: Final = 20
_POOR_CORRELATION: Final = 0.3
_CUE_UNITS: Final = {"forward": "mps2", "sideways": "mps2", "roll": "radps", "pitch": "radps", "yaw": "radps"}


def write_preview_report(preview: MotionPreview, out: Path) -> Path:
    config = preview.config
    duration_s = len(preview.poses) * TICK_S
    stroke_used = float(preview.stroke_used.max())
    limited = int(preview.limiting.sum())
    tilt_degps = float(np.degrees(preview.tilt_rate_radps.max()))
    speed_mps, acceleration_mps2 = preview.leg_peak(1), preview.leg_peak(2)
    limiting = f"is limited for {limited * TICK_S:.2f} s in all" if limited else "is never limited"
    report = Report(
        out,
        kind="motion-preview",
        title=f"Motion preview: {preview.scenario}",
        finding=f"In {duration_s:.0f} s of {preview.scenario}, the platform uses {stroke_used:.0%} "
        f"of its stroke and {limiting}.",
        provenance=Provenance(
            virtual=("virtual driver", "virtual motion platform"),
            warnings=tuple(_warnings(preview, tilt_degps)),
        ),
    )
    report.key_figures(
        {
            f"Stroke, of ±{config.geometry.stroke_m:g} m": f"{stroke_used * config.geometry.stroke_m:.3f} m",
            f"Leg speed, of {config.leg_speed_mps:g} m/s": f"{speed_mps:.2f} m/s",
            f"Leg acceleration, of {config.leg_acceleration_mps2:g} m/s²": f"{acceleration_mps2:.1f} m/s²",
            "Fastest tilt": f"{tilt_degps:.1f}°/s",
        }
    )
    _show_platform(report, preview)
    _show_cues(report, preview)
    report.csv(
        "motion.csv", _samples(preview), f"Pose, stroke and what is felt, {_CSV_RATE_HZ} rows a second"
    )
    result = {
        "duration_s": duration_s,
        "stroke_used": stroke_used,
        "limited": limited,
        "leg_speed_mps": speed_mps,
        "leg_acceleration_mps2": acceleration_mps2,
        "tilt_rate_radps": float(preview.tilt_rate_radps.max()),
        "pose": {
            name: [values.min(), values.max()]
            for name, values in zip(Pose._fields, preview.poses.T, strict=True)
        },
        "cues": {
            name: {"gain": cue.gain, "correlation": cue.correlation, "opposed": cue.opposed}
            for name, cue in preview.cues.items()
        },
    }
    settings = config.model_dump(include={"usable_stroke", "leg_speed_mps", "leg_acceleration_mps2"})
    parameters = {"scenario": preview.scenario, "seed": preview.seed, **settings}
    parameters |= config.washout.model_dump() | config.geometry.model_dump(exclude_none=True)
    return report.write(result, parameters=parameters, methods=_methods(preview))


def _show_platform(report: Report, preview: MotionPreview) -> None:
    report.section("The platform")
    report.figure(
        figures.drawing(preview),
        "platform",
        "The rig's geometry, with its legs numbered and neutral in grey. The seat shows which way it faces.",
    )
    workspace = preview.config.geometry.hexapod().workspace()
    rows = []
    for axis, values in zip(AXES, preview.poses.T, strict=True):
        unit, scale = ("mm", 1000.0) if axis in AXES[:3] else ("°", np.degrees(1))
        ends = (values.min(), values.max(), *workspace[axis])
        rows.append([f"{axis} ({unit})", *(round(scale * end, 1) + 0.0 for end in ends)])
    columns = ["Axis", "Lowest used", "Highest used", "Lowest in reach", "Highest in reach"]
    report.table(
        pd.DataFrame(rows, columns=columns),
        "Reach is that of each axis alone. "
        "Forward, left, up, right side down, nose down and nose left are positive.",
        formats=dict.fromkeys(columns[1:], ".1f"),
    )
    report.section("Pose and stroke")
    report.figure(figures.whole_drive(preview), "pose", "The commanded pose throughout the drive.")


def _show_cues(report: Report, preview: MotionPreview) -> None:
    report.section(
        "What is felt",
        "The car and the platform go through the same model of the inner ear. A platform gives a smaller "
        "sensation than the car, and should give one of the same shape.",
    )
    report.figure(figures.close_ups(preview), "felt", "Each cue round its strongest moment.")
    rows = []
    for name, cue in preview.cues.items():
        unit, scale = ("m/s²", 1.0) if _CUE_UNITS[name] == "mps2" else ("°/s", np.degrees(1))
        peaks = (scale * np.abs(felt).max() for felt in (cue.in_car, cue.on_platform))
        rows.append([f"{name} ({unit})", *peaks, cue.gain, cue.correlation])
    columns = ["Cue", "Peak in the car", "Peak on the platform", "Gain", "Correlation"]
    report.table(
        pd.DataFrame(rows, columns=columns),
        "The car neither rolls nor pitches, so what is felt of those is the price of tilting. "
        f"People notice roll from about {PASSENGER_THRESHOLD_DEGPS}°/s as passengers, "
        f"and {DRIVER_THRESHOLD_DEGPS}°/s while driving.",
        formats=dict.fromkeys(columns[1:], ".2f"),
    )


def _warnings(preview: MotionPreview, tilt_degps: float) -> Iterator[str]:
    if preview.limiting.any():
        yield (
            f"The safety gate first limits the motion at {preview.times_s[preview.limiting.argmax()]:.1f} s, "
            "which distorts the cue. Lower the scales under [platform.washout] until it does not."
        )
    if tilt_degps > DRIVER_THRESHOLD_DEGPS:
        yield (
            f"The cabin tilts at up to {tilt_degps:.1f}°/s, which even a driver may notice. "
            "Lower tilt_rate_degps under [platform.washout]."
        )
    yield from preview.oppositions()
    for name, cue in preview.cues.items():
        if cue.correlation is not None and 0 <= cue.correlation < _POOR_CORRELATION and cue.opposed <= 0.5:
            yield (
                f"The {name} cue has little of the car's shape (correlation {cue.correlation:.2f}). "
                "A slower high-pass under [platform.washout] follows the car longer, for more stroke."
            )
    if preview.cut_short:
        yield f"Only the first {preview.times_s[-1]:.0f} s of the scenario were previewed."


def _samples(preview: MotionPreview) -> pd.DataFrame:
    every = RATE_HZ // _CSV_RATE_HZ
    columns = {"time_s": preview.times_s, **dict(zip(Pose._fields, preview.poses.T, strict=True))}
    columns["stroke_used"] = preview.stroke_used
    for name, cue in preview.cues.items():
        columns[f"felt_{name}_car_{_CUE_UNITS[name]}"] = cue.in_car
        columns[f"felt_{name}_platform_{_CUE_UNITS[name]}"] = cue.on_platform
    table = pd.DataFrame({name: values[::every].round(6) for name, values in columns.items()})
    table["limited"] = np.add.reduceat(
        preview.limiting.astype(int), np.arange(0, len(preview.limiting), every)
    )
    return table


def _axis_method(direction: str, cue: AxisCue) -> str:
    moved = (
        f"{direction} acceleration was scaled by {cue.translation_scale:g}, high-passed (third order, "
        f"{cue.translation_radps:g} rad/s) and given as translation"
    )
    tilted = (
        f"; it was also scaled by {cue.tilt_scale:g}, low-passed (second order, {cue.tilt_radps:g} rad/s) "
        f"and given as tilt at up to {cue.tilt_rate_degps:g}°/s"
    )
    return f"{moved}{tilted if cue.tilt_scale else ', with no tilt'}."


def _methods(preview: MotionPreview) -> str:
    washout = preview.config.washout
    return (
        f"A virtual driver drove {preview.scenario} (seed {preview.seed}). A classical washout turned the "
        f"car's motion into poses at {RATE_HZ} Hz. {_axis_method('Forward', washout.surge)} "
        f"{_axis_method('Sideways', washout.sway)} Yaw rate was scaled by "
        f"{washout.rotation_scale:g} and high-passed (second order, {washout.rotation_radps:g} rad/s). "
        "The poses passed the safety gate of a real run. Specific force and angular rate at the head, from "
        "the commanded poses and from the car, went through linear models of the otoliths and the "
        "semicircular canals. The gain is the least-squares slope of the platform's sensation on the car's."
    )
