"""OD demand: quality against Bengaluru's true OD, and speed on its counts and on generated taps."""

import shutil
import sys
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from scipy.optimize import brentq

from benchmarks.harness import MAPPINGS, RAILPLAN, Measured, Size, data_set, measure, print_table, scratch
from railplan.demand.balancing import ratio
from railplan.demand.days import common_part
from railplan.demand.routing import RoutingGraph
from railplan.demand.trip_lengths import mean_km
from railplan.notation.names import name_key
from railplan.project.scaffold import create_project
from railplan.settings.demand import DemandSettings
from railplan.warehouse.database import records

TRUTH = "stationpair-hourly-0811-0814.parquet"
SCORED_DAYS = ("2025-08-11", "2025-08-12", "2025-08-13", "2025-08-14")

_DAILY_TRUTH = """
    SELECT "Origin Station", "Destination Station", sum(Ridership) FROM read_parquet(?) WHERE Date = ? GROUP BY ALL
"""
_DAILY_ESTIMATE = "SELECT origin, destination, sum(passengers) FROM od_demand WHERE service_date = ? GROUP BY ALL"
_HOURLY_COUNTS = "SELECT period_start_s // 3600, station, entries, exits FROM station_counts WHERE service_date = ?"
_DAILY_COUNTS = """
    SELECT service_date, '00:00' AS period_start, station, sum(entries) AS entries, sum(exits) AS exits
    FROM station_counts GROUP BY ALL
"""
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


def taps(size: Size) -> None:
    with scratch() as folder:
        _taps(folder / "taps", size.pick(100_000, 10_000_000))


def bengaluru(_: Size) -> None:
    with scratch() as folder:
        _bengaluru(folder, data_set("bengaluru", TRUTH, "*.zip", "bengaluru_metro_network.csv"))


def _bengaluru(folder: Path, data: Path) -> None:
    alone, run = _run_bengaluru(folder / "counts", data)
    stops = records(alone.table("network_stations"))
    stations = sorted({stop["station"] for stop in stops})
    km = RoutingGraph(stops, DemandSettings().transfer_min).separation(stations).km
    truths = [_matrix(stations, duckdb.execute(_DAILY_TRUTH, [str(data / TRUTH), day])) for day in SCORED_DAYS]
    true_km = mean_km(sum(truths), km)
    hourly = [_counts(stations, alone.execute(_HOURLY_COUNTS, [day])) for day in SCORED_DAYS]

    def scored(estimates: list[np.ndarray]) -> list[str]:
        """The estimates are of the last days."""
        own = truths[-len(estimates) :]
        error = mean_km(sum(estimates), km) / mean_km(sum(own), km) - 1
        return [f"{np.mean(list(map(common_part, estimates, own))):.3f}", f"{error:+.1%}"]

    def ours(name: str, **given: Any) -> list[np.ndarray]:
        database = _run_bengaluru(folder / name, data, **given)[0] if any(given.values()) else alone
        return [_matrix(stations, database.execute(_DAILY_ESTIMATE, [day])) for day in SCORED_DAYS]

    table = []
    for name, totals_of in (("Hourly", None), ("Daily totals", alone)):
        counts = [day.sum(1, keepdims=True) for day in hourly] if totals_of else hourly
        cases = {
            "Nothing": ({"without_network": True}, _fitted(np.ones(km.shape), counts)),
            "Network": ({}, _fitted(_decay(km, 1 / np.nanmean(km)), counts)),
            "Network, mean trip length": ({"known_km": true_km}, _calibrated(km, counts, true_km)),
            "Network, OD of the days before": ({"od_before": SCORED_DAYS[-1]}, _fitted(sum(truths[:-1]), counts[-1:])),
        }
        for case, (given, theirs) in cases.items():
            estimates = ours(f"{name} {case}", totals_of=totals_of, **given)[-len(theirs) :]
            table.append([name, case, *scored(estimates), *scored(theirs)])
    print_table(
        f"Bengaluru: common part with the true OD, and error in its mean trip of {true_km:.2f} km",
        ["Counts", "Also given", "railplan", "Trip length", "Proportional fitting", "Trip length"],
        table,
    )
    totals = [np.array([truth.sum(1), truth.sum(0)])[:, None] for truth in truths]
    decays = (_decay(km, rate, power) for power in (-0.5, 0, 0.5) for rate in np.arange(0, 0.2, 0.02))
    tuned = max((scored(_fitted(decay, totals)) for decay in decays), key=lambda row: float(row[0]))
    print_table("Bengaluru: proportional fitting with its decay tuned on the truth", ["Score", "Trip length"], [tuned])
    ((days, rows),) = alone.execute("SELECT count(DISTINCT service_date), count(*) FROM od_demand").fetchall()
    ((miss,),) = alone.execute(_WORST_MISS).fetchall()
    print_table(
        "Bengaluru: `railplan run` on the counts",
        ["Days", "Rows of OD", "Worst miss of a station's daily count", "Seconds", "Peak MB"],
        [[days, f"{rows:,}", f"{miss:.2%}", f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}"]],
    )


def _taps(root: Path, count: int) -> None:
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


def _run_bengaluru(
    root: Path,
    data: Path,
    totals_of: duckdb.DuckDBPyConnection | None = None,
    without_network: bool = False,
    known_km: float | None = None,
    od_before: str | None = None,
) -> tuple[duckdb.DuckDBPyConnection, Measured]:
    """With ``totals_of``, the daily totals of that database's counts take the place of the hourly files."""
    settings = (MAPPINGS / "bengaluru.toml").read_text(encoding="utf-8")
    if totals_of:
        settings = settings.partition("[[source]]")[0]
    if od_before:
        settings += "\n" + (MAPPINGS / "bengaluru-od.toml").read_text(encoding="utf-8")
    create_project(root, settings + (f"\n[demand]\nmean_trip_km = {known_km}\n" if known_km else ""))
    if not without_network:
        shutil.copy(data / "bengaluru_metro_network.csv", root / "data" / "network")
    if totals_of:
        totals_of.execute(f"COPY ({_DAILY_COUNTS}) TO ?", [str(root / "data" / "afc" / "totals.csv")])
    else:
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


def _counts(stations: list[str], rows: duckdb.DuckDBPyConnection) -> np.ndarray:
    """Entries, then exits, by hour and station."""
    counts = np.zeros((2, 24, len(stations)))
    for hour, station, entries, exits in rows.fetchall():
        counts[:, hour, stations.index(station)] = entries or 0, exits or 0
    return counts


def _decay(km: np.ndarray, rate: float, power: float = 0) -> np.ndarray:
    return np.nan_to_num(km**power * np.exp(-rate * km))


def _fitted(start: np.ndarray, days: list[np.ndarray]) -> list[np.ndarray]:
    """Each day's trips by textbook proportional fitting, to the entries and exits of one period at a time."""
    fitted = []
    for entries, exits in days:
        trips = np.tile((start + 1e-9) * (1 - np.eye(len(start))), (len(entries), 1, 1))
        for _ in range(50):
            trips *= ratio(exits + 1e-9, trips.sum(1))[:, None, :]
            trips *= ratio(entries, trips.sum(2))[:, :, None]
        fitted.append(trips.sum(0))
    return fitted


def _calibrated(km: np.ndarray, days: list[np.ndarray], known_km: float) -> list[np.ndarray]:
    """Proportional fitting from the exponential decay that gives the known mean."""
    rate = brentq(lambda rate: mean_km(sum(_fitted(_decay(km, rate), days)), km) - known_km, -0.1, 0.5, xtol=1e-5)
    return _fitted(_decay(km, rate), days)


PARTS = (taps, bengaluru)
