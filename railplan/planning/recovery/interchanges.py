"""A recovery plan in its network: the passengers who go round the disruption, and the load on the other lines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from statistics import median

from duckdb import ColumnExpression, ConstantExpression

from railplan.demand.routing import SPEED_KMH, RoutingGraph
from railplan.models.recovery import paths
from railplan.models.recovery.checker_passengers import rides
from railplan.models.recovery.problem import Flow, RecoveryProblem, Run
from railplan.models.recovery.rerouting import Closure, Network, Section, Train, Travel
from railplan.planning.recovery.demand import counted_period
from railplan.planning.recovery.line import MetroLine, Row, line_setting
from railplan.warehouse.workspace import Workspace

_LONGEST_JOURNEY_S = 2 * 3600


class Interchanges:
    """The network around a line. Its branches, and the lines that are planned with it, count as that line."""

    def __init__(self, work: Workspace, line: MetroLine, problem: RecoveryProblem, demand_day: str | None) -> None:
        self.line, self.problem, self.notes = line.name, problem, list[str]()
        self._period = counted_period(problem)
        work.prepare("derived/network_lines")
        graph = RoutingGraph(work.records("network_lines"), work.settings.demand.transfer_min)
        self._others = [*self._timetabled(work, line), *self._regular(work, line, graph)]
        own = set(problem.positions)
        self.network: Network | None = None
        if any(stop[0] in own for train in self._others for stop in train.stops):
            demand = problem.demand if demand_day is None else list(self._demand(work, demand_day))
            change_s, walk_s = work.settings.demand.transfer_min * 60, work.settings.recovery.walk_s
            self.network = Network(self._sections(line, graph), demand, self._closure(), change_s, walk_s)
            if demand_day is None:
                self.notes.append("The other lines' own passengers are not known, so their trains start empty.")
            self.usual = self.play(problem.trips, disrupted=False)
        else:
            self.notes = []

    def play(self, runs: Sequence[Run], *, disrupted: bool = True) -> Travel:
        assert self.network is not None
        trains = [*self._in_period(self._own_trains(runs)), *self._others]
        return self.network.play(trains, self.problem.stranded_until, disrupted=disrupted)

    def other_line_loads(self, travel: Travel) -> Iterator[Row]:
        capacities = {train.line: train.capacity for train in self._others}
        for section in sorted(one for one in {*self.usual.carried, *travel.carried} if one[0] != self.line):
            yield {
                **dict(zip(("line", "from_station", "to_station"), section, strict=True)),
                "passengers": round(travel.carried[section], 1),
                "undisturbed_passengers": round(self.usual.carried[section], 1),
                "peak_train_load": round(travel.fullest_train[section], 1),
                "undisturbed_peak_train_load": round(self.usual.fullest_train[section], 1),
                "train_capacity": capacities[section[0]],
            }

    def interchange_loads(self, travel: Travel) -> Iterator[Row]:
        assert self.network is not None
        for platforms in (one for one in self.network.platforms.values() if len(one) > 1):
            for name in (self.network.names[platform] for platform in platforms):
                yield {
                    "station": name[1],
                    "line": name[0],
                    "changing": round(travel.changing_to[name], 1),
                    "undisturbed_changing": round(self.usual.changing_to[name], 1),
                    "peak_waiting": round(travel.most_waiting[name], 1),
                    "undisturbed_peak_waiting": round(self.usual.most_waiting[name], 1),
                }

    def _own_trains(self, runs: Sequence[Run]) -> Iterator[Train]:
        names, capacity = [station.id for station in self.problem.stations], self.problem.limits.train_capacity
        for ride in rides(self.problem, runs):
            yield Train(self.line, capacity, [(names[stop.station], *stop[1:]) for stop in ride.stops])

    def _in_period(self, trains: Iterator[Train]) -> list[Train]:
        start, end = self._period
        return [one for one in trains if one.stops[-1][1] >= start and one.stops[0][2] <= end + _LONGEST_JOURNEY_S]

    def _capacity(self, work: Workspace, line: str) -> float:
        return line_setting(work.settings.demand.train_capacity, line) or self.problem.limits.train_capacity

    def _timetabled(self, work: Workspace, line: MetroLine) -> list[Train]:
        columns = ("station", "arrive_s", "depart_s", "calls")
        return self._in_period(
            Train(
                stops[0]["line"],
                self._capacity(work, stops[0]["line"]),
                [tuple(stop[name] for name in columns) for stop in stops],
            )
            for stops in line.other_trains
        )

    def _regular(self, work: Workspace, line: MetroLine, graph: RoutingGraph) -> Iterator[Train]:
        """Evenly spaced trains on the lines of the network file that have no timetable."""
        start, end = self._period
        own_frequency = sum(start <= trip.depart[0] < end for trip in self.problem.trips) / 2 / ((end - start) / 3600)
        assumed: dict[str, None] = {}
        for (name, _), listed in groupby(graph.sections, attrgetter("line", "direction")):
            if name in line.timetabled:
                continue
            sections, given = list(listed), line_setting(work.settings.demand.trains_per_hour, name)
            assumed |= {} if given else {name: None}
            stations = [sections[0].from_station, *(one.to_station for one in sections)]
            times = list(accumulate((round(one.km / SPEED_KMH * 3600) for one in sections), initial=0))
            headway = round(3600 / (given or max(own_frequency, 1)))
            for leaves in range(start - times[-1], end + _LONGEST_JOURNEY_S, max(headway, 60)):
                stops = [
                    (station, leaves + time, leaves + time, True) for station, time in zip(stations, times, strict=True)
                ]
                yield Train(name, self._capacity(work, name), stops)
        if assumed:
            self.notes.append(
                f"For detours, the lines with no timetable and no trains_per_hour ({', '.join(assumed)}) "
                f"are taken to run as often as {line.name}, at {SPEED_KMH:.0f} km/h."
            )

    def _sections(self, line: MetroLine, graph: RoutingGraph) -> dict[Section, float]:
        """Routes are ranked by distance, as when demand is assigned to lines; without one, by the trains' times."""
        seconds = defaultdict(list)
        for train in (*self._own_trains(self.problem.trips), *self._others):
            for here, there in pairwise(train.stops):
                seconds[train.line, here[0], there[0]].append(there[2] - here[2])
        by_distance = {
            (self.line if one.line in line.lines else one.line, one.from_station, one.to_station): one.km
            / SPEED_KMH
            * 3600
            for one in graph.sections
        }
        return {section: by_distance.get(section) or median(times) for section, times in seconds.items()}

    def _closure(self) -> Closure:
        problem, names = self.problem, [station.id for station in self.problem.stations]
        assert problem.disruption is not None
        closed = paths.closed_sections(problem)
        if stranded := paths.stranding(problem):
            closed = {(stranded[0].stations[stranded[1]], stranded[0].stations[stranded[1] + 1])}
        sections = frozenset((self.line, names[first], names[second]) for first, second in closed)
        return Closure(sections, problem.disruption.start, problem.disruption.end)

    def _demand(self, work: Workspace, day_kind: str) -> Iterator[Flow]:
        start, end = self._period
        within = (ColumnExpression("period_start_s") < ConstantExpression(end)) & (
            ColumnExpression("period_end_s") > ConstantExpression(start)
        )
        trips = work.table("typical_demand", day_kind=day_kind).filter(within)
        columns = "origin", "destination", "period_start_s", "period_end_s", "passengers"
        for origin, destination, opens, closes, passengers in trips.select(*columns).fetchall():
            first, last = max(start, opens), min(end, closes)
            if origin != destination:
                passengers *= (last - first) / (closes - opens)
                yield Flow(origin=origin, destination=destination, start=first, end=last, passengers=passengers)
