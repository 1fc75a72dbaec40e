"""The passenger simulation behind the checker and the KPIs: groups by origin and destination, through any set of runs.

At a departure, wanting = left behind + those who have come since, from the street, other lines or a train that went
no further; room = capacity - on board + alighting; boarding = min(wanting, room), shared in proportion. A group
wants a train that calls at its destination or at a station on the way, where it changes.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.recovery.problem import RecoveryProblem, Run

Floats = NDArray[np.float64]
Platform = tuple[int, int]
"""A direction and a station's position. Direction 0 follows the order of the stations."""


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
    stranded_s: float = 0
    """What those still waiting are charged beyond their waiting: until an hour after the service ends."""
    long_gaps_s: float = 0
    """By how much the gaps between trains exceed the greatest headway."""
    left_behind: float = 0
    """Counted again at each full train."""
    put_off: float = 0
    """Those who had to change trains."""
    peak_train_load: float = 0
    loads: dict[Platform, list[Load]] = field(default_factory=lambda: defaultdict(list))

    @property
    def total_s(self) -> float:
        return self.passenger_wait_s + self.passenger_ride_s + self.stranded_s

    def peak(self, platform: Platform, since: float = -np.inf) -> float:
        loads = self.loads.get(platform, ())
        return max((max(load.before, load.after) for load in loads if load.time >= since), default=0.0)

    @property
    def peak_platform_load(self) -> float:
        return max(map(self.peak, self.loads), default=0.0)


class Arrivals:
    """Cumulative arrivals of passengers at each platform, by destination."""

    def __init__(self, problem: RecoveryProblem) -> None:
        positions, self._size = problem.positions, len(problem.stations)
        flows = defaultdict(list)
        for flow in problem.demand:
            first, last = positions[flow.origin], positions[flow.destination]
            flows[int(first > last), first].append((flow.start, flow.end, last, flow.passengers))
        self._curves = {platform: self._curve(*np.array(listed).T) for platform, listed in flows.items()}
        self.total = sum(flow.passengers for flow in problem.demand)
        self.summed_times = sum(flow.passengers * (flow.start + flow.end) / 2 for flow in problem.demand)
        self.start = min((flow.start for flow in problem.demand), default=0)
        self.end = max((flow.end for flow in problem.demand), default=0)

    def by(self, platform: Platform, time: int) -> Floats:
        if platform not in self._curves:
            return np.zeros(self._size)
        times, come = self._curves[platform]
        if not times[0] < time < times[-1]:
            return come[0 if time <= times[0] else -1]
        after = bisect_left(times, time)
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        return come[after - 1] + share * (come[after] - come[after - 1])

    def all_by(self, platform: Platform, times: NDArray[np.int64]) -> Floats:
        """For all destinations together, at each of those times."""
        known, come = self._curves.get(platform, ([0.0], np.zeros((1, 1))))
        return np.interp(times, known, come.sum(1))

    def _curve(self, starts: Floats, ends: Floats, goals: Floats, passengers: Floats) -> tuple[list[float], Floats]:
        times = np.union1d(starts, ends)
        shares = np.clip((times[:, None] - starts) / (ends - starts), 0, 1)
        return times.tolist(), (shares * passengers) @ (goals[:, None] == np.arange(self._size))


class Stop(NamedTuple):
    station: int
    arrive: int
    depart: int
    calls: bool


class Ride(NamedTuple):
    """A train as passengers see it."""

    name: str
    direction: int
    stops: list[Stop]


def rides(problem: RecoveryProblem, runs: Sequence[Run]) -> list[Ride]:
    """A unit that only changes its train's name on the running line stays one train."""
    depots, names = problem.depots(), [station.id for station in problem.stations]
    found: list[Ride] = []
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    for before, run in zip([None, *by_unit], by_unit, strict=False):
        route = problem.route(run)
        stops = list(map(Stop, route, run.arrive, run.depart, (names[at] not in run.passes for at in route)))
        direction = int(route.step < 0)
        goes_on = before and (before.unit, before.destination, found[-1].direction) == (run.unit, run.origin, direction)
        if goes_on and route[0] not in depots and any(stop.calls for stop in stops):
            found[-1].stops[-1:] = [found[-1].stops[-1]._replace(depart=run.depart[0]), *stops[1:]]
        else:
            found.append(Ride(getattr(run, "path", run.id), direction, stops))
    return found


def simulate(problem: RecoveryProblem, runs: Sequence[Run], arrivals: Arrivals | None = None) -> Journeys:
    """Passengers whom no train takes count as waiting until the demand ends, or until the last is put off if later."""
    line, trains = _Line(problem, arrivals or Arrivals(problem)), rides(problem, runs)
    calls = defaultdict(list)
    for number, train in enumerate(trains):
        stops = [stop for stop in train.stops if stop.calls]
        for stop, onward in zip(stops, [*(stop.station for stop in stops[1:]), None], strict=False):
            calls[train.direction, stop.station].append((stop.depart, stop.arrive, train.name, number, onward))
    aboard: dict[int, Floats] = {}
    for direction, step in enumerate((1, -1)):
        for station in range(len(problem.stations))[::step]:
            line.serve((direction, station), sorted(calls[direction, station], key=lambda call: call[:4]), aboard)
    return line.close()


class _Line:
    """The simulation's state. Total waiting is the sum of boarding times less that of joining times; riding too."""

    def __init__(self, problem: RecoveryProblem, arrivals: Arrivals) -> None:
        self.problem, self.arrivals, self.size = problem, arrivals, len(problem.stations)
        self.journeys = Journeys(passengers=arrivals.total, passenger_wait_s=-arrivals.summed_times)
        self.last_put_off, self.nobody = arrivals.end, np.zeros(self.size)
        layout, stations = problem.layout, range(self.size)
        self.served = np.array([[[layout.leads(a, b, step) for b in stations] for a in stations] for step in (1, -1)])
        """By direction and a train's next call: the destinations at or beyond it."""
        self.stranded_until = problem.stranded_until

    def serve(
        self, platform: Platform, calls: list[tuple[int, int, str, int, int | None]], aboard: dict[int, Floats]
    ) -> None:
        """Play a platform's calls in order of departure. ``aboard`` has the passengers of each train that has any."""
        moved, cleared = np.zeros(self.size), False
        for depart, arrive, _, train, onward in calls:
            if train not in aboard and (cleared or depart <= self.arrivals.start):
                continue
            served = self.nobody if onward is None else self.served[platform[0], onward]
            staying = (
                self._alight(platform, arrive, aboard.pop(train), served, moved) if train in aboard else self.nobody
            )
            left = np.inf
            if onward is not None:
                boarding, left = self._board(platform, depart, float(staying.sum()), served, moved)
                if (staying := staying + boarding).any():
                    aboard[train] = staying
            cleared = depart >= self.arrivals.end and left < 1e-9
        if (left := float(self._waiting(platform, self.arrivals.end, moved).sum())) > 1e-9:
            self.journeys.still_waiting += left
            self.journeys.loads[platform].append(Load(self.stranded_until, left, left))
        gaps = (b - a for a, b in pairwise(call[0] for call in calls if call[-1] is not None))
        self.journeys.long_gaps_s += sum(max(0, gap - self.problem.limits.max_headway) for gap in gaps)

    def close(self) -> Journeys:
        journeys = self.journeys
        journeys.passenger_wait_s += journeys.still_waiting * self.last_put_off
        journeys.stranded_s = journeys.still_waiting * (self.stranded_until - self.last_put_off)
        return journeys

    def _waiting(self, platform: Platform, time: int, moved: Floats) -> Floats:
        return np.maximum(self.arrivals.by(platform, time) + moved, 0)

    def _alight(self, platform: Platform, time: int, aboard: Floats, served: Floats, moved: Floats) -> Floats:
        """Returns those who stay on board."""
        journeys, arrived = self.journeys, float(aboard[platform[1]])
        aboard[platform[1]] = 0
        staying = aboard * served
        if put_off := float((changing := aboard - staying).sum()):
            before = float(self._waiting(platform, time, moved).sum())
            journeys.loads[platform].append(Load(time, before, before + put_off))
            moved += changing
            self.last_put_off = max(self.last_put_off, time)
        journeys.delivered += arrived
        journeys.put_off += put_off
        journeys.passenger_ride_s += (arrived + put_off) * time
        journeys.passenger_wait_s -= put_off * time
        return staying

    def _board(self, platform: Platform, time: int, load: float, served: Floats, moved: Floats) -> tuple[Floats, float]:
        """Returns those who board, and how many stay on the platform."""
        journeys, waiting = self.journeys, self._waiting(platform, time, moved)
        groups = waiting * served
        everyone, wanting = float(waiting.sum()), float(groups.sum())
        boarding = min(wanting, max(0.0, self.problem.limits.train_capacity - load))
        if boarding < wanting:
            groups *= boarding / wanting
        moved -= groups
        journeys.loads[platform].append(Load(time, everyone, everyone - boarding))
        journeys.left_behind += wanting - boarding
        journeys.peak_train_load = max(journeys.peak_train_load, load + boarding)
        journeys.passenger_wait_s += boarding * time
        journeys.passenger_ride_s -= boarding * time
        return groups, everyone - boarding
