"""Markers against the pixels that a real renderer drew."""

import time

import numpy as np
import pytest

import drivelab
from drivelab.eeg.lsl import now_s
from drivelab.eeg.readers import read_run_streams
from drivelab.scenarios import Scenario
from drivelab.scenarios.vocabulary import Vocabulary
from drivelab.simulator.view import View
from tests.lab.running.live import QUICK_LIGHTS, small_rig


def lamp_in(pixels):
    red, green, blue = pixels[len(pixels) // 2, pixels.shape[1] // 2].astype(int)
    if max(red, green) < 180 or max(red, green) - blue < 70:
        return None
    return "light/green" if green > red else "light/amber" if green > 120 else "light/red"


@pytest.mark.parametrize(("show_s", "stall_s"), [(0.3, 0.0), (0.05, 0.15)], ids=["steady", "stalling"])
def test_each_marker_is_the_flip_of_the_first_frame_that_shows_its_light(
    tmp_path, monkeypatch, show_s, stall_s
):
    flip, seen = View.flip, []

    def watched_flip(view):
        time.sleep(stall_s)
        flip(view)
        flipped_s = now_s()
        pixels = view.pixels()
        seen.append((flipped_s, lamp_in(pixels), pixels[1, 1].min() > 200))

    monkeypatch.setattr(View, "flip", watched_flip)
    scenario = Scenario(**QUICK_LIGHTS | {"lights": {"show_s": show_s}, "gaps": {"choices_s": [0.95]}})
    rig = small_rig(tmp_path, display={"photodiode": {"enabled": True, "size_px": 8}})
    tables = read_run_streams(drivelab.run(scenario, tmp_path / "run", headless=True, eeg="none", rig=rig))
    frames = tables["frames"]
    flips_s, lamps, patches = zip(*seen[-len(frames) :], strict=True)
    firsts = [frame for frame in range(1, len(lamps)) if lamps[frame] and not lamps[frame - 1]]
    markers = tables["events"][tables["events"].code.isin([11, 12, 13])]
    assert len(firsts) == 4
    assert [Vocabulary.of().names[code] for code in markers.code] == [lamps[frame] for frame in firsts]
    assert markers.stamp_s.tolist() == frames.stamp_s[firsts].tolist()
    assert (np.searchsorted(flips_s, markers.stamp_s) - 1).tolist() == firsts
    assert [frame for frame in range(1, len(patches)) if patches[frame] > patches[frame - 1]] == firsts
