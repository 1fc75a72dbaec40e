import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pipelines import cli


@pytest.fixture
def command(monkeypatch, capsys):
    """The command in this process: its exit status, and all that it printed."""

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["railplan", *map(str, words)])
        monkeypatch.setattr("pipelines.processes.stop_on_signals", lambda: None)
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, "".join(capsys.readouterr())

    return call


@pytest.fixture
def webhook(monkeypatch):
    """A server on loopback. ``heard`` is what was posted to it, and ``settings`` points a project at it."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.status)
            self.send_header("Location", "/login")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.status = [], 204
        server.settings = f"[operations]\nwebhook = 'http://127.0.0.1:{server.server_port}/secret'\n"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
