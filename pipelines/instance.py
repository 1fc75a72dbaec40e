"""Dagster's run history. It is stored in the project folder, or in PostgreSQL when there is a cluster."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage

from pipelines.cluster import POSTGRES, name_postgres_driver, on_cluster
from railplan.errors import RailplanError, system_fault
from railplan.files import atomic
from railplan.project import Project

_BUSY_TIMEOUT_S = 30


class EventLog(ConsolidatedSqliteEventLogStorage):
    """Dagster's SQLite log, on connections that stay open.

    For every event, Dagster's own class creates an engine, compiles SQL and syncs the disk. That takes most of the
    time of a run with nothing to do.
    """

    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        engine = sqlalchemy.create_engine(
            sqlalchemy.URL.create("sqlite", database=self.get_db_path()),
            connect_args={"timeout": _BUSY_TIMEOUT_S},
            max_overflow=-1,
        )
        # With a write-ahead log, a power cut can then lose the last events, but cannot damage the file.
        sqlalchemy.event.listen(engine, "connect", lambda opened, _: opened.execute("PRAGMA synchronous = NORMAL"))
        return engine

    @cached_property
    def _tables(self) -> list[str]:
        return sqlalchemy.inspect(self._engine).get_table_names()

    @contextmanager
    def _connect(self) -> Iterator[sqlalchemy.Connection]:
        with self._engine.begin() as connection:
            yield connection

    def has_table(self, table_name: str) -> bool:
        return table_name in self._tables

    def dispose(self) -> None:
        super().dispose()
        self._engine.dispose()


def open_history(project: Project) -> dg.DagsterInstance:
    home = dagster_home(project)
    try:
        return dg.DagsterInstance.from_config(str(home))
    except Exception as error:
        if on_cluster():
            raise RailplanError(f"PostgreSQL cannot be used at {POSTGRES}: {error.__cause__ or error}") from None
        if isinstance(error, sqlalchemy.exc.DatabaseError) and not system_fault(error):
            raise RailplanError(f"The history of runs cannot be read ({error.orig}). Remove {home}") from None
        raise


def dagster_home(project: Project) -> Path:
    """The folder of the project's Dagster instance. Its settings are written anew, as the project may have moved."""
    home = project.state / ("cluster" if on_cluster() else "dagster")
    settings: dict[str, Any] = {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
        "retention": {"sensor": {"purge_after_days": {"skipped": 2}}},
        # The project's lock serialises runs. Dagster's queue cannot, because a killed run would keep its slot.
        "concurrency": {"runs": {"max_concurrent_runs": -1}},
    }
    if on_cluster():
        name_postgres_driver()
        settings["storage"] = {"postgres": {"postgres_url": {"env": POSTGRES}}}
    else:
        log = {"module": __name__, "class": EventLog.__name__, "config": {"base_dir": os.fspath(home / "history")}}
        settings["event_log_storage"] = log
    atomic.write_text(home / "dagster.yaml", json.dumps(settings, indent=2, ensure_ascii=False))
    return home
