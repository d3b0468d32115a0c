"""What the operator sees in the terminal during a run, written from a thread so that the loop never waits."""

import queue
import threading
from collections.abc import Callable
from typing import Any

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TextColumn


def clock_face(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes}:{seconds:02}"


class Terminal:
    """Alarms always; progress only where standard error is a terminal."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._console = Console(stderr=True, highlight=False, soft_wrap=True)
        self._alarms: queue.SimpleQueue[tuple[str, bool] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None

    def alarm(self, problem: str, over: bool = False) -> None:
        self._alarms.put((problem, over))

    def follow(self, status: Callable[[], dict[str, Any]]) -> None:
        self._thread = threading.Thread(target=self._write, args=(status,), name="terminal", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._alarms.put(None)
        if self._thread:
            self._thread.join(5.0)

    def _write(self, status: Callable[[], dict[str, Any]]) -> None:
        columns = (TextColumn(self._title), BarColumn(), TextColumn("{task.description}"))
        quiet = not self._console.is_terminal
        with Progress(
            *columns, console=self._console, auto_refresh=False, transient=True, disable=quiet
        ) as bar:
            task = bar.add_task("")
            while True:
                try:
                    news = self._alarms.get(timeout=None if quiet else 0.5)
                except queue.Empty:
                    now = status()
                    words = f"{now['phase']}, {clock_face(now['left_s'])} left, {now['trials']} trials"
                    total_s = now["drive_s"] + now["left_s"]
                    bar.update(task, completed=now["drive_s"], total=total_s, description=words, refresh=True)
                    continue
                if news is None:
                    return
                problem, over = news
                if over:
                    self._console.print(f"Alarm over: {problem}", style="green", markup=False)
                else:
                    self._console.bell()
                    self._console.print(f"Warning: {problem}", style="bold red", markup=False)
