"""What a step works with: the tables that it declared, the project's settings, and somewhere to put its rows."""

import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self

import duckdb

from railplan.errors import RailplanError
from railplan.project import Project
from railplan.warehouse import database
from railplan.warehouse.database import Connection, Relation, Rows
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Failure, Part, Parts, Store


class Workspace:
    """Only the tables in ``reads`` and those written so far can be queried, so every dependency is declared."""

    def __init__(self, project: Project, reads: Iterable[str] = (), run_id: str | None = None) -> None:
        self.project = project
        self.settings = project.settings
        self.run_id = run_id
        self.store = Store(project.state)
        self.written: Parts = {}
        self.failures: list[Failure] = []
        self._spill = project.state / f".{uuid.uuid4().hex}.partial"
        project.state.mkdir(exist_ok=True)
        self._visible: Parts = {name: self.store.parts(name) for name in reads}

    @cached_property
    def db(self) -> Connection:
        """Opened at the first query, so that a step with no data opens no database."""
        connection = database.connect(self._spill)
        for name in self._visible:
            self._create_view(connection, name)
        return connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        if self._is_open():
            self.db.close()
        shutil.rmtree(self._spill, ignore_errors=True)
        # DuckDB turns Ctrl-C during a query into an ordinary error, after which a run would go on with its next step.
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
            raise KeyboardInterrupt from None

    def has_rows(self, *names: str) -> bool:
        """Whether any of these tables has rows. Asking opens no database."""
        return any(self._visible[name] for name in names)

    def query(self, name: str, **parameters: Any) -> Relation:
        """Run a file of ``sql/``, such as ``derived/runs``. It names its parameters as ``$name``."""
        return self.db.sql(database.statement(name), params=parameters or None)

    def prepare(self, name: str, **parameters: Any) -> None:
        """Run an SQL file into a temporary table of the same name, which only this step can query."""
        target = database.identifier(name.rpartition("/")[2])
        self.db.execute(f"CREATE OR REPLACE TEMP TABLE {target} AS {database.statement(name)}", parameters or None)

    def build(self, name: str, **parameters: Any) -> None:
        """Run an SQL file, and write its rows to the declared table of the same name."""
        self.write(name.rpartition("/")[2], self.query(name, **parameters))

    def table(self, name: str, **equal: Any) -> Relation:
        """A table's rows, filtered by ``column=value``."""
        relation = self.db.table(name)
        for column, value in equal.items():
            relation = relation.filter(duckdb.ColumnExpression(column) == duckdb.ConstantExpression(value))
        return relation

    def records(self, name: str, **equal: Any) -> list[dict[str, Any]]:
        """Like ``table``, but as dictionaries in stored order. Use it for small tables."""
        return [] if self._visible.get(name) == [] else database.records(self.table(name, **equal))

    def write(self, name: str, rows: Rows) -> None:
        """Add rows to a table."""
        nothing = isinstance(rows, list) and not rows
        self.add({name: [] if nothing else [self.store.save(self.db, registry()[name], rows)]})

    def add(self, parts: Mapping[str, list[Part]]) -> None:
        """Add parts that are already stored."""
        for name, listed in parts.items():
            self.written.setdefault(name, []).extend(part for part in listed if part.rows)
            if self._visible.get(name) != self.written[name]:
                self._visible[name] = list(self.written[name])
                if self._is_open():
                    self._create_view(self.db, name)

    def notice(self, topic: str, subject: str, *messages: str) -> None:
        """Add warnings for the planner to the table ``notices``. They do not fail the run."""
        if messages:
            self.write("notices", [{"topic": topic, "subject": subject, "message": one} for one in messages])

    @contextmanager
    def isolating(self, subject: str) -> Iterator[None]:
        """Record a ``RailplanError`` as the failure of one file or line, and carry on. The run fails at its end."""
        try:
            yield
        except RailplanError as error:
            self.failures.append(Failure(subject, str(error), error.exit_status))

    def _is_open(self) -> bool:
        return "db" in vars(self)

    def _create_view(self, connection: Connection, name: str) -> None:
        files = [self.store.path(part) for part in self._visible[name]]
        database.read_files(connection, registry()[name], files).create_view(name)
