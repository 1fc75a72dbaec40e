"""Trains that run past midnight share the track with the next day's, which are in no problem with them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.checker_conflicts import beyond
from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.notation.clock import DAY_S
from railplan.notation.day_kinds import weekdays_of
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Group, Member, Network, load_network
from railplan.warehouse.workspace import Workspace

REACH_S = 2 * 3600
"""Trains that are further apart than this are not in each other's way."""

_DAYS_LATER = (-1, 1, -2, 2, -3, 3)
_OF_A_NEIGHBOUR = ("stations", "calls", "min_run", "min_dwell", "train_class")

_Problem = TypeVar("_Problem", bound=NetworkProblem)


class Day(NamedTuple):
    kind: str
    later: int
    """By how many days."""

    def __str__(self) -> str:
        if abs(self.later) == 1:
            return f"the {'next day' if self.later > 0 else 'day before'} ({self.kind})"
        return f"{abs(self.later)} days {'later' if self.later > 0 else 'before'} ({self.kind})"


class Neighbour(NamedTuple):
    """A train of another day, with an id that says so, and its times by this day's clock."""

    day: Day
    member: Member
    train: Train
    times: TrainTimes


class Clash(NamedTuple):
    fault: Fault
    neighbours: tuple[Neighbour, ...]
    """Those of its trains that are of another day."""

    @property
    def day(self) -> Day:
        return self.neighbours[0].day

    @property
    def own(self) -> set[str]:
        return set(self.fault.trains) - {one.train.id for one in self.neighbours}


class OtherDays:
    """The days that can come before and after a group's.

    A day of its own kind runs to the timetable in question, unless that is for one day only. A day of another kind
    runs to today's timetable or to ``plans``, since either may be in force.
    """

    def __init__(
        self, work: Workspace, network: Network, plans: Mapping[Corridor, Sequence[TrainTimes]] | None = None
    ) -> None:
        self._work, self.network, self._plans, self._kind = work, network, plans or {}, network.group.day_kind
        self._loaded: dict[str, Network] = {}

    def around(
        self, timetable: Sequence[TrainTimes], reach_s: int = REACH_S, same_kind: Network | None = None
    ) -> Iterator[list[Neighbour]]:
        """For each way in which another day may be run, those of its trains that come near the timetable's.

        ``same_kind`` is how a day of its own kind is run. By default that is to the timetable.
        """
        first_s, last_s = _span(timetable, reach_s)
        kinds = dict.fromkeys([self._kind, *(group.day_kind for group in self._groups)])
        for day in days_around(self._kind, kinds):
            start, end = first_s - DAY_S * day.later, last_s - DAY_S * day.later
            if day.kind != self._kind:
                ways = self._ways_to_run(day.kind, start, end)
            else:
                ways = [same_kind or self.network.with_problem(reference=timetable)]
            for way in ways:
                trains = zip(way.members, way.problem.trains, way.times, strict=True)
                if near := [_neighbour(day, *one) for one in trains if _runs_between(one[-1], start, end)]:
                    yield near

    def clashes(
        self, timetable: Sequence[TrainTimes], of: Network | None = None, *, repeats: bool = True
    ) -> list[Clash]:
        """Every conflict of the timetable with a train of another day, in the order of time.

        ``of`` has its trains, if some are extra. A conflict with its own repetition is there once for each train.
        """
        found: dict[Fault, Clash] = {}
        running = (of or self.network).with_problem(reference=timetable)
        for near in self.around(timetable, same_kind=running if repeats else self.network):
            both, by_id = self.facing(running, near), {one.train.id: one for one in near}
            for fault in checker.conflicts(both, both.reference or ()):
                if 0 < len(others := tuple(by_id[name] for name in fault.trains if name in by_id)) < len(fault.trains):
                    found[fault] = Clash(fault, others)
        return sorted(found.values(), key=lambda clash: (clash.fault.time, clash.fault.sentence))

    @cached_property
    def todays(self) -> list[Clash]:
        return self.clashes(self.network.times)

    def added(self, timetable: Sequence[TrainTimes]) -> list[Clash]:
        """Those that the network's own timetable does not have, or has less badly."""
        return self.new_among(self.clashes(timetable))

    def new_among(self, clashes: Sequence[Clash]) -> list[Clash]:
        new = set(beyond([one.fault for one in self.todays], [one.fault for one in clashes])) if clashes else ()
        return [one for one in clashes if one.fault in new]

    def facing(self, running: Network, near: Sequence[Neighbour], reach_s: int = REACH_S) -> NetworkProblem:
        """A problem of the neighbours and the network's trains that come near them, with their times as reference."""
        start, end = _span([one.times for one in near], reach_s)
        own = [i for i, times in enumerate(running.times) if _runs_between(times, start, end)]
        trains, times = (tuple(each[i] for i in own) for each in (running.problem.trains, running.times))
        return self.joined(running.with_problem(trains=trains, reference=times, links=()).problem, near)

    def joined(self, problem: _Problem, neighbours: Collection[Neighbour]) -> _Problem:
        """The problem with the neighbours after its own trains, and with any track that only they use."""
        theirs = [self._loaded[kind].problem for kind in sorted({one.day.kind for one in neighbours} - {self._kind})]
        stations = {one.id: one for one in problem.stations}
        sections = {frozenset(one.between): one for one in problem.sections}
        for other in theirs:
            stations |= {one.id: one for one in other.stations if one.id not in stations}
            sections |= {ends: one for one in other.sections if (ends := frozenset(one.between)) not in sections}
        more = len(stations) - len(problem.stations)
        changes = {
            "stations": tuple(stations.values()),
            "sections": tuple(sections.values()),
            "prayers": tuple(
                one.model_copy(
                    update={"opens": one.opens + one.opens[:1] * more, "closes": one.closes + one.closes[:1] * more}
                )
                for one in problem.prayers
            ),
            "trains": (*problem.trains, *(one.train for one in neighbours)),
            "reference": (*(problem.reference or ()), *(one.times for one in neighbours)),
        }
        return problem.model_copy(update=changes)

    @cached_property
    def _groups(self) -> dict[Group, tuple[int, int]]:
        """Those of other kinds of day, with their first departures and last arrivals."""
        stations = [station.id for station in self.network.problem.stations]
        rows = self._work.query("derived/other_groups", day_kind=self._kind, stations=stations).fetchall()
        return {Group(*row[:2]): row[2:] for row in rows}

    def _ways_to_run(self, kind: str, start: int, end: int) -> list[Network]:
        """None if no train of that kind of day can run in that time, which saves loading them."""
        groups = {group: span for group, span in self._groups.items() if group.day_kind == kind}
        plans = {corridor: times for corridor, times in self._plans.items() if corridor.day_kind == kind}
        if not plans and not any(first_s <= end and last_s >= start for first_s, last_s in groups.values()):
            return []
        if kind not in self._loaded:
            self._loaded[kind] = load_network(self._work, *groups)
        return [self._loaded[kind], *[self._loaded[kind].running_to(plans)] * bool(plans)]


def days_around(kind: str, kinds: Collection[str]) -> list[Day]:
    """The days of those kinds that can come before or after one of this kind, the nearest first."""
    return [Day(other, later) for later in _DAYS_LATER for other in kinds if _can_follow(kind, other, later)]


def _neighbour(day: Day, member: Member, train: Train, times: TrainTimes) -> Neighbour:
    name, shift_s = f"{train.id} of {day}", DAY_S * day.later
    arrive, depart = (tuple(time + shift_s for time in own) for own in (times.arrive, times.depart))
    path = Train.model_construct(
        id=name, weight=0, prays=False, **{key: getattr(train, key) for key in _OF_A_NEIGHBOUR}
    )
    return Neighbour(day, member, path, TrainTimes(id=name, arrive=arrive, depart=depart))


def _span(timetable: Sequence[TrainTimes], reach_s: int) -> tuple[int, int]:
    return min(one.depart[0] for one in timetable) - reach_s, max(one.arrive[-1] for one in timetable) + reach_s


def _runs_between(times: TrainTimes, start: int, end: int) -> bool:
    return times.depart[0] <= end and times.arrive[-1] >= start


def _can_follow(kind: str, other: str, days_later: int) -> bool:
    """A kind of day that names no weekdays, such as a holiday, may fall on any."""
    own, others = (weekdays_of(label) or range(7) for label in (kind, other))
    return any((day + days_later) % 7 in others for day in own)
