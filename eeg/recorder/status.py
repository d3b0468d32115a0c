"""What the recorder tells the run."""

from dataclasses import dataclass, field

from drivelab.eeg.audit import Findings


@dataclass(frozen=True)
class RecorderStatus:
    # The process runs and answers.
    alive: bool = False
    # False also in a run without EEG, where it is no problem.
    eeg_flowing: bool = False
    # The disk refuses. Samples wait in memory, and are written as soon as it takes them again.
    disk_full: bool = False
    # A sentence for the operator about what is wrong now, or "".
    problem: str = ""
    # The part of it that is about the "eeg" or an extra "stream" that is gone, and since when that is so.
    lost: dict[str, tuple[str, float]] = field(default_factory=dict)
    # EEG samples recorded.
    samples: int = 0
    # What has gone wrong so far, put right or not, for the run's record.
    warnings: tuple[str, ...] = ()
    # Of the EEG, once the recording is closed.
    findings: Findings | None = None
