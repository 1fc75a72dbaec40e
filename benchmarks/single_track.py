"""A real single-track timetable with a generated log, from the log to a published plan, before an independent judge."""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.harness import print_table, reference_folder
from benchmarks.projects import cost, planned, stated_gain_pct

_TIMETABLE = """
    SELECT
        train, station,
        format('{}:{:02}:{:02}', arrive_s // 3600, arrive_s // 60 % 60, arrive_s % 60) AS planned_arrival,
        format('{}:{:02}:{:02}', depart_s // 3600, depart_s // 60 % 60, depart_s % 60) AS planned_departure
    FROM plans WHERE model = $model ORDER BY train, stop_sequence
"""
_OVERALL = """
    SELECT
        sum(trains)::INT,
        format(
            '{:.1f}%', 100 - 100 * sum(trains * mean_value_weighted_delay_s) / sum(trains * current_weighted_delay_s)
        ),
        format('{:+.1f} s', sum(trains * (arrival_time_s - current_arrival_time_s)) / sum(trains)),
        format('{:+.1f}%', arg_max(replay_error_pct, abs(replay_error_pct)))
    FROM corridors
"""


def main() -> None:
    line, rows = reference_folder() / "data" / "single-track" / "a", []
    for title, network in (("With", [line / "network.csv"]), ("Without", [])):
        with planned({"running_times": [line / "generated-log.csv.gz"], "network": network}) as (database, run):
            [(trains, *others)] = database.sql(_OVERALL).fetchall()
            faults = referee(database, line / "network.csv", "robust")
            rows.append((title, trains, faults, f"{stated_gain_pct(database):.1f}%", *others, cost(run)))
    header = ["Network file", "Trains", "Referee", "Less weighted delay", "The same for the mean-day plan"]
    print_table("On the unseen days", [*header, "Passengers arrive", "Replay against observed", "`railplan run`"], rows)


def referee(database: duckdb.DuckDBPyConnection, network: Path, model: str) -> str:
    """On that model's rows of the view ``plans``. It always has the true track."""
    with tempfile.TemporaryDirectory() as folder:
        database.sql(_TIMETABLE, params={"model": model}).write_csv(str(path := Path(folder) / "timetable.csv"))
        words = [sys.executable, str(reference_folder() / "track_referee.py"), str(network), str(path)]
        return subprocess.run(words, capture_output=True, text=True, check=False).stdout.splitlines()[0]
