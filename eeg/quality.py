"""Whether each electrode gives a usable signal, judged on a few seconds of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from drivelab.eeg.channel_types import stream_types
from drivelab.eeg.streams import Channel
from drivelab.eeg.units import StreamUnits
from drivelab.errors import InputError

Verdict = Literal["good", "flat", "railed", "noisy", "mains"]

REMEDIES: Final[dict[Verdict, str]] = {
    "good": "",
    "flat": "Check that the lead is plugged in and that no gel bridges it to the reference.",
    "railed": "The input is saturated. Reseat the electrode, and check the ground and the reference.",
    "noisy": "Add gel and fix the cable, and ask the participant to relax jaw and neck.",
    "mains": "Lower the electrode's impedance, check the ground, and move mains cables away.",
}

_BAND_HZ = (1.0, 40.0)
_FLAT_UV = 0.3
_NOISY_UV = 60.0
_MAINS_UV = 25.0
# The narrowest input range in common use ends at ±1000 µV.
_RAIL_UV = 900.0
_RAILED_SHARE = 0.05


@dataclass(frozen=True)
class ChannelQuality:
    label: str
    verdict: Verdict
    # From 1 to 40 Hz, in the median second, so that a blink does not count.
    rms_uv: float
    # 0 where the sampling rate is too low to show it.
    mains_rms_uv: float

    @property
    def remedy(self) -> str:
        return REMEDIES[self.verdict]


def signal_quality(
    samples: np.ndarray,
    rate_hz: float,
    channels: Sequence[Channel],
    mains_hz: float | None = None,
    quantile: float = 0.5,
) -> list[ChannelQuality]:
    """Judge the EEG channels among `samples` (samples, channels), a second or more in the channels' units.

    Each is judged on its median second, or on that at another `quantile` of its power.
    """
    second = round(rate_hz)
    if second < 2 * _BAND_HZ[0] + 2 or len(samples) < second:
        raise InputError(
            f"Signal quality needs a second of EEG, not {len(samples)} samples at {rate_hz:g} Hz."
        )
    columns = [index for index, kind in enumerate(stream_types(channels)) if kind == "eeg"]
    judged = np.asarray(samples, float)[len(samples) % second :]
    values_uv = judged[:, columns] * StreamUnits(channels, rate_hz).to_uv(judged)[columns]
    missing = ~np.isfinite(values_uv).all(axis=0)
    values_uv[:, missing] = 0.0

    freqs_hz, power_uv2 = _power_by_second(values_uv, second, rate_hz)

    def band_rms_uv(low_hz: float, high_hz: float) -> np.ndarray:
        inside = (freqs_hz >= low_hz) & (freqs_hz <= high_hz)
        return np.sqrt(np.quantile(power_uv2[:, inside].sum(axis=1), quantile, axis=0))

    rms_uv = band_rms_uv(*_BAND_HZ)
    candidates_hz = [mains_hz] if mains_hz else [50, 60]
    mains_uv = np.max([band_rms_uv(hz - 2, hz + 2) for hz in candidates_hz], axis=0)
    # Broadband noise has power at the mains frequency too, but no peak.
    beside_mains_uv = band_rms_uv(candidates_hz[0] - 7, candidates_hz[0] - 3)
    extreme_uv = np.abs(values_uv).max(axis=0)
    pinned = (values_uv == values_uv.max(axis=0)) | (values_uv == values_uv.min(axis=0))
    railed = (extreme_uv >= _RAIL_UV) & (pinned.mean(axis=0) >= _RAILED_SHARE)
    faults: dict[Verdict, np.ndarray] = {
        "railed": railed,
        "mains": (mains_uv > _MAINS_UV) & (mains_uv > 3 * beside_mains_uv),
        "flat": rms_uv < _FLAT_UV,
        "noisy": rms_uv > _NOISY_UV,
    }
    return [
        ChannelQuality(
            channels[column].label,
            next((verdict for verdict, has_it in faults.items() if has_it[index]), "good"),
            float(rms_uv[index]),
            float(mains_uv[index]),
        )
        for index, column in enumerate(columns)
    ]


def _power_by_second(values_uv: np.ndarray, second: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Power in each frequency bin, as (seconds, bins, channels), without offset and slope."""
    seconds = values_uv.reshape(len(values_uv) // second, second, values_uv.shape[1])
    ramp = np.linspace(-1, 1, second)[:, None]
    seconds = seconds - seconds.mean(axis=1, keepdims=True)
    seconds -= ramp * (seconds * ramp).sum(axis=1, keepdims=True) / (ramp**2).sum()
    window = np.hanning(second)[:, None]
    power_uv2 = 2 * np.abs(np.fft.rfft(seconds * window, axis=1)) ** 2 / (second * (window**2).sum())
    return np.fft.rfftfreq(second, 1 / rate_hz), power_uv2
