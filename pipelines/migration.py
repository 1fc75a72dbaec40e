"""Carrying over the history of runs that release 1 stored.

It kept all events in one SQLite file, through a class of its own. Dagster's default storage has the same tables, in one
file for each run and an index that repeats the events of assets and of runs as a whole.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import yaml

from railplan.files import atomic

_OLD_CLASS = ("pipelines.instance", "EventLog")
_INDEXED = "dagster_event_type LIKE 'ASSET%' OR dagster_event_type LIKE 'PIPELINE%' OR asset_key IS NOT NULL"


def migrate_history(home: Path) -> None:
    """Each step can be repeated, so a process that is killed meanwhile loses nothing."""
    old, runs = home / "history" / "event_log.db", home / "history" / "runs"
    if (settings := _without_old_class(home / "dagster.yaml")) is None:
        return
    if moving := old.is_file() and not runs.exists():
        with atomic.creating_folder(runs) as folder:
            _split(old, folder)
    atomic.write_text(home / "dagster.yaml", yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))
    if moving:
        old.unlink()


def _without_old_class(path: Path) -> dict[str, object] | None:
    """The other entries of the settings, if they name the old class."""
    with suppress(FileNotFoundError, yaml.YAMLError, AttributeError, KeyError, TypeError):
        settings = yaml.safe_load(path.read_bytes())
        log = settings.pop("event_log_storage")
        if (log["module"], log["class"]) == _OLD_CLASS:
            return settings
    return None


def _split(old: Path, folder: Path) -> None:
    with closing(sqlite3.connect(old)) as source:
        schema = source.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL AND name NOT LIKE 'sqlite%'")
        script = ";".join(["BEGIN", *(sql for (sql,) in schema), "COMMIT"])
        run_ids = [run_id for (run_id,) in source.execute("SELECT DISTINCT run_id FROM event_logs")]
        with closing(sqlite3.connect(folder / "index.db")) as index:
            source.backup(index)
            index.executescript(f"DELETE FROM event_logs WHERE NOT coalesce({_INDEXED}, 0); VACUUM")
    for run_id in run_ids:
        with closing(sqlite3.connect(folder / f"{run_id}.db")) as shard:
            shard.executescript(f"PRAGMA synchronous = OFF; {script}")
            shard.execute("ATTACH ? AS old", [str(old)])
            with shard:
                shard.execute("INSERT INTO alembic_version SELECT * FROM old.alembic_version")
                shard.execute("INSERT INTO event_logs SELECT * FROM old.event_logs WHERE run_id = ?", [run_id])
            shard.execute("PRAGMA main.journal_mode = WAL")
