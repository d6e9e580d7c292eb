import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from typer.testing import CliRunner

from formats import samples
from orbitpool import InputError, InputWarning
from orbitpool.io.orbits.celestrak import fetch_catalogue, fetch_recent
from orbitpool_app.cli import app

TABLE = samples.table_text(samples.omm_rows()).encode()


class Mock(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.server.path = self.path
        status, body, length = self.server.answer
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(body)))
        self.send_header("Location", "/moved.php")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Mock) as server:
        server.requests, server.answer = 0, (200, TABLE, None)
        monkeypatch.setenv("ORBITPOOL_HOME", str(tmp_path))
        monkeypatch.setenv("ORBITPOOL_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}/gp.php")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def let_hours_pass(folder, hours):
    for path in (folder / "downloads").iterdir():
        os.utime(path, (path.stat().st_mtime - hours * 3600,) * 2)


def test_it_is_asked_once_in_two_hours(server, tmp_path):
    assert fetch_recent() == TABLE
    let_hours_pass(tmp_path, 1.9)
    assert "2026-001 DOVE" in CliRunner().invoke(app, ["launches", "--fetch"]).stdout
    assert server.requests == 1
    let_hours_pass(tmp_path, 0.2)
    assert (fetch_recent(), server.requests) == (TABLE, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (
            (403, b"<head><title>x</title></head><p>GP data has\n<b>not</b> updated.\x1b", None),
            'HTTP 403: "GP data has not updated"',
        ),
        ((301, b"", None), "HTTP 301, a redirect to '/moved.php', which is not followed"),
        ((307, b"", None), "HTTP 307, a redirect"),
        ((404, b"No GP data found", None), "HTTP 404"),
        ((200, b"No GP data found", None), "No GP data found"),
        ((200, b"<html>Sign in</html>", None), "no element sets"),
        ((200, TABLE, 10_000), "cut short"),
    ],
)
def test_a_refusal_is_not_repeated(server, tmp_path, answer, message):
    server.answer = answer
    for _ in range(3):
        with pytest.raises(InputError, match=f"{message}.*not be asked again before"):
            fetch_recent()
    assert server.requests == 1
    server.answer = (200, TABLE, None)
    let_hours_pass(tmp_path, 2.1)
    assert fetch_recent() == TABLE


def test_the_last_copy_serves_when_it_refuses(server, tmp_path):
    fetch_recent()
    let_hours_pass(tmp_path, 30)
    server.answer = (503, b"", None)
    with pytest.warns(InputWarning, match="HTTP 503.*The copy of"):
        assert fetch_recent() == TABLE


def test_being_offline_does_not_start_the_wait(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="could not be reached"):
        fetch_recent()
    assert not list((tmp_path / "downloads").iterdir())


def test_the_catalogue_is_asked_for_and_kept_apart(server, monkeypatch):
    monkeypatch.setenv(
        "ORBITPOOL_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}/?GROUP=last-30-days"
    )
    assert fetch_recent() == fetch_catalogue() == fetch_catalogue() == TABLE
    assert (server.requests, server.path) == (2, "/?GROUP=active")
