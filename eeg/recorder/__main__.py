"""The recorder's process. It ends when its parent asks or dies, and closes the file either way."""

import time
from dataclasses import asdict
from pathlib import Path

from drivelab.eeg.child_process import ParentLink
from drivelab.eeg.config import LslConfig
from drivelab.eeg.lsl import FoundStream, configure
from drivelab.eeg.recorder.session import Session
from drivelab.eeg.recorder.tracks import subscribe
from drivelab.errors import DrivelabError

# What a kill can lose is what arrived within one turn.
_TURN_S = 0.05


def record(parent: ParentLink) -> None:
    settings = parent.settings
    configure(LslConfig(**settings["lsl"]))
    eeg = FoundStream.from_json(settings["eeg"]) if settings["eeg"] else None
    try:
        sources = subscribe(settings["own_source_ids"], eeg, settings["extra_streams"], settings["timeout_s"])
        session = Session(Path(settings["path"]), sources, settings["mains_hz"])
    except DrivelabError as error:
        parent.send({"error": str(error)})
        return
    try:
        asked_to_stop = False
        while not parent.closed:
            session.turn()
            parent.send(asdict(session.status()))
            asked_to_stop |= bool(parent.poll(_TURN_S))
        session.begin_draining(orphaned=not asked_to_stop)
        while not session.drained:
            time.sleep(_TURN_S)
            session.turn()
            parent.send(asdict(session.status()))
    finally:
        last_status = session.close()
    parent.send(asdict(last_status))


if __name__ == "__main__":
    with ParentLink() as link:
        record(link)
