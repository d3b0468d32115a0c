import configparser
import json
import pickle
from dataclasses import replace

import numpy as np
import pylsl
import pytest

from drivelab.eeg import lsl
from drivelab.eeg.config import LslConfig
from drivelab.eeg.lsl import discovery
from drivelab.eeg.lsl.library import ensure_configured, settings_text
from drivelab.eeg.streams import MARKERS
from drivelab.errors import DeviceError, InputError
from tests.eeg.counting_amplifier import CountingAmplifier, amplifier_spec, unique
from tests.waiting import wait_until


def settings(**keys):
    parser = configparser.ConfigParser()
    parser.read_string(settings_text(LslConfig(**keys)))
    return parser


def test_lsl_stays_on_this_machine_unless_the_rig_opens_it():
    assert settings()["multicast"]["ResolveScope"] == "machine"
    assert settings()["lab"]["KnownPeers"] == "{127.0.0.1}"
    opened = settings(network=True, known_peers=["eeg-pc"])
    assert "multicast" not in opened and opened["lab"]["KnownPeers"] == "{127.0.0.1, eeg-pc}"


def test_settings_that_come_too_late_are_an_error():
    lsl.configure(LslConfig())
    with pytest.raises(InputError, match="Restart Python"):
        lsl.configure(LslConfig(network=True))
    assert not ensure_configured().network


def test_an_inlet_gets_the_description_the_samples_and_their_stamps():
    spec = amplifier_spec()
    with lsl.LslOutlet(spec) as outlet:
        assert not outlet.wait_for_consumer(0)
        found = lsl.find_eeg(spec.name, 30)
        assert (found.channels, found.rate_hz, found.synthetic) == (spec.channels, 250, True)
        assert pickle.loads(pickle.dumps(found)) == found
        assert lsl.FoundStream.from_json(json.loads(json.dumps(found.to_json()))) == found
        with lsl.LslInlet(found) as inlet:
            assert outlet.wait_for_consumer(30)
            assert inlet.pull().samples.shape == (0, 4)
            outlet.push([[1, 2, 3, 4]], [50.0])
            chunk = inlet.pull(30)
    assert chunk.samples.tolist() == [[1, 2, 3, 4]] and {c.unit for c in inlet.stream.channels} == {
        "microvolts"
    }
    assert chunk.stamps_s == pytest.approx([50.0], abs=0.005)


def test_the_last_marker_before_an_outlet_closes_arrives_as_text():
    spec = MARKERS.of_run(unique("run"))
    outlet = lsl.LslOutlet(spec)
    with lsl.LslInlet(lsl.find_stream(spec.source_id, 30)) as inlet:
        with pytest.raises(DeviceError, match="is not EEG"):
            lsl.find_eeg(spec.source_id, 30)
        outlet.push([("note/Zoë",)], [lsl.now_s()])
        outlet.close()
        assert inlet.pull(30).samples.tolist() == [["note/Zoë"]]


def test_a_stream_that_describes_no_channels_gets_numbers():
    ensure_configured()
    name = unique("bare")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", 2, 100, "int16", name))
    found = lsl.find_stream(name, 30)
    assert (found.labels, found.synthetic, found.uid) == (("Ch1", "Ch2"), False, outlet.get_info().uid())


def test_a_missing_or_ambiguous_name_lists_what_there_is():
    first = amplifier_spec(name=unique("it's"), type="ECG")
    second = replace(first, source_id=unique("serial"))
    with lsl.LslOutlet(first), lsl.LslOutlet(second):
        assert lsl.find_eeg(second.source_id, 30).source_id == second.source_id
        with pytest.raises(DeviceError, match=f"(?s)(?=.*{first.source_id})(?=.*{second.source_id})Several"):
            lsl.find_eeg(first.name, 30)
        with pytest.raises(DeviceError, match=f"no LSL stream called 'nobody'.*{first.name}.*network = true"):
            lsl.find_eeg("nobody", 1.0)


def test_auto_takes_the_only_amplifier_and_never_a_private_one(monkeypatch):
    """Only this test's streams are let through, because others may be running beside it."""
    tag, seen = unique("auto"), discovery.Lookout.seen
    monkeypatch.setattr(discovery.Lookout, "seen", lambda self: [i for i in seen(self) if tag in i.name()])
    with lsl.LslOutlet(amplifier_spec(name=f"drivelab-synthetic-{tag}")):
        with pytest.raises(DeviceError, match=r"no EEG stream.*--eeg none"):
            lsl.find_eeg("auto", 0.6)
        with lsl.LslOutlet(amplifier_spec(name=f"{tag}-a")):
            assert lsl.find_eeg("auto", 30).name == f"{tag}-a"
            with (
                lsl.LslOutlet(amplifier_spec(name=f"{tag}-b")),
                pytest.raises(DeviceError, match=f"several EEG streams.*{tag}-a.*{tag}-b.*--eeg"),
            ):
                lsl.find_eeg("auto", 30)


def test_a_stream_without_a_source_id_is_found_again_and_its_twin_is_not_taken_for_it():
    spec = amplifier_spec(source_id="")
    with CountingAmplifier(spec, level=1) as ours:
        found = lsl.find_eeg(spec.name, 30)
        with CountingAmplifier(spec, level=2), lsl.LslInlet(found) as inlet:
            before = inlet.pull(30)
            ours.unplug()
            wait_until(lambda: not len(inlet.pull(0.8).stamps_s), "the stream to end")
            ours.plug_in()
            after = inlet.pull(30)
    assert len(after.stamps_s) and np.all(np.vstack([before.samples, after.samples])[:, 1] == 1)
