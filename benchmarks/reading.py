"""Reading speed beside a bare DuckDB load, the cost of adding a day, and of refusing files, all on generated data.

If ``RAILPLAN_BASELINE`` names a checkout of another release, it and this one also read operators' logs in turn.
"""

import datetime as dt
import os
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, measure, print_table, reference_folder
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


def main(scale: float = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        taps = [_taps(Path(folder) / f"taps-{rows}", int(rows * scale)) for rows in (1_000_000, 10_000_000)]
        print_table("Taps from CSV to typed rows", ("rows", "railplan s", "bare DuckDB s", "ratio", "peak MB"), taps)
        trains = max(int(70 * scale), 1)
        logs = [_year(Path(folder) / f"log-{days}", days, trains) for days in (365, 1)]
        header = ("files", "rows", "first s", "unchanged s", "one more day s", "share of first", "peak MB")
        print_table("A year of running logs, from CSV to runs", header, logs)
        refusals(Path(folder))
        if baseline := os.environ.get("RAILPLAN_BASELINE"):
            beside_baseline(Path(folder), Path(baseline).resolve())


def beside_baseline(folder: Path, baseline: Path, repeats: int = 3) -> None:
    """This release finds the columns itself. The other is given a mapping."""
    data, rows = reference_folder() / "data", []
    norwich, hungary = data / "norwich-london", data / "hungary"
    logs = {
        "Norwich": (norwich, "*.csv.gz", MAPPINGS / "norwich.toml", next(baseline.rglob("norwich.toml"))),
        "Hungary": (hungary, "*.parquet", None, hungary / "mapping.toml"),
    }
    for name, (source, pattern, *settings) in logs.items():
        runs: dict[Path, list[Measured]] = {MAPPINGS.parent.parent: [], baseline: []}
        for _ in range(repeats):
            for (checkout, own), toml in zip(runs.items(), settings, strict=True):
                create_project(root := folder / name, toml.read_text(encoding="utf-8") if toml else "\n")
                for file in source.glob(pattern):
                    shutil.copy(file, root / "data" / "running_times")
                own.append(measure("env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-c", _INGEST, root))
                shutil.rmtree(root)
        medians = ([median(run[n] for run in own) for own in runs.values()] for n in range(3))
        rows.append(
            (
                name,
                *(
                    f"{ours:.{digits}f} / {other:.{digits}f}"
                    for (ours, other), digits in zip(medians, (2, 2, 0), strict=True)
                ),
            )
        )
    title = f"Operators' logs, from files to runs: now / baseline, with start-up, the median of {repeats}"
    print_table(title, ("log", "wall s", "CPU s", "peak MB"), rows)


def refusals(folder: Path) -> None:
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
