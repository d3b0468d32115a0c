"""The second PC's program: a synthetic amplifier that says when it began, and ends with its input."""

import socket
import sys

from drivelab.eeg import lsl
from drivelab.eeg.config import LslConfig
from tests.eeg.counting_amplifier import CountingAmplifier, amplifier_spec

if __name__ == "__main__":
    socket.sethostname("eeg-pc")
    lsl.configure(LslConfig(network=sys.argv[1] == "multicast"))
    spec = amplifier_spec(1000.0, name="synthetic-far", source_id="far")
    with CountingAmplifier(spec, drift_ppm=80, jitter_s=0.001) as amplifier:
        print(amplifier.start_s, amplifier.true_rate_hz, flush=True)
        sys.stdin.read()
