"""Recovery plans one day's trips. This finds where those of the day before or after are in its way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from railplan.errors import NoPlan
from railplan.models.recovery.problem import RecoveryProblem, Run, Working
from railplan.notation.clock import DAY_S, clock
from railplan.planning.network.other_days import Day, days_around
from railplan.planning.recovery.line import MetroLine, trips_on
from railplan.planning.recovery.single_track import passages_of
from railplan.warehouse.workspace import Workspace


def other_days_trips(work: Workspace, line: MetroLine, problem: RecoveryProblem) -> list[Run]:
    """Those that run from the start of the disruption until the timetable is restored, by this day's clock."""
    start, end = problem.span[0] - problem.limits.headway, problem.span[1] + problem.limits.headway
    spans = work.table("current_stops").aggregate("line, day_kind, min(depart_s), max(arrive_s)").order("1, 2")
    return [
        _shifted(trip, day)
        for name, kind, first_s, last_s in spans.fetchall()
        if name in line.lines
        for day in days_around(line.day_kind, [kind])
        if first_s + DAY_S * day.later <= end and last_s + DAY_S * day.later >= start
        for trip in trips_on(work, line, name, kind)
        if trip.depart[0] + DAY_S * day.later <= end and trip.arrive[-1] + DAY_S * day.later >= start
    ]


def require_unblocked(problem: RecoveryProblem, others: Sequence[Run]) -> None:
    closed = list(pairwise(problem.stations[at].id for at in problem.closed_route()))
    passages, disruption = passages_of(problem, others), problem.disruption
    assert disruption is not None
    for section in (*closed, *(way[::-1] for way in closed if disruption.kind == "blockage")):
        for enters, _, name in passages[section]:
            if disruption.start <= enters < disruption.end:
                raise NoPlan(
                    f"Recovery plans the trains of one day, and the blockage also stops {name} at {clock(enters)}. If "
                    "only that day's trains run then, give its kind of day and its times, such as 24:20 for 00:20."
                )


def require_clear(problem: RecoveryProblem, runs: Sequence[Working], others: Sequence[Run]) -> None:
    """No run may come within a headway of one of them or share its platform, unless its trip does as planned."""
    planned = {pair[:3]: pair[3] for pair in _too_close(problem, problem.trips, others)}
    for section, own, other, gap_s, time in _too_close(problem, runs, others):
        if gap_s < planned.get((section, own, other), problem.limits.headway):
            raise NoPlan(
                f"Recovery plans the trains of one day, and in the best plan {own} is less than a headway from {other} "
                f"between {section[0]} and {section[1]} at {clock(time)}. A shorter recovery time may keep them apart."
            )
    if shared := sorted(_at_one_platform(problem, runs, others) - _at_one_platform(problem, problem.trips, others)):
        own, station, other = shared[0]
        raise NoPlan(
            f"Recovery plans the trains of one day, and in the best plan {own} stands at {station} "
            f"in the way of {other}."
        )


def _too_close(
    problem: RecoveryProblem, runs: Sequence[Run], others: Sequence[Run]
) -> Iterator[tuple[tuple[str, str], str, str, int, int]]:
    """With their gap, which is negative if one overtakes the other, and the time."""
    own = passages_of(problem, runs if others else ())
    for section, theirs in passages_of(problem, others).items():
        for one, other in product(own[section], theirs):
            ahead, behind = sorted((one, other))
            if (gap_s := min(behind[0] - ahead[0], behind[1] - ahead[1])) < problem.limits.headway:
                yield section, one[2], other[2], gap_s, behind[0]


def _at_one_platform(problem: RecoveryProblem, runs: Sequence[Run], others: Sequence[Run]) -> set[tuple[str, str, str]]:
    """Each run, station and train of another day. A held train can be a headway from that one on both sides."""
    own = _stays(problem, runs if others else ())
    return {
        (one[2], station, other[2])
        for (station, step), theirs in _stays(problem, others).items()
        for one, other in product(own[station, step], theirs)
        if one[0] < other[1] and other[0] < one[1]
    }


def _stays(problem: RecoveryProblem, runs: Sequence[Run]) -> dict[tuple[str, int], list[tuple[int, int, str]]]:
    """By station and direction: when each train arrives and leaves, and its trip or path."""
    stays = defaultdict(list)
    for run in runs:
        route = problem.route(run)
        for at, arrives, leaves in zip(route, run.arrive, run.depart, strict=True):
            stays[problem.stations[at].id, route.step].append((arrives, leaves, getattr(run, "path", run.id)))
    return stays


def _shifted(trip: Run, day: Day) -> Run:
    times = {key: tuple(time + DAY_S * day.later for time in getattr(trip, key)) for key in ("arrive", "depart")}
    return trip.model_copy(update={"id": f"{trip.id} of {day}", **times})
