"""What a worker does with one part. Results go to disk, and nothing of them stays in the worker."""

import gc
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import drivelab
from drivelab.analyses import READ_OPTIONS
from drivelab.analysis.kinds import KINDS
from drivelab.eeg.readers import read
from drivelab.errors import DrivelabError, InputError, file_trouble

from .dataset import Part
from .store import Record, clear

# MNE's logging, the warning filters and the thread limit belong to the process, and Dask may run threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    kind: str
    part: Part
    folder: Path
    options: dict[str, Any]
    fingerprint: str
    version: str


def work(job: Job) -> str:
    """Analyse a part and store its record. Returns why that failed, or else nothing."""
    with _ONE_AT_A_TIME:
        try:
            _analyse(job)
        except Exception as error:
            return _explained(error)
        finally:
            # Figures and MNE's objects hold cycles, and with them a whole recording.
            gc.collect()
    return ""


def _analyse(job: Job) -> None:
    if job.version != drivelab.__version__:
        raise InputError(f"A worker has drivelab {drivelab.__version__}. Install {job.version} on it.")
    if Record.find(job.folder, job.fingerprint):
        # Dask repeats a finished job if its worker dies, and the group may be reading these files by then.
        return
    steps, options = KINDS[job.kind].steps(), dict(job.options)
    read_options = {name: options.pop(name) for name in READ_OPTIONS if name in options}
    clear(job.folder)
    # The order of a sum depends on the number of threads, and ICA magnifies the last digit.
    with threadpool_limits(1):
        recordings, unread = [], {}
        for path in job.part.paths:
            try:
                recordings.append(read(path, **read_options, load_eeg=not KINDS[job.kind].of_the_driver))
            except Exception as error:
                unread[str(path)] = _explained(error)
        if not recordings:
            raise InputError(" ".join(unread.values()))
        job.folder.mkdir(parents=True)
        try:
            outcome = steps.of_part(recordings, job.folder, options)
        except InputError as error:
            raise InputError(" ".join([*unread.values(), str(error)])) from error
    Record(**vars(outcome), fingerprint=job.fingerprint, unread=unread).save(job.folder)


def _explained(error: Exception) -> str:
    if isinstance(error, DrivelabError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There was not enough memory. Give fewer --jobs, or fewer --channels."
    if isinstance(error, OSError):
        return file_trouble(error)
    return f"Unexpected {type(error).__name__}: {error}. Run 'drivelab analyze' on it to see where."
