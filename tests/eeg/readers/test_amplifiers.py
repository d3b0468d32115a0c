"""XDF files of synthetic amplifiers that are laid out as the makers' own."""

import numpy as np
import pytest

from drivelab import read
from drivelab.analysis import analyze_timing
from drivelab.eeg import streams
from drivelab.eeg.quality import signal_quality
from drivelab.eeg.readers.xdf_streams import load_streams
from drivelab.eeg.stream_xml import header_xml
from drivelab.eeg.units import StreamUnits
from drivelab.scenarios.vocabulary import Vocabulary
from tests.eeg.readers.builders import START_S, warned
from tests.eeg.stand_ins import LAG_S, LAYOUTS, NOISE_UV, StandIn

WIRED = [name for name, layout in LAYOUTS.items() if layout.trigger]
NAMES = ["deviation/left", "response/onset", "response/offset", "light/red", "light/red"] * 4
CODES = [Vocabulary.of().codes[name] for name in NAMES]
TIMES_S = 0.5 + 0.6131 * np.arange(len(NAMES))
OUR_MARKERS = (header_xml(streams.MARKERS), "string", [[name] for name in NAMES], START_S + TIMES_S)


def recorded(folder, layout, *tracks, cable=0xFF, **changes):
    amplifier = StandIn(layout, START_S, **changes)
    amplifier.cable = cable
    for code, time_s in zip(CODES, TIMES_S, strict=True):
        amplifier.pulse(code, START_S + time_s)
    return amplifier, amplifier.write(folder / f"synthetic-{amplifier.id}.xdf", 13.0, *tracks)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_scalp_electrodes_are_eeg_and_microvolts_are_right(tmp_path, layout):
    amplifier, path = recorded(tmp_path, layout)
    recording, scalp = read(path), list(amplifier.layout.scalp)
    eeg = recording.raw.copy().pick("eeg")

    assert eeg.ch_names == scalp and not recording.raw.info["bads"] and recording.synthetic
    np.testing.assert_allclose(eeg.get_data().std(axis=1) * 1e6, NOISE_UV, rtol=0.06)
    np.testing.assert_allclose(eeg.get_data().mean(axis=1) * 1e6, amplifier.layout.offset_uv, atol=0.3)
    assert warned(recording, "was read as") == (layout == "ant")

    stream = load_streams(path, [])[0]
    judged = signal_quality(stream.values, stream.rate_hz, stream.channels)
    assert [(channel.label, channel.verdict) for channel in judged] == [(label, "good") for label in scalp]
    white_uv = NOISE_UV * np.sqrt(40 / (stream.rate_hz / 2))
    np.testing.assert_allclose([channel.rms_uv for channel in judged], white_uv, rtol=0.2)


@pytest.mark.parametrize("layout", WIRED)
def test_every_trigger_is_an_event(tmp_path, layout):
    amplifier, path = recorded(tmp_path, layout)
    events = read(path).events

    assert [Vocabulary.of().codes.get(name) or int(name) for name in events["event"]] == CODES
    np.testing.assert_allclose(events["time_s"], TIMES_S, atol=0.0015 + 1 / amplifier.layout.rate_hz)


@pytest.mark.parametrize("layout", WIRED)
def test_triggers_are_timed_against_our_markers_and_do_not_repeat_them(tmp_path, layout):
    amplifier, path = recorded(tmp_path, layout, OUR_MARKERS)
    recording = read(path)
    result = analyze_timing([recording])

    assert recording.events["event"].tolist() == NAMES
    assert result.runs[0].channels == {"trigger": amplifier.trigger}
    # Responses are not timed.
    assert (result.trigger.found, result.trigger.missed) == (12, 0)
    assert result.trigger.lag_s == pytest.approx(LAG_S, abs=0.0007)


@pytest.mark.parametrize("layout", ["actichamp", "actichamp-strings", "biosemi"])
def test_a_cable_that_is_out_is_blamed(tmp_path, layout):
    amplifier, path = recorded(tmp_path, layout, OUR_MARKERS, cable=0)
    result = analyze_timing([read(path)])

    assert result.trigger is None
    assert any(amplifier.trigger in text and "cable" in text for text in result.provenance.warnings)


def test_both_forms_of_one_trigger_are_one_event_and_either_can_be_timed(tmp_path):
    both = {"strings": "a connector that we do not know"}
    assert len(read(recorded(tmp_path, "actichamp", strings="actiCHampMarkers-1")[1]).events) == len(CODES)
    recording = read(recorded(tmp_path, "actichamp", OUR_MARKERS, **both)[1])

    assert recording.events["event"].tolist() == NAMES
    for name in ("Markers", both["strings"]):
        assert analyze_timing([recording], trigger=name).trigger.lag_s == pytest.approx(LAG_S, abs=0.0007)


def test_strings_are_not_timed_against_themselves(tmp_path):
    result = analyze_timing([read(recorded(tmp_path, "actichamp-strings")[1])])

    assert result.trigger is None and not any("cable" in text for text in result.provenance.warnings)


@pytest.mark.parametrize("label", ["microvolts", "uV", "mV", "V", ""])
def test_volts_are_volts_under_any_label(tmp_path, label):
    channels = tuple((name, "EEG", label) for name in LAYOUTS["ant"].scalp)
    path = recorded(tmp_path, "ant", channels=channels)[1]
    recording = read(path)

    assert recording.raw.get_data().std(axis=1).mean() == pytest.approx(NOISE_UV * 1e-6, rel=0.02)
    assert warned(recording, "amplitude") == (label != "V")
    assert read(path, unit="uV").raw.get_data().std() < 1e-11


@pytest.mark.parametrize(("spread_uv", "doubted"), [(0.02, True), (0.15, False), (5e3, False), (1e5, True)])
def test_shorted_inputs_and_a_loose_cap_do_not_change_the_unit(spread_uv, doubted):
    units = StreamUnits([streams.Channel(label, "EEG", "uV") for label in ("Fz", "Cz", "Pz")], 250)

    np.testing.assert_allclose(units.to_uv(np.random.default_rng(0).normal(0, spread_uv, (750, 3))), 1)
    assert ("unlike scalp EEG" in units.doubt) == doubted
