"""Where a result came from, and whether any of it was a stand-in for a person or a device."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from drivelab.motion.config import WashoutConfig

if TYPE_CHECKING:
    from drivelab.eeg.recording import Recording

_MIXED_CUEING = (
    "The platform was not tuned the same in all runs with motion, so they did not feel the same. "
    "Compare rig.platform.washout in each run.json, and analyse each tuning apart."
)


@dataclass(frozen=True)
class Provenance:
    """What a result keeps of its recordings for the report."""

    inputs: tuple[str, ...] = ()
    synthetic: bool = False
    # The stand-ins that were used, in words: "virtual driver", "virtual motion platform".
    virtual: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # One for each recording. Names cannot tell two people's eeg.edf apart.
    digests: tuple[str, ...] = field(default=(), compare=False)
    # A digest of each tuning with which a platform moved.
    cueings: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, recordings: Iterable["Recording"], warnings: Iterable[str] = ()) -> "Provenance":
        """The inputs, labels and warnings of recordings, followed by an analysis's own warnings."""
        recordings = list(recordings)
        parts = []
        for number, recording in enumerate(recordings, 1):
            name = str(recording.source or f"recording {number}")
            prefix = f"{name}: " if len(recordings) > 1 else ""
            notes = tuple(prefix + warning for warning in recording.warnings)
            stand_ins = tuple(_stand_ins(recording))
            digests = (_digest(recording),), _cueing(recording)
            parts.append(cls((name,), recording.synthetic, stand_ins, notes, *digests))
        if len(people := _once(one.subject for one in recordings if one.subject)) > 1:
            pooled = (
                f"The inputs name {len(people)} subjects ({', '.join(people)}), and were taken as one person."
            )
            warnings = [*warnings, f"{pooled} To make the person the unit, use --group or `drivelab cohort`."]
        return cls.merge(parts, warnings)

    @classmethod
    def merge(cls, parts: Iterable["Provenance"], warnings: Iterable[str] = ()) -> "Provenance":
        """One provenance for a result that draws on several others."""
        parts = list(parts)
        cueings = _once(cueing for part in parts for cueing in part.cueings)
        warnings = [*warnings, *[_MIXED_CUEING] * (len(cueings) > 1)]
        return cls(
            inputs=_once(name for part in parts for name in part.inputs),
            synthetic=any(part.synthetic for part in parts),
            virtual=_once(name for part in parts for name in part.virtual),
            warnings=_once(chain(*(part.warnings for part in parts), warnings)),
            digests=_once(digest for part in parts for digest in part.digests),
            cueings=cueings,
        )


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _digest(recording: "Recording") -> str:
    """The same for one file, whichever of its events and channels were chosen."""
    raw, source = recording.raw, recording.source and Path(recording.source).resolve()
    facts = (str(source), recording.subject, (recording.run or {}).get("run_id"), int(raw.n_times))
    digest = hashlib.sha256(ascii(facts).encode() + recording.events["time_s"].to_numpy().tobytes())
    if source and source.is_file():
        digest.update(f"{source.stat().st_size} {source.stat().st_mtime_ns}".encode())
    elif not (source and recording.run):
        for row in range(len(raw.ch_names)):
            digest.update(raw.get_data([row]).tobytes())
    return digest.hexdigest()[:16]


def _cueing(recording: "Recording") -> tuple[str, ...]:
    run = recording.run or {}
    stored = ((run.get("rig") or {}).get("platform") or {}).get("washout")
    if not (run.get("motion") and stored):
        return ()
    with suppress(ValueError):
        # Older runs spell the same tuning with other keys.
        stored = WashoutConfig.model_validate(stored).tuning
    return (hashlib.sha256(json.dumps(stored).encode()).hexdigest()[:16],)


def _stand_ins(recording: "Recording") -> Iterator[str]:
    run = recording.run or {}
    devices = run.get("devices") or {}
    if str((devices.get("eeg") or {}).get("source_id")).startswith("playback-"):
        yield "played-back EEG (unrelated to this run's events)"
    if (devices.get("driver") or {}).get("kind") == "virtual":
        yield "virtual driver"
    if (devices.get("platform") or {}).get("virtual"):
        yield "virtual motion platform"
    if (devices.get("triggers") or {}).get("virtual"):
        yield "virtual trigger box"
    if run.get("clock") == "virtual":
        yield "virtual clock"
