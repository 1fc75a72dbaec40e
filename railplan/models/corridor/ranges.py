"""When each train can be at each station, whatever the other trains do, and what follows for orders and prayers."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from railplan.models.corridor.problem import CorridorProblem, Prayer, Train


class Range(NamedTuple):
    earliest: int
    latest: int


class Course(NamedTuple):
    """A train laid on the line. ``arrive`` and ``depart`` are by station of the line, and equal at its two ends."""

    train: Train
    first: int
    last: int
    arrive: dict[int, Range]
    depart: dict[int, Range]

    @property
    def blocks(self) -> range:
        return range(self.first, self.last)

    @property
    def between(self) -> range:
        return range(self.first + 1, self.last)


def least_journey(train: Train) -> int:
    """Without prayer stops or other trains."""
    return sum(train.min_run) + sum(train.min_dwell[1:-1])


def prayer_length(problem: CorridorProblem, prayer: Prayer, k: int) -> int:
    return prayer.stop + problem.stations[k].crossing


def prayer_window(problem: CorridorProblem, prayer: Prayer, k: int) -> Range:
    """When a train that prays at station ``k`` must arrive there."""
    return Range(prayer.opens[k], prayer.closes[k] - prayer.finish_inside * prayer_length(problem, prayer, k))


def time_unit(problem: CorridorProblem) -> int:
    """The longest step, in seconds, of which every time and duration of the problem is a multiple."""
    times = [*(block.headway for block in problem.blocks), *(station.crossing for station in problem.stations)]
    for train in problem.trains:
        times += [train.earliest, train.latest or 0, train.max_journey or 0, *train.min_run, *train.max_run]
        times += [*train.min_dwell[1:-1], *(train.max_dwell or ())[1:-1]]
    for prayer in problem.prayers:
        times += [prayer.stop, prayer.grace_origin, prayer.grace_destination, *prayer.opens, *prayer.closes]
    return math.gcd(*times) or 1


def safe_horizon(problem: CorridorProblem) -> int:
    """A time by which some best timetable has ended, if there is any.

    After the last time that the problem names, a second in which no train is using up a running time, a dwell or a
    headway can be cut out of a timetable. A robust timetable may want all the supplements that it is allowed.
    """
    named = [time for train in problem.trains for time in (train.earliest, train.latest) if time is not None]
    named += [max(max(prayer.opens) + prayer.grace_origin, *prayer.closes) for prayer in problem.prayers]
    praying = sum(prayer.stop + max(station.crossing for station in problem.stations) for prayer in problem.prayers)
    following = sum(2 * (block.headway + 1) for block in problem.blocks)
    journeys = (
        max(sum(train.max_run) + sum(train.max_dwell or train.min_dwell), train.max_journey or 0)
        if problem.model == "robust"
        else least_journey(train)
        for train in problem.trains
    )
    return max(named) + 1 + sum(journey + praying + following for journey in journeys)


def courses(problem: CorridorProblem, horizon: int | None = None) -> list[Course]:
    """Each train's ranges, in timetables that end by ``horizon``."""
    ends = safe_horizon(problem) if horizon is None else horizon
    return [_course(problem, *placed, ends) for placed in zip(problem.trains, problem.first_stations(), strict=True)]


def _course(problem: CorridorProblem, train: Train, first: int, horizon: int) -> Course:
    spare = max(0, horizon - train.earliest - least_journey(train))
    late = spare if train.latest is None else min(spare, train.latest - train.earliest)
    if train.max_journey is not None:
        spare = min(spare, late + max(0, train.max_journey - least_journey(train)))
    time, last = train.earliest, first + train.block_count
    arrive = {first: Range(time, time + late)}
    depart = dict(arrive)
    for j, k in enumerate(range(first + 1, last + 1), 1):
        time += train.min_run[j - 1]
        late = min(spare, late + train.max_run[j - 1] - train.min_run[j - 1])
        arrive[k] = Range(time, time + late)
        if k < last:
            praying = max((prayer_length(problem, p, k) for p in _prayers_at(problem, k, arrive[k])), default=0)
            least = train.min_dwell[j]
            waiting = spare if train.max_dwell is None else train.max_dwell[j] - least + max(0, praying - least)
            time, late = time + least, min(spare, late + waiting)
        depart[k] = Range(time, time + late)
    return Course(train, first, last, arrive, depart)


def _prayers_at(problem: CorridorProblem, k: int, arrival: Range) -> list[Prayer]:
    if not problem.stations[k].prayer_room:
        return []
    return [prayer for prayer in problem.prayers if _overlap(arrival, prayer_window(problem, prayer, k))]


def _overlap(one: Range, other: Range) -> bool:
    return max(one.earliest, other.earliest) <= min(one.latest, other.latest)


def exempt_from(course: Course, prayer: Prayer) -> int:
    """A train that leaves at or after this time prays before it leaves."""
    return prayer.opens[course.first] + prayer.grace_origin


def exempt_until(course: Course, prayer: Prayer) -> int:
    """A train that arrives by this time prays after it arrives."""
    return prayer.closes[course.last] - prayer.grace_destination


def may_be_obliged(course: Course, prayer: Prayer) -> bool:
    leaves_before = course.depart[course.first].earliest < exempt_from(course, prayer)
    return leaves_before and course.arrive[course.last].latest > exempt_until(course, prayer)


def may_be_exempt(course: Course, prayer: Prayer) -> bool:
    leaves_after = course.depart[course.first].latest >= exempt_from(course, prayer)
    return leaves_after or course.arrive[course.last].earliest <= exempt_until(course, prayer)


def prayer_rooms(problem: CorridorProblem, course: Course, prayer: Prayer) -> list[int]:
    """The stations with a prayer room that the train can reach inside the window."""
    rooms = (k for k in course.between if problem.stations[k].prayer_room)
    return [k for k in rooms if _overlap(course.arrive[k], prayer_window(problem, prayer, k))]


def shared_blocks(all_courses: list[Course]) -> Iterator[tuple[int, int, range]]:
    """Each pair of trains that have blocks in common, with those blocks."""
    for (i, one), (j, other) in combinations(enumerate(all_courses), 2):
        if shared := range(max(one.first, other.first), min(one.last, other.last)):
            yield i, j, shared


def may_lead(problem: CorridorProblem, ahead: Course, behind: Course, k: int) -> bool:
    """Whether the ranges let one train go through block ``k`` before the other."""
    block = problem.blocks[k]
    if block.signalling == "absolute":
        return behind.depart[k].latest - ahead.arrive[k + 1].earliest >= block.headway
    entries = behind.depart[k].latest - ahead.depart[k].earliest
    return min(entries, behind.arrive[k + 1].latest - ahead.arrive[k + 1].earliest) >= block.headway
