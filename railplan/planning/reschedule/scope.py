"""Which trains a case is about, with its stations and trains under the names that the project knows."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.notation.day_kinds import chosen_kind
from railplan.notation.names import known_name, some_of
from railplan.planning.network.today import Group
from railplan.planning.reschedule.requests import Extra, Late, parse_extra, parse_late
from railplan.settings.reschedule import RescheduleCase
from railplan.warehouse.workspace import Workspace


class Scope(NamedTuple):
    """Trains that are rescheduled together: both directions of some lines, and all that they can affect."""

    groups: list[Group]
    lines: set[str]
    """Those that the case is about. The others get versions only if their trains move."""
    closed: tuple[str, ...] = ()
    """The stations of the closed stretch, in order."""
    late: tuple[tuple[str, Late], ...] = ()
    extra: tuple[tuple[str, Extra], ...] = ()
    """Each with its line."""


def scopes_of(work: Workspace, case: RescheduleCase) -> list[Scope]:
    """One, unless the case only clears conflicts: then one for each part of the network that has any."""
    if not work.has_rows("current_stops"):
        raise BadInput("The project has no timetable: put one in data/timetable, or logs in data/running_times")
    railway = _Railway(work, case)
    closed = railway.stretch(case.from_station, case.to_station or "") if case.from_station is not None else ()
    late = tuple(railway.late(parse_late(text)) for text in case.late)
    extra = tuple(railway.extra(parse_extra(text)) for text in case.extra)
    if lines := railway.lines_over(closed) | {line for line, _ in (*late, *extra)}:
        return [Scope(railway.groups_around(lines), lines, closed, late, extra)]
    running = {(line, railway.day_kind(line)) for line in railway.running(railway.lines)}
    conflicts = {(row["line"], row["day_kind"]) for row in work.records("timetable_conflicts")}
    parts = defaultdict(set)
    for line, _ in sorted(running & conflicts or running):
        parts[tuple(railway.groups_around({line}))].add(line)
    return [Scope(list(groups), lines) for groups, lines in parts.items()]


class _Railway:
    def __init__(self, work: Workspace, case: RescheduleCase) -> None:
        self._work, self._typed_days = work, case.day_kind
        self._groups: dict[str, set[Group]] = defaultdict(set)
        for row in work.records("plan_groups"):
            self._groups[row["line"]].add(Group(row["plan_group"], row["day_kind"]))
        self._routes: dict[tuple[str, str], list[str]] = defaultdict(list)
        for row in work.records("line_stations"):
            if row["line"] in self._groups:
                self._routes[row["line"], row["direction"]].append(row["station"])
        self._local_names = {row["local_name"]: row["station"] for row in work.records("network_stations")}
        self._local_names.pop(None, None)
        self.lines = (
            sorted(self._groups) if case.line is None else [known_name("line", case.line, sorted(self._groups))]
        )

    def day_kind(self, line: str) -> str:
        return chosen_kind(sorted({group.day_kind for group in self._groups[line]}), self._typed_days)

    def running(self, lines: Iterable[str]) -> list[str]:
        """Those of the lines that have trains on the case's days. There must be one."""
        found, errors = [], []
        for line in lines:
            try:
                self.day_kind(line)
                found.append(line)
            except BadInput as error:
                errors.append(error)
        if errors and not found:
            raise errors[0]
        return found

    def groups_around(self, lines: Collection[str]) -> list[Group]:
        day_kind = chosen_kind(sorted({self.day_kind(line) for line in lines}), self._typed_days)
        own = [{group for group in groups if group.day_kind == day_kind} for groups in self._groups.values()]
        found = {group for line in lines for group in self._groups[line] if group.day_kind == day_kind}
        while more := {group for groups in own if groups & found for group in groups} - found:
            found |= more
        return sorted(found)

    def lines_over(self, stations: tuple[str, ...]) -> set[str]:
        ways = set(map(frozenset, pairwise(stations)))
        routes = self._routes.items()
        return set(self.running(line for (line, _), route in routes if ways & set(map(frozenset, pairwise(route)))))

    def stretch(self, one_end: str, other_end: str) -> tuple[str, ...]:
        start, end = self._station(one_end), self._station(other_end)
        ways = {way[::-1]: line for line, way in self._ways(end, start).items()}
        ways |= {way: line for line, way in self._ways(start, end).items()}
        if not ways:
            raise BadInput(self._no_way(start, end))
        if len(set(ways.values())) > 1:
            lines = some_of(sorted(set(ways.values())))
            raise BadInput(f"There are several ways between {start} and {end}: name the line, one of {lines}")
        return min(ways, key=len)

    def late(self, late: Late) -> tuple[str, Late]:
        line, train = self._train(late.train, self.lines)
        return line, Late(train, late.seconds, late.station and self._station(late.station))

    def extra(self, extra: Extra) -> tuple[str, Extra]:
        origin, destination = self._station(extra.origin), self._station(extra.destination)
        if not (ways := self._ways(origin, destination)):
            raise BadInput(f"extra train {extra.train}: {self._no_way(origin, destination)}")
        line, like = self._train(extra.like, self.lines) if extra.like else (self.running(ways)[0], None)
        if not like and len(set(ways.values())) > 1:
            raise BadInput(
                f"extra train {extra.train}: there are several ways from {origin} to {destination}. Name a train that "
                f"it runs like, or the line, one of {some_of(sorted(ways))}"
            )
        return line, extra._replace(origin=origin, destination=destination, like=like, way=ways.get(line, ()))

    def _ways(self, start: str, end: str) -> dict[str, tuple[str, ...]]:
        """By line, the shortest way from one station to another."""
        if start == end:
            raise BadInput(f"Both ends are {start}: give two stations")
        found = [
            (line, tuple(route[i : route.index(end, i) + 1]))
            for (line, _), route in self._routes.items()
            for i, station in enumerate(route)
            if line in self.lines and station == start and end in route[i:]
        ]
        return dict(sorted(found, key=lambda pair: -len(pair[1])))

    def _no_way(self, start: str, end: str) -> str:
        which = f"Line {self.lines[0]} does not run" if len(self.lines) == 1 else "No one line runs"
        return f"{which} from {start} to {end}"

    def _station(self, typed: str) -> str:
        stations = dict.fromkeys(station for route in self._routes.values() for station in route)
        return known_name("station", typed, stations, self._local_names)

    def _train(self, typed: str, lines: Iterable[str]) -> tuple[str, str]:
        days, lines_of = {line: self.day_kind(line) for line in self.running(lines)}, defaultdict(list)
        trains = self._work.table("current_stops").select("train, line, day_kind").distinct().order("1, 2").fetchall()
        for train, line, day_kind in trains:
            if days.get(line) == day_kind:
                lines_of[train].append(line)
        if typed not in lines_of and (
            others := [kind for train, line, kind in trains if train == typed and line in days]
        ):
            raise BadInput(f"Train {typed} runs only on {some_of(sorted(set(others)))}: give the kind of day")
        train = known_name("train", typed, lines_of)
        if len(lines_of[train]) > 1:
            raise BadInput(f"Several lines have a train {train}: name the line, one of {some_of(lines_of[train])}")
        return lines_of[train][0], train
