"""What a step works with: the tables that it declared, the project's settings, and somewhere to put its rows."""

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


class Workspace:
    """Only the tables in ``reads`` and those written so far can be queried, so every dependency is declared."""

    def __init__(
        self, project: Project, reads: Iterable[str] = (), run_id: str | None = None, title: str | None = None
    ) -> None:
        """``title`` is shown as progress when the database opens, so work that turns out to be none shows nothing."""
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

    @cached_property
    def db(self) -> Connection:
        """Opened at the first query, so that a step with no data opens no database."""
        if self._title:
            progress.info(self._title)
        connection = self._closing.enter_context(database.scratch_database(self.project.state))
        if self._visible:
            connection.execute(";".join(map(self._view, self._visible)))
        return connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        self._closing.__exit__(kind, error, trace)
        # DuckDB turns Ctrl-C during a query into an ordinary error, after which a run would go on with its next step.
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
            raise KeyboardInterrupt from None

    def has_rows(self, *names: str) -> bool:
        """Whether any of these tables has rows. Asking opens no database."""
        return any(self._visible[name] for name in names)

    def files(self, name: str) -> list[Path]:
        return [self.store.path(part) for part in self._visible[name]]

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
                    self.db.execute(self._view(name))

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

    def _is_open(self) -> bool:
        return "db" in vars(self)

    def _view(self, name: str) -> str:
        rows = database.select_files(registry()[name], self.files(name))
        return f"CREATE OR REPLACE VIEW {database.identifier(name)} AS {rows}"
