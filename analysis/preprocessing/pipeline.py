"""From one person's recordings to clean continuous signals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drivelab.analysis.report import Provenance, listed, scalp_positions
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .decomposing import decompose
from .decomposition import Decomposition
from .filtering import RATE_TOLERANCE, check_band, filter_designs
from .layout import Layout, find_name, split_names
from .movement import without_movement
from .settings import Preprocessing
from .sources import Signal, Source, screened

_USUAL_HIGHPASS_HZ, _USUAL_RATE_HZ = 0.1, 250.0
# A low-pass at this share of the rate has died away by the Nyquist frequency.
PASSABLE = 0.4
_FEWEST_FOR_AVERAGE = 8


@dataclass(frozen=True, eq=False)
class Prepared:
    sources: tuple[Source, ...]
    # One for each source: the electrodes, cleaned and re-referenced.
    signals: tuple[Signal, ...]
    # What the analysis runs on. With components, `decomposition` takes the electrodes there.
    layout: Layout
    decomposition: Decomposition | None
    reject_uv: float | None
    # The settings as they were applied.
    parameters: dict[str, Any]
    provenance: Provenance

    @property
    def sfreq(self) -> float:
        return self.signals[0].sfreq

    @property
    def unmixing(self) -> NDArray[np.float32] | None:
        """From the electrodes to the rows of the layout, where those are components."""
        if self.decomposition is None or self.layout.maps is None:
            return None
        return self.decomposition.unmixing[self.decomposition.kept].astype(np.float32)

    @property
    def bad_channels(self) -> pd.DataFrame:
        rows = [
            (source.name, name, reason, "interpolated" if name in self.layout.electrodes else "left out")
            for source in self.sources
            for name, reason in source.bad.items()
        ]
        return pd.DataFrame(rows, columns=["input", "channel", "reason", "action"])


def prepare(
    recordings: Sequence[Recording], settings: Preprocessing, *, lowpass_hz: float, clean: bool = True
) -> Prepared:
    """Screen, filter, resample, interpolate, clean by regression, ASR and ICA, and re-reference.

    `lowpass_hz` is the analysis's default. Without `clean`, a decomposition is made but not applied.
    """
    if not recordings:
        raise InputError("The analysis was given no input. Name at least one recording.")
    sources = [screened(one, number, settings.bad_channels) for number, one in enumerate(recordings, 1)]
    low_hz, high_hz, sfreq = _band_and_rate(settings, min(source.sfreq for source in sources), lowpass_hz)
    channels, warnings = _shared_channels(sources)
    reference = _reference_rows(settings, channels, warnings)
    steadied, movement, doubts = without_movement(sources, channels, settings, high_hz)
    warnings += doubts
    decomposition = None
    if settings.uses_ica:
        decomposition = _decomposition(steadied, channels, settings, warnings)
        channels = list(decomposition.channels)
        reference = _reference_rows(settings, channels, [])
    signals = []
    for source in steadied:
        signal = source.filtered(channels, low_hz, high_hz, sfreq, settings.notch_hz)
        if decomposition and clean:
            signal = signal._replace(data=decomposition.clean(signal.data))
        if reference:
            signal.data[:] -= signal.data[reference].mean(axis=0)
        signals.append(signal)
    info = recordings[0].raw.info
    positions = scalp_positions(info)[[info["ch_names"].index(name) for name in channels]]
    layout = Layout(tuple(channels), tuple(channels), positions)
    parameters = {
        "highpass_hz": low_hz,
        "lowpass_hz": high_hz,
        "notch_hz": settings.notch_hz,
        "filters": filter_designs([source.sfreq for source in sources], low_hz, high_hz),
        "sfreq": signals[0].sfreq,
        **movement,
        "reference": ",".join(split_names(settings.reference)),
        "bad_channels": ",".join(split_names(settings.bad_channels)),
        "reject_uv": "auto" if settings.reject_uv is None else settings.reject_uv,
        "ica": None if decomposition is None else _ica_parameters(decomposition, settings),
        "components": settings.components,
        "seed": settings.seed,
    }
    return Prepared(
        sources=tuple(sources),
        signals=tuple(signals),
        layout=decomposition.layout if decomposition and settings.components else layout,
        decomposition=decomposition,
        reject_uv=settings.reject_uv,
        parameters=parameters,
        provenance=Provenance.of(recordings, warnings),
    )


def _band_and_rate(settings: Preprocessing, slowest_hz: float, usual_lowpass_hz: float) -> tuple[float, ...]:
    low_hz = _USUAL_HIGHPASS_HZ if settings.highpass_hz is None else settings.highpass_hz
    high_hz, sfreq = settings.lowpass_hz, settings.resample_hz
    if sfreq is None:
        needed_hz = max(_USUAL_RATE_HZ, (usual_lowpass_hz if high_hz is None else high_hz) / PASSABLE)
        sfreq = slowest_hz / max(1, int(slowest_hz / needed_hz + 0.01)) if high_hz != 0 else 0
    sfreq = sfreq or slowest_hz
    if not 20 <= sfreq <= slowest_hz * 1.01:
        raise InputError(
            f"--resample is {sfreq:g} Hz. Give a rate from 20 to {slowest_hz:g} Hz, or 0 for none."
        )
    if high_hz is None:
        high_hz = min(usual_lowpass_hz, float(np.floor(PASSABLE * sfreq * (1 + RATE_TOLERANCE))))
    check_band(slowest_hz, low_hz, high_hz)
    if sfreq < 0.99 * slowest_hz and not 0 < high_hz <= PASSABLE * sfreq * 1.01:
        raise InputError(
            f"Resampling to {sfreq:g} Hz needs a low-pass at {PASSABLE * sfreq:g} Hz or below, or higher "
            "frequencies would fold into the signal. Change --lowpass or --resample."
        )
    return low_hz, high_hz, sfreq


def _shared_channels(sources: Sequence[Source]) -> tuple[list[str], list[str]]:
    everywhere = [name for name in sources[0].channels if all(name in one.channels for one in sources)]
    if not everywhere:
        lists = "; ".join(f"{source.name} has {', '.join(source.channels[:6])}" for source in sources[:4])
        raise InputError(f"The inputs share no usable EEG channel ({lists}). Analyse them one by one.")
    warnings = []
    anywhere = dict.fromkeys(name for source in sources for name in source.channels)
    if missing := [name for name in anywhere if name not in everywhere]:
        warnings.append(f"Left out, because not every input has a usable one: {listed(missing)}.")
    for source in sources:
        if source.bad:
            bad = listed(f"{name} ({reason})" for name, reason in source.bad.items())
            warnings.append(f"{source.name}: bad channels: {bad}.")
        if source.lost_s:
            warnings.append(
                f"{source.name}: {source.lost_s:.1f} s were cut out for NaN, flat signals or jumps of "
                "millivolts."
            )
    return everywhere, warnings


def _reference_rows(settings: Preprocessing, channels: Sequence[str], warnings: list[str]) -> list[int]:
    names = split_names(settings.reference)
    if [name.lower() for name in names] in ([], ["recorded"], ["none"]):
        return []
    if settings.components:
        raise InputError("A component is the same under every reference. Leave out --reference.")
    if [name.lower() for name in names] != ["average"]:
        return [find_name(name, channels, "--reference (recorded, average or channels)") for name in names]
    if len(channels) == 1:
        raise InputError(
            f"An average reference over {channels[0]} alone is zero. Leave out --channels, and choose what "
            "to test with --focus."
        )
    if len(channels) < _FEWEST_FOR_AVERAGE:
        warnings.append(
            f"The average reference is the mean of only {len(channels)} channels, which mixes them. To use "
            "the whole cap and test a few channels, give --focus instead of --channels."
        )
    return list(range(len(channels)))


def _decomposition(
    sources: Sequence[Source], channels: Sequence[str], settings: Preprocessing, warnings: list[str]
) -> Decomposition:
    given = settings.decomposition
    if given is None:
        decomposition, doubts = decompose(sources, channels, settings)
    else:
        decomposition = given if isinstance(given, Decomposition) else Decomposition.load(given)
        doubts = _check_fit(decomposition, sources[0], channels)
    warnings += doubts
    return decomposition if settings.exclude is None else decomposition.excluding(settings.exclude)


def _check_fit(decomposition: Decomposition, source: Source, channels: Sequence[str]) -> list[str]:
    if missing := [name for name in decomposition.channels if name not in channels]:
        raise InputError(
            f"The decomposition needs {listed(missing)}, which {source.name} lacks or cannot use. "
            "Leave out --channels, or fit a new decomposition with --ica."
        )
    doubts = []
    if extra := [name for name in channels if name not in decomposition.channels]:
        doubts.append(f"Left out, because the decomposition does not cover them: {listed(extra)}.")
    theirs, ours = decomposition.subject, source.recording.subject
    if theirs and ours and theirs != ours:
        doubts.append(f"The decomposition was fitted to subject {theirs}, and this is subject {ours}.")
    if decomposition.synthetic and not source.recording.synthetic:
        doubts.append("The decomposition was fitted to synthetic EEG, and this recording is not synthetic.")
    return doubts


def _ica_parameters(decomposition: Decomposition, settings: Preprocessing) -> dict[str, Any]:
    return {
        "fitted": settings.decomposition is None,
        "n_components": len(decomposition.names),
        "method": decomposition.method,
        "labels": decomposition.labeller,
        "excluded": {decomposition.names[row]: decomposition.labels[row] for row in decomposition.excluded},
    }
