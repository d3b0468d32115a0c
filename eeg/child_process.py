"""A process of our own that outlives Ctrl-C and its parent's crash, and speaks JSON lines over pipes.

`multiprocessing` would rerun a user's script in each child unless it had a `__main__` guard, so a child
is started as `python -m module` instead. That module makes a `ParentLink` first of all.
"""

import contextlib
import json
import logging
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any

from drivelab.closing import Closing
from drivelab.eeg.throttling import refuse_throttling

Message = dict[str, Any]

_log = logging.getLogger(__name__)


def start_apart(module: str, *arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """Starts `python -m module` where neither Ctrl-C nor a closing terminal reaches it. It prints UTF-8."""
    # -P keeps a user's own script in the working folder from standing in for a library. Without -u, what was
    # printed earlier would come out after the error that ended the process, and hide it.
    command = [sys.executable, "-P", "-u", "-m", module, *arguments]
    python = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONIOENCODING": "utf-8"}
    options = {"bufsize": 0, "env": os.environ | python, **streams}
    if sys.platform != "win32":
        return subprocess.Popen(command, start_new_session=True, **options)
    flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    try:
        # A terminal or an editor may hold its processes in a job, and kill them all when it closes.
        return subprocess.Popen(
            command, creationflags=flags | subprocess.CREATE_BREAKAWAY_FROM_JOB, **options
        )
    except PermissionError:  # This job lets nobody leave.
        return subprocess.Popen(command, creationflags=flags, **options)


class _Pipes:
    """Messages in both directions. Threads do the reading and writing, so that no caller waits on a pipe."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        # In both queues None stands for the end.
        self._received: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._to_send: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._ended = False
        self._reader = threading.Thread(target=self._read, args=(incoming,), daemon=True)
        self._writer = threading.Thread(target=self._write, args=(outgoing,), daemon=True)
        self._reader.start()
        self._writer.start()

    def send(self, message: Message) -> None:
        """Queue a message. It never waits, and a message to a process that has gone is dropped."""
        if self._writer.is_alive():
            self._to_send.put(json.dumps(message).encode("ascii") + b"\n")

    def receive(self, timeout_s: float) -> Message | None:
        """The next message; None after `timeout_s`, or at once when no more can come."""
        try:
            message = self._received.get(timeout_s > 0 and not self._ended, max(timeout_s, 0))
        except queue.Empty:
            return None
        self._ended |= message is None
        return message

    def poll(self, timeout_s: float = 0.0) -> list[Message]:
        """Every message that has arrived. Waits up to `timeout_s` for the first, by default not at all."""
        messages = []
        while (message := self.receive(timeout_s)) is not None:
            messages.append(message)
            timeout_s = 0.0
        return messages

    def _read(self, pipe: IO[bytes]) -> None:
        unfinished = b""
        with contextlib.suppress(OSError), pipe:
            while block := pipe.read(1 << 16):
                *lines, unfinished = (unfinished + block).split(b"\n")
                for line in lines:
                    # A library may print while it is imported, before the child has taken the pipe over.
                    with contextlib.suppress(ValueError):
                        if isinstance(message := json.loads(line), dict):
                            self._received.put(message)
        self._received.put(None)

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while (line := self._to_send.get()) is not None:
                while line:
                    line = line[pipe.write(line) :]


class ChildProcess(_Pipes):
    """The parent's side: runs `python -m module`, and hands `settings` to its `ParentLink`."""

    def __init__(self, module: str, settings: Message | None = None) -> None:
        self._module = module
        # A file, because a pipe would break with the parent and a terminal may have closed.
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._last_error = ""
        self._process = start_apart(
            module, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr
        )
        assert self._process.stdout is not None and self._process.stdin is not None
        super().__init__(self._process.stdout, self._process.stdin)
        self.send(settings or {})

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def last_error(self) -> str:
        """After `stop`: why a child that failed did so, in one line. Otherwise empty."""
        return self._last_error

    def stop(self, timeout_s: float = 10.0) -> int:
        """Close the link, wait for the child to finish, and return its exit status. It is killed if it takes
        longer than `timeout_s`. Its last messages can still be polled."""
        self._to_send.put(None)
        try:
            status = self._process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
            status = self._process.wait()
        self._reader.join(timeout_s)
        if not self._stderr.closed:
            with self._stderr:
                self._stderr.seek(0)
                printed = self._stderr.read().decode("utf-8", "replace").strip()
            if status != 0:
                self._last_error = printed.splitlines()[-1] if printed else f"exit status {status}"
            if printed:
                _log.log(logging.WARNING if status else logging.DEBUG, "%s: %s", self._module, printed)
        return status


class ParentLink(_Pipes, Closing):
    """The child's side. Use it as a context manager, so that the last messages are sent before the exit."""

    def __init__(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        refuse_throttling()
        incoming, outgoing = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
        # Stray prints must not reach the link. On Windows, a pending read of stdin stops DLLs loading.
        with open(os.devnull, "rb") as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        super().__init__(incoming, outgoing)
        settings = self.receive(timeout_s=3600)
        if settings is None:
            sys.exit(0)
        self.settings: Message = settings
        signal.signal(signal.SIGTERM, lambda *_: self._received.put(None))

    @property
    def closed(self) -> bool:
        """Whether it is time to finish: the parent called `stop` or died, or the system asked us to end.

        It turns true in the `poll` or `receive` that comes to the end of the parent's messages.
        """
        return self._ended

    def close(self) -> None:
        self._to_send.put(None)
        self._writer.join(5.0)
