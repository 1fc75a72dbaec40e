"""The objective of a plan, worked out for the checker.

True waiting is not linear in the times, so the objective follows passengers as one stream in each direction, at the
mean rates of the disruption and its aftermath. docs/models/recovery.md gives the equations.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railplan.models.recovery import paths
from railplan.models.recovery.paths import Path, Platform
from railplan.models.recovery.problem import RecoveryProblem, Working


class _Stop(NamedTuple):
    depart: int
    last_departure: int | None
    """None at the start of a run."""
    goes_on: bool
    passes: bool


@dataclass
class _Rates:
    """Passengers a second."""

    boarding: float = 0
    alighting: float = 0
    through: float = 0


def price(problem: RecoveryProblem, runs: Sequence[Working]) -> float:
    in_play = [path for path in paths.paths_in_play(problem) if path.kind != "withdrawal"]
    stops = {}
    for run in runs:
        route = problem.route(run)
        for at, depart, last in zip(route, run.depart, (None, *run.depart), strict=False):
            passes = problem.stations[at].id in run.passes
            stops[run.path, at] = _Stop(depart, last, at != route[-1], passes)
    return sum(_operating_cost(problem, path, stops) for path in in_play) + _passenger_cost(problem, in_play, stops)


def _operating_cost(problem: RecoveryProblem, path: Path, stops: dict[tuple[str, int], _Stop]) -> float:
    weights, cost = problem.weights, 0.0
    for number, station in enumerate(path.stations[:-1]):
        stop = stops.get((path.id, station))
        if stop is None or not stop.goes_on:
            cost += weights.cancellation / (len(path.stations) - 1) if path.kind == "trip" else 0
        else:
            cost += weights.delay * (stop.depart - path.depart[number]) / 60
            cost += weights.skipped_stop * (stop.passes and path.calls[number])
            cost += weights.extra_train * (stop.last_departure is None and path.kind == "extra")
    return cost


def _passenger_cost(problem: RecoveryProblem, in_play: list[Path], stops: dict[tuple[str, int], _Stop]) -> float:
    timetable = _planned_calls(problem)
    rates = _mean_rates(problem, timetable)
    aboard: dict[str, float] = defaultdict(float)
    cost = peak = 0.0
    for direction in (0, 1):
        for station in sorted(range(len(problem.stations)), reverse=bool(direction)):
            if passing := [path for path in in_play if path.direction == direction and station in path.stations]:
                account = _Account(problem, station, passing, rates[direction, station], timetable[direction, station])
                for path in passing:
                    aboard[path.id] = account.serve(path, stops.get((path.id, station)), aboard[path.id])
                cost, peak = cost + account.close(), max(peak, account.peak)
    return cost + problem.weights.crowding * peak / problem.limits.platform_capacity


class _Account:
    """One platform's passengers, from path to path."""

    def __init__(
        self, problem: RecoveryProblem, station: int, passing: list[Path], rates: _Rates, timetable: list[int]
    ) -> None:
        self.problem, self.station, self.rates = problem, station, rates
        self.now, restored = paths.span(problem)
        due = [path.depart[path.stations.index(station)] for path in passing]
        self.last_call = max((time for time in timetable if time < due[0]), default=due[0])
        self.closes = min((time for time in timetable if time > due[-1]), default=max(due[-1], restored))
        self.until_next = {p.id: max(0, b - a) for p, a, b in zip(passing, due, [*due[1:], self.closes], strict=True)}
        planned = [t for p, t in zip(passing, due, strict=True) if p.kind == "trip" and _boards(p, station)]
        self.planned = [self.last_call, *planned, self.closes]
        self.left = self.peak = self.waiting_s = self.riding_s = self.long_gaps_s = 0.0

    def serve(self, path: Path, stop: _Stop | None, arriving: float) -> float:
        """Account for one path, and return the load with which it leaves."""
        rates, number = self.rates, path.stations.index(self.station)
        usual = next((b - a for a, b in pairwise(self.planned) if a < path.depart[number] <= b), 0)
        load = arriving * rates.through / (rates.through + rates.alighting) if rates.through else 0.0
        if stop is None or not stop.goes_on:
            self.left, load = self.left + load, 0.0
        elif not stop.passes:
            self.left += rates.boarding * (stop.depart - self.last_call)
            self._charge_gap(stop.depart - self.last_call, usual)
            self.last_call = stop.depart
        elif path.calls[number]:
            self.waiting_s += rates.alighting * usual * usual
        if path.depart[number] >= self.now:
            self.peak = max(self.peak, self.left)
        if stop is not None and stop.goes_on:
            boarding = 0.0 if stop.passes else min(self.left, self.problem.limits.train_capacity - load)
            self.left, load = self.left - boarding, load + boarding
            was_late = 0 if stop.last_departure is None else stop.last_departure - path.depart[number - 1]
            self.riding_s += rates.through * usual * max(0, stop.depart - path.depart[number] - was_late)
        self.waiting_s += self.left * self.until_next[path.id]
        return load

    def close(self) -> float:
        self._charge_gap(self.closes - self.last_call, self.closes - self.planned[-2])
        weights = self.problem.weights
        return (
            weights.waiting * self.waiting_s + weights.riding * self.riding_s + weights.long_headway * self.long_gaps_s
        ) / 60

    def _charge_gap(self, gap: int, usual: int) -> None:
        excess = max(0, gap - usual)
        square = max((a + b) * excess - a * b for a, b in pairwise(paths.GAP_KNOTS_S))
        self.waiting_s += self.rates.boarding * (usual * excess + square) / 2
        self.long_gaps_s += max(0, gap - max(usual, self.problem.limits.max_headway))


def _boards(path: Path, station: int) -> bool:
    return station != path.stations[-1] and path.calls[path.stations.index(station)]


def _planned_calls(problem: RecoveryProblem) -> dict[Platform, list[int]]:
    calls = defaultdict(list)
    for trip in problem.trips:
        route = problem.route(trip)
        for station, depart in zip(route[:-1], trip.depart, strict=False):
            if problem.stations[station].id not in trip.passes:
                calls[paths.direction_of(route), station].append(depart)
    return calls


def _mean_rates(problem: RecoveryProblem, timetable: dict[Platform, list[int]]) -> dict[Platform, _Rates]:
    positions = problem.positions
    rates: dict[Platform, _Rates] = defaultdict(_Rates)
    for flow in problem.demand:
        first, last = positions[flow.origin], positions[flow.destination]
        direction = int(first > last)
        start, end = paths.rated_period(problem, timetable[direction, first])
        inside = max(0, min(flow.end, end) - max(flow.start, start))
        rate = flow.passengers * inside / (flow.end - flow.start) / (end - start)
        rates[direction, first].boarding += rate
        rates[direction, last].alighting += rate
        for station in range(min(first, last) + 1, max(first, last)):
            rates[direction, station].through += rate
    return rates
