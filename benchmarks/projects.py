"""Running a project made of given files, and reading the robust timetable that it publishes."""

import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import duckdb

from benchmarks.harness import RAILPLAN, Measured, measure, scratch

_VIEWS = """
    CREATE TEMP VIEW plans AS
    SELECT model, line, direction, day_kind, timetable.*
    FROM timetable JOIN versions USING (version_id) WHERE is_latest;

    CREATE TEMP TABLE corridors AS
    PIVOT (FROM kpis JOIN versions USING (version_id) WHERE model = 'robust') ON name USING first(value)
    GROUP BY version_id, direction, day_kind
"""


def project_of(root: Path, files: Mapping[str, Iterable[Path]], settings: str = "") -> Path:
    """A project with copies of those files or folders, by their folder under ``data/``."""
    for name, paths in files.items():
        (root / "data" / name).mkdir(parents=True)
        for path in paths:
            (shutil.copytree if path.is_dir() else shutil.copyfile)(path, root / "data" / name / path.name)
    (root / "railplan.toml").write_text(settings + "\n", encoding="utf-8")
    return root


@contextmanager
def planned(
    files: Mapping[str, Iterable[Path]], settings: str = ""
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Measured]]:
    """``railplan run`` on a project of those files.

    The database also has ``plans``, the rows of the latest timetables, and ``corridors``, the robust versions' KPIs.
    """
    with scratch() as root:
        project_of(root, files, settings)
        run = measure(RAILPLAN, "run", root)
        with duckdb.connect(root / "output" / "railplan.duckdb", read_only=True) as database:
            database.execute(_VIEWS)
            yield database, run


def stated_gain_pct(database: duckdb.DuckDBPyConnection) -> float:
    """Over all robust versions together."""
    query = "SELECT 100 * (1 - sum(weighted_delay_s) / sum(current_weighted_delay_s)) FROM unseen_days"
    return float(database.sql(query).fetchall()[0][0])


def cost(run: Measured) -> str:
    return f"{run.wall_s:.0f} s ({run.cpu_s:.0f} s of CPU), {run.peak_mb:,.0f} MB"
