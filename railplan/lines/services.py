"""Today's trains, from the timetables or else from the logs, each on its own route and under a line's name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.bad_times import PLAUSIBLE_TIMES
from railplan.lines.calendars import common_kinds, kinds_of_day, on_common_kinds
from railplan.lines.given import GivenTrack
from railplan.lines.grouping import connected, group_by_line
from railplan.lines.own_routes import OwnRoutes
from railplan.lines.passing import lay_on_route
from railplan.lines.regular import Log, regular_trains
from railplan.lines.routes import Lines
from railplan.lines.timetable import Scheduled, check_size, named
from railplan.lines.trains import RegularTrain, Run, Stop, Stops, stations_of
from railplan.warehouse.database import columns
from railplan.warehouse.periods import Periods
from railplan.warehouse.workspace import Workspace

_line_and_plan = attrgetter("line", "plan_id")


@dataclass
class Service:
    """The trains that name one line, or that name none and share stations. Their routes may make several lines."""

    line: str | None
    runs: list[Run] = field(default_factory=list)
    regular: list[RegularTrain] = field(default_factory=list)
    """A timetable file takes precedence over the planned times in the log."""
    remarks: list[str] = field(default_factory=list)
    trains: list[Scheduled] = field(default_factory=list)
    network: int = 0
    """Services that are connected by stations have one number."""

    title: str = ""
    """What messages call it."""


def find_services(work: Workspace, given: GivenTrack) -> tuple[list[Service], OwnRoutes]:
    services = _grouped(work, given)
    networks = _networks(services, given)
    for number, network in enumerate(networks):
        for service in network:
            service.network = number
        logs = [(service, Log(service.runs)) for service in network if not service.regular]
        kinds = kinds_of_day([log.plans() for _, log in logs])
        for service, log in logs:
            service.regular, service.remarks = regular_trains(log, kinds, work.settings.scenarios.recent_days)
    own = OwnRoutes([(service.line, train) for service in services for train in service.regular], given)
    for service in services:
        whole = (train._replace(stops=own.of(service.line, train)) for train in service.regular)
        if routed := [train for train in whole if train.stops]:
            service.regular = routed
        else:
            with work.isolating(service.title):
                _refuse(service)
            service.regular = []
    for network in networks:
        parts = common_kinds({train.day_kind for service in network for train in service.regular})
        for service in network:
            service.regular = list(on_common_kinds(service.regular, parts))
    patterns = {stations_of(train.stops) for service in services for train in service.regular}
    lines = Lines(patterns, {service.line for service in services if service.line})
    for service in services:
        with work.isolating(service.title):
            service.trains = _scheduled(service, lines, own)
        if service.trains and service.line is None:
            service.title = Counter(one.route.line for one in service.trains).most_common(1)[0][0]
    return services, own


def _logged(work: Workspace) -> tuple[list[Run], dict[int, Stops]]:
    """The runs that have a sound plan, and the plans by their ids. It prepares ``runs``."""
    Periods(work, "logged_stops").prepare("derived/runs", using=(), **PLAUSIBLE_TIMES)
    Periods(work, "logged_stops").prepare("derived/plan_stops", using=["runs"])
    plans = {plan_id: _stops(stops) for plan_id, stops in work.query("derived/logged_plans").fetchall()}
    listed = work.table("runs").filter("plan_fault IS NULL").order("service_date, run_id")
    *fields, plan_ids = columns(listed.select("* EXCLUDE (plan_fault, actual_fault)"))
    return list(map(Run._make, zip(*fields, plan_ids, map(plans.get, plan_ids), strict=True))), plans


def _grouped(work: Workspace, given: GivenTrack) -> list[Service]:
    runs, plans = _logged(work) if work.has_rows("logged_stops") else ([], {})
    timetabled = [
        RegularTrain(line, kind, number, train_class, unit, _stops(stops))
        for line, kind, number, train_class, unit, stops in work.query("derived/timetabled_trains").fetchall()
        if sum(stop[2] is not None for stop in stops) >= 2
    ]
    of_runs = {key: (key[0], stations_of(plans[key[1]])) for key in dict.fromkeys(map(_line_and_plan, runs))}
    of_trains = [(train.line, stations_of(train.stops)) for train in timetabled]
    line_of = group_by_line([*of_runs.values(), *of_trains], given.lines)
    keys = dict.fromkeys(line_of[calling] for calling in (*of_runs.values(), *of_trains))
    services = {key: Service(key if isinstance(key, str) else None) for key in keys}
    service_of = {key: services[line_of[calling]] for key, calling in of_runs.items()}
    for run in runs:
        service_of[_line_and_plan(run)].runs.append(run)
    for train, calling in zip(timetabled, of_trains, strict=True):
        services[line_of[calling]].regular.append(train)
    for service in services.values():
        service.title = service.line or " - ".join(stations_of((service.runs or service.regular)[0].stops)[:2])
    return list(services.values())


def _stops(listed: list[tuple[Any, ...]]) -> Stops:
    return tuple(map(Stop._make, listed))


def _refuse(service: Service) -> None:
    """Odd runs that name no line are only set aside."""
    if service.regular:
        raise BadInput(f"no train runs between two stations; one stays at {service.regular[0].stops[0].station}")
    if service.line is not None:
        raise BadInput(
            "no train runs on most of the latest days, so there is no timetable. Lower [scenarios] recent_days"
        )


def _networks(services: Sequence[Service], given: GivenTrack) -> list[list[Service]]:
    """Sets of services that are connected by stations, which may be stations that their trains only pass."""
    members: list[set[int | str]] = []
    for k, service in enumerate(services):
        plans = [train.stops for train in service.regular] or {run.plan_id: run.stops for run in service.runs}.values()
        members.append({k, *given.lines.get(service.line or "", ()), *(stop.station for own in plans for stop in own)})
    numbers = sorted(sorted(k for k in network if isinstance(k, int)) for network in connected(members))
    return [[services[k] for k in own] for own in numbers]


def _scheduled(service: Service, lines: Lines, own: OwnRoutes) -> list[Scheduled]:
    patterns = [stations_of(train.stops) for train in service.regular]
    given = own.skips.route(own.network.lines.get(service.line or "", ()))
    naming = {pattern for pattern, train in zip(patterns, service.regular, strict=True) if train.line}
    elsewhere = own.network.stations.difference(given)
    placed = lines.build(service.line, patterns, given, lambda one: one in naming or elsewhere.isdisjoint(one))
    trains = [
        Scheduled("", train, route, lay_on_route(train.stops, first, own.lengths))
        for train, (route, first) in zip(service.regular, map(placed.__getitem__, patterns), strict=True)
    ]
    check_size(trains)
    return list(named(trains))


def by_network(services: Sequence[Service]) -> Iterator[list[Scheduled]]:
    """The trains of each network that has any."""
    networks: dict[int, list[Scheduled]] = defaultdict(list)
    for service in services:
        networks[service.network] += service.trains
    return filter(None, networks.values())
