"""Correlation over time, spectra and coherence of pairs of electrodes (Ko 2007, section 4.3.1)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

from drivelab.analysis.kinds import Sensors
from drivelab.analysis.preprocessing.filtering import band_pass
from drivelab.analysis.preprocessing.screening import screen
from drivelab.analysis.preprocessing.sources import channel_samples, check_rate, name_of
from drivelab.analysis.preprocessing.stretches import good_stretches
from drivelab.analysis.report import Provenance, counted, listed, p_text
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError
from drivelab.keywords import takes

from .pairs import find_pairs

BANDS_HZ: Final = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
_FEWEST_WINDOWS, _DRAWS = 5, 1000
_SEGMENT_S, _EXCERPT_S, _TOP_HZ = 1.0, 4.0, 70.0


@dataclass(frozen=True, eq=False)
class Agreement:
    dry: str
    wet: str
    # The middle of each window, with runs end to end, and the correlation in it.
    times: NDArray[np.float64]
    r: NDArray[np.float64]
    # The median of r with its 95 % interval, the median when windows are mismatched, and the p against that.
    median_r: float
    interval: tuple[float, float]
    chance_r: float
    p_value: float
    freqs: NDArray[np.float64]
    # (dry and wet, freqs) in dB of µV²/Hz.
    spectra_db: NDArray[np.float64]
    coherence: NDArray[np.float64]
    # (dry and wet, samples) from the window of median agreement.
    excerpt_uv: NDArray[np.floating]
    sfreq: float

    @property
    def name(self) -> str:
        return f"{self.dry} / {self.wet}"


@dataclass(frozen=True, eq=False)
class SensorsResult:
    finding: str
    pairs: tuple[Agreement, ...]
    # dry, wet, band, coherence, dry_minus_wet_db
    bands: pd.DataFrame
    provenance: Provenance
    parameters: dict[str, Any]

    def measured(self) -> Iterator[tuple[str, dict[str, Any]]]:
        return ((pair.name, {"r": pair.median_r, "chance_r": pair.chance_r}) for pair in self.pairs)


@takes(Sensors)
def analyze_sensors(recordings: Sequence[Recording], options: Sensors) -> SensorsResult:
    """How well each dry electrode follows the wet one beside it. `pairs` is "DRY=WET,..." or tuples.

    Nothing is cleaned or rejected for being noisy: that noise is what the comparison is about.
    """
    window_s, lowpass_hz = options.window_s, options.lowpass_hz
    if not 2 * _SEGMENT_S <= window_s < math.inf or options.seed < 0:
        raise InputError(f"Give a --window of {2 * _SEGMENT_S:g} s or more, and a --seed of 0 or more.")
    names = [name_of(recording, number) for number, recording in enumerate(recordings, 1)]
    for recording, name in zip(recordings, names, strict=True):
        check_rate(recording, name)
    rates_hz = [recording.raw.info["sfreq"] for recording in recordings]
    if max(rates_hz) > 1.005 * min(rates_hz):
        raise InputError(f"{listed(names)} have different sampling rates. Analyse them one by one.")
    chosen = find_pairs(options.pairs, recordings[0].raw.ch_names, names[0])
    for recording, name in zip(recordings, names, strict=True):
        if missing := sorted({channel for pair in chosen for channel in pair} - set(recording.raw.ch_names)):
            raise InputError(f"{name} lacks {listed(missing)}. Leave out that input, or those --pairs.")
    band_hz = (options.highpass_hz, min(30.0, 0.4 * rates_hz[0]) if lowpass_hz is None else lowpass_hz)
    rng, agreements, warnings = np.random.default_rng(options.seed), [], []
    for pair in chosen:
        times, broad, narrow, notes = _windows(
            recordings, names, pair, band_hz, round(window_s * rates_hz[0])
        )
        warnings += notes
        if len(times) >= _FEWEST_WINDOWS:
            agreements.append(_agreement(pair, times, broad, narrow, rates_hz[0], rng))
        else:
            warnings.append(
                f"{pair[0]} / {pair[1]} has {counted(len(times), 'usable window')} of {window_s:g} s, and "
                f"{_FEWEST_WINDOWS} are needed."
            )
    if not agreements:
        raise InputError(f"{names[0]}: {' '.join(warnings)} Give a longer recording, or a shorter --window.")
    parameters = options.recorded() | {"pairs": chosen, "lowpass_hz": band_hz[1]}
    finding, provenance = _finding(agreements, band_hz), Provenance.of(recordings, warnings)
    return SensorsResult(finding, tuple(agreements), _bands(agreements), provenance, parameters)


def _windows(
    recordings: Sequence[Recording],
    names: Sequence[str],
    pair: tuple[str, str],
    band_hz: tuple[float, float],
    length: int,
) -> tuple[NDArray[np.float64], NDArray[np.float32], NDArray[np.float32], list[str]]:
    """Times, and (windows, dry and wet, samples) in µV: only high-passed, and in the band; and warnings."""
    broad: list[NDArray[np.floating]] = []
    narrow: list[NDArray[np.floating]] = []
    times, warnings, elapsed_s = [], [], 0.0
    for recording, name in zip(recordings, names, strict=True):
        sfreq, data = recording.raw.info["sfreq"], np.array([channel_samples(recording, one) for one in pair])
        found = screen(data, sfreq, good_stretches(recording.raw, pair), find_noisy=False)
        warnings += [f"{name}: {pair[row]} is unusable ({why})." for row, why in found.bad_channels.items()]
        stretches = found.stretches[:0] if found.bad_channels else found.stretches
        if not found.bad_channels and (lost := data.shape[1] - np.diff(stretches).sum()):
            warnings.append(
                f"{name}: {lost / sfreq:.1f} s of {pair[0]} / {pair[1]} are missing, flat or wild."
            )
        starts = [first for start, stop in stretches for first in range(start, stop - length + 1, length)]
        for windows, high_hz in ((broad, 0.0), (narrow, band_hz[1])):
            filtered_uv = 1e6 * band_pass(data, sfreq, band_hz[0], high_hz, stretches)
            windows += [filtered_uv[:, first : first + length] for first in starts]
        times += [elapsed_s + (first + length / 2) / sfreq for first in starts]
        elapsed_s += data.shape[1] / sfreq
    return np.array(times), np.array(broad), np.array(narrow), warnings


def _agreement(
    pair: tuple[str, str],
    times: NDArray[np.float64],
    broad_uv: NDArray[np.float32],
    narrow_uv: NDArray[np.float32],
    sfreq: float,
    rng: np.random.Generator,
) -> Agreement:
    centred_uv = narrow_uv - narrow_uv.mean(axis=2, keepdims=True)
    dry, wet = (centred_uv / np.maximum(np.linalg.norm(centred_uv, axis=2, keepdims=True), 1e-12)).swapaxes(
        0, 1
    )
    r = np.einsum("ws,ws->w", dry, wet).astype(float)
    # A circular shift sets each dry window against a wet one from another time.
    shifts = 1 + rng.permutation(len(r) - 1)[:_DRAWS]
    null = np.array([np.median(np.einsum("ws,ws->w", dry, np.roll(wet, shift, axis=0))) for shift in shifts])
    low, high = np.quantile(np.median(rng.choice(r, (_DRAWS, len(r))), axis=1), [0.025, 0.975])
    segment = round(_SEGMENT_S * sfreq)
    freqs, density = signal.welch(broad_uv.astype(float), sfreq, nperseg=segment)
    cross = signal.csd(*broad_uv.astype(float).swapaxes(0, 1), sfreq, nperseg=segment)[1].mean(axis=0)
    density, shown = density.mean(axis=0) + 1e-30, (freqs > 0) & (freqs <= min(_TOP_HZ, 0.45 * sfreq))
    return Agreement(
        *pair,
        times=times,
        r=r,
        median_r=float(np.median(r)),
        interval=(float(low), float(high)),
        chance_r=float(np.median(null)),
        p_value=float((1 + (null >= np.median(r)).sum()) / (1 + len(null))),
        freqs=freqs[shown],
        spectra_db=10 * np.log10(density[:, shown]),
        coherence=(np.abs(cross) ** 2 / density.prod(axis=0))[shown],
        excerpt_uv=centred_uv[np.argsort(r)[len(r) // 2], :, : round(_EXCERPT_S * sfreq)],
        sfreq=sfreq,
    )


def _bands(agreements: Sequence[Agreement]) -> pd.DataFrame:
    rows = [
        (
            one.dry,
            one.wet,
            name,
            one.coherence[band].mean(),
            (one.spectra_db[0] - one.spectra_db[1])[band].mean(),
        )
        for one in agreements
        for name, (low, high) in BANDS_HZ.items()
        if (band := (one.freqs.round() >= low) & (one.freqs.round() < high)).any()
    ]
    return pd.DataFrame(rows, columns=["dry", "wet", "band", "coherence", "dry_minus_wet_db"])


def _finding(agreements: Sequence[Agreement], band_hz: tuple[float, float]) -> str:
    worst, *_ = ranked = sorted(agreements, key=lambda one: one.median_r)
    band = f"From {band_hz[0]:g} to {band_hz[1]:g} Hz" if band_hz[1] else f"Above {band_hz[0]:g} Hz"
    if len(ranked) == 1:
        sentence = f"{band}, {worst.name} has a median r of {worst.median_r:.2f} ({p_text(worst.p_value)})."
    else:
        sentence = (
            f"{band}, the {len(ranked)} pairs of dry and wet electrodes have a median r from "
            f"{worst.median_r:.2f} ({worst.name}) to {ranked[-1].median_r:.2f} ({ranked[-1].name})."
        )
    if unproven := [one.name for one in ranked if one.p_value > 0.05]:
        sentence += f" Not shown to agree better than chance: {listed(unproven)}."
    return sentence
