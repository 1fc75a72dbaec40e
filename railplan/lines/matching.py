"""Matches each logged run to a train of today's timetable."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railplan.lines.routes import Route, best_route
from railplan.lines.timetable import Scheduled
from railplan.lines.trains import Run, Stops
from railplan.notation.day_kinds import weekdays_of

_MAX_MATCH_COST_S = 1800
_CALL_MISMATCH_COST_S = 120


class _Placement(NamedTuple):
    """A plan's position on a route. ``repeats`` are the sequence numbers of stops that list a station again."""

    route: Route
    times: dict[int, int]
    calls: set[int]
    repeats: list[int]
    diverted: bool


def place_runs(runs: Sequence[Run], routes: Sequence[Route], trains: Sequence[Scheduled]) -> Iterator[dict[str, Any]]:
    """Rows of ``placed_runs``. A train gets at most one run a day: the closest in number, time and calls."""
    plans = {run.plan_id: run.stops for run in runs}
    placements = {plan_id: _place(stops, routes) for plan_id, stops in plans.items()}
    matcher = _Matcher(trains)
    days: dict[object, list[tuple[Run, _Placement]]] = defaultdict(list)
    for run in runs:
        if (placement := placements[run.plan_id]) is None or placement.diverted:
            yield {"run_id": run.run_id, "fault": "not_on_line" if placement is None else "diverted"}
        else:
            days[run.service_date, placement.route.line, placement.route.direction].append((run, placement))
    for day in days.values():
        yield from matcher.match(day)


def _place(stops: Stops, routes: Sequence[Route]) -> _Placement | None:
    """Place stops on a route. A run is diverted if it calls off the line, or bypasses a station, in mid-journey."""
    if (fit := best_route(stops, routes)) is None:
        return None
    route, kept = fit
    place = {j: route.place[stops[j].station] for j in kept}
    off_route = [j for j in range(len(stops)) if j not in place]
    listed = {stop.station for stop in stops}
    diverted = False
    for j in off_route:
        if kept[0] < j < kept[-1] and stops[j].station not in route.known_places:
            before, after = max(k for i, k in place.items() if i < j), min(k for i, k in place.items() if i > j)
            diverted |= stops[j].calls or not listed.issuperset(route.stations[before:after])
    times = {k: time for j, k in place.items() if (time := stops[j].depart_s) is not None}
    # Close timing points are sometimes listed out of order, which does no harm; a station listed twice does.
    once = {stops[j].station: j for j in (*reversed(off_route), *kept)}
    repeats = [j + 1 for j in off_route if once[stops[j].station] != j]
    return _Placement(route, times, {k for j, k in place.items() if stops[j].calls}, repeats, diverted)


class _Matcher:
    def __init__(self, trains: Sequence[Scheduled]) -> None:
        self._corridors: dict[tuple[str, str], dict[str, list[Scheduled]]] = defaultdict(lambda: defaultdict(list))
        for train in trains:
            self._corridors[train.route.line, train.route.direction][train.train.day_kind].append(train)
        self._numbers = {train.train.number for train in trains}
        self._costs: dict[tuple[int, str, str | None], list[tuple[int, str]]] = {}

    def match(self, day: list[tuple[Run, _Placement]]) -> Iterator[dict[str, Any]]:
        """``day`` holds the runs of one date on one route."""
        route, weekday = day[0][1].route, day[0][0].service_date.weekday()
        kinds = self._corridors[route.line, route.direction]
        # A user-named kind of day, such as "holiday", has no weekdays, so the kind that matches most runs is chosen.
        possible = [kind for kind in kinds if weekday in weekdays_of(kind)] or [k for k in kinds if not weekdays_of(k)]
        pairings = {kind: self._pair(day, kind, kinds[kind]) for kind in possible}
        kind = max(pairings, key=lambda kind: len(pairings[kind]), default=None)
        for run, placement in day:
            yield {
                "run_id": run.run_id,
                "line": route.line,
                "direction": route.direction,
                "day_kind": kind,
                "train": None if kind is None else pairings[kind].get(run.run_id),
                "repeated_stops": placement.repeats,
            }

    def _pair(self, day: list[tuple[Run, _Placement]], kind: str, trains: list[Scheduled]) -> dict[int, str]:
        options = []
        for run, placement in day:
            number = run.logged_as if run.logged_as in self._numbers else None
            if (key := (run.plan_id, kind, number)) not in self._costs:
                costs = ((_match_cost(placement, number, train), train.name) for train in trains)
                self._costs[key] = [(cost, name) for cost, name in costs if cost is not None]
            options += [(cost, name, run.run_id) for cost, name in self._costs[key]]
        paired: dict[int, str] = {}
        taken = set()
        for _, name, run_id in sorted(options):
            if run_id not in paired and name not in taken:
                paired[run_id] = name
                taken.add(name)
        return paired


def _match_cost(placement: _Placement, number: str | None, train: Scheduled) -> int | None:
    """How much a run differs from a train, in seconds; None if it cannot be that train. Equal numbers always win."""
    shared = [k for k in placement.times if k in train.path.depart]
    if len(shared) < 2 or (number is not None and number != train.train.number):
        return None
    retimed = abs(placement.times[shared[0]] - train.path.depart[shared[0]])
    if number is not None:
        return retimed - 10**6
    cost = retimed + _CALL_MISMATCH_COST_S * len(placement.calls ^ train.path.calls)
    return cost if cost <= _MAX_MATCH_COST_S else None
