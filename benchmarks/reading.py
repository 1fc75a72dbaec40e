"""Reading speed beside a bare DuckDB load, the cost of adding a day, and of refusing files, all on generated data.

If ``RAILPLAN_BASELINE`` names a checkout of another release, it and this one also read operators' logs in turn.
"""

import datetime as dt
import os
import sys
from pathlib import Path
from statistics import median

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, Size, Skipped, data_set, measure, print_table, scratch
from benchmarks.hungary import log_and_mapping
from benchmarks.norwich import LOGS
from benchmarks.projects import project_of
from railplan.project.scaffold import create_project

_TAPS = """
    SELECT 'C' || (hash(n // 2) % 3000000) AS card,
        TIMESTAMP '2025-03-01 05:00' + to_seconds((n * 2 // 9 + n % 2 * 900)::BIGINT) AS time,
        'Station ' || (hash(n) % 80) AS station,
        if(n % 2 = 0, 'entry', 'exit') AS action
    FROM range($rows) AS taps(n)
"""
_LOG = """
    SELECT $first::DATE + day::INTEGER AS service_date, 'T' || train AS train, 'Station ' || stop AS station,
        TIME '05:00' + to_minutes(train * 1080 // $trains + stop * 4) AS planned_arrival,
        planned_arrival + to_minutes(1) AS planned_departure,
        planned_arrival + to_seconds((hash(day, train) % 600)::BIGINT + stop * 5) AS actual_arrival,
        actual_arrival + to_minutes(1) AS actual_departure
    FROM range($days) AS days(day), range($trains) AS trains(train), range(30) AS stops(stop)
    ORDER BY day, train, stop
"""
# Each child times its own work, so that starting Python counts on neither side.
_TIMED = "import sys, time\n{}\nstarted = time.perf_counter()\n{}\nprint(time.perf_counter() - started)"
_BARE_LOAD = _TIMED.format("import duckdb", "duckdb.execute('CREATE TABLE t AS FROM read_csv(?)', [sys.argv[1]])")
_INGEST = _TIMED.format(
    "import assets.sources, railplan.ingest.intake, railplan.ingest.runs\n"
    "from assets.factory import STEPS\nfrom railplan.project import Project",
    "for step in ('input_files', 'running_logs'): assert not STEPS[step].run_here(Project.open(sys.argv[1]))",
)
_NEW_YEAR = dt.date(2025, 1, 1)


def taps(size: Size) -> None:
    with scratch() as folder:
        rows = (_taps(folder / f"taps-{count}", count) for count in size.pick([1000], [1_000_000, 10_000_000]))
        print_table("Taps from CSV to typed rows", ("rows", "railplan s", "bare DuckDB s", "ratio", "peak MB"), rows)


def year(size: Size) -> None:
    header = ("files", "rows", "first s", "unchanged s", "one more day s", "share of first", "peak MB")
    with scratch() as folder:
        rows = (_year(folder / f"log-{days}", days, size.pick(1, 70)) for days in size.pick([365], [365, 1]))
        print_table("A year of running logs, from CSV to runs", header, rows)


def norwich(size: Size) -> None:
    logs, old_mapping = sorted(data_set("norwich-london", LOGS).glob(LOGS)), next(_baseline().rglob("norwich.toml"))
    mappings = (path.read_text(encoding="utf-8") for path in (MAPPINGS / "norwich.toml", old_mapping))
    _beside_baseline("Norwich", logs, *mappings, size.pick(1, 3))


def hungary(size: Size) -> None:
    log, mapping = log_and_mapping()
    _beside_baseline("Hungary", [log], "", mapping, size.pick(1, 3))


def _baseline() -> Path:
    if not (checkout := os.environ.get("RAILPLAN_BASELINE")):
        raise Skipped("RAILPLAN_BASELINE does not name a checkout of another release")
    return Path(checkout).resolve()


def _beside_baseline(name: str, logs: list[Path], settings: str, old_settings: str, repeats: int) -> None:
    """This release finds the columns itself. The other is given a mapping."""

    def read(checkout: Path, toml: str) -> Measured:
        with scratch() as root:
            project_of(root, {"running_times": logs}, toml)
            return measure("env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-c", _INGEST, root)

    releases = (MAPPINGS.parents[1], settings), (_baseline(), old_settings)
    rounds = [[read(*release) for release in releases] for _ in range(repeats)]
    figures = [
        " / ".join(f"{median(getattr(run, field) for run in own):.{digits}f}" for own in zip(*rounds, strict=True))
        for field, digits in (("wall_s", 2), ("cpu_s", 2), ("peak_mb", 0))
    ]
    title = f"From files to runs: now / baseline, with start-up, the median of {repeats}"
    print_table(title, ("log", "wall s", "CPU s", "peak MB"), [(name, *figures)])


def refusals(_: Size) -> None:
    with scratch() as folder:
        _refusals(folder)


def _refusals(folder: Path) -> None:
    """Small files that stand for vast tables, beside an ordinary small file."""
    header = ["line", "station"]
    (folder / "two rows.csv").write_text("line,station\nRed,Ash\n")
    with xlsxwriter.Workbook(folder / "a cell at XFD1048576.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        sheet.write("XFD1048576", "x")
    names = pa.DictionaryArray.from_arrays([0] * 100 + [1] * 200_000, ["Ash", "x" * 1_000_000])
    pq.write_table(pa.table([names, names], header), folder / "400 GB of text.parquet", store_schema=False)
    rows = []
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        run = measure(RAILPLAN, "inspect", path, "--kind", "network", allow=(0,) if path.suffix == ".csv" else (2,))
        rows.append((path.name, f"{path.stat().st_size / 1000:.0f}", f"{run.cpu_s:.1f}", f"{run.peak_mb:.0f}"))
    print_table("`railplan inspect`, with start-up", ("file", "kB", "CPU s", "peak MB"), rows)


def _timed(program: str, argument: Path) -> tuple[float, float]:
    measured = measure(sys.executable, "-c", program, argument)
    return float(measured.output.split()[-1]), measured.peak_mb


def _taps(root: Path, rows: int) -> tuple[object, ...]:
    create_project(root, "\n")
    path = root / "data" / "afc" / "taps.csv"
    duckdb.sql(_TAPS, params={"rows": rows}).write_csv(str(path))
    (bare_s, _), (ours_s, peak_mb) = _timed(_BARE_LOAD, path), _timed(_INGEST, root)
    return f"{rows:,}", f"{ours_s:.1f}", f"{bare_s:.1f}", f"{ours_s / bare_s:.1f}", f"{peak_mb:.0f}"


def _year(root: Path, days_a_file: int, trains: int) -> tuple[object, ...]:
    def write(day: int, days: int) -> None:
        first = _NEW_YEAR + dt.timedelta(day)
        rows = duckdb.sql(_LOG, params={"first": first, "days": days, "trains": trains})
        rows.write_csv(str(root / "data" / "running_times" / f"{first}.csv"))

    create_project(root, "\n")
    for day in range(0, 365, days_a_file):
        write(day, days_a_file)
    first_s, peak_mb = _timed(_INGEST, root)
    unchanged_s, _ = _timed(_INGEST, root)
    write(365, 1)
    added_s, _ = _timed(_INGEST, root)
    seconds = (f"{one:.2f}" for one in (first_s, unchanged_s, added_s))
    return 365 // days_a_file, f"{365 * trains * 30:,}", *seconds, f"{added_s / first_s:.1%}", f"{peak_mb:.0f}"


PARTS = (taps, year, refusals, norwich, hungary)
