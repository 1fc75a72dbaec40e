"""Telling a timetable's prayer stops from its passenger stops."""

from collections import defaultdict
from statistics import median_low

from railplan.models.corridor.prayers import prayer_rule
from railplan.models.corridor.problem import CorridorProblem, Prayer, TrainTimes

Calls = dict[str, tuple[bool, ...]]


def recognise_prayer_stops(problem: CorridorProblem, calls: Calls) -> tuple[CorridorProblem, Calls]:
    """Mark the prayer stops in the problem's reference, and let a new plan make them elsewhere.

    A prayer stop's minimum dwell is lowered to the usual passenger dwell at its station. If trains stop there only
    to pray, it no longer counts as a passenger call.
    """
    usual, trains, reference, calls = _passenger_dwells(problem, calls), [], [], dict(calls)
    for train, times, first in zip(problem.trains, problem.reference or (), problem.first_stations(), strict=True):
        stops = {p.id: k for p in problem.prayers if (k := _prays_at(problem, p, times, first)) is not None}
        dwells, calling = list(train.min_dwell), list(calls[train.id])
        for k in stops.values():
            dwells[k - first] = min(dwells[k - first], usual.get(k, 0))
            calling[k - first] &= k in usual
        named = {prayer: problem.stations[k].id for prayer, k in stops.items()}
        trains.append(train.model_copy(update={"min_dwell": tuple(dwells)}))
        reference.append(times.model_copy(update={"prayer_stops": named}))
        calls[train.id] = tuple(calling)
    return problem.model_copy(update={"trains": tuple(trains), "reference": tuple(reference)}), calls


def _prays_at(problem: CorridorProblem, prayer: Prayer, times: TrainTimes, first: int) -> int | None:
    """The station of the train's longest dwell that is a valid prayer stop; None if it has none, or is exempt."""
    last = first + len(times.arrive) - 1
    leaves_after = times.depart[0] >= prayer_rule(problem, prayer, first).exempt_from
    if leaves_after or times.arrive[-1] <= prayer_rule(problem, prayer, last).exempt_until:
        return None
    dwells = {}
    for k in range(first + 1, last):
        arrives, leaves = times.arrive[k - first], times.depart[k - first]
        rule = prayer_rule(problem, prayer, k)
        inside = rule.opens <= arrives <= rule.latest_arrival
        if problem.stations[k].prayer_room and inside and leaves - arrives >= rule.length:
            dwells[k] = leaves - arrives
    return max(dwells, key=dwells.__getitem__, default=None)


def _passenger_dwells(problem: CorridorProblem, calls: Calls) -> dict[int, int]:
    """The usual minimum dwell at each station, over the calls that are too short for a prayer."""
    shortest_prayer = min((prayer.stop for prayer in problem.prayers), default=0)
    dwells = defaultdict(list)
    for train, times, first in zip(problem.trains, problem.reference or (), problem.first_stations(), strict=True):
        for j in range(1, train.block_count):
            if calls[train.id][j] and times.depart[j] - times.arrive[j] < shortest_prayer:
                dwells[first + j].append(train.min_dwell[j])
    return {k: median_low(seen) for k, seen in dwells.items()}
