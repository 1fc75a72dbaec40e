"""A group's tables as a network problem."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from railplan.models.network.problem import Link, NetworkProblem, Section, Station, Train, TrainTimes
from railplan.planning.corridor.today import CORRIDOR_TABLES, Corridor
from railplan.planning.limits.given import LIMIT_TABLES, NO_LIMITS, TrainLimits, load_class_headways, load_limits
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

NETWORK_TABLES = (*CORRIDOR_TABLES, *LIMIT_TABLES, "plan_groups", "sections", "station_tracks", "train_links")
"""What a step must read in order to load groups."""

Row = dict[str, Any]


class Group(NamedTuple):
    """The trains that can affect each other on one kind of day."""

    plan_group: str
    day_kind: str

    def __str__(self) -> str:
        return ", ".join(self)


class Member(NamedTuple):
    """A train as the tables know it."""

    corridor: Corridor
    name: str


@dataclass(frozen=True)
class Network:
    """A group as it is run today.

    ``problem`` has today's times as its ``reference``, and tolerates their conflicts. Its only limits are those of the
    track, the links and the least times; each model adds its own. A corridor's trains lie together, by departure.
    """

    group: Group
    problem: NetworkProblem
    members: tuple[Member, ...]
    """By train. Its id in the problem is its name, followed by its line where two lines have that name."""
    limits: tuple[TrainLimits, ...]
    """By train, from the table of limits. They are not in ``problem``, but for its headways."""

    @property
    def times(self) -> tuple[TrainTimes, ...]:
        return self.problem.reference or ()

    @cached_property
    def corridors(self) -> dict[Corridor, range]:
        """The places of each corridor's trains among the problem's."""
        found, start = {}, 0
        for corridor, count in Counter(member.corridor for member in self.members).items():
            found[corridor], start = range(start, start + count), start + count
        return found

    def with_problem(self, **changes: Any) -> "Network":
        return replace(self, problem=self.problem.model_copy(update=changes))

    def times_with(self, corridor: Corridor, planned: Iterable[TrainTimes]) -> tuple[TrainTimes, ...]:
        """The group's timetable with other times for some of one corridor's trains, which go by their names."""
        new = {Member(corridor, times.id): times for times in planned}
        return tuple(
            new[member].model_copy(update={"id": times.id}) if member in new else times
            for member, times in zip(self.members, self.times, strict=True)
        )

    def running_to(self, plans: Mapping[Corridor, Iterable[TrainTimes]]) -> "Network":
        """With those corridors' plans in place of today's times."""
        network = self
        for corridor, planned in plans.items():
            network = network.with_problem(reference=network.times_with(corridor, planned))
        return network

    def timetable_rows(self, corridor: Corridor, timetable: Sequence[TrainTimes]) -> Iterator[Row]:
        """One corridor's part of a timetable of the group, as rows of ``timetable``."""
        for i in self.corridors[corridor]:
            train, times = self.problem.trains[i], timetable[i]
            prays = {train.stations.index(station, 1) for station in times.prayer_stops.values()}
            for j, (station, arrive, depart) in enumerate(zip(train.stations, times.arrive, times.depart, strict=True)):
                kind = "call" if not train.calls or train.calls[j] else "wait" if depart > arrive else "pass"
                yield {
                    "train": self.members[i].name,
                    "stop_sequence": j + 1,
                    "station": station,
                    "arrive_s": arrive,
                    "depart_s": depart,
                    "stop_kind": "prayer" if j in prays else kind,
                }


def groups(work: Workspace) -> list[Group]:
    if not work.has_rows("current_stops"):
        return []
    return sorted(Group(*row) for row in work.table("plan_groups").select(*Group._fields).distinct().fetchall())


def group_of(work: Workspace, corridor: Corridor) -> Group:
    [row] = work.records("plan_groups", **corridor._asdict())
    return Group(row["plan_group"], row["day_kind"])


def load_network(work: Workspace, group: Group, *others: Group) -> Network:
    """``others`` are groups of the same kind of day, which something other than today's timetable ties to it."""
    stops = [stop for one in (group, *others) for stop in records(work.query("derived/group_stops", **one._asdict()))]
    links = [row for one in (group, *others) for row in work.records("train_links", **one._asdict())]
    runs = [list(run) for _, run in groupby(stops, itemgetter("line", "direction", "train"))]
    members = tuple(
        Member(Corridor(run[0]["line"], run[0]["direction"], group.day_kind), run[0]["train"]) for run in runs
    )
    named = Counter(member.name for member in members)
    ids = {
        (corridor.line, name): name if named[name] == 1 else f"{name} ({corridor.line})" for corridor, name in members
    }
    problem = NetworkProblem(
        stations=_stations(work, stops),
        sections=(sections := _sections(runs)),
        class_headways=load_class_headways(work, {section.between for section in sections}),
        trains=tuple(_train(name, run) for name, run in zip(ids.values(), runs, strict=True)),
        links=tuple(_link(row, ids) for row in links),
        reference=tuple(_times(name, run) for name, run in zip(ids.values(), runs, strict=True)),
        tolerate_conflicts=True,
    )
    limits = load_limits(work, group.day_kind)
    return Network(group, problem, members, tuple(limits.get(train, NO_LIMITS) for train in ids))


def _stations(work: Workspace, stops: list[Row]) -> tuple[Station, ...]:
    """In the order of the first corridor's route, and then of the others'."""
    tracks = {row["station"]: row for row in work.records("station_tracks")}
    rooms = {row["station"]: row["crossing_s"] or 0 for row in work.records("network_stations", prayer_room=True)}
    in_order = sorted({(stop["line"], stop["direction"], stop["position"], stop["station"]) for stop in stops})
    return tuple(
        Station(
            id=name,
            tracks=tracks[name]["tracks"],
            total_tracks=tracks[name]["total_tracks"],
            prayer_room=name in rooms,
            crossing=rooms.get(name, 0),
        )
        for name in dict.fromkeys(place[-1] for place in in_order)
    )


def _sections(runs: list[list[Row]]) -> tuple[Section, ...]:
    """Where lines that share a section were given different headways, the longest holds."""
    ways: dict[frozenset[str], dict[tuple[str, str], Row]] = defaultdict(dict)
    for run in runs:
        for here, there in pairwise(run):
            known = ways[frozenset(way := (here["station"], there["station"]))]
            known[way] = max(known.get(way, here), here, key=itemgetter("headway_s"))
    sections = []
    for known in ways.values():
        (between, out), *others = known.items()
        back = others[0][1] if others else {}
        sections.append(
            Section(
                between=between,
                tracks=out["section_tracks"],
                headway=out["headway_s"],
                signalling=out["signalling"],
                reverse_headway=back.get("headway_s"),
                reverse_signalling=back.get("signalling"),
                margin=out["opposing_margin_s"] or 0,
            )
        )
    return tuple(sections)


def _train(name: str, run: list[Row]) -> Train:
    return Train(
        id=name,
        stations=tuple(stop["station"] for stop in run),
        calls=tuple(stop["calls"] for stop in run),
        min_run=tuple(stop["min_run_s"] for stop in run[:-1]),
        min_dwell=tuple(stop["min_dwell_s"] for stop in run),
        train_class=run[0]["train_class"],
    )


def _times(name: str, run: list[Row]) -> TrainTimes:
    arrive, depart = (tuple(stop[column] for stop in run) for column in ("arrive_s", "depart_s"))
    return TrainTimes(id=name, arrive=arrive, depart=depart)


def _link(row: Row, ids: dict[tuple[str, str], str]) -> Link:
    return Link(
        kind=row["kind"],
        arriving=ids[row["from_line"], row["from_train"]],
        departing=ids[row["to_line"], row["to_train"]],
        least=row["min_s"],
        arriving_stop=row["from_stop_sequence"] - 1,
        departing_stop=row["to_stop_sequence"] - 1,
    )
