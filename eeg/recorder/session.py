"""One recording in progress: its file, its gaps, and what the operator must know."""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Final

import numpy as np

from drivelab.eeg.audit import Findings
from drivelab.eeg.lsl import now_s
from drivelab.eeg.recorder.status import RecorderStatus
from drivelab.eeg.recorder.tracks import Source, Track
from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.streams import Channel, StreamSpec
from drivelab.eeg.xdf import StreamWriter, XdfWriter
from drivelab.errors import DeviceError
from drivelab.scenarios.files import remove

# In the file only if a stream fell silent: a row at its last sample (`flowing` 0), and one when it came back.
# `stream` is the stream's id in the file.
GAPS: Final = StreamSpec("drivelab-gaps", "Gaps", (Channel("stream"), Channel("flowing")))

_SYNC_INTERVAL_S = 0.5
# Over half an hour of 64 channels at 1 kHz.
_HOLD_BYTES = 512 << 20
# After the request to stop: markers on their way get the first, and a slow amplifier the second.
_DRAIN_AT_LEAST_S, _DRAIN_AT_MOST_S = 0.3, 3.0
# When the simulator dies, the motion platform goes on to report how it parks.
_ORPHAN_QUIET_S, _ORPHAN_AT_MOST_S = 1.0, 15.0
_RATE_TOLERANCE = 0.1


class Session:
    def __init__(self, path: Path, sources: Sequence[Source], mains_hz: float | None = None) -> None:
        self._writer = _new_file(path)
        self._tracks = [Track(source, self._writer, mains_hz) for source in sources]
        self._eeg = next((track for track in self._tracks if track.role == "eeg"), None)
        self._gaps: StreamWriter | None = None
        self._silent_since_s: dict[Track, float] = {}
        # By cause, so that a fault that lasts is listed once.
        self._warnings: dict[object, str] = {}
        self._started_s = self._sync_due_s = self._stop_s = now_s()
        self._orphaned = self._draining = False

    def turn(self) -> None:
        """Carry what has arrived into the file."""
        for track in self._tracks:
            track.carry(watched=not self._draining)
            if track.silent != (track in self._silent_since_s):
                self._mark_gap(track)
            if _off_rate(track):
                self._warnings.setdefault(track, _rate_sentence(track))
        self._writer.mark_time(now_s())
        if now_s() >= self._sync_due_s:
            self._sync_due_s = now_s() + _SYNC_INTERVAL_S
            self._writer.sync()
        if self._writer.disk_error:
            self._warnings.setdefault(
                "disk", f"The disk refused the recording {now_s() - self._started_s:.0f} s after its start."
            )

    def status(self) -> RecorderStatus:
        problems = [self._disk_problem()] if self._writer.disk_error else []
        lost = {}
        for kind, role, what in (("eeg", "eeg", "No EEG"), ("stream", "extra", "Nothing")):
            if silent := [track for track in self._silent_since_s if track.role == role]:
                names = " or ".join(f"'{track.stream.name}'" for track in silent)
                problems.append(
                    f"{what} is coming from {names}. Check the device or program and its LSL connector; the "
                    "recording goes on by itself when it is back."
                )
                lost[kind] = problems[-1], self._silent_since_s[silent[0]]
        for track in self._tracks:
            if _off_rate(track) and not track.silent:
                problems.append(f"{_rate_sentence(track)} Check the device's settings and its link.")
        return RecorderStatus(
            alive=True,
            eeg_flowing=self._eeg is not None and not self._eeg.silent,
            disk_full=self._writer.disk_error is not None,
            problem=" ".join(problems),
            lost=lost,
            samples=self._eeg.written.count if self._eeg else 0,
            warnings=tuple(self._warnings.values()),
        )

    def begin_draining(self, orphaned: bool) -> None:
        self._stop_s, self._orphaned, self._draining = now_s(), orphaned, True

    @property
    def drained(self) -> bool:
        """Whether every sampled stream that still flows has passed the moment of the request to stop."""
        waited_s = now_s() - self._stop_s
        own = [track for track in self._tracks if track.role == "own"]
        if self._orphaned and any(now_s() - track.arrived_s < _ORPHAN_QUIET_S for track in own):
            return waited_s > _ORPHAN_AT_MOST_S
        sampled = [track for track in self._tracks if track.role != "own" and track.stream.rate_hz > 0]
        passed = all(track.silent or track.newest_s > self._stop_s + 0.1 for track in sampled)
        return waited_s > (_DRAIN_AT_LEAST_S if passed else _DRAIN_AT_MOST_S)

    def close(self) -> RecorderStatus:
        self._writer.close()
        for track in self._tracks:
            track.close()
        losses = []
        if self._writer.held_bytes:
            losses.append(self._rescue())
        elif self._writer.disk_error:
            losses.append(f"{self._writer.path} may not be whole: {self._writer.disk_error.strerror}.")
        if self._writer.dropped_samples:
            losses.append(f"{self._writer.dropped_samples} samples were lost while the disk was full.")
        return RecorderStatus(
            disk_full=self._writer.disk_error is not None,
            problem=" ".join(losses),
            samples=self._eeg.written.count if self._eeg else 0,
            warnings=(*self._warnings.values(), *losses),
            findings=self._findings(),
        )

    def _findings(self) -> Findings | None:
        if self._eeg is None or self._eeg.audit is None:
            return None
        return self._eeg.audit.finish(max(0.0, self._stop_s - self._silent_since_s.get(self._eeg, math.inf)))

    def _mark_gap(self, track: Track) -> None:
        if self._gaps is None:
            self._gaps = self._writer.add_stream(header_xml(GAPS), GAPS.format)
            self._gaps.write_offset(now_s(), 0.0)
        if track.silent:
            stamp_s = since_s = self._silent_since_s[track] = track.newest_s
            length = "and did not come back"
        else:
            stamp_s, since_s = now_s(), self._silent_since_s.pop(track)
            length = f"for {stamp_s - since_s:.1f} s"
        self._gaps.write(np.array([[track.written.id, not track.silent]], float), np.array([stamp_s]))
        self._warnings[track, since_s] = (
            f"The stream '{track.stream.name}' fell silent {max(since_s - self._started_s, 0):.1f} s into "
            f"the recording, {length}."
        )

    def _disk_problem(self) -> str:
        assert self._writer.disk_error is not None
        fate = "Samples are being lost" if self._writer.dropped_samples else "Samples wait in memory"
        return (
            f"The disk is full or cannot be written ({self._writer.disk_error.strerror}). {fate}: free some "
            f"space for {self._writer.path} now."
        )

    def _rescue(self) -> str:
        """The disk still refuses at the end, so try the one that holds the temporary folder."""
        path, folder = self._writer.path, None
        try:
            folder = Path(tempfile.mkdtemp(prefix="drivelab-rescued-"))
            self._writer.copy_with_held(folder / path.name)
        except OSError:
            if folder is not None:
                remove(folder, must=False)
            return f"The disk was full, so {path} holds only what was recorded until it filled."
        return (
            f"The disk was full, so {path} ends early. The whole recording is {folder / path.name}: free "
            "some space and move it there."
        )


def _new_file(path: Path) -> XdfWriter:
    try:
        writer = XdfWriter(path, hold_bytes=_HOLD_BYTES)
        if writer.disk_error:
            error = writer.disk_error
            writer.close()
            remove(path)
            raise error
    except OSError as error:
        raise DeviceError(
            f"{path} cannot be written: {error.strerror}. Check the folder, its permissions and the free "
            "space."
        ) from error
    return writer


def _off_rate(track: Track) -> bool:
    measured_hz = track.measured_rate_hz
    return measured_hz is not None and abs(measured_hz / track.stream.rate_hz - 1) > _RATE_TOLERANCE


def _rate_sentence(track: Track) -> str:
    return (
        f"The stream '{track.stream.name}' delivers {track.measured_rate_hz:.0f} samples a second, not the "
        f"{track.stream.rate_hz:g} that it declares."
    )
