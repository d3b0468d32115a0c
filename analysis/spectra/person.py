"""One person's recordings, measured: what both their own result and a group are made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import pandas as pd

from drivelab.analysis.group import Summary
from drivelab.analysis.kinds.spectra import Spectra
from drivelab.analysis.preprocessing.epochs import amplitude_limits
from drivelab.analysis.preprocessing.pipeline import Prepared
from drivelab.analysis.report import Provenance, counted, listed
from drivelab.eeg.recording import Recording
from drivelab.errors import InputError

from .bands import Values
from .body import MEASURES, Body
from .segments import TAPER, Segments, welch_segments
from .settings import Settings, prepared_as_asked, settle
from .spans import Division, divide

NOTABLE_DB: Final = 1.0
_MANY_REJECTED: Final = 0.3


@dataclass(frozen=True, eq=False)
class Person:
    prepared: Prepared
    division: Division
    settings: Settings
    segments: Segments
    # Those that have a segment.
    conditions: list[str]
    # (kept segments, channels, bands and ratios)
    each_db: Values
    body: Body

    @classmethod
    def of(cls, recordings: Sequence[Recording], options: Spectra) -> "Person":
        prepared = prepared_as_asked(recordings, options)
        division = divide(recordings, options)
        settings = settle(options, prepared, division)
        segments = welch_segments(prepared, division.spans, settings.segment_s, settings.highest_hz)
        where = ", ".join(source.name for source in prepared.sources[:3])
        if segments.log.empty:
            raise InputError(
                f"{where}: no span of {listed(division.conditions)} holds {settings.segment_s:g} s of "
                "unbroken EEG. Give a shorter --segment or a longer --window, and look for gaps with "
                "'drivelab inspect'."
            )
        if not (conditions := [name for name in division.conditions if segments.of(name).any()]):
            raise InputError(
                f"{where}: every segment swings by more than {prepared.reject_uv:g} µV. Raise --reject "
                "(0 rejects nothing), or clean with --ica."
            )
        each_db = settings.bands.db(segments.density, segments.freqs)
        return cls(prepared, division, settings, segments, conditions, each_db, Body.of(recordings))

    def means(self, values: Values) -> Values:
        """From (kept segments, ...) to (conditions, ...)."""
        return np.array(
            [values[self.segments.of(name)].mean(axis=0, dtype=float) for name in self.conditions]
        )

    @property
    def counts(self) -> pd.DataFrame:
        counts = self.segments.log.groupby("condition")["kept"].agg(found="size", kept="sum")
        return counts.reindex(self.division.conditions, fill_value=0)

    @property
    def large(self) -> np.ndarray:
        """The segments that other analyses would reject, where the user has set no limit."""
        ranges_v = 1e-6 * self.segments.ranges_uv
        over = np.asarray((ranges_v > amplitude_limits(ranges_v)).any(axis=1))
        return over & (not self.prepared.reject_uv)

    def added_db(self) -> Values:
        """(conditions, channels, bands): how much the large segments add."""
        segments, bands, large = self.segments, self.settings.bands, self.large
        calm = [segments.of(name) & ~large for name in self.conditions]
        whole = self.means(segments.density)
        without = [
            segments.density[own].mean(0) if own.any() else one for own, one in zip(calm, whole, strict=True)
        ]
        added_db = bands.db(whole, segments.freqs) - bands.db(np.array(without), segments.freqs)
        return added_db[..., : len(bands.edges_hz)]

    def provenance(self, more: Sequence[str] = ()) -> Provenance:
        log, sources = self.segments.log, self.prepared.sources
        name, warnings = sources[0].name + " and the other runs" * (len(sources) > 1), []
        if empty := [one for one in self.division.conditions if one not in self.conditions]:
            warnings.append(f"{name}: left out for having no usable segment: {listed(empty)}.")
        if 1 - log["kept"].mean() > _MANY_REJECTED:
            warnings.append(
                f"{name}: {(~log['kept']).sum():,} of {counted(len(log), 'segment')} were rejected for their "
                "amplitude. If blinks are the cause, --ica keeps them; --reject sets the limit."
            )
        added_db, large = self.added_db(), self.large
        if added_db.max() >= NOTABLE_DB or large.mean() > _MANY_REJECTED:
            _, row, band = np.unravel_index(added_db.argmax(), added_db.shape)
            place = f"{self.settings.bands.names[band]} at {self.prepared.layout.names[row]}"
            effect = f" They add most to {place}: {added_db.max():.1f} dB." * int(
                added_db.max() >= NOTABLE_DB
            )
            warnings.append(
                f"{name}: {large.sum():,} of {counted(len(log), 'segment')} swing widely, and were left in."
                f"{effect} Use --ica for blinks, or a limit such as --reject 150."
            )
        warnings += [*self.division.warnings, *self.settings.warnings, *self.body.warnings, *more]
        return Provenance.merge([self.prepared.provenance], warnings)

    @property
    def parameters(self) -> dict[str, Any]:
        settings, length = self.settings, round(self.settings.segment_s * self.prepared.sfreq)
        return {
            "by": self.division.by,
            "conditions": self.conditions,
            "window_s": self.division.window,
            "bands_hz": settings.bands.edges_hz,
            "ratios": list(settings.bands.ratios),
            "band_power": "the sum of the density over low_hz <= f < high_hz, times the spacing of the lines",
            "segment_s": settings.segment_s,
            # In the words of MNE's compute_psd.
            "welch": {"n_fft": length, "n_per_seg": length, "n_overlap": length // 2, "window": TAPER}
            | {"average": "mean", "remove_dc": True},
            "slope_range_hz": settings.slope_hz,
            **self.prepared.parameters,
            "body_channels": self.body.channels,
        }

    def summary(self) -> Summary:
        body = self.body.table(self.division.spans, self.conditions).pivot(
            index="condition", columns="measure", values="value"
        )
        extras: dict[str, Any] = {
            "freqs": self.segments.freqs,
            "density": self.means(self.segments.density),
            "segment_db": self.means(self.each_db),
            "counts": self.counts.loc[self.conditions].to_numpy(float),
            "body": body.reindex(index=self.conditions, columns=list(MEASURES)).to_numpy(float),
        }
        subject, layout = self.prepared.sources[0].recording.subject, self.prepared.layout
        return Summary("spectra", subject, layout, (), self.provenance(), self.parameters, extras)
