"""Running a project made of reference files, and reading the robust timetable that it publishes."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import duckdb

from benchmarks.harness import RAILPLAN, Measured, measure

_VIEWS = """
    CREATE TEMP VIEW plans AS
    SELECT model, line, direction, day_kind, timetable.*
    FROM timetable JOIN versions USING (version_id) WHERE is_latest;

    CREATE TEMP TABLE corridors AS
    PIVOT (FROM kpis JOIN versions USING (version_id) WHERE model = 'robust') ON name USING first(value)
    GROUP BY version_id, direction, day_kind
"""


@contextmanager
def planned(
    files: Mapping[str, Iterable[Path]], settings: str = ""
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Measured]]:
    """``railplan run`` on those files, by their folder under ``data/``.

    The database also has ``plans``, the rows of the latest timetables, and ``corridors``, the robust versions' KPIs.
    """
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name, paths in files.items():
            (root / "data" / name).mkdir(parents=True)
            for path in paths:
                shutil.copyfile(path, root / "data" / name / path.name)
        (root / "railplan.toml").write_text(settings + "\n", encoding="utf-8")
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
