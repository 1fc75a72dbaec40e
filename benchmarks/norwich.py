"""The main job on a year of real logs: National Rail's Darwin feed between Norwich and London."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import duckdb
import numpy as np

from benchmarks import plain_replay
from benchmarks.harness import MAPPINGS, data_set, print_table
from benchmarks.projects import cost, planned, stated_gain_pct
from railplan.models.network import checker
from railplan.models.network.problem import NetworkProblem
from railplan.planning.drafts.matching import completed
from railplan.project import Project
from railplan.warehouse.versions import published_folder, read_problem_and_plan

LOGS = "*.csv*"
_STEP_S, _MAX_SHIFT_S = 30, 180
_ROWS = """
    SELECT
        direction, day_kind, unseen_days::INT,
        format('{:.0f} / {:.0f} / {:.0f}', current_weighted_delay_s, mean_value_weighted_delay_s, weighted_delay_s),
        format('{:.1f}% ({:.1f} to {:.1f})', gain_pct, gain_low_pct, gain_high_pct),
        format('{:.0f} / {:.0f}', current_destination_delay_s, destination_delay_s),
        format('{:+.0f} s', arrival_time_s - current_arrival_time_s),
        if(is_better = 1, 'yes', 'no'),
        format('{:+.1f}%', replay_error_pct)
    FROM corridors ORDER BY ALL
"""
_WITH_LONGER_JOURNEYS = """
    WITH totals AS (SELECT version_id, sum(current_weighted_delay_s) AS today FROM unseen_days GROUP BY version_id)
    SELECT sum(gain_pct * today) / sum(today), sum(journey_change_pct * today) / sum(today)
    FROM totals JOIN delay_sweep USING (version_id)
    WHERE (parameter, value, train_class) = ('journey_allowance_pct', 4, 'all')
"""
_TIMES = """
    SELECT [direction, day_kind, train], list([arrive_s, depart_s] ORDER BY stop_sequence)
    FROM plans WHERE model = 'robust' GROUP BY ALL
"""


def main() -> None:
    logs, mapping = data_set("norwich-london", LOGS), (MAPPINGS / "norwich.toml").read_text("utf-8")
    with planned({"running_times": sorted(logs.glob(LOGS))}, mapping) as (database, run):
        header = ["Direction", "Days", "Unseen days", "Weighted delay: today / mean-value / robust (s)"]
        header += ["Gain (95% interval)", "At destinations (s)", "Passengers arrive", "Better than today"]
        print_table(
            "Each part on its unseen days", [*header, "Replay against observed"], database.sql(_ROWS).fetchall()
        )
        header = ["Timetable", "Less weighted delay", "Passengers arrive", "Times off the grid", "Largest shift"]
        header += ["Conflicts added"]
        print_table("By a plain second replay of the unseen days", header, second_opinions(database))
        [(looser_gain, longer)] = database.sql(_WITH_LONGER_JOURNEYS).fetchall()
        [(read,)] = database.sql("SELECT sum(rows_read) FROM source_files").fetchall()
        [(used,)] = database.sql("SELECT count(*) FROM observed_stops").fetchall()
        [(links,)] = database.sql("SELECT count(*) FROM train_links").fetchall()
        overall = [
            ("Less weighted delay at today's journey times", f"{stated_gain_pct(database):.1f}%"),
            (f"The same with journeys {longer:.1f}% longer", f"{looser_gain:.1f}%"),
            ("Turn-rounds", links),
            ("Rows read; used", f"{read:,}; {used:,}"),
            ("`railplan run`", cost(run)),
        ]
    print_table("Both directions, all days", ["Measure", "Value"], overall)


def second_opinions(database: duckdb.DuckDBPyConnection) -> Iterator[tuple[object, ...]]:
    trains = plain_replay.read_trains(database)
    published = {tuple(key): np.array(times, dtype=float) for key, times in database.sql(_TIMES).fetchall()}
    timetables = {"Ours": {key: published[key][np.subtract(train.stops, 1)] for key, train in trains.items()}}
    for title, no_later in (("An LP for each train, its passengers no later", True), ("The same, free of that", False)):
        timetables[title] = {
            key: plain_replay.linear_program(train.on("fit", "validation"), _STEP_S, _MAX_SHIFT_S, no_later=no_later)
            for key, train in trains.items()
        }
    for title, timetable in timetables.items():
        gain_pct, later_s = plain_replay.judge(trains, timetable, "test")
        off_grid = sum(np.count_nonzero(times % _STEP_S) for times in timetable.values())
        shift_s = max(np.abs(timetable[key] - train.today).max() for key, train in trains.items())
        added = _added_conflicts(database, trains, None if title == "Ours" else timetable)
        yield title, f"{gain_pct:.1f}%", f"{later_s:+.1f} s", off_grid, f"{shift_s:.0f} s", added


def _added_conflicts(
    database: duckdb.DuckDBPyConnection,
    trains: Mapping[plain_replay.Key, plain_replay.Train],
    timetable: Mapping[plain_replay.Key, plain_replay.Array] | None,
) -> int:
    """Those that today's timetable does not have: of the published plans, or of a timetable with times at calls."""
    [(path,)] = database.sql("SELECT path FROM duckdb_databases() WHERE path IS NOT NULL").fetchall()
    project, added = Project.open(Path(path).parents[1]), 0
    calls = {
        key[1:]: {j - 1: (int(a), int(d)) for j, (a, d) in zip(trains[key].stops, times, strict=True)}
        for key, times in (timetable or {}).items()
    }
    for day_kind, version_id in database.sql("SELECT day_kind, min(version_id) FROM corridors GROUP BY 1").fetchall():
        problem, plan = read_problem_and_plan(published_folder(project, version_id))
        assert isinstance(problem, NetworkProblem) and problem.reference
        times = [completed(now, calls[day_kind, now.id]) for now in problem.reference] if calls else plan.trains
        added += len(checker.added_conflicts(problem, times))
    return added
