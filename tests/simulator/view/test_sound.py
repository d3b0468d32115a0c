import os
import subprocess
import sys

import numpy as np
import pytest

from drivelab.assets import sounds

RATE_HZ = 44100
# Plays each frame until the device has taken another half second, and prints where that ends in the file.
SCRIPT = """
import sys, time
from pathlib import Path
from drivelab.simulator.frame import Frame
from drivelab.simulator.view.sound import Sound

sound, file = Sound(volume=1.0), Path(sys.argv[1])
assert sound.available
for frame in Frame(), Frame(speed_mps=27.8), Frame(speed_mps=27.8, warning=True), Frame(speed_mps=27.8):
    sound.follow(frame)
    end = file.stat().st_size + 44100
    while file.stat().st_size < end:
        time.sleep(0.01)
    print(end // 2)
sound.close()
"""


def test_what_reaches_the_sound_device_follows_speed_and_warning(tmp_path):
    """OpenAL's own file writer is the device."""
    file, settings = tmp_path / "heard.wav", tmp_path / "alsoft.conf"
    settings.write_text(
        f"drivers = wave\nchannels = mono\nsample-type = int16\nfrequency = {RATE_HZ}\n"
        f"[wave]\nfile = {file}\n",
        encoding="utf-8",
    )
    environment = os.environ | {"ALSOFT_CONF": str(settings)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, file], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    samples, length = np.fromfile(file, "<i2") / 32768, RATE_HZ // 5
    parts = [samples[end - length : end] for end in map(int, done.stdout.split())]
    idle, cruise, warned, after = (np.abs(np.fft.rfft(part * np.hanning(length))) for part in parts)
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)

    assert hz[idle.argmax()] == pytest.approx(2 * sounds.engine_rpm(0) / 60, abs=5)
    # The road's rumble can cancel enough of the engine's note to leave its octave, at 183 Hz, the louder.
    assert hz[cruise[hz < 150].argmax()] == pytest.approx(2 * sounds.engine_rpm(27.8) / 60, abs=5)
    assert parts[1].std() > 1.5 * parts[0].std()
    assert hz[warned.argmax()] == 1750
    assert max(cruise[hz == 1750], after[hz == 1750]) < warned.max() / 50
    assert np.abs(samples[100:]).max() < 1


@pytest.mark.parametrize("loop", [sounds.engine, sounds.road, sounds.warning])
def test_loops_join_without_a_click(loop):
    samples = loop()
    assert abs(samples[0] - samples[-1]) <= 1.001 * np.abs(np.diff(samples)).max()
