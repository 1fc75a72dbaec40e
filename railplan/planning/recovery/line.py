"""Both directions of a line on one kind of day, from the tables, as a recovery problem with no disruption yet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

from railplan.errors import BadInput
from railplan.models.recovery.problem import Limits, RecoveryProblem, Station, Trip, unknown
from railplan.models.recovery.units import chain_units, successions
from railplan.notation.day_kinds import weekdays_of
from railplan.notation.names import find_name
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]


@dataclass(frozen=True)
class MetroLine:
    name: str
    day_kind: str
    planned: RecoveryProblem
    local_names: dict[str, str]
    notes: tuple[str, ...]
    """What had to be assumed."""


def load_line(work: Workspace, typed_line: str, typed_days: str | None) -> MetroLine:
    served = work.table("current_stops").select("line", "day_kind").distinct().order("line, day_kind").fetchall()
    if not served:
        raise BadInput("The project has no timetable: put one in data/timetable, or logs in data/running_times")
    line = known_name("line", typed_line, dict.fromkeys(row[0] for row in served))
    day_kind = _day_kind([row[1] for row in served if row[0] == line], typed_days)
    network = {row["station"]: row for row in work.records("network_stations", line=line)}
    names, notes = _common_stations(work.records("line_stations", line=line), list(network)), list[str]()
    if not any(row["turnback"] is not None for row in network.values()):
        notes.append("No crossovers are given (turnback in data/network), so units turn only where trips start or end.")
    stations = tuple(_station(name, network.get(name, {})) for name in names)
    trips = _trips(work.records("current_stops", line=line, day_kind=day_kind), names)
    if len({names.index(trip.origin) < names.index(trip.destination) for trip in trips}) < 2:
        raise BadInput(f"Recovery needs the trains of both directions, and {line} has them one way only on {day_kind}")
    trips, turn_round = _with_units(trips, work.settings.recovery.turn_round_s, notes)
    planned = RecoveryProblem(stations=stations, trips=tuple(trips), limits=Limits(turn_round=turn_round))
    local_names = {row["local_name"]: name for name, row in network.items() if row["local_name"]}
    return MetroLine(line, day_kind, planned, local_names, tuple(notes))


def known_name(kind: str, typed: str, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    names = list(known)
    if (name := typed if typed in names else find_name(typed, names, aliases)) is None:
        raise BadInput(unknown(kind, typed, names))
    return name


def _day_kind(labels: list[str], typed: str | None) -> str:
    if typed is None:
        return max(labels, key=lambda label: len(weekdays_of(label)))
    wanted = weekdays_of(typed)
    covering = [label for label in labels if wanted and wanted <= weekdays_of(label)]
    return find_name(typed, labels) or next(iter(covering), None) or known_name("kind of day", typed, labels)


def _common_stations(rows: Sequence[Row], network: list[str]) -> list[str]:
    """The stations that both directions have, in the network's order where it gives one."""
    ways = [[row["station"] for row in listed] for _, listed in groupby(rows, itemgetter("direction"))]
    names = [name for name in ways[0] if name in ways[-1]]
    if len(ways) != 2 or len(names) < 2 or names[::-1] != [name for name in ways[1] if name in names]:
        raise BadInput(f"Recovery needs a line that runs both ways over the same stations; {rows[0]['line']} does not")
    listed = [name for name in network if name in names]
    return names[::-1] if listed and names.index(listed[0]) > names.index(listed[-1]) else names


def _station(name: str, given: Row) -> Station:
    return Station(id=name, turnback=bool(given.get("turnback")), spare_units=given.get("spare_units") or 0)


def _trips(rows: Sequence[Row], stations: list[str]) -> list[Trip]:
    trips: dict[str, Trip] = {}
    for (direction, train), listed in groupby(rows, itemgetter("direction", "train")):
        if len(stops := [row for row in listed if row["station"] in stations]) > 1:
            name = f"{train} {direction}" if train in trips else train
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


def _with_units(trips: list[Trip], turn_round: int, notes: list[str]) -> tuple[list[Trip], int]:
    """The trips with units, and the least turn-round. The timetable's units are kept if their trips join up."""
    reason = "The timetable does not give every train a unit"
    if all(trip.unit for trip in trips):
        pairs = successions(trips)
        broken = [(a, b) for a, b in pairs if a.destination != b.origin or b.depart[0] < a.arrive[-1]]
        if not broken:
            return trips, min([turn_round, *(b.depart[0] - a.arrive[-1] for a, b in pairs)])
        reason = f"Unit {broken[0][0].unit} cannot get from {broken[0][0].id} to {broken[0][1].id}"
    chained = chain_units(trips, turn_round)
    notes.append(f"{reason}, so {len({trip.unit for trip in chained})} units were chained from its times.")
    return chained, turn_round
