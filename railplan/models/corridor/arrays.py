"""A corridor problem and its timetables as arrays, and the way back to a plan's trains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.models.corridor.prayers import prayer_rule
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.solving.arrays import NO_LIMIT, Flags, Floats, Ints

NO_STATION = -1


class Line(NamedTuple):
    """By station; a block has the number of the station at which it starts."""

    tracks: Ints
    prayer_room: Flags
    headway: Ints
    absolute: Flags
    overtaking: bool


class Trains(NamedTuple):
    """By train, or by train and station of the line. Cells outside a train's own stretch are 0."""

    first: Ints
    last: Ints
    weight: Floats
    earliest: Ints
    latest: Ints
    max_journey: Ints
    min_run: Ints
    max_run: Ints
    min_dwell: Ints
    max_dwell: Ints


class Days(NamedTuple):
    """The scenarios: by scenario and train, or by scenario, train and station of the line."""

    start_delay: Ints
    run: Ints
    extra_dwell: Ints


class Times(NamedTuple):
    """``arrive`` and ``depart`` by train and station; ``prays_at`` by train and prayer, or ``NO_STATION``."""

    arrive: Ints
    depart: Ints
    prays_at: Ints


def line_arrays(problem: CorridorProblem) -> Line:
    return Line(
        tracks=_limits([station.tracks for station in problem.stations]),
        prayer_room=np.array([station.prayer_room for station in problem.stations]),
        headway=_limits([block.headway for block in problem.blocks]),
        absolute=np.array([block.signalling == "absolute" for block in problem.blocks]),
        overtaking=problem.overtaking,
    )


def train_arrays(problem: CorridorProblem) -> Trains:
    trains, first = problem.trains, _limits(problem.first_stations())
    return Trains(
        first=first,
        last=first + _limits([train.block_count for train in trains]),
        weight=np.array([train.weight for train in trains], dtype=np.float64),
        earliest=_limits([train.earliest for train in trains]),
        latest=_limits([train.latest for train in trains]),
        max_journey=_limits([train.max_journey for train in trains]),
        min_run=along_line(problem, [train.min_run for train in trains]),
        max_run=along_line(problem, [train.max_run for train in trains]),
        min_dwell=along_line(problem, [(0, *train.min_dwell[1:-1]) for train in trains]),
        max_dwell=along_line(problem, [(0, *(t.max_dwell or (NO_LIMIT,) * len(t.min_dwell))[1:-1]) for t in trains]),
    )


def day_arrays(problem: CorridorProblem) -> Days:
    scenarios = problem.scenarios
    shape = (len(scenarios), len(problem.trains), len(problem.stations))
    start_delay = np.array([day.start_delay for day in scenarios], dtype=np.int64).reshape(shape[:2])
    days = Days(start_delay, np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64))
    with_dwells = [s for s, day in enumerate(scenarios) if day.extra_dwell]
    for i, (train, first) in enumerate(zip(problem.trains, problem.first_stations(), strict=True)):
        last = first + train.block_count
        if scenarios:
            days.run[:, i, first:last] = [day.run[i] for day in scenarios]
        if with_dwells:
            days.extra_dwell[with_dwells, i, first : last + 1] = [d.extra_dwell[i] for d in scenarios if d.extra_dwell]
    return days


def least_dwells(problem: CorridorProblem, min_dwell: Ints, prays_at: Ints) -> Ints:
    """By train and station: the longer of the passenger stop and any prayer held there."""
    least = min_dwell.copy()
    for i, p in np.argwhere(prays_at >= 0):
        if problem.stations[k := prays_at[i, p]].prayer_room:
            least[i, k] = max(least[i, k], prayer_rule(problem, problem.prayers[p], k).length)
    return least


def along_line(problem: CorridorProblem, values: Sequence[Sequence[float]], dtype: type = np.int64) -> NDArray:
    """A table by train and station of the line, from each train's own list, which starts at its origin."""
    laid: NDArray = np.zeros((len(problem.trains), len(problem.stations)), dtype=dtype)
    for row, first, own in zip(laid, problem.first_stations(), values, strict=True):
        row[first : first + len(own)] = own
    return laid


def times_of(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> Times:
    """A timetable whose trains are in the problem's order, as arrays."""
    place = {station.id: k for k, station in enumerate(problem.stations)}
    prays_at = [[place.get(one.prayer_stops.get(p.id, ""), NO_STATION) for p in problem.prayers] for one in trains]
    return Times(
        along_line(problem, [one.arrive for one in trains]),
        along_line(problem, [one.depart for one in trains]),
        np.array(prays_at, dtype=np.int64).reshape(len(trains), len(problem.prayers)),
    )


def train_times(problem: CorridorProblem, times: Times) -> tuple[TrainTimes, ...]:
    """Arrays as a plan's trains. The arrival at an origin and the departure from a destination are not read."""
    trains = []
    for i, (train, first) in enumerate(zip(problem.trains, problem.first_stations(), strict=True)):
        last = first + train.block_count
        arrive, depart = times.arrive[i, first + 1 : last + 1].tolist(), times.depart[i, first:last].tolist()
        prayed = zip(problem.prayers, times.prays_at[i], strict=True)
        stops = {prayer.id: problem.stations[k].id for prayer, k in prayed if k != NO_STATION}
        trains.append(
            TrainTimes(id=train.id, arrive=(depart[0], *arrive), depart=(*depart, arrive[-1]), prayer_stops=stops)
        )
    return tuple(trains)


def _limits(values: Sequence[int | None]) -> Ints:
    return np.array([NO_LIMIT if value is None else value for value in values], dtype=np.int64)
