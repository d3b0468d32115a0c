"""Opens the console's port, and serves the page until told to stop."""

import os
import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Final

from drivelab.errors import DeviceError, InputError
from drivelab.operator.guard import Access, is_loopback

WEB_STACK: Final = ("fastapi", "uvicorn")

PathLike = str | os.PathLike[str]


def console(
    folder: PathLike = ".",
    *,
    rig: PathLike | None = None,
    tasks: PathLike | Sequence[PathLike] = (),
    headless: bool = False,
    host: str = "127.0.0.1",
    port: int = 0,
    open_browser: bool = False,
    report: Callable[[str], None] = print,
    stop: threading.Event | None = None,
) -> None:
    """Serve the operator's page for the study in `folder`, until Ctrl-C or `stop`.

    `rig`, `tasks` and `headless` are passed to every run. Port 0 takes any free one. `report` gets each
    line of text; the first ends in the page's address. A run in progress goes on when the console ends.
    """
    if not all(map(find_spec, WEB_STACK)):
        raise InputError('The console needs FastAPI and uvicorn. In the clone: pip install ".[console]"')
    home = Path(folder).resolve()
    if home.is_file():
        raise InputError(f"{folder} is a file. Give the folder that holds the study's files and runs.")
    import uvicorn

    from drivelab.eeg import lsl
    from drivelab.operator.commands import Site
    from drivelab.operator.desk import Desk
    from drivelab.operator.routes import build_app
    from drivelab.rig import load_rig
    from drivelab.scenarios.own_tasks import load_tasks

    files = tuple(
        Path(file).resolve() for file in ([tasks] if isinstance(tasks, str | os.PathLike) else tasks)
    )
    load_tasks(files)
    lsl.configure(load_rig(rig).lsl)
    with _listen(host, port) as listener:
        home.mkdir(parents=True, exist_ok=True)
        access = Access(host, listener.getsockname()[1])
        with closing(Desk(Site(home, Path(rig).resolve() if rig else None, headless, files))) as desk:
            settings = uvicorn.Config(
                build_app(desk, access),
                ws="none",
                lifespan="off",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
            server = uvicorn.Server(settings)
            serving = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
            serving.start()
            report(f"The console is at {access.address}")
            report(f"Runs are saved in {home}. Ctrl-C closes the console.")
            if not is_loopback(host):
                report(
                    "Warning: other machines can reach this page, and its traffic is not encrypted. "
                    "Whoever has the address can move the platform."
                )
            if open_browser:
                webbrowser.open(access.address)
            stop = stop or threading.Event()
            with suppress(KeyboardInterrupt):
                # On Windows, a wait without a timeout does not hear Ctrl-C.
                while serving.is_alive() and not stop.wait(0.2):
                    pass
            server.should_exit = True
            serving.join(5.0)
            if run := desk.run:
                report(f"The run in {run.folder} goes on. Start the console again to command it.")


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip():
        raise InputError("--host is empty. Give one of this machine's addresses, or leave it out.")
    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}. Use a number from 1 to 65535, or 0 for any free port.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise DeviceError(
            f"The console cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --port or --host, or leave them out."
        ) from None
