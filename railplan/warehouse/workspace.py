"""What a step works with: the tables that it declared, the project's settings, and somewhere to put its rows."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import duckdb

from railplan.errors import RailplanError, RunRefused
from railplan.progress import progress
from railplan.project import Project
from railplan.warehouse import database
from railplan.warehouse.database import Connection, Relation, Rows
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Failure, Part, Parts, Store

_TINY_ROWS = 500
"""So few rows are read sooner than a query for them is planned."""


class Workspace:
    """Only the tables in ``reads`` and those written so far can be queried, so every dependency is declared."""

    def __init__(
        self, project: Project, reads: Iterable[str] = (), run_id: str | None = None, title: str | None = None
    ) -> None:
        """``title`` is shown as progress when rows are first used, so work that turns out to be none shows nothing."""
        self._title = title
        self.project = project
        self.settings = project.settings
        self.run_id = run_id
        self.store = Store(project.state)
        self.written: Parts = {}
        self.failures: list[Failure] = []
        self._closing = ExitStack()
        project.state.mkdir(exist_ok=True)
        self.inputs: Parts = {name: self.store.parts(name) for name in reads}
        self._visible = dict(self.inputs)
        self._viewed: set[str] = set()

    @property
    def db(self) -> Connection:
        """It has a view of each table."""
        return self._with_views(self._visible)

    @cached_property
    def _connection(self) -> Connection:
        """Opened at the first query, so that a step with no data opens no database."""
        self._show_title()
        return self._closing.enter_context(database.scratch_database(self.project.state))

    def __enter__(self) -> Self:
        self._closing.enter_context(database.interruptible())
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        self._closing.__exit__(kind, error, trace)

    def has_rows(self, *names: str) -> bool:
        """Whether any of these tables has rows. Asking opens no database."""
        return any(self._visible[name] for name in names)

    def files(self, name: str) -> list[Path]:
        return [self.store.path(part) for part in self._visible[name]]

    def query(self, name: str, **parameters: Any) -> Relation:
        """Run a file of ``sql/``, such as ``derived/runs``. It names its parameters as ``$name``."""
        query = database.parsed(self._connection, self._statement(name))
        return self._connection.sql(query, params=parameters or None)

    def prepare(self, name: str, **parameters: Any) -> None:
        """Run an SQL file into a temporary table of the same name, which only this step can query."""
        target = database.identifier(name.rpartition("/")[2])
        create = f"CREATE OR REPLACE TEMP TABLE {target} AS {self._statement(name)}"
        self._connection.execute(database.parsed(self._connection, create), parameters or None)

    def build(self, name: str, **parameters: Any) -> None:
        """Run an SQL file, and write its rows to the declared table of the same name."""
        self.write(name.rpartition("/")[2], self.query(name, **parameters) if parameters else self._statement(name))

    def table(self, name: str, **equal: Any) -> Relation:
        """A table's rows, filtered by ``column=value``."""
        relation = self._with_views([name]).table(name)
        for column, value in equal.items():
            relation = relation.filter(duckdb.ColumnExpression(column) == duckdb.ConstantExpression(value))
        return relation

    def records(self, name: str, **equal: Any) -> list[dict[str, Any]]:
        """Like ``table``, but as dictionaries in stored order. Use it for small tables."""
        is_tiny = name in self._visible and sum(part.rows for part in self._visible[name]) <= _TINY_ROWS
        if not (is_tiny and database.are_in_shape(registry()[name], self.files(name))):
            return database.records(self.table(name, **equal))
        if rows := database.parquet_records(*self.files(name)):
            self._show_title()
        return [row for row in rows if None not in equal.values() and all(row[key] == equal[key] for key in equal)]

    def write(self, name: str, rows: Rows | str) -> None:
        """Add rows to a table. Text is taken for a query."""
        nothing = isinstance(rows, list) and not rows
        self.add({name: [] if nothing else [self.store.save(self._connection, registry()[name], rows)]})

    def add(self, parts: Mapping[str, list[Part]]) -> None:
        """Add parts that are already stored."""
        for name, listed in parts.items():
            self.written.setdefault(name, []).extend(part for part in listed if part.rows)
            if self._visible.get(name) != self.written[name]:
                self._visible[name] = list(self.written[name])
                if name in self._viewed:
                    self._connection.execute(self._view(name))

    def notice(self, topic: str, subject: str, *messages: str) -> None:
        """Add warnings for the planner to the table ``notices``. They do not fail the run."""
        if messages:
            self.write("notices", [{"topic": topic, "subject": subject, "message": one} for one in messages])

    @contextmanager
    def isolating(self, subject: str) -> Iterator[None]:
        """Record a ``RailplanError`` as the failure of one file or line, and carry on. The run fails at its end."""
        try:
            yield
        except RunRefused:
            raise
        except RailplanError as error:
            self.failures.append(Failure(subject, str(error), error.exit_status))

    def _show_title(self) -> None:
        if self._title:
            progress.info(self._title)
            self._title = None

    def _statement(self, name: str) -> str:
        """The text of a file of ``sql/``. The tables that it names are ready for it."""
        self._with_views(re.findall(r"\w+", text := database.statement(name)))
        return text

    def _with_views(self, names: Iterable[str]) -> Connection:
        """A view is made only when it is needed, since that takes as long as a small query."""
        if new := sorted((self._visible.keys() & names) - self._viewed):
            self._connection.execute(";".join(map(self._view, new)))
            self._viewed.update(new)
        return self._connection

    def _view(self, name: str) -> str:
        rows = database.select_files(registry()[name], self.files(name))
        return f"CREATE OR REPLACE VIEW {database.identifier(name)} AS {rows}"
