"""Small recordings with known answers."""

import json
from dataclasses import dataclass, field

import mne
import numpy as np

from drivelab.eeg import streams
from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.streams import Channel, StreamSpec
from drivelab.eeg.xdf import XdfWriter
from drivelab.scenarios.vocabulary import Vocabulary

START_S = 1000.0


def noise_uv(n_channels, n_samples, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples))


def small_raw(names=("Fz", "Cz", "Pz"), sfreq=100.0, n_samples=1000, events=(), types="eeg"):
    """`events` are (onset in seconds, name) or (onset, name, duration)."""
    info = mne.create_info(list(names), sfreq, types)
    raw = mne.io.RawArray(noise_uv(len(names), n_samples) * 1e-6, info, verbose="error")
    durations_s = [event[2] if len(event) > 2 else 0 for event in events]
    return raw.set_annotations(mne.Annotations([e[0] for e in events], durations_s, [e[1] for e in events]))


def saved_fif(raw, folder):
    path = folder / "small_raw.fif"
    raw.save(path, fmt="double", overwrite=True, verbose="error")
    return path


def marks(recording):
    """(name, onset, duration) of each bad stretch."""
    raw = recording.raw
    return [
        (mark["description"], mark["onset"] - raw.first_time, mark["duration"])
        for mark in raw.annotations
        if mark["description"].startswith("BAD")
    ]


def event_samples(recording):
    return np.rint(recording.events["time_s"].to_numpy() * recording.raw.info["sfreq"]).astype(int)


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)


@dataclass
class Track:
    spec: StreamSpec
    values: object
    stamps_s: object
    # (collection time, offset) pairs.
    offsets: list = field(default_factory=list)


def eeg_track(stamps_s, rate_hz, values=None, *, name="Amp", unit="microvolts", notes=None):
    """The channel Index holds each sample's number, so a test can tell which sample an event landed on."""
    if values is None:
        values = np.column_stack([noise_uv(1, len(stamps_s))[0], np.arange(len(stamps_s))])
    channels = (Channel("Cz", "EEG", unit), Channel("Index", "misc"))
    return Track(StreamSpec(name, "EEG", channels, rate_hz, "float32", name, notes or {}), values, stamps_s)


def marker_track(stamps_s, names=None, *, name="Markers", rate_hz=0.0, format="string"):
    values = [[text] for text in (["go"] * len(stamps_s) if names is None else names)]
    return Track(StreamSpec(name, "Markers", (Channel("event"),), rate_hz, format), values, stamps_s)


def indexes_at_events(recording):
    return recording.raw.get_data("Index")[0, event_samples(recording)]


def write_xdf(path, *tracks, n_chunks=4):
    """The streams' chunks alternate, as a recorder's do."""
    with XdfWriter(path) as writer:
        written = [writer.add_stream(header_xml(track.spec), track.spec.format) for track in tracks]
        for part in range(n_chunks):
            for track, stream in zip(tracks, written, strict=True):
                count = len(track.stamps_s)
                rows = slice(part * count // n_chunks, (part + 1) * count // n_chunks)
                values = track.values[rows]
                stream.write(
                    values if track.spec.format == "string" else np.asarray(values),
                    np.asarray(track.stamps_s[rows], float),
                )
            writer.mark_time(part * 100.0)
        for track, stream in zip(tracks, written, strict=True):
            for collected_s, offset_s in track.offsets:
                stream.write_offset(collected_s, offset_s)
    return path


DRIVE = (
    (0.2, "run/start"),
    (1.0003, "light/red"),
    (1.3507, "response/brake"),
    (3.0, "light/green"),
    (4.0, "note/=1+1 <script>"),
    (5.0, "deviation/left"),
    (5.6, "response/onset"),
    (7.0, "response/offset"),
    (9.5, "run/end"),
)
RUN_CHANNELS = (
    *(Channel(name, "EEG", "microvolts") for name in ("Fz", "Cz", "Pz")),
    Channel("EOG", "EOG", "microvolts"),
    Channel("Photodiode", "misc"),
    Channel("Trigger", "stim"),
)


def write_run(folder, *, eeg_times_s=None, drive=DRIVE, extra=(), fault_s=None, invalid=(), **run):
    """Ten seconds of a run with an amplifier at 250 Hz. Times count from START_S."""
    folder.mkdir(parents=True)
    eeg_times_s = np.arange(2500) / 250 if eeg_times_s is None else eeg_times_s
    stamps_s = START_S + np.array([time_s for time_s, _ in drive])
    names = [name for _, name in drive]
    details = [
        [Vocabulary.of().codes.get(name, 0), 10 * row, row, name not in invalid]
        for row, name in enumerate(names)
    ]
    steps_s = 0.2 + np.arange(1116) / 120
    vehicle = np.random.default_rng(1).normal(size=(len(steps_s), len(streams.VEHICLE.labels)))
    vehicle[:, streams.VEHICLE.labels.index("lateral_m")] = np.sin(steps_s)
    platform = np.random.default_rng(2).normal(size=(len(steps_s), len(streams.PLATFORM.labels)))
    platform[:, streams.PLATFORM.labels.index("feedback1_m")] = np.nan
    platform[:, -1] = np.where(steps_s >= (fault_s or np.inf), 4, 2)
    tracks = [
        Track(streams.MARKERS, [[name] for name in names], stamps_s),
        Track(streams.EVENTS, np.array(details, float), stamps_s),
        Track(streams.VEHICLE, vehicle, START_S + steps_s),
        Track(streams.PLATFORM, platform, START_S + steps_s + 0.0031),
        *extra,
    ]
    if len(eeg_times_s):
        values = noise_uv(6, len(eeg_times_s), run.get("seed", 1)).T
        values[:, 4:] = 0
        values[250:252, 4:] = (1, 11)
        spec = StreamSpec("Amp", "EEG", RUN_CHANNELS, 250.0, "float32", "amp-1", {"synthetic": "true"})
        tracks.append(Track(spec, values, START_S + eeg_times_s))
    write_xdf(folder / "recording.xdf", *tracks)
    eeg = {"kind": "synthetic", "name": "Amp", "source_id": "amp-1", "synthetic": True}
    content = {
        "format_version": 1,
        "run_id": folder.name,
        "started_at": "2026-03-01T10:00:00+01:00",
        "subject": "01",
        "session": None,
        "seed": 1,
        "motion": True,
        "scenario": {"name": "traffic-light"},
        "rig": {"eeg": {"marker_lag_s": 0.0}},
        "devices": {"eeg": eeg if len(eeg_times_s) else {"kind": "none"}, "platform": {"virtual": True}},
        "replay": None,
        "outcome": "completed",
        "warnings": [],
        **run,
    }
    (folder / "run.json").write_text(json.dumps(content), encoding="utf-8")
    return folder
