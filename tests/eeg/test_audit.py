import numpy as np
import pytest

import drivelab
from drivelab.eeg.audit import Audit
from drivelab.eeg.streams import Channel


def audited(samples_uv, stamps_s, labels, rate_hz):
    audit = Audit([Channel(label, "eeg", "microvolts") for label in labels], rate_hz, None)
    for start in range(0, len(stamps_s), 25):
        audit.push(samples_uv[start : start + 25], stamps_s[start : start + 25])
    return audit.finish()


@pytest.mark.parametrize("jitter_s", [0, 0.004])
def test_every_gap_is_counted_once_wherever_it_falls(jitter_s):
    rng = np.random.default_rng(1)
    stamps_s = 500 + np.arange(250 * 300) / 250 + np.repeat(rng.uniform(0, jitter_s, 3000), 25)
    noise_uv = rng.normal(0, 10, (len(stamps_s), 1))
    assert audited(noise_uv, stamps_s, ["Cz"], 250).gaps == 0
    for at_s in (7, 40, 50, 60, 90, 100, 130, 290):
        stamps_s[250 * at_s :] += 0.2
    found = audited(noise_uv, stamps_s, ["Cz"], 250)
    assert (found.gaps, found.missing_s) == (8, pytest.approx(1.6, abs=0.02))


def test_a_person_who_blinks_hard_has_no_bad_channel_wherever_a_short_run_starts(real_data):
    raw = drivelab.read(real_data / "motor" / "S001R03.edf").raw
    samples_uv = raw.get_data(units="uV").T
    for start in range(0, len(samples_uv) - 1600, 480):
        assert audited(samples_uv[start:][:1600], raw.times[:1600], raw.ch_names, 160).bad_channels == {}


def test_a_real_cap_is_good_until_leads_come_off(real_data):
    raw = drivelab.read(next((real_data / "visual-attention").glob("*.set"))).raw.pick("eeg")
    samples_uv, labels = raw.get_data(units="uV").T, raw.ch_names
    assert audited(samples_uv, raw.times, labels, raw.info["sfreq"]).bad_channels == {}
    samples_uv[len(samples_uv) // 2 :, labels.index("Pz")] = 0
    samples_uv[:, labels.index("Cz")] += 100 * np.sin(2 * np.pi * 50 * raw.times)
    assert audited(samples_uv, raw.times, labels, raw.info["sfreq"]).bad_channels == {
        "Pz": "flat",
        "Cz": "mains",
    }
