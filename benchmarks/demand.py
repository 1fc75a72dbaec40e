"""OD demand: quality against Bengaluru's true OD, and speed on its counts and on generated taps."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, data_set, measure, print_table
from railplan.demand.days import common_part
from railplan.demand.routing import RoutingGraph
from railplan.notation.names import name_key
from railplan.project.scaffold import create_project
from railplan.warehouse.database import records

TRUTH = "stationpair-hourly-0811-0814.parquet"
SCORED_DAYS = ("2025-08-11", "2025-08-12", "2025-08-13", "2025-08-14")
TAPS = 10_000_000

_DAILY_TRUTH = """
    SELECT "Origin Station", "Destination Station", sum(Ridership) FROM read_parquet(?) WHERE Date = ? GROUP BY ALL
"""
_DAILY_ESTIMATE = "SELECT origin, destination, sum(passengers) FROM od_demand WHERE service_date = ? GROUP BY ALL"
_WORST_MISS = """
    WITH daily AS (
        SELECT service_date, station, sum(entries) AS entries, sum(exits) AS exits FROM station_counts GROUP BY ALL
    ), counted AS (
        SELECT *, exits * sum(entries) OVER day / sum(exits) OVER day AS balanced
        FROM daily WINDOW day AS (PARTITION BY service_date)
    )
    SELECT max(greatest(
        abs(coalesce(sent, 0) / nullif(entries, 0) - 1), abs(coalesce(got, 0) / nullif(balanced, 0) - 1)
    ))
    FROM counted
    LEFT JOIN (SELECT service_date, origin AS station, sum(passengers) AS sent FROM od_demand GROUP BY ALL)
        USING (service_date, station)
    LEFT JOIN (SELECT service_date, destination AS station, sum(passengers) AS got FROM od_demand GROUP BY ALL)
        USING (service_date, station)
"""
# A week of journeys over 100 stations, in no order. A card makes one a day, and 2% have an entry in place of an exit.
_GENERATE_TAPS = """
    COPY (
        SELECT
            'C' || lpad(CAST(journey // 7 AS VARCHAR), 9, '0') AS card,
            TIMESTAMP '2025-03-03 06:00:00' + to_days(CAST(journey % 7 AS INTEGER))
                + to_seconds(hash(8 * journey) % 57600 + leaves * (300 + hash(8 * journey + 1) % 3000)) AS time,
            'Station ' || (hash(8 * journey + 2 + leaves) % 100) AS station,
            if(leaves = 1 AND hash(8 * journey + 4) % 50 > 0, 'exit', 'entry') AS action
        FROM (SELECT range * 7368787 % $taps AS tap, tap // 2 AS journey, tap % 2 AS leaves FROM range($taps))
    ) TO $file
"""
_BARE_LOAD = "import duckdb, sys; duckdb.execute('CREATE TABLE taps AS FROM read_csv(?)', sys.argv[1:])"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        taps(Path(folder) / "taps", TAPS)
    with tempfile.TemporaryDirectory() as folder:
        bengaluru(Path(folder), data_set("bengaluru", TRUTH, "*.zip", "bengaluru_metro_network.csv"))


def bengaluru(folder: Path, data: Path) -> None:
    alone, run = _run_bengaluru(folder / "counts", data, od_before=None)
    given, _ = _run_bengaluru(folder / "given", data, od_before=SCORED_DAYS[-1])
    stops = records(alone.table("network_stations"))
    stations = sorted({stop["station"] for stop in stops})
    km = np.nan_to_num(RoutingGraph(stops, 0).separation(stations).km, nan=1)
    truths = [_matrix(stations, duckdb.execute(_DAILY_TRUTH, [str(data / TRUTH), day])) for day in SCORED_DAYS]

    def scores(database: duckdb.DuckDBPyConnection) -> Iterator[float]:
        for day, truth in zip(SCORED_DAYS, truths, strict=True):
            yield common_part(_matrix(stations, database.execute(_DAILY_ESTIMATE, [day])), truth)

    decays = (km**power * np.exp(-rate * km) for power in (-0.5, 0, 0.5) for rate in np.arange(0, 0.2, 0.02))
    textbook = max(([_textbook(decay, truth) for truth in truths] for decay in decays), key=sum)
    from_before = _textbook(np.sum(truths[:-1], 0), truths[-1])
    print_table(
        "Bengaluru: common part of each day's OD with the truth",
        ["Method", *SCORED_DAYS],
        [
            ["railplan, from counts alone", *(f"{score:.4f}" for score in scores(alone))],
            ["Proportional fitting, decay tuned on the truth", *(f"{score:.4f}" for score in textbook)],
            ["railplan, given the OD of the days before", "", "", "", f"{list(scores(given))[-1]:.4f}"],
            ["Proportional fitting from the days before", "", "", "", f"{from_before:.4f}"],
        ],
    )
    ((days, rows),) = alone.execute("SELECT count(DISTINCT service_date), count(*) FROM od_demand").fetchall()
    ((miss,),) = alone.execute(_WORST_MISS).fetchall()
    print_table(
        "Bengaluru: `railplan run` on the counts",
        ["Days", "Rows of OD", "Worst miss of a station's daily count", "Seconds", "Peak MB"],
        [[days, f"{rows:,}", f"{miss:.2%}", f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}"]],
    )


def taps(root: Path, count: int) -> None:
    file = _project_of_taps(root, count)
    few = _project_of_taps(root.with_name("few"), count // 1000)
    bare = measure(sys.executable, "-c", _BARE_LOAD, file)
    run = measure(RAILPLAN, "run", root)
    runs = {
        "DuckDB, loading the file into memory": bare,
        "`railplan run`, to published OD and the report": run,
        "The same with a thousandth of the taps": measure(RAILPLAN, "run", few.parents[2]),
    }
    with duckdb.connect(root / "output" / "railplan.duckdb", read_only=True) as database:
        ((entries, trips),) = database.execute("SELECT sum(entries), sum(passengers) FROM demand_days").fetchall()
    if abs(entries - trips) > 1e-4 * entries:
        raise RuntimeError(f"{entries:,.0f} entries gave {trips:,.0f} trips")
    print_table(
        f"{count:,} generated taps, {file.stat().st_size / 1e6:.0f} MB of CSV",
        ["", "Seconds", "Times the bare load", "CPU seconds", "Peak MB"],
        [
            [name, f"{one.wall_s:.1f}", f"{one.wall_s / bare.wall_s:.1f}", f"{one.cpu_s:.1f}", f"{one.peak_mb:.0f}"]
            for name, one in runs.items()
        ],
    )


def _project_of_taps(root: Path, count: int) -> Path:
    create_project(root, "\n")
    file = root / "data" / "afc" / "taps.csv"
    duckdb.execute(_GENERATE_TAPS, {"taps": count, "file": str(file)})
    return file


def _run_bengaluru(root: Path, data: Path, od_before: str | None) -> tuple[duckdb.DuckDBPyConnection, Measured]:
    configs = ["bengaluru.toml", "bengaluru-od.toml"] if od_before else ["bengaluru.toml"]
    create_project(root, "\n".join((MAPPINGS / name).read_text(encoding="utf-8") for name in configs))
    shutil.copy(data / "bengaluru_metro_network.csv", root / "data" / "network")
    for file in data.glob("*.zip"):
        shutil.copy(file, root / "data" / "afc")
    if od_before:
        earlier = duckdb.read_parquet(str(data / TRUTH)).filter(f"Date < '{od_before}'")
        earlier.write_parquet(str(root / "data" / "afc" / TRUTH))
    run = measure(RAILPLAN, "run", root)
    return duckdb.connect(root / "output" / "railplan.duckdb", read_only=True), run


def _matrix(stations: list[str], pairs: duckdb.DuckDBPyConnection) -> np.ndarray:
    """Trips between different stations."""
    places = {name_key(station): place for place, station in enumerate(stations)}
    trips = np.zeros((len(stations), len(stations)))
    for origin, destination, passengers in pairs.fetchall():
        trips[places[name_key(origin)], places[name_key(destination)]] += passengers
    np.fill_diagonal(trips, 0)
    return trips


def _textbook(start: np.ndarray, truth: np.ndarray) -> float:
    """The score of proportional fitting to the day's true totals."""
    trips = (start + 1e-9) * (1 - np.eye(len(truth)))
    for _ in range(50):
        trips *= truth.sum(1, keepdims=True) / trips.sum(1, keepdims=True)
        trips *= truth.sum(0) / trips.sum(0)
    return common_part(trips, truth)
