import numpy as np
import pytest

import drivelab
from drivelab.analysis.preprocessing import find_blinks
from tests.analysis.added_eyes import spread_onsets, with_eyes, without_eog
from tests.analysis.planted import CAP, bumps, noise, recording

PEAKS_S = np.arange(3.0, 58, 5)


@pytest.fixture(scope="module")
def attention(real_data):
    return drivelab.read(real_data / "visual-attention" / "eeglab_data.set")


def blinking(channels=CAP, height_uv=150, **fields):
    data = noise(0, len(channels), 60)
    data[:2] += bumps(data.shape[1], PEAKS_S, height_uv)
    return recording(data, channels=channels, **fields)


@pytest.mark.parametrize(("per_minute", "duration_s"), [(40, 0.12), (40, 0.25), (15, 1.0)])
def test_added_blinks_and_closures_are_found_in_real_eeg(attention, per_minute, duration_s):
    onsets_s = spread_onsets(attention.raw, per_minute, duration_s)
    table = find_blinks(without_eog(with_eyes(attention, onsets_s, duration_s, 250))).table
    misses_s = np.abs(table["onset_s"].to_numpy()[:, None] - onsets_s)
    added = table[misses_s.min(axis=1) < 0.1]

    assert (misses_s.min(axis=0) < 0.1).mean() > 0.85
    assert len(table) - len(added) <= len(find_blinks(attention).table) + 2
    assert added["duration_s"].median() == pytest.approx(duration_s, abs=0.04)
    assert added["closure"].mean() == pytest.approx(float(duration_s > 0.5), abs=0.1)


@pytest.mark.parametrize("reference", ["average", ["Fpz"], ["Cz"]])
def test_the_reference_changes_next_to_nothing(attention, reference):
    other = without_eog(attention)
    other.raw.load_data().set_eeg_reference(reference, verbose="error")
    usual_s, other_s = (find_blinks(one).table["onset_s"].to_numpy() for one in (attention, other))
    assert len(usual_s) > 10 and (np.abs(usual_s[:, None] - other_s).min(axis=1) < 0.05).mean() > 0.9


@pytest.mark.parametrize("height_uv", [150, -150])
def test_an_eog_is_enough_whichever_way_up_it_is(height_uv):
    run = blinking(("VEOG", "Cz"), height_uv)
    run.raw.set_channel_types({"VEOG": "eog"})
    found = find_blinks(run)

    assert found.channels == ("VEOG",)
    assert (found.table["onset_s"] + found.table["duration_s"] / 2).to_numpy() == pytest.approx(
        PEAKS_S, abs=0.02
    )
    assert found.table["amplitude_uv"].mean() == pytest.approx(150, rel=0.1)


def test_bad_stretches_dead_channels_and_hum():
    run = blinking(marks=[(10, 10, "BAD_gap")])
    run.raw._data[1] = np.nan
    run.raw._data[0] += 0.01 + 3e-4 * np.sin(2 * np.pi * 60 * run.raw.times)
    found = find_blinks(run)
    assert (found.channels, len(found.table), round(found.watched_s)) == (("Fp1",), 9, 50)


def test_no_blinks_differs_from_no_way_to_see_them():
    assert find_blinks(blinking(height_uv=0)).table.empty
    assert find_blinks(blinking(("C3", "C4"))) is None
