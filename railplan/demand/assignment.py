"""Assigns the trips of typical days to routes, giving line demand, transfers, section loads and peaks."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from railplan.demand.gates import TOPIC
from railplan.demand.routing import Ride, RoutingGraph
from railplan.demand.typical import nearest_kind
from railplan.errors import BadInput
from railplan.notation.day_kinds import weekdays_of
from railplan.notation.names import find_name
from railplan.warehouse.workspace import Workspace

_SERVICES = pa.schema(
    [(name, pa.string()) for name in ("line", "day_kind", "timetable_kind")]
    + [(name, pa.float64()) for name in ("train_capacity", "trains_per_hour")]
)


def assign_to_lines(work: Workspace) -> None:
    """Write ``line_demand``, ``transfers``, ``section_loads`` and ``peak_loads``."""
    work.prepare("derived/network_lines")
    network = RoutingGraph(work.records("network_lines"), work.settings.demand.transfer_min)
    if not network.sections:
        message = "With no lines, distances are unknown and trips are not assigned to sections."
        work.notice(TOPIC, "data/network", message)
        return
    _register_routes(work, network)
    work.build("derived/line_demand")
    work.build("derived/transfers")
    work.db.register("line_services", pa.Table.from_pylist(list(_services(work, network)), _SERVICES))
    work.prepare("derived/loaded_sections")
    work.write("section_loads", work.table("loaded_sections"))
    work.build("derived/peak_loads")
    for day_kind, passengers, share in work.query("derived/unrouted_trips").fetchall():
        message = f"{passengers:,.0f} trips ({share:.1%}) have no route over the lines, and are in no section's load."
        work.notice(TOPIC, day_kind, message)


def _register_routes(work: Workspace, network: RoutingGraph) -> None:
    """Register the tables ``route_rides``, ``ride_sections`` and ``line_sections`` for the SQL queries."""
    origins = {origin for (origin,) in work.table("typical_demand").select("origin").distinct().fetchall()}
    legs = [
        (origin, destination, *ride, rides[leg - 1].line if leg else None)
        for origin in sorted(origins & network.stations.keys())
        for destination, (_, rides) in network.routes_from(origin).items()
        for leg, ride in enumerate(rides)
    ]
    passed = [(*ride, *section) for ride, *section in network.sections_of({Ride(*leg[2:5]) for leg in legs})]
    # If a line passes over a section twice, the first pass gives its direction.
    sections = {(one.line, one.from_station, one.to_station): one.direction for one in reversed(network.sections)}
    _register(work, "route_rides", ("origin", "destination", "line", "board", "alight", "from_line"), legs)
    _register(work, "ride_sections", ("line", "origin", "destination", "from_station", "to_station"), passed)
    directions = ((*section, direction) for section, direction in sections.items())
    _register(work, "line_sections", ("line", "from_station", "to_station", "direction"), directions)


def _register(work: Workspace, name: str, columns: Sequence[str], rows: Iterable[Sequence[str | None]]) -> None:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    work.db.register(name, pa.table([pa.array(one, pa.string()) for one in values], names=columns))


def _services(work: Workspace, network: RoutingGraph) -> Iterator[dict[str, Any]]:
    """For each line and kind of day: the matching timetable, if any, and the configured capacity and frequency."""
    lines = sorted({line for line, _ in network.nodes})
    capacities, frequencies = (_by_line(work, name, lines) for name in ("train_capacity", "trains_per_hour"))
    timetables = work.table("current_stops").aggregate("line, day_kind, count(*)").fetchall()
    for line, day_kind in work.table("line_demand").select("line, day_kind").distinct().fetchall():
        running = {
            kind: stops
            for on_line, kind, stops in timetables
            if on_line == line and (weekdays_of(kind) & weekdays_of(day_kind) or not weekdays_of(kind))
        }
        yield {
            "line": line,
            "day_kind": day_kind,
            "timetable_kind": nearest_kind(day_kind, running),
            "train_capacity": capacities.get(line),
            "trains_per_hour": frequencies.get(line),
        }


def _by_line(work: Workspace, setting: str, lines: Sequence[str]) -> dict[str, float | None]:
    given = getattr(work.settings.demand, setting)
    if not isinstance(given, dict):
        return dict.fromkeys(lines, given)
    values = {}
    for typed, value in given.items():
        if (line := find_name(typed, lines)) is None:
            raise BadInput(f"[demand] {setting} names the line {typed!r}; the lines are {', '.join(lines)}")
        values[line] = value
    return values
