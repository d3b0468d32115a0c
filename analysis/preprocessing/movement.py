"""Movement artifacts, by regression and then ASR. They are found once, and taken out of any band later."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.report import listed

from . import asr, regression
from .filtering import band_pass, resample
from .layout import split_names
from .settings import Preprocessing
from .sources import Signal, Source

ASR_REFERENCE: Final = (
    "Mullen et al. (2015). Real-time neuroimaging and cognitive monitoring using wearable dry EEG. "
    "IEEE Transactions on Biomedical Engineering 62:2553."
)
# Artifacts are found in this band, which holds that of ICA. A higher low-pass widens it.
_BAND_HZ: Final = (0.1, 40.0)
_RATE_HZ, _PASSABLE = 250.0, 0.4
_MUCH_OF_THE_TIME, _LITTLE_CALIBRATION_S = 0.5, 60.0


def without_movement(
    sources: Sequence[Source], channels: Sequence[str], settings: Preprocessing, lowpass_hz: float
) -> tuple[Sequence[Source], dict[str, Any], list[str]]:
    """The sources with their artifacts, the parameters `regress` and `asr`, and warnings."""
    parameters: dict[str, Any] = {"regress": None, "asr": None}
    names, warnings = split_names(settings.regress or ""), []
    if not names and not settings.uses_asr:
        return sources, parameters, []
    slowest_hz = min(source.sfreq for source in sources)
    high_hz = lowpass_hz and max(lowpass_hz, min(_BAND_HZ[1], _PASSABLE * slowest_hz))
    sfreq = slowest_hz / max(1, int(slowest_hz / max(_RATE_HZ, (high_hz or np.inf) / _PASSABLE) + 0.01))
    signals = [one.filtered(channels, _BAND_HZ[0], high_hz, sfreq, settings.notch_hz) for one in sources]
    artifacts = [np.zeros_like(signal.data) for signal in signals]

    def take_out(run: int, found: NDArray[np.float32]) -> dict[str, Any]:
        before = _power(signals[run].data)
        signals[run].data[:] -= found
        artifacts[run] += found
        return {"input": sources[run].name, "variance_share": max(0, 1 - _power(signals[run].data) / before)}

    if names:
        inputs = []
        for run, source in enumerate(sources):
            if not len(rows := regression.regressors(source, names, channels)):
                warnings.append(f"{source.name}: nothing was regressed out, as {listed(names)} did not move.")
                continue
            passed = band_pass(rows, source.sfreq, _BAND_HZ[0], high_hz, source.stretches)
            movement = resample(passed, source.sfreq, sfreq, source.stretches)[0]
            inputs.append(take_out(run, regression.predicted(signals[run], movement)))
        parameters["regress"] = {"on": names, "inputs": inputs}
        warnings += [_LOCKED.format(listed(names))] * bool(inputs)
    if settings.uses_asr:
        cutoff, inputs = settings.asr_cutoff or asr.USUAL_CUTOFF, []
        state, clean_s = asr.calibrate(signals, cutoff)
        for run, signal in enumerate(signals):
            found, time_share = asr.bursts(signal, state)
            inputs.append({**take_out(run, found), "time_share": time_share, "calibration_s": clean_s})
        parameters["asr"] = {"cutoff": cutoff, "inputs": inputs}
        warnings += _asr_doubts(inputs, clean_s)
    runs = zip(sources, signals, artifacts, strict=True)
    return [_with_artifacts(*run, channels) for run in runs], parameters, warnings


_LOCKED: Final = (
    "The EEG was regressed on {}. Where a movement follows an event, this also removes the brain's answer to "
    "it, so an effect may shrink, vanish or appear. Report the analysis without --regress too."
)


def _power(data: NDArray[np.float32]) -> float:
    return sum(float(np.square(row, dtype=float).sum()) for row in data)


def _asr_doubts(inputs: Sequence[Mapping[str, Any]], clean_s: float) -> list[str]:
    doubts = [
        f"{one['input']}: ASR changed {_percent([one], 'time_share')} of the time, so it may have removed "
        "brain activity too. Compare with a higher --asr-cutoff."
        for one in inputs
        if one["time_share"] > _MUCH_OF_THE_TIME
    ]
    if clean_s < _LITTLE_CALIBRATION_S:
        doubts.append(f"ASR learnt from {clean_s:.0f} s of clean EEG, and wants a minute. Add runs.")
    return doubts


def _with_artifacts(
    source: Source, signal: Signal, found: NDArray[np.float32], names: Sequence[str]
) -> Source:
    artifacts = {}
    for name, row in zip(names, found, strict=True):
        (own_rate,), _, _ = resample(row[None], signal.sfreq, source.sfreq, signal.stretches)
        length = source.recording.raw.n_times
        artifacts[name] = np.pad(own_rate[:length], (0, max(0, length - len(own_rate))), mode="edge")
    return replace(source, artifacts=artifacts)


def movement_methods(parameters: Mapping[str, Any]) -> list[str]:
    """Sentences on what was done and how much it changed. Summaries of older versions have neither key."""
    sentences = []
    if (done := parameters.get("regress")) and done["inputs"]:
        sentences.append(
            f"In each run with movement, every channel was regressed on {listed(done['on'])}, at lags of up "
            f"to ±{1000 * regression.MOST_LAG_S:g} ms in steps of {1000 * regression.LAG_STEP_S:g} ms. That "
            f"removed {_percent(done['inputs'], 'variance_share')} of the variance."
        )
    if done := parameters.get("asr"):
        sentences.append(
            f"Artifact subspace reconstruction (mne-denoise, cutoff {done['cutoff']:g}) ran on a copy "
            f"high-passed at {asr.HIGHPASS_HZ:g} Hz, and what it removed was subtracted. It was calibrated "
            "on the clean seconds of the runs together, without regard to events or conditions. It changed "
            f"{_percent(done['inputs'], 'time_share')} of a run's time, and removed "
            f"{_percent(done['inputs'], 'variance_share')} of its variance."
        )
    return sentences


def _percent(inputs: Sequence[Mapping[str, Any]], key: str) -> str:
    shares = sorted(round(100 * one[key]) for one in inputs)
    return f"{shares[0]} %" if shares[0] == shares[-1] else f"{shares[0]} to {shares[-1]} %"
