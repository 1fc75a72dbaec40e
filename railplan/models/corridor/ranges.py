"""The earliest and latest times of each train, whatever the others do, and the orders and prayer stops they allow."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from railplan.models.corridor.prayers import longest_stops_s, prayer_rule
from railplan.models.corridor.problem import CorridorProblem, Prayer, Train
from railplan.models.corridor.signalling import may_follow


class Range(NamedTuple):
    earliest: int
    latest: int


class PathEnvelope(NamedTuple):
    """The times within which a train's path must lie, by station of the line. At its two ends arrival is departure."""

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
        """Its intermediate stations."""
        return range(self.first + 1, self.last)


def least_journey(train: Train) -> int:
    """Without prayer stops or other trains."""
    return sum(train.min_run) + sum(train.min_dwell[1:-1])


def prayer_window(problem: CorridorProblem, prayer: Prayer, k: int) -> Range:
    """When a train that prays at station ``k`` must arrive there."""
    rule = prayer_rule(problem, prayer, k)
    return Range(rule.opens, rule.latest_arrival)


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
    """If there is a valid timetable, some optimal one ends by this time.

    After the last time that the problem names, any second in which every train is merely waiting can be cut out. So
    it is enough to let the trains run one after another, in a robust problem with all the supplements allowed.
    """
    named = [time for train in problem.trains for time in (train.earliest, train.latest) if time is not None]
    named += [max(max(prayer.opens) + prayer.grace_origin, *prayer.closes) for prayer in problem.prayers]
    praying = longest_stops_s(problem)
    following = sum(2 * (block.headway + 1) for block in problem.blocks)
    journeys = (
        max(sum(train.max_run) + sum(train.max_dwell or train.min_dwell), train.max_journey or 0)
        if problem.model == "robust"
        else least_journey(train)
        for train in problem.trains
    )
    return max(named) + 1 + sum(journey + praying + following for journey in journeys)


def envelopes(problem: CorridorProblem, horizon: int | None = None) -> list[PathEnvelope]:
    """Each train's envelope, in timetables that end by ``horizon``."""
    ends = safe_horizon(problem) if horizon is None else horizon
    return [_envelope(problem, *placed, ends) for placed in zip(problem.trains, problem.first_stations(), strict=True)]


def _envelope(problem: CorridorProblem, train: Train, first: int, horizon: int) -> PathEnvelope:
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
            praying = max((prayer_rule(problem, p, k).length for p in _prayers_at(problem, k, arrive[k])), default=0)
            least = train.min_dwell[j]
            waiting = spare if train.max_dwell is None else train.max_dwell[j] - least + max(0, praying - least)
            time, late = time + least, min(spare, late + waiting)
        depart[k] = Range(time, time + late)
    return PathEnvelope(train, first, last, arrive, depart)


def _prayers_at(problem: CorridorProblem, k: int, arrival: Range) -> list[Prayer]:
    if not problem.stations[k].prayer_room:
        return []
    return [prayer for prayer in problem.prayers if _overlap(arrival, prayer_window(problem, prayer, k))]


def _overlap(one: Range, other: Range) -> bool:
    return max(one.earliest, other.earliest) <= min(one.latest, other.latest)


def exemptions(problem: CorridorProblem, envelope: PathEnvelope, prayer: Prayer) -> tuple[int, int]:
    """The train does not stop for the prayer if it leaves at the first time or later, or arrives by the second."""
    origin, destination = prayer_rule(problem, prayer, envelope.first), prayer_rule(problem, prayer, envelope.last)
    return origin.exempt_from, destination.exempt_until


def may_be_obliged(problem: CorridorProblem, envelope: PathEnvelope, prayer: Prayer) -> bool:
    exempt_from, exempt_until = exemptions(problem, envelope, prayer)
    return (
        envelope.depart[envelope.first].earliest < exempt_from and envelope.arrive[envelope.last].latest > exempt_until
    )


def may_be_exempt(problem: CorridorProblem, envelope: PathEnvelope, prayer: Prayer) -> bool:
    exempt_from, exempt_until = exemptions(problem, envelope, prayer)
    leaves_after = envelope.depart[envelope.first].latest >= exempt_from
    return leaves_after or envelope.arrive[envelope.last].earliest <= exempt_until


def prayer_rooms(problem: CorridorProblem, envelope: PathEnvelope, prayer: Prayer) -> list[int]:
    """The stations with a prayer room that the train can reach inside the window."""
    rooms = (k for k in envelope.between if problem.stations[k].prayer_room)
    return [k for k in rooms if _overlap(envelope.arrive[k], prayer_window(problem, prayer, k))]


def shared_blocks(all_envelopes: list[PathEnvelope]) -> Iterator[tuple[int, int, range]]:
    """Each pair of trains that have blocks in common, with those blocks."""
    for (i, one), (j, other) in combinations(enumerate(all_envelopes), 2):
        if shared := range(max(one.first, other.first), min(one.last, other.last)):
            yield i, j, shared


def may_lead(problem: CorridorProblem, ahead: PathEnvelope, behind: PathEnvelope, k: int) -> bool:
    """Whether their envelopes let one train go through block ``k`` before the other."""
    block = problem.blocks[k]
    earliest = ahead.depart[k].earliest, ahead.arrive[k + 1].earliest
    latest = behind.depart[k].latest, behind.arrive[k + 1].latest
    return may_follow(block.headway, block.signalling == "absolute", earliest, latest)
