"""A rescheduled day among the days before and after it, which run as planned."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railplan.models.network.problem import TrainTimes
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.notation.clock import DAY_S, clock
from railplan.notation.names import some_of
from railplan.planning.network.other_days import Neighbour
from railplan.planning.network.settled import holding
from railplan.planning.reschedule.problem import MOST_DELAY_S, Asked


def in_the_way(asked: Asked, timetable: Sequence[TrainTimes]) -> list[Neighbour]:
    """The trains of the days with which the timetable adds a conflict, but for those that it was planned round.

    One that is in a conflict today is left out for as long as that gets no worse, or it would have to be cleared.
    """
    days = asked.days
    clashes = days.new_among(days.clashes(timetable, asked.network, repeats=False))
    if not clashes:
        return []
    left_out = {one.train.id for clash in days.todays for one in clash.neighbours}
    left_out -= {one.train.id for clash in clashes for one in clash.neighbours}
    left_out |= {one.train.id for one in asked.neighbours}
    at_fault = {clash.day for clash in clashes}
    near = (one for trains in days.around(timetable, MOST_DELAY_S, days.network) for one in trains)
    return [one for one in near if one.day in at_fault and one.train.id not in left_out]


def with_neighbours(asked: Asked, problem: RescheduleProblem) -> RescheduleProblem:
    if not asked.neighbours:
        return problem
    return holding(asked.days.joined(problem, asked.neighbours), [one.times for one in asked.neighbours])


def overnight_notes(asked: Asked, problem: RescheduleProblem, timetable: Sequence[TrainTimes]) -> Iterator[str]:
    days, start, end = asked.days, asked.case.start or 0, asked.case.end or 0
    closed = {frozenset(one.between) for one in problem.closures}
    period = TrainTimes(id="closure", arrive=(start, end), depart=(start, end))
    for near in days.around([period], 0, days.network) if closed else ():
        if names := [one.member.name for one in near if _is_on(one, closed, start, end)]:
            day, (since, until) = near[0].day, (max(0, time - DAY_S * near[0].day.later) for time in (start, end))
            yield (
                f"The closure is also in the way of {some_of(names)} of {day}, which this plan leaves as they are. "
                f"Plan that day too, with the closure from {clock(since)} to {clock(until)}."
            )
    if not (closed or asked.late or asked.extra) and (clashes := days.added(timetable)):
        yield f"It is a plan for one day, and cannot be run on two in a row: {clashes[0].fault}."


def _is_on(neighbour: Neighbour, sections: set[frozenset[str]], start: int, end: int) -> bool:
    times = neighbour.times
    return any(
        frozenset(way) in sections and times.depart[j] < end and times.arrive[j + 1] > start
        for j, way in enumerate(pairwise(neighbour.train.stations))
    )
