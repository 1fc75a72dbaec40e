"""Builds the routes, today's timetable, the track and the usable observed stops from the staged rows."""

from collections.abc import Collection, Sequence

import pyarrow as pa

from railplan.errors import BadInput
from railplan.lines.findings import Notice, findings
from railplan.lines.given import given_track
from railplan.lines.links import connections, turn_rounds
from railplan.lines.matching import Matcher
from railplan.lines.meets import pass_at_stations
from railplan.lines.plan_groups import group_rows
from railplan.lines.sections import Sections, infer_sections, section_rows
from railplan.lines.services import Service, by_network, find_services
from railplan.lines.stations import known_loops, station_rows
from railplan.lines.timetable import Scheduled
from railplan.notation.names import some_of
from railplan.warehouse.database import records
from railplan.warehouse.periods import PERIOD_DAYS, Periods
from railplan.warehouse.workspace import Workspace

_VALIDATION_SHARE = 0.25
_LINE_NETWORKS = pa.schema({"line": pa.string(), "network": pa.int32()})


def infer_lines(work: Workspace) -> None:
    given = given_track(work.records("network_stations"))
    services, own_routes = find_services(work, given)
    trains = [one for service in services for one in service.trains]
    if work.has_rows("logged_stops"):
        _write_observed(work, services, own_routes.network.timing_points)
    else:
        work.add({"run_counts": [], "observed_stops": [], "service_days": []})
    sections = infer_sections(work, trains, given)
    pass_at_stations(trains, sections, known_loops(trains, given))
    _write_timetable(work, trains)
    stations = {row["station"]: row for row in station_rows(trains, sections, given, work.settings.line)}
    work.write("sections", list(section_rows(sections, given)))
    work.write("station_tracks", list(stations.values()))
    _write_links_and_groups(work, trains, sections, {name for name, row in stations.items() if row.get("total_tracks")})
    notices: list[Notice] = [
        *(("network_file", *one) for one in given.contradictions),
        *own_routes.network.notices,
        *(("inferred_timetable", service.title, remark) for service in services for remark in service.remarks),
        *(one for own in by_network(services) for one in findings(own, sections, stations, own_routes.skips.doubtful)),
    ]
    work.write("notices", [dict(zip(("topic", "subject", "message"), one, strict=True)) for one in notices])
    _require_usable_runs(work)
    _require_known_lines(work, sorted({one.route.line for one in trains}))


def _write_observed(work: Workspace, services: Sequence[Service], timing_points: Collection[str]) -> None:
    settings = work.settings.scenarios
    placed = [Matcher(one.trains, timing_points).rows(one.runs) for one in services if one.runs]
    networks = {one.route.line: service.network for service in services for one in service.trains}
    work.db.register("placed_runs", pa.concat_tables(placed or [Matcher([], ()).rows([])]))
    work.db.register("line_networks", pa.table([list(networks), list(networks.values())], schema=_LINE_NETWORKS))
    work.prepare("derived/judged_runs")
    work.build("derived/run_counts")
    logged = Periods(work, "logged_stops")
    logged.build("derived/placed_stops", "derived/observed_stops", using=["judged_runs"])
    logged.prepare("derived/placed_stops", "derived/unused_stops", using=["judged_runs"])
    work.write("rejected_rows", work.query("derived/stops_set_aside"))
    work.build(
        "derived/service_days",
        history_days=settings.history_days,
        test_share=settings.test_share,
        validation_share=_VALIDATION_SHARE,
        period_days=PERIOD_DAYS,
    )


def _write_timetable(work: Workspace, trains: Sequence[Scheduled]) -> None:
    stations = [
        {"line": route.line, "direction": route.direction, "position": position, "station": station}
        for route in dict.fromkeys(one.route for one in trains)
        for position, station in enumerate(route.stations, 1)
    ]
    work.write("route_stations", stations)
    work.write("scheduled_stops", [row for one in trains for row in one.rows()])


def _write_links_and_groups(
    work: Workspace, trains: Sequence[Scheduled], sections: Sections, shared_stations: set[str]
) -> None:
    links = [*turn_rounds(work, trains), *connections(work, trains)]
    groups = list(group_rows(trains, sections, shared_stations, links))
    group_of = {(row["line"], row["direction"], row["day_kind"]): row["plan_group"] for row in groups}
    work.write("train_links", [link.row() | {"plan_group": group_of[link.leaving.corridor]} for link in links])
    work.write("plan_groups", groups)


def _require_usable_runs(work: Workspace) -> None:
    for line in records(work.query("derived/lines_without_runs")) if work.written.get("rejected_rows") else ():
        with work.isolating(line["subject"]):
            raise BadInput(f"none of its logged runs can be used ({line['reasons']}); the first is {line['example']}")


def _require_known_lines(work: Workspace, lines: Sequence[str]) -> None:
    for name in sorted(work.settings.line.keys() - set(lines)) if lines else ():
        with work.isolating("railplan.toml"):
            raise BadInput(f"[line.{name}] is not a line of this project: its lines are {some_of(lines, 30)}")
