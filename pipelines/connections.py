"""Quicker writes to Dagster's SQLite files, through SQLAlchemy's events.

For every event, Dagster makes a new engine, opens the file, compiles the statement and syncs the disk. That would take
most of a small project's run. Here those engines share open connections and compiled statements.
"""

import logging
import sqlite3
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import sqlalchemy

_UNWATCHED = ("index.db", "runs.db")
"""The UI's live page watches each run's own file, so what is written there must not wait in the write-ahead log."""
_CHECKPOINT_S = 0.25


class _Reusable(sqlite3.Connection):
    """Closing it hands it back."""

    hand_back: Callable[["_Reusable"], None]

    def close(self) -> None:
        self.rollback()
        self.hand_back(self)


@contextmanager
def _checkpointing() -> Iterator[set[str]]:
    """The write-ahead log of a file that is added to the set soon moves into the file, while the run goes on."""
    written, ended = set[str](), threading.Event()

    def checkpoint() -> None:
        for path in written.copy():
            written.discard(path)
            # On a full disk the events stay in the log, and the next write reports the fault.
            with suppress(sqlite3.Error), closing(_open_existing(path)) as connection:
                connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def watch() -> None:
        while not ended.wait(_CHECKPOINT_S):
            checkpoint()
        checkpoint()

    (thread := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield written
    finally:
        ended.set()
        thread.join()


def _open_existing(path: str) -> sqlite3.Connection:
    """The file of a run that has been pruned must not come back."""
    return sqlite3.connect(f"{Path(path).absolute().as_uri()}?mode=rw", uri=True)


@contextmanager
def reusing_connections(folder: Path) -> Iterator[None]:
    """It applies to the databases under that folder, as this thread uses them."""
    idle: dict[str, list[_Reusable]] = defaultdict(list)
    thread, statements, dialects = threading.get_ident(), dict[Any, Any](), dict[str, Any]()

    @cache
    def is_inside(path: object) -> bool:
        return Path(str(path)).is_relative_to(folder)

    def applies(path: object) -> bool:
        return threading.get_ident() == thread and is_inside(path)

    def connect(dialect: Any, record: Any, arguments: list[Any], options: dict[str, Any]) -> _Reusable | None:
        if dialect.name != "sqlite" or not applies(path := arguments[0]):
            return None
        if idle[path]:
            return idle[path].pop()
        connection = sqlite3.connect(path, factory=_Reusable, **options)
        connection.hand_back = partial(hand_back, path)
        # With a write-ahead log, a power cut can then lose the last events, but cannot damage the file.
        connection.execute("PRAGMA synchronous = NORMAL")
        return connection

    def hand_back(path: str, connection: _Reusable) -> None:
        idle[path].append(connection)
        if not path.endswith(_UNWATCHED):
            written.add(path)

    def share_statements(connection: sqlalchemy.Connection) -> None:
        if applies(connection.engine.url.database):
            # A compiled statement is kept under its dialect, of which each engine has its own.
            connection.dialect = dialects.setdefault(connection.dialect.name, connection.dialect)
            connection.execution_options(compiled_cache=statements)

    def close_all() -> None:
        for connection in (one for listed in idle.values() for one in listed):
            sqlite3.Connection.close(connection)

    with ExitStack() as stack:
        stack.callback(close_all)
        written = stack.enter_context(_checkpointing())
        # SQLAlchemy would print a traceback for a Ctrl-C that comes while it closes a connection.
        logging.getLogger("sqlalchemy.pool").addHandler(silent := logging.NullHandler())
        stack.callback(logging.getLogger("sqlalchemy.pool").removeHandler, silent)
        for name, listener in (("do_connect", connect), ("engine_connect", share_statements)):
            sqlalchemy.event.listen(sqlalchemy.Engine, name, listener)
            stack.callback(sqlalchemy.event.remove, sqlalchemy.Engine, name, listener)
        yield
