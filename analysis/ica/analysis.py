"""Decomposes one person's runs, and measures what removing the artifacts changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

from drivelab.analysis.clustering import ClusteringResult, cluster_components, summarize_components
from drivelab.analysis.dipoles import fit_dipoles
from drivelab.analysis.group import Summary, by_subject
from drivelab.analysis.kinds.ica import FOR_CLUSTERS, Ica
from drivelab.analysis.preprocessing.account import Account, removed_text
from drivelab.analysis.preprocessing.decomposition import Decomposition
from drivelab.analysis.preprocessing.epochs import cut_epochs
from drivelab.analysis.preprocessing.filtering import band_pass
from drivelab.analysis.preprocessing.pipeline import Prepared, prepare
from drivelab.analysis.preprocessing.sources import Signal, Source
from drivelab.analysis.preprocessing.stretches import inside, stretches_of
from drivelab.analysis.report import Provenance, counted
from drivelab.eeg.readers.export_notes import export_label
from drivelab.eeg.recording import Recording, is_mark
from drivelab.errors import InputError
from drivelab.keywords import takes

_LOWPASS_HZ = 40.0
_EXCERPT_S = 10.0
_BLINK_SPAN_S, _BLINK_DEVIATIONS = (-0.5, 0.5), 6.0


@dataclass(frozen=True, eq=False)
class BeforeAndAfter:
    times: NDArray[np.float64]
    # Both (channels, times).
    before_uv: NDArray[np.floating]
    after_uv: NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class IcaResult:
    finding: str
    decomposition: Decomposition
    # The stretch in which cleaning changes the most.
    excerpt: BeforeAndAfter
    # The mean around the peaks of the largest eye component, if there is one; and count, channel,
    # before_uv and after_uv (peak to peak).
    mean_blink: BeforeAndAfter | None
    blinks: dict[str, Any] | None
    # With `save_cleaned`, each run's cleaned EEG.
    cleaned: tuple[mne.io.BaseRaw, ...]
    account: Account
    provenance: Provenance
    parameters: dict[str, Any]

    @cached_property
    def dipoles(self) -> pd.DataFrame:
        """Of every component, removed or not. They are fitted on first use."""
        everything = replace(self.decomposition, excluded=()).layout
        return self.components[["component", "removed"]].join(fit_dipoles(everything))

    @property
    def components(self) -> pd.DataFrame:
        found = self.decomposition
        return pd.DataFrame(
            {
                "component": found.names,
                "label": found.labels,
                "removed": [row in found.excluded for row in range(len(found.names))],
                "variance_share": found.variance_shares,
                "peak_channel": [found.channels[row] for row in np.abs(found.mixing).argmax(axis=0)],
                "evidence": found.evidence,
            }
        )


@takes(Ica)
def analyze_ica(recordings: Sequence[Recording], options: Ica) -> IcaResult | ClusteringResult:
    """One decomposition of a person's runs or, with `group`, one for each person and their clusters."""
    if options.group or options.n_clusters is not None:
        if options.save_cleaned or options.decomposition is not None or options.exclude is not None:
            raise InputError(
                "--save-cleaned, --decomposition and --exclude belong to one person. "
                "Leave them out, or analyse each person without --group."
            )
        summaries = [summarize_components(runs, options) for runs in by_subject(recordings)]
        return cluster_components(summaries, n_clusters=options.n_clusters)
    for name in FOR_CLUSTERS:
        if getattr(options, name) is not getattr(Ica, name):
            raise InputError(f"One person's ICA has no option '{name}'. Leave it out, or give group=True.")
    prepared = prepare(recordings, replace(options, ica=True), lowpass_hz=_LOWPASS_HZ, clean=False)
    decomposition = prepared.decomposition
    assert decomposition is not None
    mean_blink, blinks = _blinks(prepared, decomposition)
    pairs = zip(prepared.sources, prepared.signals, strict=True) if options.save_cleaned else ()
    return IcaResult(
        finding=_finding(decomposition, blinks),
        decomposition=decomposition,
        excerpt=_excerpt(prepared.signals[0], decomposition),
        mean_blink=mean_blink,
        blinks=blinks,
        cleaned=tuple(_cleaned_raw(source, its_signal, decomposition) for source, its_signal in pairs),
        account=Account.of(prepared, []),
        provenance=prepared.provenance,
        parameters=prepared.parameters,
    )


def part(recordings: Sequence[Recording], **options: Any) -> tuple[IcaResult, Summary]:
    """One drive of a cohort. One fit serves both, so a cluster's members are those in the drive's report."""
    result = analyze_ica(recordings, **{name: options[name] for name in options if name not in FOR_CLUSTERS})
    assert isinstance(result, IcaResult)
    summary = summarize_components(recordings, replace(Ica(**options), decomposition=result.decomposition))
    return result, replace(summary, parameters={**summary.parameters, "ica": result.parameters["ica"]})


def _excerpt(run: Signal, decomposition: Decomposition) -> BeforeAndAfter:
    length = min(round(_EXCERPT_S * run.sfreq), run.data.shape[1])
    starts = np.arange(0, run.data.shape[1] - length + 1, max(1, length // 2))
    removed = decomposition.unmixing[list(decomposition.excluded)].astype(np.float32) @ run.data
    # Above 1 Hz, or a slow drift would win over blinks.
    removed = band_pass(removed, run.sfreq, 1.0, None, run.stretches)
    start = starts[np.argmax([np.abs(removed[:, first : first + length]).sum() for first in starts])]
    before_uv = 1e6 * run.data[:, start : start + length]
    return BeforeAndAfter((start + np.arange(length)) / run.sfreq, before_uv, decomposition.clean(before_uv))


def _blinks(
    prepared: Prepared, decomposition: Decomposition
) -> tuple[BeforeAndAfter | None, dict[str, Any] | None]:
    if "eye" not in decomposition.labels:
        return None, None
    row, sums, count = decomposition.labels.index("eye"), [], 0
    for data, sfreq, stretches in prepared.signals:
        activation = decomposition.unmixing[[row]].astype(np.float32) @ data
        slow = band_pass(activation, sfreq, 1.0, min(10.0, 0.4 * sfreq), stretches)[0]
        usual = np.median(np.abs(slow[inside(stretches, len(slow))])) / 0.6745
        peaks, _ = signal.find_peaks(slow, height=_BLINK_DEVIATIONS * usual, distance=0.4 * sfreq)
        epochs = cut_epochs(data, prepared.sfreq, peaks / prepared.sfreq, *_BLINK_SPAN_S, stretches)
        sums.append(epochs.data.sum(axis=0))
        count += len(epochs.data)
    if count < 3:
        return None, None
    before_uv = 1e6 * np.sum(sums, axis=0) / count
    before_uv -= before_uv[:, : before_uv.shape[1] // 5].mean(axis=1, keepdims=True)
    mean = BeforeAndAfter(epochs.times, before_uv, decomposition.clean(before_uv))
    channel = int(np.ptp(before_uv, axis=1).argmax())
    sizes = {
        "before_uv": float(np.ptp(mean.before_uv[channel])),
        "after_uv": float(np.ptp(mean.after_uv[channel])),
    }
    return mean, {"count": count, "channel": decomposition.channels[channel], **sizes}


def _cleaned_raw(source: Source, run: Signal, decomposition: Decomposition) -> mne.io.BaseRaw:
    original = source.recording.raw
    info = mne.create_info(list(decomposition.channels), run.sfreq, "eeg")
    for channel in info["chs"]:
        channel["loc"] = original.info["chs"][original.ch_names.index(channel["ch_name"])]["loc"].copy()
    info["description"] = export_label(source.recording.synthetic)
    raw = mne.io.RawArray(decomposition.clean(run.data), info, verbose="error")
    # A fault in a channel that was used is among the unused stretches. One in another channel is gone.
    marks = original.annotations
    marks = marks[
        np.array(
            [not (len(mark.get("ch_names", ())) and is_mark(mark["description"])) for mark in marks], bool
        )
    ]
    annotations = mne.Annotations(marks.onset - original.first_time, marks.duration, marks.description)
    for start, stop in stretches_of(~inside(run.stretches, raw.n_times)):
        annotations.append(start / run.sfreq, (stop - start) / run.sfreq, "BAD_unused")
    return raw.set_annotations(annotations, emit_warning=False)


def _finding(decomposition: Decomposition, blinks: dict[str, Any] | None) -> str:
    components = counted(len(decomposition.names), "component")
    found = f"ICA split {len(decomposition.channels)} channels into {components}."
    if not decomposition.excluded:
        return f"{found} None is marked for removal, so cleaning leaves the EEG as it is."
    share = decomposition.variance_shares[list(decomposition.excluded)].sum()
    sentences = [found, f"Cleaning removes {removed_text(decomposition)}, {share:.0%} of the variance."]
    if blinks:
        sentences.append(
            f"The mean of {counted(blinks['count'], 'blink')} at {blinks['channel']} goes from "
            f"{blinks['before_uv']:.0f} to {blinks['after_uv']:.0f} µV."
        )
    return " ".join(sentences)
