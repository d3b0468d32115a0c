"""What the console refuses, asked over its real port."""

import json
import re
import socket
from contextlib import suppress
from urllib.parse import quote

import psutil
import pytest

from drivelab import DeviceError, InputError
from drivelab.operator import console, serving
from drivelab.operator.guard import Access
from tests.lab.operator.consoles import console_thread
from tests.systems import UNDER_WINE

SECRET = "not for the page"
STOP = {"name": "stop-platform"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    parent = tmp_path_factory.mktemp("guard")
    home = parent / "study"
    (home / "reports").mkdir(parents=True)
    (home / "reports" / "report.html").write_text("<p>A report</p>", encoding="utf-8")
    for path in (parent / "outside.html", home / "live.json", parent / "run.json"):
        path.write_text(SECRET, encoding="utf-8")
    with console_thread(home) as client:
        page = client.request(f"/?token={client.token}")[2]
        yield client, re.search(r"/page/([^/]+)/main.js", page)[1], home


@pytest.mark.skipif(UNDER_WINE, reason="Wine does not list a process's sockets")
def test_it_listens_on_loopback_alone(served):
    client = served[0]
    sockets = psutil.Process().net_connections("tcp")
    listening = [one.laddr.ip for one in sockets if one.status == "LISTEN" and one.laddr.port == client.port]
    assert listening == ["127.0.0.1"]


@pytest.mark.parametrize("token", [None, "", "wrong", "é"])
@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/", None),
        ("/?token=wrong", None),
        ("/api/runs", None),
        ("/api/command", STOP),
        ("/page/wrong/main.js", None),
        ("/reports/wrong/report.html", None),
        ("/reports/", None),
    ],
)
def test_nothing_answers_without_the_token(served, path, body, token):
    status, _, text = served[0].request(path, body, {"X-Drivelab-Token": token})
    assert status == 403 and "token" in text


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.invalid:{port}"},
        {"Host": "elsewhere.invalid:{port}", "Origin": "http://elsewhere.invalid:{port}"},
        {"Host": "127.0.0.1.elsewhere.invalid:{port}"},
        {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"},
        {"Connection": "Upgrade", "Upgrade": "websocket", "Origin": "http://elsewhere.invalid"},
    ],
)
def test_foreign_requests_are_refused_even_with_the_token(served, headers):
    client = served[0]
    headers = {name: value.format(port=client.port) for name, value in headers.items()}
    assert client.request("/api/runs", None, headers)[0] == 403
    assert client.request("/api/command", STOP, headers)[0] == 403


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_is_answered(served, name):
    client = served[0]
    own = {"Host": f"{name}:{client.port}", "Origin": f"http://{name}:{client.port}"}
    assert client.request("/api/runs", None, own)[::2] == (200, "[]")


def test_a_report_is_sandboxed_and_its_key_commands_nothing(served):
    client, key, _ = served
    status, headers, text = client.request(f"/reports/{key}/report.html", None, {"X-Drivelab-Token": None})
    assert (status, text) == (200, "<p>A report</p>")
    assert headers["Content-Security-Policy"].startswith("sandbox allow-downloads;")
    assert "Set-Cookie" not in client.request(f"/?token={client.token}")[1]
    assert client.request("/api/command", STOP, {"X-Drivelab-Token": key})[0] == 403
    assert client.request(f"/?token={key}")[0] == 403


@pytest.mark.parametrize(
    "path",
    [
        "/reports/{key}/../../outside.html",
        "/reports/{key}/%2e%2e%2f%2e%2e%2foutside.html",
        "/reports/{key}/..%5c..%5coutside.html",
        "/reports/{key}/{parent}/outside.html",
        "/reports/{key}/../live.json",
        "/reports/{key}/report.html%00",
        "/page/{key}/..%2fguard.py",
        "/page/{key}/../../api/runs",
    ],
)
def test_no_file_outside_the_reports_is_served(served, path):
    client, key, home = served
    status, _, text = client.request(path.format(key=key, parent=quote(home.parent.as_posix(), safe="/:")))
    assert status in (403, 404) and SECRET not in text


def test_a_link_out_of_the_folder_is_not_followed(served):
    client, key, home = served
    link = home / "reports" / "link.html"
    with suppress(OSError):
        link.symlink_to(home.parent / "outside.html")
    if not link.is_symlink():
        pytest.skip("this account may not make links")
    assert client.request(f"/reports/{key}/link.html")[0] == 403


def test_nothing_outside_the_folder_is_run_or_read(served):
    client, _, home = served
    for outside in ("..", str(home.parent)):
        assert "outside" in client.refusal("report", {"run": outside, "kind": "behavior"})
        assert "outside" in client.refusal("export", {"run": outside, "kind": "bids"})
        assert "outside" in client.refusal("replay", {"run": outside, "motion": False})
    assert "no scenario or study" in client.refusal("run", {"experiment": "../x.toml", "subject": "01"})


@pytest.mark.parametrize(
    ("setup", "words"),
    [
        ({"subject": " "}, "participant is missing"),
        ({"subject": "0\n1"}, "subject cannot be used"),
        ({"subject": "0\ud8001"}, "subject cannot be used"),
        ({"subject": "01", "duration_s": "long"}, "duration_s cannot be used"),
        ({"subject": "01", "experiment": "lin-2008", "block": 99}, "blocks 1 to"),
    ],
)
def test_a_bad_form_gets_one_sentence_and_no_run(served, setup, words):
    client = served[0]
    assert words in client.refusal("run", {"experiment": "stop-go"} | setup)
    assert client.state()["run"] is None


def test_the_stop_says_so_when_there_is_nothing_to_stop(served):
    status, _, text = served[0].request("/api/command", STOP)
    assert status == 400 and "No run is in progress" in json.loads(text)["error"]


def test_told_otherwise_it_answers_to_this_machines_names_alone():
    assert Access("192.0.2.7", 8000).hosts == {"192.0.2.7:8000"}
    everywhere = Access("0.0.0.0", 8000)
    assert {"127.0.0.1:8000", f"{socket.gethostname().lower()}:8000"} <= everywhere.hosts
    assert "host name" in everywhere.refusal(
        "GET", "/", f"token={everywhere.token}", {"host": "x.invalid:8000"}
    )


def test_a_console_that_cannot_open_says_what_to_do(served, tmp_path, monkeypatch):
    with pytest.raises(DeviceError, match="another --port"):
        console(tmp_path, port=served[0].port)
    with pytest.raises(InputError, match="is a file"):
        console(served[2] / "live.json")
    monkeypatch.setattr(serving, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=re.escape('pip install ".[console]"')):
        console(tmp_path)
