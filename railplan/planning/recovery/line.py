"""Both directions of a line on one kind of day, from the tables, as a recovery problem with no disruption yet.

Its branches, and the other lines that use its track, are part of the problem.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

from railplan.demand.typical import nearest_kind
from railplan.errors import BadInput
from railplan.models.recovery.problem import Limits, RecoveryProblem, Station, Trip
from railplan.models.recovery.units import chain_units, successions
from railplan.notation.day_kinds import chosen_kind, weekdays_of
from railplan.notation.names import find_name, known_name
from railplan.planning.recovery.branches import LeftOut, join_lines
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]


@dataclass(frozen=True)
class MetroLine:
    name: str
    day_kind: str
    lines: list[str]
    """The line itself, and those that are planned with it."""
    routes: dict[str, list[str]]
    left_out: list[LeftOut]
    planned: RecoveryProblem
    local_names: dict[str, str]
    timetabled: set[str]
    """All the project's lines that have a timetable."""
    other_trains: list[list[Row]]
    """The stops of each train on that kind of day, on the lines that passengers can reach by changing."""
    notes: tuple[str, ...]
    """What had to be assumed."""


def load_line(work: Workspace, typed_line: str, typed_days: str | None) -> MetroLine:
    served: dict[str, dict[str, float]] = defaultdict(dict)
    for name, label, stops in (
        work.table("current_stops").aggregate("line, day_kind, count(*)").order("1, 2").fetchall()
    ):
        served[name][label] = stops
    if not served:
        raise BadInput("The project has no timetable: put one in data/timetable, or logs in data/running_times")
    line = known_name("line", typed_line, served)
    day_kind = chosen_kind(list(served[line]), typed_days)
    days = {name: label for name, labels in served.items() if (label := _same_days(day_kind, labels))}
    network = work.records("network_stations")
    routes = _routes(work.records("line_stations"), line, [row["station"] for row in network if row["line"] == line])
    joined, notes = join_lines(line, {name: routes[name] for name in days}), list[str]()
    network = [row for row in network if row["line"] in joined.lines]
    if joined.lines[1:]:
        notes.append(f"The trains of {', '.join(joined.lines[1:])} share track with {line}, and are planned with it.")
    if not any(row["turnback"] is not None for row in network):
        notes.append("No crossovers are given (turnback in data/network), so units turn only where trips start or end.")
    stations = tuple(_station(name, after, network) for name, after in joined.stations.items())
    trains = {name: _trains(work, name, days[name]) for name in _connected(line, {one: routes[one] for one in days})}
    trips = _trips([stops for name in joined.lines for stops in trains[name]], routes)
    order = list(joined.stations)
    if len({order.index(trip.origin) < order.index(trip.destination) for trip in trips}) < 2:
        raise BadInput(f"Recovery needs the trains of both directions, and {line} has them one way only on {day_kind}")
    limits = Limits(turn_round=work.settings.recovery.turn_round_s)
    return MetroLine(
        name=line,
        day_kind=day_kind,
        lines=joined.lines,
        routes=routes,
        left_out=joined.left_out,
        planned=RecoveryProblem(stations=stations, trips=_with_units(trips, limits.turn_round, notes), limits=limits),
        local_names={row["local_name"]: row["station"] for row in network if row["local_name"]},
        timetabled=set(served),
        other_trains=[stops for name, listed in trains.items() if name not in joined.lines for stops in listed],
        notes=tuple(notes),
    )


def trips_on(work: Workspace, line: MetroLine, name: str, day_kind: str) -> list[Trip]:
    """Those of one of its ``lines`` on any kind of day, between the stations of its problem."""
    return _trips(_trains(work, name, day_kind), line.routes)


def line_setting(given: float | dict[str, float] | None, line: str) -> float | None:
    """A line's value of a setting that is one number, or one for each line."""
    if not isinstance(given, dict):
        return given
    return next((value for typed, value in given.items() if typed == line or find_name(typed, [line])), None)


def _same_days(day_kind: str, labels: dict[str, float]) -> str | None:
    """The kind of day of another line's timetable that is in force on those days, if any."""
    wanted = weekdays_of(day_kind)
    running = {
        one: size for one, size in labels.items() if not (wanted and weekdays_of(one)) or wanted & weekdays_of(one)
    }
    return day_kind if day_kind in labels else nearest_kind(day_kind, running)


def _routes(rows: Sequence[Row], line: str, network: list[str]) -> dict[str, list[str]]:
    """Each line's stations that both directions have. Those of ``line`` are in the network's order, if it gives one."""
    ways: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        ways[row["line"]][row["direction"]].append(row["station"])
    routes = {}
    for name, directions in ways.items():
        first, *others = (directions[direction] for direction in sorted(directions))
        routes[name] = [station for station in first if all(station in other for other in others)]
    names, listed = routes[line], list(ways[line].values())
    if len(set(names)) < len(names):
        raise BadInput(f"Recovery needs a line with two ends, and {line} is a circle or passes a station twice")
    if (
        len(listed) != 2
        or len(names) < 2
        or not any(names[::-1] == [one for one in way if one in names] for way in listed)
    ):
        raise BadInput(f"Recovery needs a line that runs both ways over the same stations; {line} does not")
    known = [name for name in network if name in names]
    return routes | {line: names[::-1] if known and names.index(known[0]) > names.index(known[-1]) else names}


def _connected(line: str, routes: Mapping[str, list[str]]) -> list[str]:
    found = [line]
    for name in found:
        found += [other for other, route in routes.items() if other not in found and set(route) & set(routes[name])]
    return found


def _station(name: str, after: tuple[str, ...] | None, network: list[Row]) -> Station:
    given = [row for row in network if row["station"] == name]
    spare_units = max((row["spare_units"] or 0 for row in given), default=0)
    return Station(id=name, turnback=any(row["turnback"] for row in given), spare_units=spare_units, after=after)


def _trains(work: Workspace, line: str, day_kind: str) -> list[list[Row]]:
    rows = work.records("current_stops", line=line, day_kind=day_kind)
    return [list(stops) for _, stops in groupby(rows, itemgetter("direction", "train"))]


def _trips(trains: list[list[Row]], routes: Mapping[str, list[str]]) -> list[Trip]:
    trips: dict[str, Trip] = {}
    for listed in trains:
        line, direction, train = itemgetter("line", "direction", "train")(listed[0])
        if len(stops := [row for row in listed if row["station"] in routes[line]]) > 1:
            name = next(
                one for one in (train, f"{train} {direction}", f"{train} {line} {direction}") if one not in trips
            )
            trips[name] = _trip(name, stops)
    return list(trips.values())


def _trip(name: str, stops: list[Row]) -> Trip:
    arrive, depart = [stop["arrive_s"] for stop in stops], [stop["depart_s"] for stop in stops]
    arrive[0], depart[-1] = depart[0], arrive[-1]
    min_run = []
    for here, there in pairwise(stops):
        planned, adjacent = there["arrive_s"] - here["depart_s"], there["stop_sequence"] == here["stop_sequence"] + 1
        min_run.append(min(planned, here["min_run_s"]) if adjacent else planned)
    return Trip(
        id=name,
        unit=stops[0]["unit"] or "",
        origin=stops[0]["station"],
        destination=stops[-1]["station"],
        arrive=tuple(arrive),
        depart=tuple(depart),
        passes=tuple(stop["station"] for stop in stops if not stop["calls"]),
        min_run=tuple(min_run),
        min_dwell=tuple(min(d - a, stop["min_dwell_s"] or 0) for stop, a, d in zip(stops, arrive, depart, strict=True)),
    )


def _with_units(trips: list[Trip], turn_round: int, notes: list[str]) -> tuple[Trip, ...]:
    """The timetable's units are kept if their trips join up."""
    reason = "The timetable does not give every train a unit"
    if all(trip.unit for trip in trips):
        pairs = successions(trips)
        broken = [(a, b) for a, b in pairs if a.destination != b.origin or b.depart[0] < a.arrive[-1]]
        if not broken:
            return tuple(trips)
        reason = f"Unit {broken[0][0].unit} cannot get from {broken[0][0].id} to {broken[0][1].id}"
    chained = chain_units(trips, turn_round)
    notes.append(f"{reason}, so {len({trip.unit for trip in chained})} units were chained from its times.")
    return tuple(chained)
