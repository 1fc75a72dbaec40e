import errno
import shutil
from collections import Counter
from unittest.mock import Mock

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from railplan.publish.days import read_days, write_days
from railplan.publish.published_database import build_database, empty_database
from railplan.warehouse import periods
from railplan.warehouse.database import parquet_records
from railplan.warehouse.periods import Periods
from railplan.warehouse.registry import registry, tables_of
from railplan.warehouse.store import Store
from railplan.warehouse.workspace import Workspace
from tests.logs import log, run
from tests.projects import build_and_publish, make_project, published


def day_file(day, seed=0):
    """Trains that pass each other, and one that is never on the line."""
    random = np.random.default_rng([day, seed])
    runs = [
        run(day, f"{stations}{hour}", stations, hour * 3600, actual_runs=random.integers(580, 700, 3), late=late)
        for stations in ("ABCD", "DCBA")
        for hour, late in zip((8, 9), random.integers(0, 400, 2), strict=True)
    ]
    return log(*runs, run(day, f"odd{day}", ["B", f"X{day}", "C"], 40_000 + 1000 * day))


def days_of(first, last):
    """Two weeks to a file, since reading each file takes longer than all the rest."""
    return day_file(first) + "".join(day_file(day).partition("\n")[2] for day in range(first + 1, last))


def output(project):
    """The rows of every table, in the database and as Parquet. Those of versions depend on the project's past."""
    write_days(project)
    names = [one.name for one in tables_of("published", "mart") if "version_id" not in one.column_names]
    with duckdb.connect(project.database, read_only=True) as database:
        stored = {name: Counter(database.table(name).fetchall()) for name in names}
    files = {name: parquet_records(project.output / "tables" / f"{name}.parquet") for name in names}
    assert stored == {name: Counter(tuple(row.values()) for row in rows) for name, rows in files.items()}
    return stored, read_days(project)


def test_refreshes_period_by_period_give_what_one_run_on_the_whole_log_does(tmp_path, monkeypatch):
    files = {"running_times/a.csv": days_of(0, 10), "running_times/b.csv": day_file(10)}
    files |= {"running_times/c.csv": days_of(11, 24), "running_times/d.csv": day_file(24)}
    files |= {"running_times/e.csv": days_of(25, 33)}
    project, computed, save = make_project(tmp_path / "daily", files), [], Store.save_period
    with monkeypatch.context() as patch:
        patch.setattr(periods, "_LEAST_ROWS", 1)
        patch.setattr(Store, "save_period", lambda *given: computed.append(given[2]) or save(*given))
        build_and_publish(project, "current_plans", "set_aside_delays")
        write_days(project)
        (project.data / "running_times/b.csv").write_text(day_file(10, seed=1))
        (project.data / "running_times/d.csv").unlink()
        build_and_publish(project, "current_plans", "set_aside_delays")
        (settled,) = (project.state / "settled").iterdir()
        (project.data / "running_times/f.csv").write_text(day_file(33))
        computed.clear()
        build_and_publish(project, "current_plans", "set_aside_delays")
    assert len(Store(project.state).parts("observed_stops")) == 3 and settled.exists()
    assert [one.name for one in computed if one] == ["observed_stops", "fact_punctuality", "fact_running_times"]

    files = {f"running_times/{path.name}": path.read_text() for path in (project.data / "running_times").glob("*.csv")}
    afresh = make_project(tmp_path / "afresh", files)
    build_and_publish(afresh, "current_plans", "set_aside_delays")
    tables, days = output(afresh)
    assert output(project) == (tables, days)
    assert tables["rejected_rows"] and len(days) == 34


def test_a_train_that_is_retimed_on_its_way_costs_only_the_period_that_shows_it(tmp_path, monkeypatch):
    def days(first, last, runs):
        return log(*(run(day, "1", "ABC", 8 * 3600, runs=runs) for day in range(first, last)))

    project, computed, save = make_project(tmp_path, {"running_times/a.csv": days(0, 16, 600)}), [], Store.save_period
    monkeypatch.setattr(periods, "_LEAST_ROWS", 1)
    build_and_publish(project, "current_plans")
    monkeypatch.setattr(Store, "save_period", lambda *given: computed.append(given[2]) or save(*given))
    (project.data / "running_times/b.csv").write_text(days(16, 24, 660))
    build_and_publish(project, "current_plans")
    assert published(project, "SELECT journey_min FROM dim_train") == [(23,)]
    assert [one.name for one in computed if one] == ["observed_stops", "fact_punctuality", "fact_running_times"]


def test_a_kept_database_that_is_damaged_or_has_no_room_does_no_harm(tmp_path, monkeypatch):
    project, table = make_project(tmp_path / "project", {}), registry()["run_counts"]

    def built_runs(name):
        with Workspace(project) as work:
            old, new = ([work.store.path(work.store.save(work.db, table, [{"runs": runs}]))] for runs in (1, 2))
            build_database(
                work, tmp_path / name, lambda: empty_database([table]), [table], {table.name: old}, {table.name: new}
            )
        with duckdb.connect(tmp_path / name, read_only=True) as database:
            return database.sql("SELECT runs FROM run_counts").fetchall()

    built_runs("first.duckdb")
    for number, damage in enumerate((lambda whole: whole[:20_000], lambda whole: whole[:-9] + b"overwrite")):
        (kept,) = (project.state / "settled").iterdir()
        kept.write_bytes(damaged := damage(kept.read_bytes()))
        assert built_runs(f"after_{number}.duckdb") == [(1,), (2,)]
        assert [one.read_bytes() == damaged for one in kept.parent.iterdir()] == [False]

    monkeypatch.setattr(shutil, "copyfile", Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))
    assert built_runs("full.duckdb") == [(1,), (2,)] and not list(kept.parent.iterdir())


def test_parts_that_a_new_stamp_replaced_are_no_longer_named_by_the_cache(tmp_path):
    store = Store(tmp_path)
    old, new = ({"rows": [store.save_as_is(pa.table({"day": [day]}))]} for day in (1, 2))
    assert store.cached("period", lambda: old, "one day") == store.cached("period", lambda: new, "one day") == old
    assert store.cached("period", lambda: new, "two days") == new
    assert not any(old["rows"][0].digest in memo.read_text() for memo in store.root.glob("memos/*.json"))


def test_a_query_cannot_read_a_table_that_its_cache_does_not_watch(tmp_path):
    project = make_project(tmp_path, {})
    reads = ["service_days", "observed_stops"]
    with Workspace(project, reads) as work, pytest.raises(duckdb.CatalogException, match="service_days"):
        Periods(work, "observed_stops").prepare("derived/passages")
