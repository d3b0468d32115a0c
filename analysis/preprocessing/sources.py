"""A recording's EEG after screening, ready to be filtered in whichever band a step needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray

from drivelab.analysis.report.scalp import head_centre_m
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .filtering import band_pass, notch, resample
from .layout import Names, find_name, split_names
from .screening import screen
from .stretches import Stretches, good_stretches, inside

_SLOWEST_HZ = 20.0
# A spline through fewer electrodes than this cannot stand in for a missing one.
_FEWEST_TO_INTERPOLATE = 12


class Signal(NamedTuple):
    # (channels, samples) in volts, 0 outside the stretches.
    data: NDArray[np.float32]
    sfreq: float
    stretches: Stretches

    @property
    def usable(self) -> NDArray[np.float32]:
        return self.data[:, inside(self.stretches, self.data.shape[1])]


@dataclass(frozen=True, eq=False)
class Source:
    recording: Recording
    name: str
    stretches: Stretches
    good: tuple[str, ...]
    # Each bad channel with the reason.
    bad: dict[str, str]
    # For the bad channels that can be interpolated, the weights on the good ones.
    repairs: dict[str, NDArray[np.float64]]
    # What screening cut out, beyond what was already marked as bad.
    lost_s: float
    # What regression and ASR found in each channel, in volts. `filtered` takes it out.
    artifacts: dict[str, NDArray[np.float32]] = field(default_factory=dict)

    @property
    def sfreq(self) -> float:
        return float(self.recording.raw.info["sfreq"])

    @property
    def channels(self) -> list[str]:
        return [name for name in self.recording.raw.ch_names if name in self.good or name in self.repairs]

    def filtered(
        self, channels: Sequence[str], low_hz: float, high_hz: float, sfreq: float, notch_hz: float = 0.0
    ) -> Signal:
        """One channel at a time, so that a long recording is never copied whole."""
        repairing = any(name in self.repairs for name in channels)
        rows = {}
        for name in dict.fromkeys([*channels, *self.good] if repairing else channels):
            if name in self.repairs:
                continue
            samples = np.nan_to_num(channel_samples(self.recording, name), posinf=0, neginf=0)
            if name in self.artifacts:
                samples -= self.artifacts[name]
            data = band_pass(samples[None], self.sfreq, low_hz, high_hz, self.stretches)
            if notch_hz:
                notch(data, self.sfreq, notch_hz, self.stretches)
            (rows[name],), rate_hz, stretches = resample(data, self.sfreq, sfreq, self.stretches)
        if repairing:
            good = np.array([rows[name] for name in self.good])
            rows |= {name: weights.astype(np.float32) @ good for name, weights in self.repairs.items()}
        return Signal(np.array([rows[name] for name in channels]), rate_hz, stretches)


def channel_samples(recording: Recording, name: str) -> NDArray[np.float64]:
    return recording.raw.get_data([recording.raw.ch_names.index(name)])[0]


def channels_of_type(recording: Recording, kind: str) -> list[str]:
    raw = recording.raw
    return [name for name, its in zip(raw.ch_names, raw.get_channel_types(), strict=True) if its == kind]


def name_of(recording: Recording, number: int = 1) -> str:
    return str(recording.source or f"recording {number}")


def check_rate(recording: Recording, name: str) -> None:
    if (sfreq := recording.raw.info["sfreq"]) < _SLOWEST_HZ:
        raise InputError(
            f"{name}: {sfreq:.3g} Hz is too slow a sampling rate for this analysis, which needs at least "
            f"{_SLOWEST_HZ:g} Hz. Record or export the raw EEG, or correct the rate with --sfreq."
        )


def screened(recording: Recording, number: int, bad_channels: Names) -> Source:
    raw, name = recording.raw, name_of(recording, number)
    if not (eeg := channels_of_type(recording, "eeg")):
        raise InputError(
            f"{name} has no EEG channel. Give a recording with EEG, name some with --channels, "
            "or use 'drivelab analyze behavior'."
        )
    check_rate(recording, name)
    raw.load_data(verbose="error")
    words = split_names(bad_channels)
    known = {eeg.index(bad): "marked bad on reading" for bad in raw.info["bads"] if bad in eeg}
    known |= {find_name(w, eeg, "--bad-channels"): "named as bad" for w in words if w not in ("auto", "none")}
    stretches = good_stretches(raw, [channel for row, channel in enumerate(eeg) if row not in known])
    rows = [raw.ch_names.index(channel) for channel in eeg]
    # A slice saves a copy of the whole recording, which MNE's public accessors would make.
    data = raw._data[slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows]
    found = screen(data, raw.info["sfreq"], stretches, known_bad=known, find_noisy="auto" in words)
    bad = {eeg[row]: reason for row, reason in found.bad_channels.items()}
    good = tuple(channel for channel in eeg if channel not in bad)
    if good and not np.array_equal(regained := good_stretches(raw, good), stretches):
        # The marks of a channel that has been given up cost the others nothing.
        stretches = regained
        again = screen(data, raw.info["sfreq"], stretches, known_bad=found.bad_channels, find_noisy=False)
        found = replace(found, stretches=again.stretches)
    if not good or not len(found.stretches):
        causes = "; ".join(f"{channel} is {reason}" for channel, reason in list(bad.items())[:8])
        raise InputError(
            f"{name} has no usable EEG ({causes or 'all of it is marked as bad'}). "
            "Look at it with 'drivelab inspect', and check --unit."
        )
    lost_s = float(np.diff(stretches).sum() - np.diff(found.stretches).sum()) / raw.info["sfreq"]
    return Source(recording, name, found.stretches, good, bad, _repairs(raw.info, good, list(bad)), lost_s)


def _repairs(info: mne.Info, good: Sequence[str], bad: Sequence[str]) -> dict[str, NDArray[np.float64]]:
    """MNE's spherical-spline weights, read off by interpolating an identity matrix."""
    placed = [c["ch_name"] for c in info["chs"] if np.isfinite(c["loc"][:3]).all() and c["loc"][:3].any()]
    known, wanted = ([name for name in names if name in placed] for names in (good, bad))
    if not wanted or len(known) < _FEWEST_TO_INTERPOLATE:
        return {}
    cap = mne.pick_info(info, [info["ch_names"].index(name) for name in (*known, *wanted)], verbose="error")
    cap["bads"] = wanted
    places_m = np.array([channel["loc"][:3] for channel in cap["chs"]])
    probe = mne.io.RawArray(np.eye(len(places_m)), cap, verbose="error")
    weights = probe.interpolate_bads(origin=head_centre_m(places_m), verbose="error").get_data()
    rows = np.zeros((len(wanted), len(good)))
    rows[:, [good.index(name) for name in known]] = weights[len(known) :, : len(known)]
    return dict(zip(wanted, rows, strict=True))
