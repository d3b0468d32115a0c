"""The options, settled for the recordings at hand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Final

from drivelab.analysis.kinds.spectra import Spectra
from drivelab.analysis.preprocessing.pipeline import PASSABLE, Prepared, prepare
from drivelab.analysis.report import listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .bands import Bands
from .spans import Division, pair_of

_USUAL_SEGMENT_S: Final = 2.0
_USUAL_SLOPE_HZ: Final = (2.0, 40.0)
_LEAST_SHOWN_HZ: Final = 45.0
_FEWEST_SLOPE_LINES: Final = 4


@dataclass(frozen=True)
class Settings:
    bands: Bands
    segment_s: float
    slope_hz: tuple[float, float]
    highest_hz: float
    warnings: list[str]


def prepared_as_asked(recordings: Sequence[Recording], options: Spectra) -> Prepared:
    """Unfiltered and at the recorded rate, unless the options say otherwise."""
    zeros: dict[str, Any] = {
        name: getattr(options, name) or 0.0 for name in ("highpass_hz", "resample_hz", "reject_uv")
    }
    # A new rate needs a low-pass, and then it is as high as that rate allows.
    return prepare(recordings, replace(options, **zeros), lowpass_hz=1e6 if options.resample_hz else 0.0)


def settle(options: Spectra, prepared: Prepared, division: Division) -> Settings:
    nyquist_hz = float(math.floor(prepared.sfreq / 2 + 0.05))
    bands, segment_s = Bands.of(options.bands, options.ratios, nyquist_hz), _segment_s(options, division)
    low_hz, high_hz = prepared.parameters["highpass_hz"], prepared.parameters["lowpass_hz"] or math.inf
    slope_hz = (max(_USUAL_SLOPE_HZ[0], low_hz), min(_USUAL_SLOPE_HZ[1], high_hz, PASSABLE * 2 * nyquist_hz))
    if options.slope_range is not None:
        slope_hz = pair_of(options.slope_range, "--slope-range", "LOW,HIGH in Hz")
    lines = (slope_hz[1] - slope_hz[0]) * segment_s + 1
    if slope_hz[0] <= 0 or slope_hz[1] > nyquist_hz or lines < _FEWEST_SLOPE_LINES:
        raise InputError(
            f"No slope can be fitted from {slope_hz[0]:g} to {slope_hz[1]:g} Hz. Give a --slope-range above "
            f"0 and up to {nyquist_hz:g} Hz, at least {(_FEWEST_SLOPE_LINES - 1) / segment_s:.3g} Hz wide."
        )
    warnings = []
    if lost := [name for name in Bands.of(options.bands, "none").edges_hz if name not in bands.edges_hz]:
        warnings.append(f"Left out, because the sampling rate is too low for them: {listed(lost)}.")
    edges_hz = {**bands.edges_hz, "the slope's range": slope_hz}
    if bent := [name for name, (low, high) in edges_hz.items() if low < low_hz or high > high_hz]:
        warnings.append(f"The filters that you chose take power away from {listed(bent)}.")
    highest_hz = min(nyquist_hz, prepared.sfreq / 2, max(_LEAST_SHOWN_HZ, bands.span_hz[1], slope_hz[1]))
    return Settings(bands, segment_s, slope_hz, highest_hz, warnings)


def _segment_s(options: Spectra, division: Division) -> float:
    """Short enough for the usual span of every condition."""
    spans = division.spans
    usual_s = (spans["stop_s"] - spans["start_s"]).groupby(spans["condition"]).median().min()
    fitting_s = math.floor(2 * usual_s + 1e-6) / 2 if len(spans) else _USUAL_SEGMENT_S
    return options.segment_s or max(0.5, min(_USUAL_SEGMENT_S, fitting_s))
