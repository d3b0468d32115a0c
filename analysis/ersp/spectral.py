"""From trials to ERSP and ITC: the grid of frequencies and times, and the transform on it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.group import Average
from drivelab.analysis.kinds.eeg_options import Wavelets
from drivelab.analysis.preprocessing.conditions import Condition, Timing, during
from drivelab.analysis.preprocessing.pipeline import PASSABLE, Prepared, prepare
from drivelab.analysis.preprocessing.session import Session
from drivelab.analysis.preprocessing.trials import ANY_USE, Trials, Use
from drivelab.eeg.recording import Recording, vocabulary_of
from drivelab.errors import InputError

from .morlet import Morlet
from .warping import at_moments, warped

MAKEIG: Final = (
    "Makeig (1993). Auditory event-related dynamics of the EEG spectrum and effects of exposure to tones. "
    "Electroencephalography and Clinical Neurophysiology 86:283."
)
USUAL_FMAX_HZ: Final = 40.0
_FEWEST_CYCLES = 3.0
_FINEST_STEP_S, _MOST_TIMES, _MOST_FREQS = 0.02, 200, 400
# In µV². It keeps the logarithm of a channel that is its own reference finite.
_FLOOR: Final = np.float32(1e-12)


@dataclass(frozen=True, eq=False)
class Grid:
    freqs: NDArray[np.float64]
    n_cycles: NDArray[np.float64]

    @property
    def reach_s(self) -> float:
        """How far the longest wavelet extends to each side: five standard deviations."""
        return float((5 * self.n_cycles / (2 * np.pi * self.freqs)).max())


@dataclass(frozen=True, eq=False)
class Transform:
    """The wavelet transform of one condition's trials, a channel at a time to keep memory small."""

    trials: Trials
    freqs: NDArray[np.float64]
    times: NDArray[np.float64]
    baseline: slice
    _wavelets: Morlet
    _first: int
    # Where warped: (trials, times), the moment of each trial that is shown at each time.
    _moments_s: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, trials: Trials, grid: Grid, warp: bool = False) -> "Transform":
        assert trials.condition.baseline is not None
        decim = max(1, round(_FINEST_STEP_S * trials.sfreq), math.ceil(len(trials.times) / _MOST_TIMES))
        decim = min(decim, max(1, len(trials.times) // 4))
        # The grid passes through the event itself.
        skipped = -round(trials.times[0] * trials.sfreq) % decim
        times = trials.times[skipped::decim]
        wavelets = Morlet(trials.sfreq, grid.freqs, grid.n_cycles, decim)
        baseline = during(times, trials.condition.baseline)
        moments_s = None
        if warp:
            rts_s = trials.kept["rt_s"].to_numpy()
            moments_s = np.array([warped(times, rt_s, float(np.median(rts_s))) for rt_s in rts_s])
        return cls(trials, grid.freqs, times, baseline, wavelets, trials.padding + skipped, moments_s)

    def coefficients(self, row: int) -> NDArray[np.complex64]:
        """(trials, freqs, times)"""
        signals = self.trials.padded_uv[:, row]
        signals = signals - signals.mean(axis=1, keepdims=True)
        coefficients = self._wavelets.transform(signals, self._first, len(self.times))
        if self._moments_s is None:
            return coefficients
        return at_moments(coefficients, self.freqs, self.times, self._moments_s)

    def power(self, row: int) -> NDArray[np.float32]:
        return _squared(self.coefficients(row))

    def single_trial_db(self, power: NDArray[np.floating]) -> NDArray[np.floating]:
        """Each trial against its own baseline, which makes the trials independent units for a test."""
        db = 10 * np.log10(power)
        return db - db[..., self.baseline].mean(axis=-1, keepdims=True)

    def band_db(
        self, power: NDArray[np.floating], bands: Iterable[NDArray[np.bool_]]
    ) -> NDArray[np.floating]:
        """The same for each band's mean power: (trials, bands, times)."""
        return self.single_trial_db(np.stack([power[:, band].mean(axis=1) for band in bands], axis=1))

    def channels(self) -> Iterator[tuple[NDArray[np.float32], NDArray[np.floating], NDArray[np.floating]]]:
        """For each row: the power of single trials, the ERSP in dB, and the ITC."""
        for row in range(self.trials.padded_uv.shape[1]):
            coefficients = self.coefficients(row)
            power = _squared(coefficients)
            mean = power.mean(axis=0)
            db = 10 * np.log10(mean / mean[:, self.baseline].mean(axis=1, keepdims=True))
            coefficients *= 1 / np.sqrt(power)
            yield power, db, np.abs(coefficients.mean(axis=0))

    def average(self, side: str = "") -> Average:
        db, itc = (
            np.array(part) for part in zip(*((db, itc) for _, db, itc in self.channels()), strict=True)
        )
        average = Average.of(self.trials, side)
        return replace(average, freqs=self.freqs, power_times=self.times, db=db, itc=itc)


def _squared(coefficients: NDArray[np.complex64]) -> NDArray[np.float32]:
    return coefficients.real**2 + coefficients.imag**2 + _FLOOR


def spectral_session(
    recordings: Sequence[Recording],
    named_events: dict[str, list[str]],
    warnings: Sequence[str],
    options: Wavelets,
    use: Use = ANY_USE,
) -> tuple[Session, Grid]:
    """Trials with enough real signal on both sides that no wavelet meets an edge."""
    times = (options.tmin, options.tmax, options.baseline, options.window)
    timing = Timing(*times, vocabulary_of(recordings), _smear_s(options))
    conditions = [timing.condition(name, events, "power") for name, events in named_events.items()]
    slowest_hz = min(recording.raw.info["sfreq"] for recording in recordings)
    _check_range(options, min(slowest_hz, options.resample_hz or math.inf), conditions)
    prepared = prepare(recordings, options, lowpass_hz=max(USUAL_FMAX_HZ, options.fmax or options.fmin))
    grid = _grid(options, prepared)
    padding = math.ceil(grid.reach_s * prepared.sfreq)
    session = Session.of(
        prepared,
        conditions,
        warnings,
        padding=padding,
        response=options.response,
        correct_only=options.correct_only,
        use=use,
    )
    wavelets = {"freqs_hz": grid.freqs.tolist(), "n_cycles": grid.n_cycles.tolist()}
    return replace(session, parameters={**session.parameters, **wavelets}), grid


def _cycles_at_fmin(options: Wavelets) -> float:
    return options.cycles or max(_FEWEST_CYCLES, options.fmin / 2)


def _smear_s(options: Wavelets) -> float:
    """How far before a response the longest wavelet shows a twentieth of it: 1.65 standard deviations."""
    if not options.fmin > 0:
        return 0.0
    return round(1.65 * _cycles_at_fmin(options) / (2 * np.pi * options.fmin), 2)


def _check_range(options: Wavelets, sfreq: float, conditions: Sequence[Condition]) -> None:
    fmin, fmax, fstep, cycles = options.fmin, options.fmax, options.fstep, options.cycles
    if not (0 < fmin <= (math.inf if fmax is None else fmax) and 0 < fstep < math.inf):
        raise InputError(
            "Give a --fmin above 0 and not above --fmax, and a --fstep above 0, such as 4, 40 and 1."
        )
    if cycles is not None and not 1 <= cycles <= 100:
        raise InputError(f"--cycles is {cycles:g}. Give a number from 1 to 100, such as 5.")
    if sfreq >= 20 and (highest := max(fmin, fmax or 0)) > PASSABLE * sfreq * 1.001:
        raise InputError(
            f"{highest:g} Hz is too high for a sampling rate of {sfreq:g} Hz. "
            f"A --fmax up to {PASSABLE * sfreq:g} Hz would work."
        )
    for condition in conditions:
        length_s, its_cycles = condition.epoch[1] - condition.epoch[0], _cycles_at_fmin(options)
        if its_cycles / fmin > length_s:
            lowest_hz = math.ceil(10 * (cycles or _FEWEST_CYCLES) / length_s) / 10
            fewer = f" and --cycles {_FEWEST_CYCLES:g}" if cycles is None and length_s < 0.5 else ""
            raise InputError(
                f"{fmin:g} Hz is too low for the {length_s:g} s epoch of {condition.name}: {its_cycles:g} "
                f"cycles last {its_cycles / fmin:.3g} s. A --fmin from {lowest_hz:g} Hz{fewer} would work, "
                "or a longer epoch with --tmin and --tmax."
            )


def _grid(options: Wavelets, prepared: Prepared) -> Grid:
    fmin, fmax, fstep, cycles = options.fmin, options.fmax, options.fstep, options.cycles
    passed_hz = prepared.parameters["lowpass_hz"] or PASSABLE * prepared.sfreq
    top_hz = max(fmin, min(USUAL_FMAX_HZ, passed_hz)) if fmax is None else fmax
    if top_hz > passed_hz + 1:
        raise InputError(
            f"{top_hz:g} Hz lies above the low-pass at {passed_hz:g} Hz. Lower --fmax to that, or raise "
            "--lowpass."
        )
    if (count := int((top_hz - fmin) / fstep + 1e-9) + 1) > _MOST_FREQS:
        raise InputError(f"That would be {count} frequencies, and {_MOST_FREQS} is the most. Raise --fstep.")
    freqs = np.round(fmin + fstep * np.arange(count, dtype=float), 9)
    return Grid(freqs, np.full(count, float(cycles)) if cycles else np.maximum(_FEWEST_CYCLES, freqs / 2))


def wavelet_methods(parameters: dict[str, Any]) -> str:
    freqs, cycles = parameters["freqs_hz"], parameters["n_cycles"]
    widths = f"{cycles[0]:g}" if cycles[0] == cycles[-1] else f"{cycles[0]:g} to {cycles[-1]:g}"
    return (
        f"Power came from zero-mean Morlet wavelets of {widths} cycles at {len(freqs)} frequencies from "
        f"{freqs[0]:g} to {freqs[-1]:g} Hz, on epochs extended with real signal so that no wavelet met an "
        "edge. The ERSP is 10·log10 of the mean power over trials divided by its mean in the baseline."
    )
