"""Finds which of today's trains each train of a draft is, and gives it a time at every station of its route."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.models.network.problem import Train, TrainTimes
from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S, clock
from railplan.notation.names import did_you_mean, find_name, first_lines, loose_key, name_key, some_of
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Member
from railplan.warehouse.workspace import Workspace

Row = dict[str, Any]
Stated = dict[int, tuple[int, int]]
"""A train's arrival and departure at the stops, numbered from 0, for which the draft has times."""

_MOST_SHOWN = 8


class _Known(NamedTuple):
    member: Member
    stops: list[Row]


class Extra(NamedTuple):
    """A train that does not run today, in the corridor of one whose route it follows. Its id is its name."""

    corridor: Corridor
    train: Train
    times: TrainTimes


@dataclass
class Matched:
    trains: dict[Member, Stated] = field(default_factory=dict)
    extras: list[Extra] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    """The trains that today's timetable lacks, and whose route none of its trains has."""
    notes: list[str] = field(default_factory=list)


def match_trains(work: Workspace, stops: list[Row], day_kind: str | None) -> Matched:
    """``stops`` are rows of ``planned_stops``. With ``day_kind``, only those days are looked at."""
    matcher, matched, faults = _Matcher(work, day_kind), Matched(), []
    runs = [list(run) for _, run in groupby(stops, itemgetter("line", "day_kind", "train"))]
    for run in matcher.on_wanted_days(runs):
        try:
            found = matcher.match(run)
            extras = [] if found else list(matcher.as_extra(run))
            for member, stated in found.items():
                if matched.trains.setdefault(member, stated) != stated:
                    raise BadInput(f"it has two sets of times for {member.corridor.day_kind}; choose with --day-kind")
        except BadInput as error:
            faults.append(f"{run[0]['file']}, train {run[0]['train']}: {error}")
        else:
            matched.extras += [one for one in extras if one not in matched.extras]
            matched.unknown += [] if found or extras or run[0]["train"] in matched.unknown else [run[0]["train"]]
    if faults:
        raise BadInput("\n".join(first_lines(faults, _MOST_SHOWN)))
    if not (matched.trains or matched.extras):
        raise BadInput(
            f"None of the draft's trains ({some_of(matched.unknown, 5)}) runs today on its days, or on a route of "
            f"today's. Trains are matched by name, and today's are {some_of(matcher.train_names, 5)}"
        )
    if matcher.strange_stations:
        names = some_of(sorted(matcher.strange_stations))
        matched.notes.append(f"Today's timetable has no such station, so the times there are not used: {names}.")
    if matcher.other_calls:
        names = some_of(sorted(matcher.other_calls))
        matched.notes.append(f"These trains call at other stations than today, but are tested with today's: {names}.")
    return matched


def completed(base: TrainTimes, stated: Stated) -> TrainTimes:
    """The times that the draft leaves out lie between its own as they do in ``base``."""
    arrive, depart = list(base.arrive), list(base.depart)
    for j, (arrives, departs) in stated.items():
        arrive[j], depart[j] = arrives, departs
    for j, k in pairwise(stated):
        scale = (arrive[k] - depart[j]) / max(base.arrive[k] - base.depart[j], 1)
        for own, old in ((arrive, base.arrive), (depart, base.depart)):
            own[j + 1 : k] = [depart[j] + round(scale * (time - base.depart[j])) for time in old[j + 1 : k]]
    return TrainTimes(id=base.id, arrive=tuple(arrive), depart=tuple(depart))


class _Matcher:
    def __init__(self, work: Workspace, day_kind: str | None) -> None:
        self._by_name: dict[str, list[_Known]] = defaultdict(list)
        stops = work.records("current_stops")
        for (*corridor, name), run in groupby(stops, itemgetter(*Corridor._fields, "train")):
            self._by_name[name_key(name)].append(_Known(Member(Corridor(*corridor), name), list(run)))
        self.train_names = sorted({row["train"] for row in stops})
        self._stations = {row["station"] for row in stops}
        local = {row["local_name"]: row["station"] for row in work.records("network_stations") if row["local_name"]}
        self._aliases: Mapping[str, str] = local | dict(work.settings.input.aliases)
        self._spellings: dict[str, str | None] = {}
        self._wanted, kinds = day_kind, sorted({row["day_kind"] for row in stops})
        if day_kind and not any(day_kinds.overlap(day_kind, kind) for kind in kinds):
            raise BadInput(f"No timetable is for the days {day_kind!r}. The kinds of day are {some_of(kinds)}")
        self.strange_stations, self.other_calls = set[str](), set[str]()

    def on_wanted_days(self, runs: list[list[Row]]) -> list[list[Row]]:
        """A draft for one kind of day may be tried on any."""
        kinds = sorted({run[0]["day_kind"] for run in runs})
        if not self._wanted or len(kinds) == 1:
            return runs
        if own := [run for run in runs if day_kinds.overlap(self._wanted, run[0]["day_kind"])]:
            return own
        raise BadInput(f"The draft has no trains for {self._wanted}. Its kinds of day are {some_of(kinds)}")

    def match(self, run: list[Row]) -> dict[Member, Stated]:
        """For each kind of day. It is empty for a train that today's timetable lacks."""
        name, line, days = run[0]["train"], run[0]["line"], self._wanted or run[0]["day_kind"]
        named = self._by_name.get(name_key(name)) or self._by_name.get(name_key(name.removeprefix("'")), [])
        named = [one for one in named if name_key(one.member.corridor.line) == name_key(line or "")] or named
        by_kind = defaultdict(list)
        for one in named:
            if days == day_kinds.DAILY or day_kinds.overlap(days, one.member.corridor.day_kind):
                by_kind[one.member.corridor.day_kind].append(one)
        if days == day_kinds.DAILY and len(by_kind) > 1 and not self._wanted:
            raise BadInput(
                f"the draft names no days, and it runs on {some_of(sorted(by_kind))}; choose with --day-kind, "
                f"or give {day_kinds.DAILY} for all"
            )
        return dict(self._on_one_line(run, candidates) for candidates in by_kind.values())

    def as_extra(self, run: list[Row]) -> Iterator[Extra]:
        """For each kind of day, along the train of today that has its stations and is nearest to it in speed."""
        days, rows = self._wanted or run[0]["day_kind"], [row for row in run if row["arrive_s"] is not None]
        stations, guides = [self._station(row["station"]) for row in rows], defaultdict(list)
        if len(rows) < 2:
            return
        for known in (one for named in self._by_name.values() for one in named):
            kind, places = known.member.corridor.day_kind, _places(known.stops, stations)
            if places and (days == day_kinds.DAILY or day_kinds.overlap(days, kind)):
                takes_s = known.stops[places[-1]]["arrive_s"] - known.stops[places[0]]["depart_s"]
                guides[kind].append((abs(takes_s - rows[-1]["arrive_s"] + rows[0]["depart_s"]), known, places))
        for options in guides.values():
            _, guide, places = min(options, key=itemgetter(0))
            timed = {j - places[0]: row for j, row in zip(places, rows, strict=True)}
            yield _extra(guide.member.corridor, guide.stops[places[0] : places[-1] + 1], timed)

    def _on_one_line(self, run: list[Row], candidates: Iterable[_Known]) -> tuple[Member, Stated]:
        fitting, misfits = [], []
        for known in candidates:
            try:
                fitting.append((known.member, self._along(run, known)))
            except BadInput as error:
                misfits.append(error)
        if len(fitting) > 1:
            lines = some_of([member.corridor.line for member, _ in fitting])
            raise BadInput(f"it could be that of any of the lines {lines}; give the draft a `line` column")
        if not fitting:
            raise misfits[0]
        return fitting[0]

    def _along(self, run: list[Row], known: _Known) -> Stated:
        """The draft must have the train's calls in their order, and may leave out the stations that it passes."""
        route, placed = [stop["station"] for stop in known.stops], dict[int, Row]()
        strange = [row["station"] for row in run if self._station(row["station"]) is None]
        rule = f"a draft must keep today's route, from {route[0]} to {route[-1]}"
        for row in run:
            if station := self._station(row["station"]):
                if station not in route[(start := max(placed, default=-1) + 1) :]:
                    how = "in another order" if station in route else "which it does not today"
                    raise BadInput(f"it comes to {station} (row {row['row']}), {how}; {rule}")
                placed[route.index(station, start)] = row
        timed, last = {j: row for j, row in placed.items() if row["arrive_s"] is not None}, len(route) - 1
        for j, stop in enumerate(known.stops):
            if j not in timed and (stop["calls"] or j in (0, last)):
                if strange:
                    raise BadInput(f"today's timetable has no station {strange[0]!r}{did_you_mean(strange[0], route)}")
                raise BadInput(f"it has no time at {route[j]}, where it calls today; {rule}, and its calls")
        self.strange_stations.update(strange)
        for j, row in timed.items():
            stop = known.stops[j]
            starts_calling = row["depart_s"] > row["arrive_s"] and stop["depart_s"] == stop["arrive_s"]
            if 0 < j < last and (row["passes"] if stop["calls"] else starts_calling and not row["passes"]):
                self.other_calls.add(known.member.name)
        return _stated(timed, route, known.stops[0]["depart_s"])

    def _station(self, typed: str) -> str | None:
        if typed not in self._spellings:
            near = [name for name in self._stations if loose_key(name) == loose_key(typed)]
            exact = typed if typed in self._stations else find_name(typed, self._stations, self._aliases)
            self._spellings[typed] = exact or (near[0] if len(near) == 1 else None)
        return self._spellings[typed]


def _places(stops: Sequence[Row], stations: Sequence[str | None]) -> list[int]:
    """Where a route has those stations in that order. It is empty if the route does not."""
    ahead = iter(enumerate(stops))
    places = [next((j for j, stop in ahead if stop["station"] == station), -1) for station in stations]
    return places if min(places) >= 0 else []


def _extra(corridor: Corridor, guide: Sequence[Row], timed: Mapping[int, Row]) -> Extra:
    """It passes the stations for which it has no time. Nothing is known of how fast it can run."""
    name, route = timed[0]["train"], tuple(stop["station"] for stop in guide)
    passing = (0, *accumulate(there["arrive_s"] - here["depart_s"] for here, there in pairwise(guide)))
    times = completed(TrainTimes(id=name, arrive=passing, depart=passing), _stated(timed, route, timed[0]["depart_s"]))
    train = Train(
        id=name,
        stations=route,
        calls=tuple(j in (0, len(route) - 1) or (j in timed and not timed[j]["passes"]) for j in range(len(route))),
        min_run=times.runs,
        min_dwell=(0,) * len(route),
        train_class=timed[0]["train_class"],
    )
    return Extra(corridor, train, times)


def _stated(timed: Mapping[int, Row], route: Sequence[str], leaves_today_s: int) -> Stated:
    """On the same day as today's train, however the file counts past midnight."""
    offset_s, last = DAY_S * round((leaves_today_s - timed[0]["depart_s"]) / DAY_S), len(route) - 1
    stated = {
        j: (row["arrive_s" if j else "depart_s"] + offset_s, row["depart_s" if j < last else "arrive_s"] + offset_s)
        for j, row in timed.items()
    }
    for (_, before), (j, time) in pairwise((j, time) for j, times in stated.items() for time in times):
        if not 0 <= time - before < DAY_S // 2:
            at, earlier = clock(time % DAY_S), clock(before % DAY_S)
            raise BadInput(f"its times run backwards: {at} at {route[j]} (row {timed[j]['row']}) follows {earlier}")
    return stated
