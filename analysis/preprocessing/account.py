"""What preprocessing did, kept with a result and told in its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from drivelab.analysis.report import Report, counted, listed

from .conditions import Condition
from .decomposing import FIT_BAND_HZ
from .decomposition import FILE_NAME, Decomposition
from .epochs import MOST_BLINK_UV, MOST_RANGE_UV
from .eye_tally import TALLIES, EyeTally, total
from .filtering import NOTCH_QUALITY
from .left_in import left_in_table, tell_left_in
from .movement import ASR_REFERENCE, movement_methods
from .pipeline import Prepared
from .trials import Trials

MNE = "Gramfort et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in Neuroscience 7:267."
INFOMAX = (
    "Lee, Girolami and Sejnowski (1999). Independent component analysis using an extended infomax algorithm "
    "for mixed subgaussian and supergaussian sources. Neural Computation 11:417.",
    "Ablin, Cardoso and Gramfort (2018). Faster independent component analysis by preconditioning with "
    "Hessian approximations. IEEE Transactions on Signal Processing 66:4040.",
)


@dataclass(frozen=True, eq=False)
class Account:
    # One row for each event of each condition, kept or not.
    epochs: pd.DataFrame
    bad_channels: pd.DataFrame
    decomposition: Decomposition | None
    # What the eyes did, for each row of `epochs`.
    tallies: pd.Series | None = None

    @classmethod
    def of(cls, prepared: Prepared, trials: Sequence[Trials]) -> "Account":
        log = pd.concat([one.log for one in trials], ignore_index=True) if trials else pd.DataFrame()
        tallies = log.pop(TALLIES) if TALLIES in log else None
        return cls(log, prepared.bad_channels, prepared.decomposition, tallies)

    @property
    def eyes(self) -> dict[str, EyeTally]:
        """By condition, or by condition and side."""
        if self.tallies is None:
            return {}
        groups = self.tallies.groupby(self.epochs["condition"], sort=False)
        return {str(name): tally for name, its in groups if (tally := total(its))}

    @property
    def counts(self) -> pd.DataFrame:
        """For each condition: events found, epochs kept, and those dropped for each reason."""
        if self.epochs.empty:
            return pd.DataFrame(columns=["condition", "found", "kept"])
        groups = self.epochs.groupby("condition", sort=False)
        table = pd.DataFrame({"found": groups.size(), "kept": groups["kept"].sum()})
        dropped = self.epochs[~self.epochs["kept"]]
        for reason, rows in dropped.groupby("reason"):
            table[reason] = rows["condition"].value_counts().reindex(table.index, fill_value=0)
        return table.reset_index()

    def summary(self) -> dict[str, Any]:
        """Its part of `result.json`."""
        return {"trials": self.counts, "bad_channels": self.bad_channels, "left_in": left_in_table(self.eyes)}

    def tell(self, report: Report) -> None:
        report.section("What was kept and what was dropped")
        if not self.epochs.empty:
            counts = self.counts
            headings = {name: f"Dropped: {name}" for name in counts.columns[3:]}
            report.table(counts.rename(columns=lambda name: headings.get(name, name.capitalize())))
            report.csv("epochs.csv", self.epochs.drop(columns="run"), "Every event, and why it was dropped")
        if self.bad_channels.empty:
            report.text("No channel was bad.")
        else:
            report.table(self.bad_channels.rename(columns=str.capitalize), "Bad channels")
        if self.decomposition is not None:
            report.text(f"Components removed: {removed_text(self.decomposition)}.")
            self.decomposition.save(report.attach(FILE_NAME, "The ICA decomposition, for --decomposition"))
        if self.tallies is not None:
            tell_left_in(report, self.eyes, int(self.epochs["kept"].sum()))


def removed_text(decomposition: Decomposition) -> str:
    rows = decomposition.excluded
    return listed(f"{decomposition.names[row]} ({decomposition.labels[row]})" for row in rows) or "none"


def preprocessing_methods(parameters: Mapping[str, Any]) -> str:
    """The steps before epoching, from `Prepared.parameters`."""
    edges = [
        f"{name} at {parameters[key]:g} Hz"
        for name, key in (("high-passed", "highpass_hz"), ("low-passed", "lowpass_hz"))
        if parameters[key]
    ]
    steps = [f"{listed(edges)} with a zero-phase Hamming-window FIR filter" if edges else "not band-passed"]
    if parameters["notch_hz"]:
        steps.append(
            f"notched at {parameters['notch_hz']:g} Hz and its harmonics (second-order IIR filters with a "
            f"quality factor of {NOTCH_QUALITY:g}, forwards and backwards)"
        )
    subject = "Each unbroken stretch of EEG" if edges or parameters["notch_hz"] else "The EEG"
    sentences = [
        f"{subject} was {', '.join(steps)}, and analysed at {parameters['sfreq']:.5g} Hz.",
        *map(_filter_text, parameters.get("filters", ())),
        "Any bad channels were interpolated with spherical splines where the cap allowed, and otherwise "
        "left out.",
        *movement_methods(parameters),
    ]
    if ica := parameters["ica"]:
        origin = "was fitted" if ica["fitted"] else "had been fitted earlier"
        sentences.append(
            f"Extended infomax ICA (Picard, {ica['n_components']} components) {origin} to a copy filtered at "
            f"{FIT_BAND_HZ[0]:g} to {FIT_BAND_HZ[1]:g} Hz; components were labelled by "
            f"{'ICLabel' if ica['labels'] == 'iclabel' else 'rules on their maps, spectra, EOG and ECG'}."
        )
        if ica["method"] == "default":
            sentences.append(
                "Components with an excess kurtosis under 0.5, which infomax cannot tell "
                "apart, were first rotated among themselves to be uncorrelated in each frequency band and "
                "to have focal maps."
            )
        if ica["excluded"] is not None:
            sentences.append(f"Marked for removal: {counted(len(ica['excluded']), 'component')}.")
    if parameters["components"]:
        sentences.append("The analysis ran on component activations, in RMS µV over the scalp.")
    else:
        name = parameters["reference"]
        usual = {"recorded": "left as recorded", "average": "the average"}
        sentences.append(f"The reference was {usual.get(name.lower(), f'the mean of {name}')}.")
    return " ".join(sentences)


def _filter_text(design: Mapping[str, Any]) -> str:
    bands = [band for edge in ("high", "low") if (band := design[f"{edge}pass_transition_hz"])]
    spans = listed(f"{low:.4g} to {high:.4g} Hz (−6 dB at {(low + high) / 2:.4g} Hz)" for low, high in bands)
    length, sfreq = design["length_samples"], design["sfreq"]
    return (
        f"At {sfreq:.5g} Hz the FIR filter was {length:,} samples long ({length / sfreq:.3g} s), with "
        f"{'transition bands' if len(bands) > 1 else 'a transition band'} of {spans}."
    )


def epoch_methods(conditions: Sequence[Condition], parameters: Mapping[str, Any]) -> str:
    alike: dict[str, list[str]] = {}
    for condition in conditions:
        baseline = f"baseline {span_text(condition.baseline)}" if condition.baseline else "no baseline"
        alike.setdefault(f"{span_text(condition.epoch)} ({baseline})", []).append(condition.name)
    spans = "; ".join(f"{span} for {listed(names)}" for span, names in alike.items())
    limit = parameters["reject_uv"]
    if limit == 0:
        return f"Epochs ran from {spans}. None was rejected for its amplitude."
    cap = f"{MOST_RANGE_UV:g} µV ({MOST_BLINK_UV:g} µV at the forehead, if most epochs would have gone)"
    if lowest_hz := parameters.get("cap_above_hz"):
        cap = (
            f"{MOST_RANGE_UV:g} µV ({MOST_BLINK_UV:g} µV at the forehead) after subtracting a moving average "
            f"of {1 / lowest_hz:.2g} s"
        )
    usual = f"both 150 µV and three times that channel's median range, or {cap}"
    size = usual if limit == "auto" else f"{limit:g} µV"
    return f"Epochs ran from {spans}. One was rejected if any channel's peak-to-peak range exceeded {size}."


def span_text(span: Sequence[float]) -> str:
    return f"{span[0]:g} to {span[1]:g} s".replace("-", "−")


def preprocessing_references(parameters: Mapping[str, Any]) -> list[str]:
    return [MNE, *[ASR_REFERENCE] * bool(parameters.get("asr")), *(INFOMAX if parameters["ica"] else ())]
