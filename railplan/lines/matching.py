"""Matches each logged run to a train of today's timetable."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pyarrow as pa

from railplan.lines.placing import Placement, place
from railplan.lines.routes import Route
from railplan.lines.timetable import Scheduled
from railplan.lines.trains import Run, Stops, by_date
from railplan.notation.day_kinds import weekdays_of

_MAX_MATCH_COST_S = 1800
_CALL_MISMATCH_COST_S = 120
_SAME_NUMBER = 10**6
_PLACED = pa.schema(
    {"positions": pa.list_(pa.int32()), "first_position": pa.int32(), "last_position": pa.int32()}
    | dict.fromkeys(("line", "direction", "day_kind", "train", "fault"), pa.string())
)

_Option = tuple[int, int, Placement]
"""The cost of taking a run for a train, the train's index, and the run on that train's route."""


class Matcher:
    """``ignored`` are timing points that the routes leave out."""

    def __init__(self, trains: Sequence[Scheduled], ignored: Collection[str]) -> None:
        self._trains, self._ignored = trains, ignored
        self._numbered: dict[str | None, list[int]] = defaultdict(list)
        self._passing: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        self._listed: dict[Route, set[str]] = defaultdict(set)
        for i, one in enumerate(trains):
            self._numbered[one.train.number].append(i)
            self._listed[one.route].update(one.route.stations[k] for k in one.path.given)
            for k, time in one.path.depart.items():
                self._passing[one.train.day_kind, one.route.stations[k]].append((time, i))
        for times in self._passing.values():
            times.sort()
        self._routes_at: dict[str, list[Route]] = defaultdict(list)
        for route in self._listed:
            for station in route.places:
                self._routes_at[station].append(route)
        self._corridors = {(one.route, one.train.day_kind) for one in trains}
        self._weekdays = {kind: weekdays_of(kind) for kind in sorted({one.train.day_kind for one in trains})}
        self._options: dict[tuple[int, str, str], list[_Option]] = {}
        self._unmatched: dict[int, Placement | None] = {}

    def rows(self, runs: Sequence[Run]) -> pa.Table:
        """Rows of ``placed_runs``. Days with the same runs are matched once, and like runs are placed once."""
        numbers: dict[tuple[int, str | None, int | None], int] = {}
        distinct, run_ids, places = list[dict[str, Any]](), list[int](), list[int]()
        known: dict[tuple[Any, ...], list[int]] = {}
        # A user-named kind of day, such as "holiday", has no weekdays, so the kind that matches most runs is chosen.
        named = tuple(kind for kind, weekdays in self._weekdays.items() if not weekdays)
        for when, day in by_date(runs).items():
            possible = tuple(kind for kind, weekdays in self._weekdays.items() if when.weekday() in weekdays) or named
            day.sort(key=self._plan_and_number)
            if (like := (possible, *map(self._plan_and_number, day))) not in known:
                known[like] = []
                for run, kind, option in self._matched(day, possible):
                    if (key := (run.plan_id, kind, option[1] if option else None)) not in numbers:
                        numbers[key] = len(distinct)
                        distinct.append(self._row(run, kind, option))
                    known[like].append(numbers[key])
            run_ids += (run.run_id for run in day)
            places += known[like]
        placed = pa.Table.from_pylist(distinct, _PLACED).take(pa.array(places, pa.int64()))
        return placed.append_column("run_id", pa.array(run_ids, pa.int64()))

    def _plan_and_number(self, run: Run) -> tuple[int, str]:
        """All that a run is matched by. An id that is no train's number does not count."""
        return run.plan_id, run.logged_as if run.logged_as in self._numbered else ""

    def _matched(self, day: Sequence[Run], kinds: Sequence[str]) -> Iterator[tuple[Run, str | None, _Option | None]]:
        """With the kind of day. A train gets at most one run: the closest in number, time and calls."""
        pairings = {kind: self._pair(day, kind) for kind in kinds}
        kind = max(pairings, key=lambda kind: len(pairings[kind]), default=None)
        for at, run in enumerate(day):
            yield run, kind, pairings[kind].get(at) if kind else None

    def _row(self, run: Run, kind: str | None, option: _Option | None) -> dict[str, Any]:
        placement = option[2] if option else self._on_best_route(run)
        if placement is None or placement.diverted:
            return {"fault": "not_on_line" if placement is None else "diverted"}
        route = placement.route
        row = {
            "line": route.line,
            "direction": route.direction,
            "day_kind": kind if (route, kind) in self._corridors else None,
            "positions": [None if k is None else k + 1 for k in placement.places],
        }
        if option is None:
            return row
        one = self._trains[option[1]]
        return row | {"train": one.name, "first_position": one.path.first + 1, "last_position": one.path.last + 1}

    def _pair(self, day: Sequence[Run], kind: str) -> dict[int, _Option]:
        """By a run's place in the day."""
        options = []
        for at, run in enumerate(day):
            plan_id, number = self._plan_and_number(run)
            if (key := (plan_id, kind, number)) not in self._options:
                self._options[key] = list(self._possible(run.stops, kind, number or None))
            options += [(option[0], option[1], at, option) for option in self._options[key]]
        paired: dict[int, _Option] = {}
        taken = set()
        for _, train, at, option in sorted(options):
            if at not in paired and train not in taken:
                paired[at] = option
                taken.add(train)
        return paired

    def _possible(self, stops: Stops, kind: str, number: str | None) -> Iterator[_Option]:
        """The cost is how much the run differs from the train, in seconds. Equal numbers always win."""
        placements: dict[tuple[Route, int, int], Placement | None] = {}
        calls = {stop.station for stop in stops if stop.calls}
        for i in self._near(stops, kind) if number is None else self._numbered[number]:
            one = self._trains[i]
            route, path = one.route, one.path
            if one.train.day_kind != kind:
                continue
            if (key := (route, path.first, path.last)) not in placements:
                placements[key] = place(
                    stops, route, range(path.first, path.last + 1), self._listed[route], self._ignored
                )
            if (placement := placements[key]) is None or placement.diverted:
                continue
            pairs = ((stops[j].depart_s, path.depart.get(placement.places[j] or 0)) for j in placement.in_order)
            retimed = [abs(run_s - train_s) for run_s, train_s in pairs if run_s is not None and train_s is not None]
            if len(retimed) >= 2:
                mismatches = len(calls ^ {route.stations[k] for k in path.calls})
                cost = retimed[0] + (_CALL_MISMATCH_COST_S * mismatches if number is None else -_SAME_NUMBER)
                if cost <= _MAX_MATCH_COST_S:
                    yield cost, i, placement

    def _near(self, stops: Stops, kind: str) -> list[int]:
        """The trains that are at the run's first, middle or last timed station at about its time."""
        timed = [(stop.station, stop.depart_s) for stop in stops if stop.depart_s is not None]
        timed = [(station, time) for station, time in timed if (kind, station) in self._passing]
        found: set[int] = set()
        for station, time in (timed[0], timed[len(timed) // 2], timed[-1]) if timed else ():
            times = self._passing[kind, station]
            start, end = (bisect_left(times, (time + side * (_MAX_MATCH_COST_S + 1),)) for side in (-1, 1))
            found.update(i for _, i in times[start:end])
        return sorted(found)

    def _on_best_route(self, run: Run) -> Placement | None:
        """Of the routes that have most of its stations, the one that has most of them in order."""
        if run.plan_id not in self._unmatched:
            shared = Counter(route for stop in run.stops for route in self._routes_at.get(stop.station, ()))
            best: Placement | None = None
            for route, count in shared.most_common():
                if best and count <= len(best.in_order):
                    break
                found = place(run.stops, route, range(len(route.stations)), self._listed[route], self._ignored)
                if found and (best is None or len(found.in_order) > len(best.in_order)):
                    best = found
            self._unmatched[run.plan_id] = best
        return self._unmatched[run.plan_id]
