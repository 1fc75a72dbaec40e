"""The passenger simulation: groups by origin and destination, followed through any set of runs.

At a departure, wanting = left behind + those who have come since, from the street, other lines or a train that went
no further; room = capacity - on board + alighting; boarding = min(wanting, room), shared in proportion. A group
wants a train that calls at its destination or at a station on the way, where it changes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railplan.models.recovery.paths import Platform, direction_of
from railplan.models.recovery.problem import RecoveryProblem, Run
from railplan.models.solving.arrays import Floats


class Load(NamedTuple):
    """A platform's passengers just before and just after something happens there."""

    time: int
    before: float
    after: float


@dataclass
class Journeys:
    """The result of a simulation, under the names of its KPIs. Times are summed over all passengers."""

    passengers: float = 0
    delivered: float = 0
    still_waiting: float = 0
    passenger_wait_s: float = 0
    passenger_ride_s: float = 0
    left_behind: float = 0
    """Counted again at each full train."""
    put_off: float = 0
    """Those who had to change trains."""
    peak_train_load: float = 0
    loads: dict[Platform, list[Load]] = field(default_factory=lambda: defaultdict(list))

    def peak(self, platform: Platform) -> float:
        return max((max(load.before, load.after) for load in self.loads.get(platform, ())), default=0.0)

    @property
    def peak_platform_load(self) -> float:
        return max(map(self.peak, self.loads), default=0.0)


class Arrivals:
    """Cumulative arrivals of passengers at each platform, by destination."""

    def __init__(self, problem: RecoveryProblem) -> None:
        positions = problem.positions
        self.times = np.array(sorted({time for flow in problem.demand for time in (flow.start, flow.end)}) or [0])
        self.come = np.zeros((len(self.times), 2, len(positions), len(positions)))
        for flow in problem.demand:
            first, last = positions[flow.origin], positions[flow.destination]
            share = np.clip((self.times - flow.start) / (flow.end - flow.start), 0, 1)
            self.come[:, int(first > last), first, last] += flow.passengers * share
        self.total = sum(flow.passengers for flow in problem.demand)
        self.summed_times = sum(flow.passengers * (flow.start + flow.end) / 2 for flow in problem.demand)
        self.start, self.end = int(self.times[0]), int(self.times[-1])

    def by(self, platform: Platform, time: int) -> Floats:
        come = self.come[:, platform[0], platform[1]]
        if not self.start < time < self.end:
            return come[0 if time <= self.start else -1]
        after = int(self.times.searchsorted(time))
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return come[after - 1] + share * (come[after] - come[after - 1])


class _Stop(NamedTuple):
    arrive: int
    depart: int
    station: int


def simulate(problem: RecoveryProblem, runs: Sequence[Run], arrivals: Arrivals | None = None) -> Journeys:
    """Passengers whom no train takes count as waiting until the demand ends, or until the last is put off if later."""
    line = _Line(problem, arrivals or Arrivals(problem))
    rides = [(way, calls) for way, calls in _rides(problem, runs) if calls and calls[-1].arrive >= line.arrivals.start]
    events = []
    for number, (_, calls) in enumerate(rides):
        for stop, call in enumerate(calls):
            # In order of time, then of the stops of one train; arrivals before departures.
            events += [(call.arrive, 2 * stop, number), (call.depart, 2 * stop + 1, number)]
    aboard = np.zeros((len(rides), len(problem.stations)))
    for time, step, number in sorted(events):
        if time > line.arrivals.end and line.journeys.delivered >= line.arrivals.total * (1 - 1e-12):
            break
        (direction, calls), (stop, departs) = rides[number], divmod(step, 2)
        onward = calls[stop + 1].station if stop + 1 < len(calls) else None
        (line.board if departs else line.alight)((direction, calls[stop].station), time, aboard[number], onward)
    return line.close()


def _rides(problem: RecoveryProblem, runs: Sequence[Run]) -> list[tuple[int, list[_Stop]]]:
    """The direction and the calls of each train as passengers see it: one that only changes its name is one train."""
    routes = {run.id: problem.route(run) for run in runs}
    departures = defaultdict(list)
    for run in runs:
        for station, depart in zip(routes[run.id][:-1], run.depart, strict=False):
            departures[routes[run.id].step, station].append(depart)
    rides: list[tuple[int, list[_Stop]]] = []
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    for before, run in zip([None, *by_unit], by_unit, strict=False):
        route = routes[run.id]
        stops = map(_Stop, run.arrive, run.depart, route)
        calls = [stop for stop in stops if problem.stations[stop.station].id not in run.passes]
        if (
            before is not None
            and (before.unit, routes[before.id].step) == (run.unit, route.step)
            and calls
            and rides[-1][1]
            and rides[-1][1][-1].station == calls[0].station
            and not any(before.arrive[-1] < time < run.depart[0] for time in departures[route.step, route[0]])
        ):
            rides[-1][1][-1:] = [calls[0]._replace(arrive=before.arrive[-1]), *calls[1:]]
        else:
            rides.append((direction_of(route), calls))
    return rides


class _Line:
    """The simulation's state. Total waiting is the sum of boarding times less that of joining times; riding too."""

    def __init__(self, problem: RecoveryProblem, arrivals: Arrivals) -> None:
        self.capacity, self.arrivals, self.size = problem.limits.train_capacity, arrivals, len(problem.stations)
        self.journeys = Journeys(passengers=arrivals.total, passenger_wait_s=-arrivals.summed_times)
        self.moved = np.zeros((2, self.size, self.size))
        self.last_put_off = arrivals.end

    def waiting(self, platform: Platform, time: int) -> Floats:
        return np.maximum(self.arrivals.by(platform, time) + self.moved[platform], 0)

    def alight(self, platform: Platform, time: int, aboard: Floats, onward: int | None) -> None:
        journeys, arrived = self.journeys, float(aboard[platform[1]])
        aboard[platform[1]] = 0
        changing = aboard.copy()
        changing[self._served(platform, onward)] = 0
        if put_off := float(changing.sum()):
            before = float(self.waiting(platform, time).sum())
            journeys.loads[platform].append(Load(time, before, before + put_off))
            self.moved[platform] += changing
            self.last_put_off = max(self.last_put_off, time)
            aboard -= changing
        journeys.delivered += arrived
        journeys.put_off += put_off
        journeys.passenger_ride_s += (arrived + put_off) * time
        journeys.passenger_wait_s -= put_off * time

    def board(self, platform: Platform, time: int, aboard: Floats, onward: int | None) -> None:
        if onward is None or time < self.arrivals.start:
            return
        journeys, waiting, served = self.journeys, self.waiting(platform, time), self._served(platform, onward)
        everyone, wanting, load = float(waiting.sum()), float(waiting[served].sum()), float(aboard.sum())
        boarding = min(wanting, max(0.0, self.capacity - load))
        if boarding:
            groups = waiting[served] * (boarding / wanting)
            aboard[served] += groups
            self.moved[platform][served] -= groups
        journeys.loads[platform].append(Load(time, everyone, everyone - boarding))
        journeys.left_behind += wanting - boarding
        journeys.peak_train_load = max(journeys.peak_train_load, load + boarding)
        journeys.passenger_wait_s += boarding * time
        journeys.passenger_ride_s -= boarding * time

    def close(self) -> Journeys:
        for platform in np.ndindex(2, self.size):
            if (left := float(self.waiting((platform[0], platform[1]), self.arrivals.end).sum())) > 1e-6:
                self.journeys.still_waiting += left
                self.journeys.passenger_wait_s += left * self.last_put_off
        return self.journeys

    def _served(self, platform: Platform, onward: int | None) -> slice:
        """The destinations at or beyond the train's next call."""
        if onward is None:
            return slice(0)
        return slice(onward + 1) if platform[0] else slice(onward, None)
