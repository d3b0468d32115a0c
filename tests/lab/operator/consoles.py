"""Consoles for tests: in a process of their own or on a thread, and a client that speaks as the page does."""

import http.client
import json
import queue
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlsplit

import psutil

from drivelab.operator import console
from tests.lab.running.live import QUICK_LIGHTS, is_running, small_rig, toml_file
from tests.waiting import wait_until

PATIENCE_S = 200
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-background-networking", "--disable-component-update"]
# It goes on until a test ends it.
LONG_LIGHTS = QUICK_LIGHTS | {"duration_s": 900.0}


class Client:
    def __init__(self, first_line):
        self.address = first_line.split()[-1]
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def request(self, path, body=None, headers=None):
        """The status, headers and text of the answer. The path is sent exactly as given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        headers = {"X-Drivelab-Token": self.token, "Content-Type": "application/json"} | (headers or {})
        sent = {name: value for name, value in headers.items() if value is not None}
        try:
            connection.request("GET" if body is None else "POST", path, body and json.dumps(body), sent)
            answer = connection.getresponse()
            return answer.status, answer.headers, answer.read().decode()
        finally:
            connection.close()

    def ask(self, path, body=None):
        status, _, text = self.request(f"/api/{path}", body)
        assert status == 200, text
        return json.loads(text)

    def refusal(self, path, body):
        status, _, text = self.request(f"/api/{path}", body)
        assert status == 400, text
        return json.loads(text)["error"]

    def state(self):
        return self.ask("state", {"seen": {}})

    def until(self, condition, what):
        return wait_until(lambda: condition(state := self.state()) and state, what, PATIENCE_S)

    def until_phase(self, phase):
        def reached(state):
            assert state["run"], state["last"]
            return state["run"]["phase"] == phase

        return self.until(reached, f"the run to be {phase}")

    def command(self, name, text=""):
        self.ask("command", {"name": name, "text": text, "run": self.state()["run"]["name"]})


def study_folder(parent, **rig):
    """A folder with one scenario of its own, and a rig file beside it."""
    home = parent / "study"
    home.mkdir()
    toml_file(home / "lights.toml", LONG_LIGHTS)
    return home, small_rig(parent, **rig)


@contextmanager
def leaving_no_run(home):
    """A run outlives its console, so one that a failed test left behind is ended here."""
    try:
        yield
    finally:
        with suppress(OSError, psutil.Error):
            word = json.loads((home / ".console" / "launched.json").read_text(encoding="utf-8"))
            run = psutil.Process(word["pid"])
            if abs(run.create_time() - word["born"]) < 2:
                for process in filter(is_running, [run, *run.children(recursive=True)]):
                    process.kill()


@contextmanager
def console_process(home, rig):
    command = [sys.executable, "-m", "drivelab", "console", str(home), "--rig", str(rig), "--headless"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, encoding="utf-8", start_new_session=True
    ) as process:
        try:
            yield process, Client(process.stdout.readline())
        finally:
            process.kill()


@contextmanager
def console_thread(home, rig=None, **options):
    lines, stop = queue.SimpleQueue(), threading.Event()
    options |= {"rig": rig, "headless": True, "report": lines.put, "stop": stop}
    thread = threading.Thread(target=console, args=(home,), kwargs=options, daemon=True)
    thread.start()
    try:
        yield Client(lines.get(timeout=PATIENCE_S))
    finally:
        stop.set()
        thread.join(30)
