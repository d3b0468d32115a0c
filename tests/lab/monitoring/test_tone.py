from contextlib import closing

import numpy as np
import pytest

from drivelab.monitoring.tone import Tone
from tests.waiting import wait_until


def test_sdl_plays_1750_hz(tmp_path, monkeypatch):
    played = tmp_path / "played.raw"
    monkeypatch.setenv("SDL_AUDIODRIVER", "disk")
    # On Windows, SDL misreads an accent in this variable.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_DISKAUDIOFILE", played.name)
    with closing(Tone()) as tone:
        if tone.problem:
            pytest.skip(f"this SDL cannot play into a file: {tone.problem}")
        tone.beep()
        # Windows lets nobody read the file until SDL has closed it.
        end = played.stat().st_size + 4 * 44_100
        wait_until(lambda: played.stat().st_size > end, "another second of sound")
    samples = np.fromfile(played, np.float32)
    assert np.count_nonzero(samples) > 20_000
    assert np.fft.rfftfreq(len(samples), 1 / 44_100)[np.abs(np.fft.rfft(samples)).argmax()] == pytest.approx(
        1750, abs=5
    )
