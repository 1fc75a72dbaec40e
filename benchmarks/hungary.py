"""A national network from two weeks of its log. The checks read the log itself and the published timetables only."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import duckdb

from benchmarks.harness import data_set, print_table
from benchmarks.projects import cost, planned

_LOGGED_ROUTES = """
    SELECT DISTINCT train_number::VARCHAR, list(trim(Station) ORDER BY file_row_number)
    FROM read_parquet($log, file_row_number = true) GROUP BY train_number, elvira_id
"""
_PUBLISHED_ROUTES = """
    SELECT train, list(station ORDER BY stop_sequence), list(station ORDER BY stop_sequence) FILTER (stop_kind = 'call')
    FROM plans WHERE model = 'robust' GROUP BY version_id, train
"""
_OVERLAPS = """
    WITH passages AS (
        SELECT
            model, day_kind, [line, train] AS train, station AS here, lead(station) OVER run AS there,
            depart_s AS enter_s, lead(arrive_s) OVER run AS leave_s
        FROM plans WHERE model IN ('current', 'robust')
        WINDOW run AS (PARTITION BY version_id, train ORDER BY stop_sequence)
    ),
    together AS (
        SELECT a.model, a.day_kind, a.here, a.there, a.train, b.train AS other
        FROM passages AS a
        JOIN passages AS b ON (a.model, a.day_kind, a.here, a.there) = (b.model, b.day_kind, b.there, b.here)
        WHERE a.here < a.there AND a.enter_s < b.leave_s AND b.enter_s < a.leave_s AND a.train <> b.train
    ),
    added AS (
        FROM (FROM together WHERE model = 'robust')
        ANTI JOIN (FROM together WHERE model = 'current') USING (day_kind, here, there, train, other)
    )
    SELECT
        (
            SELECT count(DISTINCT (here, there)) FROM added
            ANTI JOIN (FROM together WHERE model = 'current') USING (day_kind, here, there)
        ),
        (SELECT count(*) FROM added JOIN sections ON (from_station, to_station, tracks) = (here, there, 1))
"""
_SIZE = """
    SELECT count(DISTINCT version_id), count(DISTINCT (version_id, train)), (SELECT sum(trains_changed) FROM corridors)
    FROM plans WHERE model = 'robust'
"""
_JOINT_PLANS = """
    SELECT DISTINCT
        day_kind, joint_trains::INT AS trains, joint_unseen_days::INT, format('{:.0f} s', joint_observed_mean_delay_s),
        format('{:+.1f}%', joint_replay_error_pct), format('{:.1f}%', joint_gain_pct), if(joint_is_better, 'yes', 'no')
    FROM corridors ORDER BY trains DESC
"""


def log_and_mapping() -> tuple[Path, str]:
    folder = data_set("hungary", "mav.parquet", "mapping.toml")
    return folder / "mav.parquet", (folder / "mapping.toml").read_text(encoding="utf-8")


def main() -> None:
    log, mapping = log_and_mapping()
    with planned({"running_times": [log]}, mapping) as (database, run):
        print_table(
            "The whole network", ["Measure", "Value"], [*findings(database, log), ("`railplan run`", cost(run))]
        )
        header = ["Days", "Trains", "Unseen days", "Observed delay", "Replay against observed", "Gain", "Claimed"]
        print_table("Each joint plan on its unseen days", header, database.sql(_JOINT_PLANS).fetchall())


def findings(database: duckdb.DuckDBPyConnection, log: Path) -> Iterator[tuple[str, str]]:
    [(versions, trains, changed)] = database.sql(_SIZE).fetchall()
    [(sections, pairs)] = database.sql(_OVERLAPS).fetchall()
    logged = defaultdict(list)
    for number, route in database.execute(_LOGGED_ROUTES, {"log": str(log)}).fetchall():
        logged[number].append(route)
    joined = {frozenset(pair) for routes in logged.values() for route in routes for pair in pairwise(route)}
    published = database.sql(_PUBLISHED_ROUTES).fetchall()
    strays = sum(not any(_in_order(calls, run) for run in logged[name.split()[0]]) for name, _, calls in published)
    unlogged = [set(map(frozenset, pairwise(route))) - joined for _, route, _ in published]
    invented = f"{sum(map(bool, unlogged)):,}; {len(set().union(*unlogged))}"
    yield "Robust versions; their trains; trains changed", f"{versions:,}; {trains:,}; {changed:,.0f}"
    yield "Trains whose calls no logged run of that number makes, in that order", f"{strays:,}"
    yield "Trains routed over a section that no logged run lists; such sections", invented
    yield "Sections with no opposing overlap today that have one in the plan", f"{sections:,}"
    yield "New opposing overlaps on sections published as single track", f"{pairs:,}"


def _in_order(calls: list[str], run: list[str]) -> bool:
    remaining = iter(run)
    return all(station in remaining for station in calls)
