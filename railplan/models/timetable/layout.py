"""What the search reads and works on, as arrays of records."""

from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railplan.errors import BadInput
from railplan.models.corridor import arrays, ranges
from railplan.models.corridor.arrays import NO_STATION, Times, Trains
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.corridor.ranges import Course
from railplan.models.solving.arrays import NO_LIMIT, Ints

Record = Any
Records = NDArray[Any]

MOST_PRAYERS = 62
"""A set of prayers is the bits of one integer."""
_MOST_PIECES = 256


class Layout(NamedTuple):
    """The problem. Records of a block also describe the station at its end, and ``to_go`` is from there."""

    trains: Records
    """``first``, ``last``, ``weight``, ``earliest``, ``latest``, ``longest`` journey, and its range of duties."""
    duties: Records
    """Ranges of departure and arrival in which a train has one set of prayers ``owed``, and its ``least`` journey."""
    blocks: Records
    legs: Records
    """By train and block: the running time, the dwell, and the least time ``to_go`` to the destination."""
    rooms: Records
    """By train, block and prayer: when a stop ``opens`` and ``closes`` (never, without a room) and its ``length``;
    when to ``leave_by`` to reach a later room; and the ``cheapest`` that the prayer can add to the journey.
    A train that owes the prayer and arrives inside the window must stop, unless it ``may_pass``."""


class Graph(NamedTuple):
    """A timetable under way, in which some trains may have no place."""

    times: Records
    """By train and station: ``arrive``, ``depart``, and the prayers ``prayed`` there."""
    passages: Records
    """By block, the trains on it in their order."""
    tally: Records
    """By block: how many ``passages``, ``slots`` and ``pieces`` it has; the ``work`` done and the pieces ``lost``."""
    tracks: Records
    slots: Records
    pieces: Records


def lay_out(problem: CorridorProblem) -> Layout:
    if len(problem.prayers) > MOST_PRAYERS:
        raise BadInput(f"The search takes {MOST_PRAYERS} prayers at most, not {len(problem.prayers)}: plan fewer days")
    trains, courses = arrays.train_arrays(problem), ranges.courses(problem)
    legs = _legs(trains)
    rooms = _rooms(problem, trains, legs)
    duties = [_duties(problem, course, rooms["cheapest"][i, 0]) for i, course in enumerate(courses)]
    first_duty = np.cumsum([0, *map(len, duties)], dtype=np.int64)
    ends_by = np.array([course.arrive[course.last].latest for course in courses])
    return Layout(
        trains=_records(
            first=trains.first,
            last=trains.last,
            weight=trains.weight,
            earliest=trains.earliest,
            latest=trains.latest,
            longest=np.minimum(ends_by - trains.earliest, trains.max_journey),
            unit=ranges.time_unit(problem),
            first_duty=first_duty[:-1],
            end_duty=first_duty[1:],
        ),
        duties=np.array(
            [duty for own in duties for duty in own], _integers("leave_from leave_by arrive_from arrive_by owed least")
        ),
        blocks=_blocks(problem),
        legs=legs,
        rooms=rooms,
    )


def empty_graph(layout: Layout) -> Graph:
    trains, blocks = layout.legs.shape
    return Graph(
        times=np.zeros((trains, blocks + 1), _integers("arrive depart prayed")),
        passages=np.zeros((blocks, trains), _integers("train enter arrive leave runs_on")),
        tally=np.zeros(blocks + 1, _integers("passages slots pieces work lost")),
        tracks=np.zeros(trains + 1, _integers("released free_from free_until")),
        slots=np.zeros(
            (blocks, trains + 1), _integers("enter_from enter_by arrive_from arrive_by leave_from leave_by")
        ),
        pieces=np.zeros((blocks + 1, _MOST_PIECES), _integers("start end left spent owed")),
    )


def least_journeys(layout: Layout) -> Ints:
    """Without prayer stops or other trains."""
    return (layout.legs["min_run"] + layout.legs["min_dwell"]).sum(axis=1)


def typical_hold(layout: Layout) -> float:
    """For how long a train keeps the next out of a block: the scale of what one can cost another."""
    holds = layout.blocks["headway"] + layout.blocks["absolute"] * layout.legs["min_run"]
    return float(holds[layout.legs["on_route"]].mean())


def to_times(problem: CorridorProblem, records: Records) -> Times:
    prayed = records["prayed"][:, None, :] >> np.arange(len(problem.prayers))[:, None] & 1
    return Times(records["arrive"], records["depart"], np.where(prayed.any(axis=2), prayed.argmax(axis=2), NO_STATION))


def set_times(records: Records, times: Times) -> None:
    records["arrive"], records["depart"], records["prayed"] = times.arrive, times.depart, 0
    for i, p in np.argwhere(times.prays_at != NO_STATION):
        records["prayed"][i, times.prays_at[i, p]] |= 1 << p


def _integers(names: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in names.split()], align=True)


def _records(**fields: Any) -> Records:
    columns = dict(zip(fields, np.broadcast_arrays(*fields.values()), strict=True))
    kind = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    records = np.zeros(next(iter(columns.values())).shape, kind)
    for name, column in columns.items():
        records[name] = column
    return records


def _blocks(problem: CorridorProblem) -> Records:
    line = arrays.line_arrays(problem)
    headway = line.headway
    if not problem.overtaking:
        # A second between trains that could run dead level keeps their order plain.
        instant = arrays.along_line(problem, [[run == 0 for run in train.min_run] for train in problem.trains])
        headway = np.maximum(headway, ~line.absolute | instant[:, :-1].any(axis=0))
    return _records(headway=headway, absolute=line.absolute, tracks=line.tracks[1:], overtaking=line.overtaking)


def _legs(trains: Trains) -> Records:
    block = np.arange(trains.min_run.shape[1] - 1)
    from_arrival = np.cumsum((trains.min_run + trains.min_dwell)[:, ::-1], axis=1)[:, ::-1]
    return _records(
        min_run=trains.min_run[:, :-1],
        max_run=trains.max_run[:, :-1],
        min_dwell=trains.min_dwell[:, 1:],
        max_dwell=trains.max_dwell[:, 1:],
        to_go=(from_arrival - trains.min_dwell)[:, 1:],
        on_route=(trains.first[:, None] <= block) & (block < trains.last[:, None]),
        runs_on=block + 1 < trains.last[:, None],
    )


def _rooms(problem: CorridorProblem, trains: Trains, legs: Records) -> Records:
    line, prayers = arrays.line_arrays(problem), arrays.prayer_arrays(problem)
    length = (prayers.stop[:, None] + line.crossing).T[1:]
    opens, closes = prayers.opens.T[1:], prayers.closes.T[1:] - prayers.finish_inside * length
    station = np.arange(1, len(problem.stations))
    between = (trains.first[:, None] < station) & (station < trains.last[:, None])
    usable = (between & line.prayer_room[1:])[..., None] & (opens <= closes)
    dwell, to_go = legs["min_dwell"][..., None], legs["to_go"][..., None]

    ends_by = np.full(usable.shape, -NO_LIMIT)
    ends_by[:, :-1] = np.where(usable, closes + dwell + to_go, -NO_LIMIT)[:, 1:]
    extra = np.where(usable, np.maximum(length - dwell, 0), NO_LIMIT).min(axis=1, keepdims=True)
    # One stop can serve two prayers whose windows overlap, so only the first of them is sure to cost anything.
    overlap = (np.maximum(opens[..., None], opens[:, None]) <= np.minimum(closes[..., None], closes[:, None])).any(0)
    return _records(
        opens=np.where(usable, opens, NO_LIMIT),
        closes=np.where(usable, closes, -NO_LIMIT),
        length=length,
        leave_by=np.maximum.accumulate(ends_by[:, ::-1], axis=1)[:, ::-1] - to_go,
        cheapest=extra * ~np.tril(overlap, -1).any(axis=1),
        may_pass=True,
    )


def _duties(problem: CorridorProblem, course: Course, cheapest: Ints) -> list[tuple[int, ...]]:
    """Shortest journey first."""
    leaving = [ranges.exempt_from(course, prayer) for prayer in problem.prayers]
    arriving = [ranges.exempt_until(course, prayer) + 1 for prayer in problem.prayers]
    departures, arrivals = _cut(course.depart[course.first], leaving), _cut(course.arrive[course.last], arriving)
    least, duties = ranges.least_journey(course.train), []
    for leave, arrive in product(departures, arrivals):
        owed = [p for p in range(len(leaving)) if leave.latest < leaving[p] and arrive.earliest >= arriving[p]]
        journey = max(least + int(cheapest[owed].sum()), arrive.earliest - leave.latest)
        if leave.earliest + journey <= arrive.latest:
            duties.append((*leave, *arrive, sum(1 << p for p in owed), journey))
    return sorted(duties, key=lambda duty: duty[-1])


def _cut(whole: ranges.Range, starts: list[int]) -> list[ranges.Range]:
    inside = sorted({start for start in starts if whole.earliest < start <= whole.latest})
    return [ranges.Range(start, end - 1) for start, end in pairwise([whole.earliest, *inside, whole.latest + 1])]
