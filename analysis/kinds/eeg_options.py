"""The options that the analyses of EEG share, in groups that a declaration inherits whole."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drivelab.errors import InputError, choices_hint

from .declaration import Analysis, Names, option, quiet_option

if TYPE_CHECKING:
    from drivelab.analysis.preprocessing.decomposition import Decomposition

Span = str | Sequence[float] | None
_CHOICES = {"labels": ("rules", "iclabel"), "ica_method": ("default", "infomax")}


class Preprocessing(Analysis):
    reject_uv: float | None = option(
        None,
        "Reject epochs with a larger peak-to-peak range; 0 keeps all. Default: a limit for each channel.",
    )
    # None is the analysis's own choice, lowered where the sampling rate needs it.
    highpass_hz: float | None = option(None, "The high-pass edge; 0 for none. Default: 0.1.")
    lowpass_hz: float | None = option(None, "The low-pass edge; 0 for none. Default: 30 for ERPs, else 40.")
    notch_hz: float = quiet_option(0.0, "Remove this mains frequency and its harmonics.")
    # None divides the rate by a whole number while it stays at 250 Hz or more.
    resample_hz: float | None = option(None, "The rate to work at; 0 keeps it. Default: about 250.")
    # Dead channels are always left out.
    bad_channels: Names = quiet_option(
        "auto", "Channels to treat as bad, {} (default) to find them, or none."
    )
    reference: Names = quiet_option("recorded", "{} (default), average, or channels such as TP9,TP10.")
    regress: Names | None = option(
        None,
        "Remove what these predict: platform, or channels or streams such as an accelerometer's.",
        "NAMES",
    )
    asr: bool = quiet_option(False, "Remove bursts, as of movement, by artifact subspace reconstruction.")
    asr_cutoff: float | None = option(None, "ASR's limit; a lower one removes more. Default: 20.", "SD")
    ica: bool = quiet_option(False, "Remove eye and heart components first.")
    components: bool = quiet_option(False, "Analyse ICA components instead of channels.")
    # The object, its file, or the folder that holds it.
    decomposition: "Decomposition | str | os.PathLike[str] | None" = option(
        None, "Use the decomposition that analyze ica saved.", "FILE", parsed_as=Path
    )
    # "auto" stands for those labelled as artifacts.
    exclude: Names | Sequence[int] | None = option(
        None, "The components to remove, from 1: such as 1,7 or auto,7 or none."
    )
    labels: str = quiet_option("rules", "What labels components: {} (default) or iclabel.")
    ica_method: str = quiet_option("default", "{} or infomax, which are both extended infomax.")
    n_components: int | None = option(None, "The most components to fit. Default: the rank of the data.")
    seed: int = quiet_option(0, "The seed of ICA and of the permutations. Default: {}.")

    def __post_init__(self) -> None:
        for name in ("highpass_hz", "lowpass_hz", "notch_hz", "resample_hz", "reject_uv", "seed"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"--{name.split('_')[0]} is {value:g}. Give a number that is 0 or more.")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--{name.replace('_', '-')} is '{value}'. {choices_hint(value, choices)}")
        if self.n_components is not None and self.n_components < 2:
            raise InputError(f"--n-components is {self.n_components}. Give 2 or more.")
        if self.asr_cutoff is not None and not 3 <= self.asr_cutoff < math.inf:
            raise InputError(f"--asr-cutoff is {self.asr_cutoff:g}. Give 3 or more; 10 to 30 is usual.")

    @property
    def uses_asr(self) -> bool:
        return self.asr or self.asr_cutoff is not None

    @property
    def uses_ica(self) -> bool:
        asked_for = (self.decomposition, self.exclude, self.n_components)
        chosen = any(getattr(self, name) != choices[0] for name, choices in _CHOICES.items())
        return self.ica or self.components or chosen or any(value is not None for value in asked_for)

    def check_for_cohort(self) -> None:
        if self.components or self.decomposition or self.exclude not in (None, "auto", "none"):
            raise InputError(
                "One person's components are not another's. Leave out --components, --decomposition and "
                "numbers in --exclude; 'drivelab cohort ica' clusters components across people."
            )


class Epochs(Preprocessing):
    tmin: float | None = option(None, "The start of an epoch. Default: the experiment's.", "SECONDS")
    tmax: float | None = option(None, "The end of an epoch. Default: the experiment's.", "SECONDS")
    baseline: Span = option(None, "In seconds. Default: the epoch before the event.", "START,END")
    window: Span = option(None, "Where the planned test looks, in seconds.", "START,END")
    response: str | None = option(None, "The event that answers a stimulus, for reaction times.", "EVENT")
    correct_only: bool = quiet_option(False, "Drop wrong, missed and false-alarm trials.")


class Wavelets(Epochs):
    fmin: float = quiet_option(4.0, "The lowest frequency. Default: {}.", "HZ")
    fmax: float | None = option(
        None, "The highest frequency. Default: 40, or what the sampling rate allows.", "HZ"
    )
    fstep: float = quiet_option(1.0, "The step between frequencies. Default: {}.", "HZ")
    cycles: float | None = option(
        None, "Cycles in every wavelet. Default: half the frequency, and at least 3.", "N"
    )


class Tests(Preprocessing):
    focus: Names | None = option(
        None, "The channels or components to test, or all. Default: the experiment's."
    )
    alpha: float = quiet_option(0.05, "The chance of any false finding in the report. Default: {}.", "P")
    permutations: int = quiet_option(2000, "How many the tests use. Default: {}.")

    def __post_init__(self) -> None:
        from drivelab.analysis.statistics import check_level

        check_level(self.alpha, self.permutations, self.seed)
        super().__post_init__()

    @property
    def levels(self) -> dict[str, float]:
        return {"alpha": self.alpha, "permutations": self.permutations, "seed": self.seed}
