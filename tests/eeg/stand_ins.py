"""Synthetic amplifiers whose streams are laid out as those of the makers' LSL connectors.

Each has a known lag from a sample to its stamp, and answers a light with a known wave at every electrode.
"""

import math
import threading
import uuid
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from drivelab.eeg.lsl import now_s
from drivelab.eeg.lsl.library import ensure_configured, pylsl
from drivelab.eeg.xdf import XdfWriter

LAG_S = 0.02
WAVE_UV, WAVE_AT_S, WAVE_WIDTH_S = 40.0, 0.3, 0.05
NOISE_UV = 3.0
PULSE_S = 0.008
CAP = ("Fp1", "Fz", "C3", "Cz", "C4", "Pz", "O1", "O2")


@dataclass
class Block:
    """What reaches the amplifier in some samples."""

    numbers: np.ndarray
    times_s: np.ndarray
    scalp_uv: np.ndarray
    # The trigger input, and whether it differs from the sample before.
    level: np.ndarray
    changed: np.ndarray
    noise: Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Layout:
    name: str
    rate_hz: float
    # (label, type, unit) of each channel, or only their number where the connector describes none.
    channels: tuple | int
    scalp: tuple[str, ...]
    columns: Callable[[Block], list]
    chunk: int
    # The channel or stream that carries the codes of a trigger box.
    trigger: str | None = None
    # The stream of strings, and whether a code that is held is sent again in each chunk.
    strings: str | None = None
    repeats: bool = False
    format: str = "float32"
    per_channel: dict = field(default_factory=dict)
    # A DC-coupled input sits far from zero.
    offset_uv: float = 0.0
    # How many samples the link holds back, so that their chunks are all stamped at one time.
    burst: int = 0
    clock_offset_s: float = 0.0


def _described(labels, kind="EEG", unit="microvolts"):
    return tuple((label, kind, unit) for label in labels)


def _changes(block):
    return np.where(block.changed, block.level, -1)


def _biosemi_status(block):
    """Inputs 9 to 16 float high. Above them: speed mode 4, Mk2, and CMS in range, which drops out."""
    in_range = (block.times_s % 3 > 0.1).astype(int)
    return block.level | 0xFF00 | 1 << 19 | in_range << 20 | 1 << 23


_AUX = _described(["AUX_1"], "AUX")
_COUNTER = (("SampleCounter", "SampleCounter", ""),)
_BANK = tuple(f"A{number}" for number in range(1, 33))
_EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
_HEADBAND = ("TP9", "AF7", "AF8", "TP10")
_NUMBERED = tuple(f"Ch{number}" for number in range(9))

LAYOUTS = {
    # brain-products/LSL-actiCHamp: mainwindow.cpp and LibTalker.cpp.
    "actichamp": Layout(
        "actiCHamp-{id}",
        500,
        (*_described(CAP), *_AUX, ("Markers", "Markers", ""), *_COUNTER),
        CAP,
        lambda b: [b.scalp_uv, b.noise(1), _changes(b), b.numbers],
        chunk=10,
        trigger="Markers",
        offset_uv=8000,
    ),
    "actichamp-strings": Layout(
        "actiCHamp-{id}",
        500,
        (*_described(CAP), *_AUX),
        CAP,
        lambda b: [b.scalp_uv, b.noise(1)],
        chunk=10,
        trigger="actiCHampMarkers-{id}",
        strings="actiCHampMarkers-{id}",
        offset_uv=8000,
    ),
    # LSL-BrainAmpSeries: mainwindow.cpp, with the raw stream of counts.
    "brainamp": Layout(
        "BrainAmpSeries-{id}",
        1000,
        (*_described(CAP), ("triggerStream", "EEG", "code")),
        CAP,
        lambda b: [np.rint(b.scalp_uv / 0.1), _changes(b)],
        chunk=32,
        trigger="triggerStream",
        format="int16",
        per_channel={"scaling_factor": "0.100000"},
    ),
    # LSL-LiveAmp: mainwindow.cpp, with the box on the sensor and trigger extension.
    "liveamp": Layout(
        "LiveAmpSN-{id}",
        500,
        (
            *_described(CAP),
            *_described(["ACC_X", "ACC_Y", "ACC_Z"], "ACC", "milliGs"),
            ("DeviceTrigger", "Trigger", "integer"),
            ("STETriggerIn", "STETriggerIn", "integer"),
        ),
        CAP,
        lambda b: [b.scalp_uv, b.noise(3), 0 * b.level - 1, _changes(b)],
        chunk=10,
        trigger="STETriggerIn",
    ),
    # labstreaminglayer/App-BioSemi: biosemi_io.cpp and its readme. Two EX sockets have eye leads.
    "biosemi": Layout(
        "BioSemi-{id}",
        2048,
        (
            ("Trig1", "Trigger", "microvolts"),
            *_described(_BANK),
            *_described([f"EX{number}" for number in range(1, 9)], "EXG"),
        ),
        _BANK,
        lambda b: [_biosemi_status(b), b.scalp_uv, 30 * b.noise(2), 0 * b.noise(6) - 262_144],
        chunk=64,
        trigger="Trig1",
        offset_uv=-15_000,
    ),
    # labstreaminglayer/App-eegoSports: reader.cpp, which passes the SDK's volts on as they are.
    "ant": Layout(
        "eegoSports {id}",
        500,
        _described(_NUMBERED[:8]),
        _NUMBERED[:8],
        lambda b: [b.scalp_uv * 1e-6],
        chunk=3,
        trigger="eegoSports-{id}_markersMarkers",
        strings="eegoSports-{id}_markersMarkers",
        repeats=True,
        offset_uv=5000,
    ),
    # OpenBCI/OpenBCI_GUI: the networking widget's raw time series of a Cyton.
    "openbci": Layout(
        "obci_eeg1-{id}", 250, 8, _NUMBERED[1:], lambda b: [b.scalp_uv], chunk=10, offset_uv=30_000
    ),
    # Emotiv/labstreaminglayer: its README, and the header that Emotiv gives in that repository's issues.
    "emotiv": Layout(
        "EmotivDataStream-EEG-{id}",
        128,
        (
            ("Timestamp", "EEG", "seconds"),
            *_described(["Counter", "Interpolate"], unit=""),
            *_described(_EPOC),
            *_described(["HardwareMarker", "Markers"], unit=""),
        ),
        _EPOC,
        lambda b: [1.7e9 + b.times_s, b.numbers % 128, 0 * b.level, b.scalp_uv, 0 * b.noise(2)],
        chunk=4,
        format="double64",
        offset_uv=4200,
    ),
    # alexandrebarachant/muse-lsl: stream.py and muse.py, with LSL's clock. The AUX input is open.
    "muse": Layout(
        "Muse-{id}",
        256,
        _described([*_HEADBAND, "Right AUX"]),
        _HEADBAND,
        lambda b: [np.rint(b.scalp_uv * 2.048) / 2.048, 40 * b.noise(1)],
        chunk=12,
    ),
}


class StandIn:
    def __init__(self, layout, start_s=None, **changes):
        self.id = uuid.uuid4().hex[:12]
        self.layout = layout = replace(LAYOUTS[layout], **changes)
        self.name, self.trigger, self.strings = (
            name and name.format(id=self.id) for name in (layout.name, layout.trigger, layout.strings)
        )
        self.start_s = now_s() if start_s is None else start_s
        self.lights_s = []
        # The first sample and the code of each pulse at the input.
        self.pulses = []
        # The lines of the cable that are whole.
        self.cable = 0xFF
        self._width = math.ceil(PULSE_S * layout.rate_hz)
        self._sent = self._level = 0
        self._random = np.random.default_rng(0)
        self._lock = threading.Lock()

    def pulse(self, code, time_s):
        with self._lock:
            free = self.pulses[-1][0] + self._width + 2 if self.pulses else 0
            first = math.ceil((time_s - self.start_s) * self.layout.rate_hz)
            self.pulses.append((max(first, free, self._sent), code & self.cable))

    def infos(self):
        """The EEG's, and that of the strings if there are any. Like the actiCHamp's, they share an id."""
        ensure_configured()
        layout = self.layout
        described = () if isinstance(layout.channels, int) else layout.channels
        count = len(described) or layout.channels
        info = pylsl.StreamInfo(self.name, "EEG", count, layout.rate_hz, layout.format, self.id)
        info.desc().append_child_value("synthetic", "true")
        channels = info.desc().append_child("channels") if described else None
        for label, kind, unit in described:
            channel = channels.append_child("channel")
            further = layout.per_channel if label in layout.scalp else {}
            for tag, text in ({"label": label, "type": kind, "unit": unit} | further).items():
                channel.append_child_value(tag, text)
        if not self.strings:
            return [info]
        return [info, pylsl.StreamInfo(self.strings, "Markers", 1, 0, "string", self.id)]

    def until(self, time_s):
        """The whole chunks so far: samples, their stamps, and the (stamp, text) of each string."""
        layout = self.layout
        whole = layout.burst or layout.chunk
        with self._lock:
            due = max(math.floor((time_s - self.start_s) * layout.rate_hz) // whole * whole, self._sent)
            numbers, self._sent = np.arange(self._sent, due), due
            level = np.zeros(len(numbers), int)
            for first, code in self.pulses:
                level[(numbers >= first) & (numbers < first + self._width)] = code
        times_s = self.start_s + numbers / layout.rate_hz
        before = np.append(self._level, level)
        before, self._level = before[:-1], before[-1]

        def noise(count):
            return self._random.normal(0, NOISE_UV, (len(numbers), count))

        since_s = times_s[:, None] - np.array(self.lights_s) - WAVE_AT_S
        wave_uv = WAVE_UV * np.exp(-0.5 * (since_s / WAVE_WIDTH_S) ** 2).sum(axis=1, keepdims=True)
        scalp_uv = layout.offset_uv + wave_uv + noise(len(layout.scalp))
        block = Block(numbers, times_s, scalp_uv, level, level != before, noise)
        samples = np.column_stack(layout.columns(block))
        # A chunk is stamped when it arrives, and LSL counts back from there at the declared rate.
        held_s = (whole - 1 - numbers % whole - (layout.chunk - 1 - numbers % layout.chunk)) / layout.rate_hz
        jitter_s = np.repeat(self._random.uniform(-0.001, 0.001, len(numbers) // whole), whole)
        stamps_s = times_s + LAG_S + held_s + jitter_s + layout.clock_offset_s
        told = level != np.where(layout.repeats & (numbers % layout.chunk == 0), 0, before)
        strings = [(stamps_s[row], str(level[row])) for row in np.flatnonzero(told)]
        dtype = {"float32": "f4", "double64": "f8", "int16": "i2"}[layout.format]
        return samples.astype(dtype), stamps_s, strings

    def write(self, path, duration_s, *tracks):
        """An XDF file, as LabRecorder would leave it. `tracks` are (header, format, values, stamps)."""
        samples, stamps_s, strings = self.until(self.start_s + duration_s)
        headers = [info.as_xml() for info in self.infos()]
        own = [(headers[0], self.layout.format, samples, stamps_s)]
        if self.strings:
            own.append((headers[1], "string", [[text] for _, text in strings], [s for s, _ in strings]))
        with XdfWriter(path) as writer:
            for header, format, values, times_s in (*own, *tracks):
                stream = writer.add_stream(header, format)
                if len(times_s):
                    stream.write(values, np.asarray(times_s, float))
        return path

    @contextmanager
    def streaming(self):
        outlets, stop = [pylsl.StreamOutlet(info) for info in self.infos()], threading.Event()

        def send():
            while not stop.wait(0.02):
                samples, stamps_s, strings = self.until(now_s() - LAG_S)
                if len(stamps_s):
                    outlets[0].push_chunk(samples, stamps_s.tolist())
                for stamp_s, text in strings if self.strings else ():
                    outlets[1].push_sample([text], stamp_s)

        thread = threading.Thread(target=send)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()
            outlets.clear()
