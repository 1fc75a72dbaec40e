import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from railplan.project import Project
from tests.pipelines.branch_line import SETTINGS, running_log, timetable
from tests.projects import build_and_publish, make_project


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    files = {"timetable/red.csv": timetable("red"), "running_times/blue.csv": running_log("blue")}
    project = make_project(tmp_path_factory.mktemp("branch"), files, SETTINGS)
    build_and_publish(project)
    return project


@pytest.fixture
def branch(first_run, tmp_path):
    """Published: red's and blue's timetables of today, and a robust one for blue."""
    return Project.open(shutil.copytree(first_run.root, tmp_path / "branch"))


@pytest.fixture
def webhook(monkeypatch):
    """A server on loopback. ``heard`` is what was posted to it, and ``settings`` points a project at it."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.status)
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


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore:Parameter `(data_version|backfill_policy)`")
