"""A second opinion on a timetable: each train replayed alone from call to call, and a linear program for each train.

It reads the published tables, takes the logged times at face value, and imports nothing from railplan.
A train's times are an array by call and event (0 arrives, 1 departs).
"""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import duckdb
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

Array = NDArray[np.float64]
Key = tuple[str, str, str]
"""A train's direction, kind of day and name."""

_CALLS = """
    FROM (
        SELECT
            direction, day_kind, train, arrive_s, depart_s, min_dwell_s,
            sum(coalesce(min_run_s, 0) + min_dwell_s) OVER way - coalesce(min_run_s, 0) AS least_s,
            stop_sequence, calls
        FROM current_stops
        WINDOW way AS (PARTITION BY direction, day_kind, train ORDER BY stop_sequence)
    )
    WHERE calls ORDER BY direction, day_kind, train, stop_sequence
"""
_RUNS = """
    SELECT direction, day_kind, train, role, list(
        [
            coalesce(planned_arrival_s, planned_departure_s), coalesce(planned_departure_s, planned_arrival_s),
            if(stop_sequence = 1, actual_departure_s, actual_arrival_s),
            if(min_run_s IS NULL, actual_arrival_s, actual_departure_s)
        ] ORDER BY stop_sequence
    )
    FROM observed_stops
    JOIN current_stops AS today USING (line, direction, day_kind, train, stop_sequence)
    JOIN service_days USING (line, service_date)
    WHERE today.calls
    GROUP BY direction, day_kind, train, role, service_date
    ORDER BY direction, day_kind, train, service_date
"""


class Train(NamedTuple):
    stops: list[int]
    """The ``stop_sequence`` of each call."""
    today: Array
    min_run: Array
    min_dwell: Array
    dwell: Array
    """By call: the median dwell of the training runs that came late, or else the planned one."""
    roles: NDArray[np.str_]
    """By logged run; only runs with every time of every call are kept."""
    run: Array
    late_away: Array
    """By run and call: how long after it was both ready and due the train left."""

    @property
    def weights(self) -> Array:
        between = len(self.today) - 2
        return np.array([0, *[0.5 / max(between, 1)] * between, 0.5 if between else 1])

    def on(self, *roles: str) -> "Train":
        kept = np.isin(self.roles, roles)
        return self._replace(roles=self.roles[kept], run=self.run[kept], late_away=self.late_away[kept])

    def arrivals(self, times: Array) -> Array:
        """By run and call."""
        arrive = np.full((len(self.run), len(times)), times[0, 1])
        for k in range(len(times) - 1):
            leaves = np.maximum(arrive[:, k] + self.dwell[k], times[k, 1]) + self.late_away[:, k]
            arrive[:, k + 1] = leaves + self.run[:, k]
        return arrive


def read_trains(database: duckdb.DuckDBPyConnection) -> dict[Key, Train]:
    return dict(_trains(database))


def judge(trains: Mapping[Key, Train], timetable: Mapping[Key, Array], role: str) -> tuple[float, float]:
    """The reduction in weighted delay in per cent, and how many seconds later passengers arrive."""
    delay, arrival, runs = np.zeros(2), np.zeros(2), 0
    for key, train in trains.items():
        own = train.on(role)
        runs += len(own.run)
        for n, times in enumerate((train.today, timetable[key])):
            arrive = own.arrivals(times)
            delay[n] += (np.maximum(arrive - times[:, 0], 0) @ train.weights).sum()
            arrival[n] += (arrive @ train.weights).sum()
    return 100 * (1 - delay[1] / delay[0]), (arrival[1] - arrival[0]) / runs


def linear_program(train: Train, step_s: int, max_shift_s: int, *, no_later: bool) -> Array:
    """The times of least weighted delay on the train's runs, rounded to the grid. It ignores all other trains."""
    days, calls = train.run.shape[0], len(train.today)
    if not days:
        return train.today
    planned = np.arange(2 * calls).reshape(calls, 2)
    arrive, late = 2 * calls + np.arange(2 * days * calls).reshape(2, days, calls)
    size, gap = late.max() + 1, train.late_away[:, :-1] + train.run
    least_run, least_dwell = (step_s * np.ceil(least / step_s) for least in (train.min_run, train.min_dwell))
    rules = [
        (planned[:-1, 1], planned[1:, 0], np.minimum(least_run, train.today[1:, 0] - train.today[:-1, 1])),
        (planned[:, 0], planned[:, 1], np.minimum(least_dwell, train.today[:, 1] - train.today[:, 0])),
        (planned[:-1, 1], arrive[:, 1:], gap),
        (arrive[:, 1:-1], arrive[:, 2:], (train.dwell[:-1] + gap)[:, 1:]),
    ]
    matrices, limits = zip(*(_at_least_after(*rule, size) for rule in rules), strict=True)
    lateness, zeros = _at_least_after(arrive, late, np.zeros(1), size)
    lateness -= sparse.coo_array(
        (np.ones(len(zeros)), (range(len(zeros)), np.tile(planned[:, 0], days))), lateness.shape
    )
    cost, mean_arrival = np.zeros((2, size))
    cost[late], mean_arrival[arrive] = train.weights, no_later * train.weights
    bounds = np.tile([0, np.inf], (size, 1))
    bounds[planned] = train.today[:, :, None] + [-max_shift_s, max_shift_s]
    bounds[planned[0]], bounds[planned[-1], 1] = train.today[0, 1], train.today[-1, 0]
    all_limits = np.concatenate([*limits, zeros, [(train.arrivals(train.today) @ train.weights).sum()]])
    best = linprog(cost, sparse.vstack([*matrices, lateness, mean_arrival[None]]), all_limits, bounds=bounds)
    return np.asarray(step_s * np.floor(best.x[planned] / step_s + 0.5))


def _at_least_after(
    earlier: NDArray[np.int64], later: NDArray[np.int64], gap: Array, size: int
) -> tuple[sparse.coo_array, Array]:
    """Rows and limits for ``x[earlier] - x[later] <= -gap``."""
    first, second, least = (one.ravel() for one in np.broadcast_arrays(earlier, later, gap))
    cells = np.tile(np.arange(len(least)), 2), np.append(first, second)
    return sparse.coo_array((np.repeat([1.0, -1.0], len(least)), cells), (len(least), size)), -least


def _trains(database: duckdb.DuckDBPyConnection) -> Iterator[tuple[Key, Train]]:
    logged = {
        key: [row[3:] for row in rows] for key, rows in groupby(database.sql(_RUNS).fetchall(), lambda row: row[:3])
    }
    for key, rows in groupby(database.sql(_CALLS).fetchall(), lambda row: row[:3]):
        arrive, depart, min_dwell, least, stops = np.array([row[3:8] for row in rows], dtype=float).T
        runs = [(role, np.array(times, dtype=float)) for role, times in logged.get(key, []) if len(times) == len(stops)]
        runs = [(role, times) for role, times in runs if not np.isnan(times).any()]
        _, due, arrived, left = np.array([times for _, times in runs]).reshape(-1, len(stops), 4).transpose(2, 0, 1)
        today, roles = np.stack([arrive, depart], axis=1), np.array([role for role, _ in runs], dtype=str)
        hurried = np.ma.array(left - arrived, mask=(arrived < due) | (roles == "test")[:, None])
        dwell = np.ma.median(hurried, axis=0).filled(depart - arrive) if runs else depart - arrive
        dwell[0] = 0
        ready = np.maximum(arrived + dwell, due)
        ready[:, 0] = due[:, 0]
        min_run, run = np.diff(least) - min_dwell[1:], arrived[:, 1:] - left[:, :-1]
        yield key, Train(stops.astype(int).tolist(), today, min_run, min_dwell, dwell, roles, run, left - ready)
