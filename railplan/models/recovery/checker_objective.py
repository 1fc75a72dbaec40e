"""The objective of a plan, worked out for the checker.

``passenger_time`` takes passengers' time from the simulation. ``linear`` follows them as one stream in each direction,
at the mean rates of the disruption and its aftermath. docs/models/recovery.md gives the equations.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railplan.models.recovery.checker_passengers import Arrivals, simulate
from railplan.models.recovery.checker_paths import Path, Platform, trip_path
from railplan.models.recovery.problem import AFTERMATH_S, GAP_BREAKPOINTS_S, RecoveryProblem, Working


class _Departure(NamedTuple):
    time: int
    previous: int | None
    """The run's departure from the station before, or None where the run starts."""
    passes: bool


_Departures = dict[tuple[str, int], _Departure]
"""By path and station."""


@dataclass
class _Rates:
    """Passengers a second."""

    boarding: float = 0
    alighting: float = 0
    through: float = 0


def objective(problem: RecoveryProblem, paths: list[Path], runs: Sequence[Working]) -> float:
    paths, departures = [path for path in paths if path.kind != "withdrawal"], {}
    for run in runs:
        for at, time, previous in zip(problem.route(run)[:-1], run.depart, (None, *run.depart), strict=False):
            departures[run.path, at] = _Departure(time, previous, problem.stations[at].id in run.passes)
    operating = sum(_operating_cost(problem, path, departures) for path in paths)
    if problem.objective == "linear":
        return operating + _linear_cost(problem, paths, departures)
    actions = sum(_actions(path, departures) for path in paths)
    return operating + problem.weights.action * actions + _simulated_cost(problem, runs)


def _actions(path: Path, departures: _Departures) -> int:
    """The departures at which a train loses time, and the runs that start anywhere but at a trip's origin."""
    count, was_late = 0, 0
    for stop, (at, planned) in enumerate(path.stops.items()):
        if departure := departures.get((path.id, at)):
            late, starts = departure.time - planned.depart, departure.previous is None
            count += late > was_late or (starts and (stop > 0 or path.kind == "extra"))
            was_late = late
    return count


def _simulated_cost(problem: RecoveryProblem, runs: Sequence[Working]) -> float:
    weights, capacity, arrivals = problem.weights, problem.limits.platform_capacity, Arrivals(problem)
    planned, journeys = simulate(problem, problem.trips, arrivals), simulate(problem, runs, arrivals)
    before, after = (
        weights.waiting * (one.passenger_wait_s + one.stranded_s)
        + weights.riding * one.passenger_ride_s
        + weights.long_headway * one.long_gaps_s
        for one in (planned, journeys)
    )
    peaks = [journeys.peak(platform, problem.span[0]) for platform in journeys.loads]
    overfull = sum(max(0.0, peak - capacity) for peak in peaks)
    crowding = weights.crowding * max(peaks, default=0) / capacity + weights.overfull * overfull
    return max(0.0, after - before) / 60 + crowding


def _operating_cost(problem: RecoveryProblem, path: Path, departures: _Departures) -> float:
    weights, cost = problem.weights, 0.0
    for at, planned in list(path.stops.items())[:-1]:
        if departure := departures.get((path.id, at)):
            cost += weights.delay * (departure.time - planned.depart) / 60
            cost += weights.skipped_stop * (departure.passes and planned.calls)
            cost += weights.extra_train * (departure.previous is None and path.kind == "extra")
        elif path.kind == "trip":
            cost += weights.cancellation / (len(path.stops) - 1)
    return cost


def _linear_cost(problem: RecoveryProblem, paths: list[Path], departures: _Departures) -> float:
    timetable: dict[Platform, list[int]] = defaultdict(list)
    for path in (trip_path(problem, trip) for trip in problem.trips):
        for at in path.stops:
            timetable[path.step, at] += [path.stops[at].depart] if _can_board(path, at) else []
    rates, aboard = _mean_rates(problem, timetable), dict.fromkeys((path.id for path in paths), 0.0)
    cost = peak = 0.0
    for step in (1, -1):
        for at in range(len(problem.stations))[::step]:
            if passing := [path for path in paths if path.step == step and at in path.stops]:
                platform = _PlatformCost(problem, at, passing, rates[step, at], timetable[step, at])
                for path in passing:
                    aboard[path.id] = platform.serve(path, departures.get((path.id, at)), aboard[path.id])
                cost, peak = cost + platform.total(), max(peak, platform.peak)
    return cost + problem.weights.crowding * peak / problem.limits.platform_capacity


class _PlatformCost:
    """Adds up the time that passengers lose at one platform, as each path passes it in turn."""

    def __init__(self, problem: RecoveryProblem, at: int, passing: list[Path], rates: _Rates, calls: list[int]) -> None:
        self.problem, self.at, self.rates = problem, at, rates
        self.now, restored = problem.span
        due = [path.stops[at].depart for path in passing]
        self.last_call = max((time for time in calls if time < due[0]), default=due[0])
        self.closes = min((time for time in calls if time > due[-1]), default=max(due[-1], restored))
        self.until_next = {p.id: max(0, b - a) for p, a, b in zip(passing, due, [*due[1:], self.closes], strict=True)}
        planned = [path.stops[at].depart for path in passing if path.kind == "trip" and _can_board(path, at)]
        self.planned = [self.last_call, *planned, self.closes]
        self.left = self.peak = self.waiting_s = self.riding_s = self.long_gaps_s = 0.0

    def serve(self, path: Path, departure: _Departure | None, arriving: float) -> float:
        """Charge for one path, given the load with which its train arrives. Returns the load with which it leaves."""
        rates, planned = self.rates, path.stops[self.at]
        usual = next((b - a for a, b in pairwise(self.planned) if a < planned.depart <= b), 0)
        load = arriving * rates.through / (rates.through + rates.alighting) if rates.through else 0.0
        if departure is None:
            self.left, load = self.left + load, 0.0
        elif not departure.passes:
            self.left += rates.boarding * (departure.time - self.last_call)
            self._charge_gap(departure.time - self.last_call, usual)
            self.last_call = departure.time
        elif planned.calls:
            self.waiting_s += rates.alighting * usual * usual
        if planned.depart >= self.now:
            self.peak = max(self.peak, self.left)
        if departure is not None:
            boarding = 0.0 if departure.passes else min(self.left, self.problem.limits.train_capacity - load)
            self.left, load = self.left - boarding, load + boarding
            was_late = 0 if departure.previous is None else departure.previous - path.stops[self.at - path.step].depart
            self.riding_s += rates.through * usual * max(0, departure.time - planned.depart - was_late)
        self.waiting_s += self.left * self.until_next[path.id]
        return load

    def total(self) -> float:
        self._charge_gap(self.closes - self.last_call, self.closes - self.planned[-2])
        weights = self.problem.weights
        passengers = weights.waiting * self.waiting_s + weights.riding * self.riding_s
        return (passengers + weights.long_headway * self.long_gaps_s) / 60

    def _charge_gap(self, gap: int, usual: int) -> None:
        excess = max(0, gap - usual)
        square = max((a + b) * excess - a * b for a, b in pairwise(GAP_BREAKPOINTS_S))
        self.waiting_s += self.rates.boarding * (usual * excess + square) / 2
        self.long_gaps_s += max(0, gap - max(usual, self.problem.limits.max_headway))


def _can_board(path: Path, at: int) -> bool:
    return path.stops[at].calls and at + path.step in path.stops


def _mean_rates(problem: RecoveryProblem, timetable: dict[Platform, list[int]]) -> dict[Platform, _Rates]:
    assert problem.disruption is not None
    positions, now = problem.positions, problem.disruption.start
    until = problem.disruption.end + min(problem.limits.recovery, AFTERMATH_S)
    rates: dict[Platform, _Rates] = defaultdict(_Rates)
    for flow in problem.demand:
        first, last = positions[flow.origin], positions[flow.destination]
        step = 1 if first < last else -1
        calls = timetable[step, first]
        start, end = max(now, min(calls, default=now)), min(until, max(calls, default=until))
        if start >= end:
            start, end = now, until
        inside = max(0, min(flow.end, end) - max(flow.start, start))
        rate = flow.passengers * inside / (flow.end - flow.start) / (end - start)
        rates[step, first].boarding += rate
        rates[step, last].alighting += rate
        for station in range(first + step, last, step):
            rates[step, station].through += rate
    return rates
