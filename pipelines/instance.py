"""Dagster's instance for a project. Its history is stored in the project folder, or in PostgreSQL on a cluster."""

import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import sqlalchemy
import yaml

from pipelines.cluster import POSTGRES, name_postgres_driver, on_cluster
from pipelines.connections import reusing_connections
from pipelines.migration import migrate_history
from railplan.errors import BadInput, RailplanError, system_fault
from railplan.files import atomic
from railplan.project import Project

_SETTINGS = """\
# Dagster's settings for this project. railplan wrote them once, and leaves them to you.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: {skipped: 2, success: 90, failure: 90}
# The project's lock serialises runs. Dagster's queue cannot, because a killed run would keep its slot.
concurrency:
  runs:
    max_concurrent_runs: -1
"""
_CLUSTER_STORAGE = f"""\
storage:
  postgres:
    postgres_url: {{env: {POSTGRES}}}
"""


@contextmanager
def open_history(project: Project) -> Iterator[dg.DagsterInstance]:
    with dagster_home(project) as home, reusing_connections(home), _instance(project, home) as instance:
        yield instance


@contextmanager
def dagster_home(project: Project) -> Iterator[Path]:
    """The folder of the project's Dagster instance, under a path that Dagster can use."""
    home = _folder(project)
    if on_cluster():
        name_postgres_driver()
    try:
        migrate_history(home)
    except sqlite3.DatabaseError as error:
        raise _unreadable(project, error) from None
    if not (home / "dagster.yaml").exists():
        atomic.write_text(home / "dagster.yaml", _SETTINGS + _CLUSTER_STORAGE * on_cluster())
    # Dagster puts the path unquoted into an SQLite address and a glob pattern. A link stands in for one that is unfit.
    if on_cluster() or not re.search(r"[%?*\[]", str(home)):
        yield home
        return
    with tempfile.TemporaryDirectory(prefix="railplan-") as folder:
        (link := Path(folder) / home.name).symlink_to(home, target_is_directory=True)
        yield link


def _folder(project: Project) -> Path:
    return project.state / ("cluster" if on_cluster() else "dagster")


def _instance(project: Project, home: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.local_temp(str(home), overrides={"telemetry": {"enabled": False}})
    except (dg.DagsterInvalidConfigError, yaml.YAMLError) as error:
        raise BadInput(f"{_folder(project) / 'dagster.yaml'}: {error}") from None
    except Exception as error:
        if on_cluster():
            raise RailplanError(f"PostgreSQL cannot be used at {POSTGRES}: {error.__cause__ or error}") from None
        if isinstance(error, sqlalchemy.exc.DatabaseError):
            raise _unreadable(project, error.orig) from None
        raise


def _unreadable(project: Project, error: BaseException | None) -> RailplanError:
    history = _folder(project) / "history"
    return RailplanError(system_fault(error) or f"The history of runs cannot be read ({error}). Remove {history}")
