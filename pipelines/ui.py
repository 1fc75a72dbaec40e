"""Dagster's web UI and daemon on one project."""

import json
import os
import sys
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

from assets.graph.days import first_day
from pipelines import definitions
from pipelines.instance import dagster_home, open_history
from pipelines.processes import LOOPBACK, Server, is_listening, serving
from railplan.errors import BadInput
from railplan.files import atomic
from railplan.progress import progress
from railplan.project import Project
from railplan.warehouse.catalog import require_known_format

_POLL_S = 2
_RELOAD = "mutation { reloadWorkspace { __typename } }"


def serve(project: Project, port: int) -> None:
    """Serve until interrupted. A change to the settings reloads the schedules and sensors."""
    require_known_format(project)
    definitions.build_definitions(project.root)
    if is_listening(port):
        raise BadInput(f"Port {port} is in use. Choose another with --port")
    lock = FileLock(project.state / "ui.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise BadInput(f"`railplan ui` is running on {project.root} already") from None
    with lock, dagster_home(project) as home:
        # The web server and the daemon would race to create the history's tables.
        with open_history(project):
            pass
        command = [sys.executable, "-P", "-m", "dagster", "dev", "--host", LOOPBACK, "--port", port]
        command += ["--log-level", "warning", "--workspace", _write_workspace(home)]
        environment = os.environ | {"DAGSTER_HOME": str(home), definitions.PROJECT: str(project.root)}
        environment["DAGSTER_DISABLE_TELEMETRY"] = "1"
        with serving("Dagster", command, project.state / "ui.log", env=environment, cwd=home) as server:
            server.wait_until(lambda: is_listening(port))
            progress.info(f"serving http://{LOOPBACK}:{port} until Ctrl-C; the log is {server.log}")
            _follow_settings(project, server, port)


def _write_workspace(home: Path) -> str:
    location = {"module_name": definitions.__name__, "attribute": "workspace", "location_name": "railplan"}
    atomic.write_text(path := home / "workspace.yaml", json.dumps({"load_from": [{"python_module": location}]}))
    return path.name


def _follow_settings(project: Project, server: Server, port: int) -> None:
    loaded, last_warning = _definition_inputs(project), ""
    while True:
        time.sleep(_POLL_S)
        server.require_running()
        try:
            if (now := _definition_inputs(Project.open(project.root))) != loaded:
                loaded = now
                definitions.build_definitions(project.root)
                _reload(port)
                progress.info("reloaded the schedules, sensors and partitions")
            last_warning = ""
        except (BadInput, OSError, HTTPException) as error:
            if str(error) != last_warning:
                progress.warning(last_warning := str(error))


def _definition_inputs(project: Project) -> object:
    """When this changes, the definitions must be reloaded."""
    return project.settings, first_day(project)


def _reload(port: int) -> None:
    with closing(HTTPConnection(LOOPBACK, port, timeout=180)) as connection:
        connection.request("POST", "/graphql", json.dumps({"query": _RELOAD}), {"Content-Type": "application/json"})
        connection.getresponse().read()
