"""Lets another process on this machine watch and command a run, without being able to hold it up.

The run listens on loopback and leaves its port and a token in its folder. Whoever can read the folder can
command the run, and the run carries on whatever becomes of them.
"""

import json
import os
import secrets
import socket
import socketserver
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from drivelab.errors import DeviceError, DrivelabError, InputError
from drivelab.scenarios.files import remove, replace_file

ADDRESS_FILE: Final = "live.json"
LONGEST_REQUEST_BYTES: Final = 65_536
PATIENCE_S: Final = 5.0


class Remote:
    """Calls `answer(command, text)` on a thread of its own for each request."""

    def __init__(self, folder: Path, answer: Callable[[str, str], dict[str, Any]]) -> None:
        token = secrets.token_hex(16)

        class Handler(socketserver.StreamRequestHandler):
            timeout = PATIENCE_S

            def handle(self) -> None:
                try:
                    request = json.loads(self.rfile.readline(LONGEST_REQUEST_BYTES))
                    if not secrets.compare_digest(request["token"], token):
                        return
                    try:
                        reply = answer(str(request["command"]), str(request["text"]))
                    except DrivelabError as error:
                        reply = {"error": str(error)}
                    self.wfile.write(json.dumps(reply).encode() + b"\n")
                except (OSError, ValueError, KeyError, TypeError):
                    return  # Not one of our clients, or one that has gone.

        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self._server.daemon_threads = True
        self._address_file = folder / ADDRESS_FILE
        draft = self._address_file.with_suffix(".tmp")
        with open(
            draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)
        ) as file:
            json.dump({"port": self._server.server_address[1], "token": token}, file)
        replace_file(draft, self._address_file)
        threading.Thread(target=self._server.serve_forever, args=(0.1,), name="remote", daemon=True).start()

    def close(self) -> None:
        remove(self._address_file, must=False)
        self._server.shutdown()
        self._server.server_close()


def command_run(folder: str | os.PathLike[str], command: str = "status", text: str = "") -> dict[str, Any]:
    """Command the run in progress in `folder`, and return its status.

    Commands: status, start, pause, resume, stop, note (with `text`), engage, stop-platform, reset-platform.
    """
    request = {"command": command, "text": text}
    if len(json.dumps(request)) > LONGEST_REQUEST_BYTES - 100:
        raise InputError(f"A note of {len(text):,} characters is too long. Split it into shorter ones.")
    try:
        address = json.loads((Path(folder) / ADDRESS_FILE).read_text(encoding="utf-8"))
        with socket.create_connection(("127.0.0.1", address["port"]), PATIENCE_S) as connection:
            connection.sendall(json.dumps(request | {"token": address["token"]}).encode() + b"\n")
            with connection.makefile("rb") as replies:
                reply: dict[str, Any] = json.loads(replies.readline())
    except (OSError, ValueError):
        raise DeviceError(
            f"No run is in progress in {folder}. It has ended, or has not started yet."
        ) from None
    if "error" in reply:
        raise InputError(reply["error"])
    return reply
