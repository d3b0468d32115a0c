"""An amplifier's trigger input, where its connector sends that as a stream of markers."""

import re
from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from drivelab.eeg.readers.draft import Event
from drivelab.eeg.readers.events import code_of

# The column that marks a table of `signals` as such a stream.
TRIGGER_CODE: Final = "trigger_code"

_CONNECTORS = re.compile(
    r"actiCHampMarkers-|BrainAmpSeries-.*-Markers$|LiveAmp.*-(DeviceTrigger|STETriggerIn)$|eegoSports-.*_markers"
)
# ANT's connector sends a code again in each chunk for as long as it is held.
_HELD_S = 0.05
# As far as a trigger may be from its marker.
_ECHO_S = 0.5


def is_trigger_stream(name: str, markers: Sequence[Event], own: Sequence[Event]) -> bool:
    """By its connector's name for it, or because it repeats the codes of most of our `own` markers."""
    if any(code_of(marker.name) is None for marker in markers if marker.name):
        return False
    if _CONNECTORS.match(name):
        return True
    coded = [event for event in own if event.code]
    echoed = len(coded) - len(without_echoes(coded, pulses(markers)))
    return echoed >= max(2, len(coded) / 2)


def pulses(markers: Sequence[Event]) -> list[Event]:
    """The onsets alone: such a stream also tells when the input goes back to zero."""
    onsets, last_code, last_s = [], 0, -np.inf
    for marker in markers:
        if (code := code_of(marker.name)) is not None:
            if code and (code != last_code or marker.onset_s - last_s > _HELD_S):
                onsets.append(Event(marker.onset_s, str(code), code=code))
            last_code, last_s = code, marker.onset_s
    return onsets


def table(onsets: Sequence[Event]) -> pd.DataFrame:
    times_s, codes = [onset.onset_s for onset in onsets], [onset.code for onset in onsets]
    return pd.DataFrame({"time_s": np.array(times_s, float), TRIGGER_CODE: np.array(codes, int)})


def without_echoes(events: Sequence[Event], others: Sequence[Event]) -> list[Event]:
    """Those of `events` that have none of `others` with the same code near them."""
    codes = np.array([other.code or code_of(other.name) or 0 for other in others])
    times_s = np.array([other.onset_s for other in others])
    return [e for e in events if not (np.abs(times_s[codes == e.code] - e.onset_s) <= _ECHO_S).any()]
