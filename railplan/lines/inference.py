"""Builds the routes, today's timetable and the usable observed stops from the staged rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any

import pyarrow as pa

from railplan.errors import BadInput
from railplan.lines.given import given_track
from railplan.lines.grouping import connected, group_by_line
from railplan.lines.links import connections, turn_rounds
from railplan.lines.matching import place_runs
from railplan.lines.plan_groups import group_rows
from railplan.lines.regular import regular_trains
from railplan.lines.routes import Route, given_routes, inferred_routes
from railplan.lines.sections import infer_sections, section_rows
from railplan.lines.stations import station_rows
from railplan.lines.timetable import Scheduled, schedule
from railplan.lines.trains import RegularTrain, Run, Stop, Stops, stations_of
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

_PLAUSIBLE_TIMES = {"step_back_s": 180, "most_early_s": 2 * 3600, "most_late_s": 10 * 3600}
_VALIDATION_SHARE = 0.25
_PLACED_RUNS = pa.schema(
    {"run_id": pa.int64(), "repeated_stops": pa.list_(pa.int32())}
    | dict.fromkeys(("line", "direction", "day_kind", "train", "fault"), pa.string())
)


@dataclass
class _Group:
    """The trains of one line. A timetable file takes precedence over the planned times in the log."""

    runs: list[Run] = field(default_factory=list)
    timetabled: list[RegularTrain] = field(default_factory=list)


def infer_lines(work: Workspace) -> None:
    work.prepare("derived/runs", **_PLAUSIBLE_TIMES)
    network: dict[str, dict[str, float | None]] = defaultdict(dict)
    for row in work.records("network_stations"):
        network[row["line"]][row["station"]] = row["km"]
    routes: list[Route] = []
    trains: list[Scheduled] = []
    placed: list[dict[str, Any]] = []
    recent_days = work.settings.scenarios.recent_days
    for key, group in _groups(work, network).items():
        line = key if isinstance(key, str) else None
        regular, remarks = (group.timetabled, []) if group.timetabled else regular_trains(group.runs, recent_days)
        plans = [train.stops for train in regular]
        own = given_routes(line, network[line], plans) if line in network else inferred_routes(line, plans)
        title = line or " - ".join(stations_of((group.runs or group.timetabled)[0].stops)[:2])
        scheduled, off_route = list[Scheduled](), list[RegularTrain]()
        with work.isolating(title):
            scheduled, off_route = schedule(regular, own)
            if not scheduled and (line is not None or group.timetabled):
                raise BadInput(_why_no_trains(line in network, regular))
        if off_route and (scheduled or (line is None and not group.timetabled)):
            names = ", ".join(train.number or train.stops[0].station for train in off_route[:10])
            work.notice("trains_left_out", title, f"These trains do not run one way along the line: {names}")
        if line in network:
            work.notice("stations_left_out", title, *_not_in_network(group.timetabled, list(network[line])))
        routes += (own := [route for route in own if any(train.route is route for train in scheduled)])
        work.notice("inferred_timetable", own[0].line if own else title, *remarks)
        trains += scheduled
        placed += place_runs(group.runs, own, scheduled)
    _note_shared_blocks(work, routes)
    work.write("route_stations", _route_rows(routes))
    work.write("scheduled_stops", [row for train in trains for row in train.rows()])
    _write_observed(work, placed, routes)
    given = given_track(work.records("network_stations"))
    sections = infer_sections(work, trains, given)
    stations = list(station_rows(trains, sections, given, work.settings.line))
    links = [*turn_rounds(work, trains), *connections(work, trains)]
    groups = list(group_rows(trains, sections, stations, links))
    group_of = {(row["line"], row["direction"], row["day_kind"]): row["plan_group"] for row in groups}
    work.write("sections", section_rows(sections, given))
    work.write("station_tracks", stations)
    work.write("train_links", [link.row() | {"plan_group": group_of[link.leaving.corridor]} for link in links])
    work.write("plan_groups", groups)
    _require_usable_runs(work)
    _require_known_lines(work, routes)


def _groups(work: Workspace, network: dict[str, dict[str, float | None]]) -> dict[str | int, _Group]:
    plans = {plan_id: _stops(stops) for plan_id, stops in work.query("derived/logged_plans").fetchall()}
    listed = work.table("runs").filter("plan_fault IS NULL").order("service_date, run_id")
    runs = [
        Run._make((*row, plans[row[-1]])) for row in listed.select("* EXCLUDE (plan_fault, actual_fault)").fetchall()
    ]
    timetabled = [
        RegularTrain._make((*row[:-1], _stops(row[-1]), -1))
        for row in work.query("derived/timetabled_trains").fetchall()
    ]
    stations = {plan_id: stations_of(stops) for plan_id, stops in plans.items()}
    of_runs = [(run.line, stations[run.plan_id]) for run in runs]
    of_trains = [(train.line, stations_of(train.stops)) for train in timetabled]
    line_of = group_by_line([*of_runs, *of_trains], {line: list(km) for line, km in network.items()})
    groups: dict[str | int, _Group] = defaultdict(_Group)
    for run, calling in zip(runs, of_runs, strict=True):
        groups[line_of[calling]].runs.append(run)
    for train, calling in zip(timetabled, of_trains, strict=True):
        if sum(stop.depart_s is not None for stop in train.stops) >= 2:
            groups[line_of[calling]].timetabled.append(train)
    return groups


def _stops(listed: list[tuple[Any, ...]]) -> Stops:
    return tuple(map(Stop._make, listed))


def _why_no_trains(has_network: bool, regular: list[RegularTrain]) -> str:
    if not regular:
        return "no train runs on most of the latest days, so there is no timetable. Lower [scenarios] recent_days"
    example = ", ".join(stations_of(regular[0].stops)[:6])
    rule = "the network file's stations in their order" if has_network else "its stations one way, without repeats"
    return f"no train follows {rule}; one runs {example}"


def _not_in_network(trains: list[RegularTrain], stations: list[str]) -> Iterator[str]:
    """Warn of stations that the network file lacks: a misspelt name would silently turn its calls into passes."""
    called = {stop.station for train in trains for stop in train.stops if stop.calls}
    unserved = [station for station in stations if station not in called]
    for name in sorted(called - set(stations)):
        hint = f" If it is one of {', '.join(unserved[:5])}, say so under [input.aliases]." if unserved else ""
        yield f"The timetable's calls at {name} are left out, as the network file lacks it.{hint}"


def _note_shared_blocks(work: Workspace, routes: list[Route]) -> None:
    blocks: dict[str, set[frozenset[str]]] = defaultdict(set)
    for route in routes:
        blocks[route.line].update(map(frozenset, pairwise(route.stations)))
    for line, other in combinations(sorted(blocks), 2):
        if shared := blocks[line] & blocks[other]:
            stations = ", ".join(sorted(frozenset.union(*shared)))
            message = f"It shares {stations} with {other}. Each is planned alone: check the gaps between their trains"
            work.notice("shared_stretch", line, message)


def _route_rows(routes: list[Route]) -> Iterator[dict[str, Any]]:
    for route in routes:
        for position, station in enumerate(route.stations, 1):
            yield {"line": route.line, "direction": route.direction, "position": position, "station": station}


def _write_observed(work: Workspace, placed: list[dict[str, Any]], routes: list[Route]) -> None:
    settings = work.settings.scenarios
    networks = connected({("line", route.line), *(("station", name) for name in route.stations)} for route in routes)
    lines = [(name, k) for k, network in enumerate(networks) for what, name in network if what == "line"]
    schema = pa.schema({"line": pa.string(), "network": pa.int32()})
    work.db.register("line_networks", pa.Table.from_pylist([{"line": a, "network": b} for a, b in lines], schema))
    work.db.register("placed_runs", pa.Table.from_pylist(placed, schema=_PLACED_RUNS))
    work.prepare("derived/placed_stops")
    work.build("derived/observed_stops")
    work.write("rejected_rows", work.query("derived/stops_set_aside"))
    work.build(
        "derived/service_days",
        history_days=settings.history_days,
        test_share=settings.test_share,
        validation_share=_VALIDATION_SHARE,
    )


def _require_usable_runs(work: Workspace) -> None:
    for line in records(work.query("derived/lines_without_runs")):
        with work.isolating(line["subject"]):
            raise BadInput(f"none of its logged runs can be used ({line['reasons']}); the first is {line['example']}")


def _require_known_lines(work: Workspace, routes: list[Route]) -> None:
    lines = sorted({route.line for route in routes})
    for name in sorted(work.settings.line.keys() - set(lines)) if lines else ():
        with work.isolating("railplan.toml"):
            raise BadInput(f"[line.{name}] is not a line of this project: its lines are {', '.join(lines)}")
