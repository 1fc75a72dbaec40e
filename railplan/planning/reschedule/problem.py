"""A case as a rescheduling problem."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.problem import Train, TrainTimes, Window
from railplan.models.reschedule.problem import Closure, RescheduleProblem, event_times
from railplan.notation.clock import clock
from railplan.notation.names import find_name
from railplan.planning.limits.given import NO_LIMITS
from railplan.planning.network.conflicts import conflict_rows
from railplan.planning.network.other_days import Neighbour, OtherDays
from railplan.planning.network.today import Member, Network
from railplan.planning.reschedule.requests import Extra, Late
from railplan.planning.reschedule.scope import Scope
from railplan.settings.reschedule import RescheduleCase
from railplan.warehouse.workspace import Workspace

MOST_DELAY_S = 6 * 3600
"""No train is later than this, beyond the longest that the case itself can hold one up."""


class Asked(NamedTuple):
    """Today's trains with the extra ones at their earliest paths, and what is asked of them."""

    network: Network
    scope: Scope
    case: RescheduleCase
    extra: dict[str, str]
    """By id, the train that each extra one runs like."""
    late: dict[str, Window]
    doubtful: frozenset[Fault]
    """Today's conflicts that may be no more than rounded or interpolated times."""
    days: OtherDays
    """Around today's trains, without the extra ones."""
    neighbours: tuple[Neighbour, ...] = ()
    """The trains of other days that the plan is made round."""

    @property
    def plans_others_first(self) -> bool:
        """Whether the plan is made in two steps, so that its bound is only that of the extra trains' paths."""
        return bool(self.extra and not self.case.move_others and (self.scope.closed or self.late))

    @property
    def label(self) -> str:
        case, closed, parts = self.case, self.scope.closed, []
        if closed:
            period = f"{clock(case.start or 0)} to {clock(case.end or 0)}"
            parts.append(f"{'one track of ' * case.one_track}{closed[0]} - {closed[-1]} closed {period}")
        parts += [
            f"{late.train} {late.seconds / 60:g} min late{f' at {late.station}' * bool(late.station)}"
            for _, late in self.scope.late
        ]
        parts += [
            f"extra {one.train} from {one.origin} to {one.destination} at {clock(one.earliest)}"
            for _, one in self.scope.extra
        ]
        parts = (parts or ["conflicts cleared"]) + ["moving others"] * case.move_others
        return ", ".join(parts if case.now is None else [*parts, f"as of {clock(case.now)}"])


def ask(work: Workspace, today: Network, scope: Scope, case: RescheduleCase) -> Asked:
    trains = (
        train.model_copy(update={"weight": own.value("priority", by_class)})
        for train, own in zip(today.problem.trains, today.limits, strict=True)
        for by_class in [work.settings.timetable.priorities.get(train.train_class or "", 1)]
    )
    network, extra, late = today.with_problem(trains=tuple(trains)), dict[str, str](), dict[str, Window]()
    for line, one in scope.late:
        i = _place(network, line, one.train)
        if network.times[i].id in late:
            raise BadInput(f"late: {one.train} is given twice")
        late[network.times[i].id] = _late_window(network.problem.trains[i], network.times[i], one, case.now)
    for line, wanted in scope.extra:
        if case.now is not None and wanted.earliest < case.now:
            raise BadInput(f"extra train {wanted.train}: {clock(wanted.earliest)} is before now, {clock(case.now)}")
        network, extra[wanted.train] = _with_extra(network, line, wanted, set(extra))
    conflicts = checker.conflicts(today.problem, today.times)
    doubtful = frozenset(conflicts) - {fault for fault, _ in conflict_rows(work, today, conflicts)}
    return Asked(network, scope, case, extra, late, doubtful, OtherDays(work, today))


def problem_of(asked: Asked, destination_share: float, *, with_limits: bool) -> RescheduleProblem:
    """``with_limits`` holds each train to its times in the table of limits."""
    network, case, trains = asked.network, asked.case, []
    for train, times, limits in zip(network.problem.trains, network.times, network.limits, strict=True):
        windows = [window for window, _ in limits.windows(times) if with_limits]
        windows += [asked.late[train.id]] if train.id in asked.late else []
        changes = {"windows": tuple(windows), "delay_weight": _delay_weights(train, destination_share)}
        trains.append(train.model_copy(update=changes))
    held_s = (case.end or 0) - (case.start or 0) + sum(late.seconds for _, late in asked.scope.late)
    own = {"trains": tuple(trains), "closures": tuple(_closures(asked)), "max_shift": MOST_DELAY_S + held_s}
    return RescheduleProblem(**dict(network.problem) | own | {"model": "reschedule", "tolerate_conflicts": False})


def _delay_weights(train: Train, destination_share: float) -> tuple[float, ...]:
    """In thousandths, which add up to the train's priority."""
    calls = (train.calls or (True,) * len(train.stations))[1:-1]
    each = int(1000 * train.weight * (1 - destination_share) / max(sum(calls), 1)) / 1000
    return 0, *(each * call for call in calls), round(train.weight - each * sum(calls), 3)


def _closures(asked: Asked) -> Iterator[Closure]:
    case, tracks = asked.case, {frozenset(one.between): one.tracks for one in asked.network.problem.sections}
    used = [way for way in pairwise(asked.scope.closed) if frozenset(way) in tracks]
    if asked.scope.closed and not used:
        stretch = f"{asked.scope.closed[0]} and {asked.scope.closed[-1]}"
        raise BadInput(f"No train runs between {stretch} on {asked.network.group.day_kind}")
    for way in used:
        if case.one_track and tracks[frozenset(way)] == 1:
            raise BadInput(
                f"{' - '.join(way)} is single track, so one track of two cannot be closed. Close the section or, if "
                "it is double, give tracks_to_next = 2 in the network file"
            )
        yield Closure(between=way, start=case.start or 0, end=case.end or 0, one_track=case.one_track)


def _place(network: Network, line: str, name: str) -> int:
    for i, member in enumerate(network.members):
        if (member.corridor.line, member.name) == (line, name):
            return i
    raise BadInput(f"Train {name} does not run on {network.group.day_kind}, as the rest of the case does")


def _late_window(train: Train, times: TrainTimes, late: Late, now: int | None) -> Window:
    """Without a station, the train lost its time at the last one that it has reached by now, or else at its origin."""
    last = len(train.min_run)
    if late.station is None:
        stop = 0 if now is None else sum(time + late.seconds < now for time in event_times(times)) // 2
        if stop == last:
            arrived = clock(times.arrive[-1] + late.seconds)
            raise BadInput(
                f"late: even so, {late.train} reached {train.stations[-1]} at {arrived}, which is before now"
            )
    elif late.station in train.stations:
        visits = [j for j, station in enumerate(train.stations) if station == late.station]
        stop = min(visits, key=lambda j: abs(times.depart[j] + late.seconds - (now or 0)))
    else:
        route = f"{train.stations[0]} to {train.stations[-1]}"
        raise BadInput(f"late: {late.train} runs from {route}, and does not come to {late.station}")
    return Window(stop=stop, event="arrive" if stop == last else "depart", earliest=times.depart[stop] + late.seconds)


def _with_extra(network: Network, line: str, extra: Extra, others: set[str]) -> tuple[Network, str]:
    """The network with the extra train last among those of its corridor, and the trains that it is like, in words."""
    if taken := find_name(extra.train, [member.name for member in network.members]):
        raise BadInput(f"extra train {extra.train}: there is a train {taken} already; give it another name")
    models = list(_models_for(network, line, extra, others))
    stations, calls, dwells, runs = [extra.origin], [True], [0], list[int]()
    for i, first, last in models:
        like, own = network.problem.trains[i], slice(first + 1, last + 1)
        stations += like.stations[own]
        calls += (like.calls or (True,) * len(like.stations))[own]
        dwells += like.min_dwell[own]
        runs += network.times[i].runs[first:last]
    calls[-1], dwells[-1], i = True, 0, models[0][0]
    arrive = [extra.earliest + sum(runs[:j]) + sum(dwells[:j]) for j in range(len(dwells))]
    train = Train(
        id=extra.train,
        stations=tuple(stations),
        calls=tuple(calls),
        min_run=tuple(runs),
        min_dwell=tuple(dwells),
        latest=extra.latest,
        **network.problem.trains[i].model_dump(include={"weight", "prays", "train_class"}),
    )
    path = TrainTimes(id=train.id, arrive=tuple(arrive), depart=tuple(map(sum, zip(arrive, dwells, strict=True))))
    corridor = network.members[i].corridor
    k, problem = network.corridors[corridor].stop, network.problem
    return replace(
        network.with_problem(
            trains=(*problem.trains[:k], train, *problem.trains[k:]),
            reference=(*network.times[:k], path, *network.times[k:]),
        ),
        members=(*network.members[:k], Member(corridor, train.id), *network.members[k:]),
        limits=(*network.limits[:k], NO_LIMITS, *network.limits[k:]),
    ), ", and further on of ".join(network.members[one].name for one, _, _ in models)


def _models_for(network: Network, line: str, extra: Extra, others: set[str]) -> Iterator[tuple[int, int, int]]:
    """The trains that it is like, each with the stops between which it is.

    By default that is the one with the median time over its way. If none runs all the way, it is the median of those
    that go furthest, and so on from there.
    """
    places = [_place(network, line, extra.like)] if extra.like else range(len(network.members))
    places = [i for i in places if network.members[i].corridor.line == line and network.times[i].id not in others]
    way = (extra.origin, extra.destination) if extra.like else extra.way
    while len(way) > 1:
        for end in range(len(way) - 1, 0, -1):
            if found := _runs_between(network, places, way[0], way[end]):
                break
        else:
            who = f"{extra.like} does not run" if extra.like else f"no {network.group.day_kind} train runs"
            raise BadInput(
                f"extra train {extra.train}: {who} from {way[0]} to {way[1]}, so its running times are not known"
            )
        yield found[len(found) // 2][1:]
        way = way[end:]


def _runs_between(network: Network, places: Iterable[int], start: str, end: str) -> list[tuple[int, int, int, int]]:
    """The quickest first: the time that it takes, the train, and its stops at those stations."""
    return sorted(
        (network.times[i].arrive[last] - network.times[i].depart[first], i, first, last)
        for i in places
        for route in [network.problem.trains[i].stations]
        for first, station in enumerate(route)
        if station == start and end in route[first + 1 :]
        for last in [route.index(end, first + 1)]
    )
