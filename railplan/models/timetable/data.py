"""The problem and the timetable under construction, as the arrays of records that the kernels use."""

from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from railplan.errors import BadInput
from railplan.models.corridor import arrays, ranges
from railplan.models.corridor.arrays import NO_STATION, Times, Trains
from railplan.models.corridor.prayers import prayer_rules
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.corridor.ranges import PathEnvelope
from railplan.models.corridor.signalling import blocking_time
from railplan.models.solving.arrays import NO_LIMIT, Ints, Records, record_type, records

Record = Any

MOST_PRAYERS = 62
"""A set of prayers is the bits of one integer."""
_MOST_PIECES = 256


class ProblemData(NamedTuple):
    """A record for a block also describes the station at its end."""

    trains: Records
    """``first`` and ``last`` station, ``weight``, departure window, ``longest`` journey, and its ``obligations``."""
    obligations: Records
    """A train's departure and arrival times are cut into ranges within which it owes one set of prayers. Each record
    has two such ranges, the prayers ``owed``, and the ``least`` journey time."""
    blocks: Records
    legs: Records
    """By train and block: the running time, the dwell after it, and the least time ``to_go`` from leaving there."""
    rooms: Records
    """Prayer rooms, by train, block and prayer: the arrivals from ``opens`` to ``closes`` that allow a stop (none,
    without a room) and its ``length``; when to ``leave_by`` to reach a later room; and the ``cheapest`` that the prayer
    can add to the journey. A train that owes the prayer and arrives in the window must stop, unless it ``may_pass``."""


class TrainGraph(NamedTuple):
    """A timetable under construction, in which some trains may have no path yet."""

    times: Records
    """By train and station: ``arrive``, ``depart``, and the prayers ``prayed`` there."""
    passages: Records
    """By block, the trains on it in their order."""
    tally: Records
    """By block: how many ``passages``, ``slots`` and ``pieces`` it has; the ``work`` done and the pieces ``lost``."""
    tracks: Records
    slots: Records
    pieces: Records
    """These three are scratch space for finding one train's path."""


def problem_data(problem: CorridorProblem) -> ProblemData:
    if len(problem.prayers) > MOST_PRAYERS:
        raise BadInput(f"The search takes {MOST_PRAYERS} prayers at most, not {len(problem.prayers)}: plan fewer days")
    trains, envelopes = arrays.train_arrays(problem), ranges.envelopes(problem)
    legs = _legs(trains)
    rooms = _rooms(problem, trains, legs)
    obligations = [_obligations(problem, envelope, rooms["cheapest"][i, 0]) for i, envelope in enumerate(envelopes)]
    first_obligation = np.cumsum([0, *map(len, obligations)], dtype=np.int64)
    ends_by = np.array([envelope.arrive[envelope.last].latest for envelope in envelopes])
    return ProblemData(
        trains=records(
            first=trains.first,
            last=trains.last,
            weight=trains.weight,
            earliest=trains.earliest,
            latest=trains.latest,
            longest=np.minimum(ends_by - trains.earliest, trains.max_journey),
            unit=ranges.time_unit(problem),
            first_obligation=first_obligation[:-1],
            end_obligation=first_obligation[1:],
        ),
        obligations=np.array(
            [obligation for own in obligations for obligation in own],
            _integers("leave_from leave_by arrive_from arrive_by owed least"),
        ),
        blocks=_blocks(problem),
        legs=legs,
        rooms=rooms,
    )


def empty_graph(data: ProblemData) -> TrainGraph:
    trains, blocks = data.legs.shape
    return TrainGraph(
        times=np.zeros((trains, blocks + 1), _integers("arrive depart prayed")),
        passages=np.zeros((blocks, trains), _integers("train enter arrive leave runs_on")),
        tally=np.zeros(blocks + 1, _integers("passages slots pieces work lost")),
        tracks=np.zeros(trains + 1, _integers("released free_from free_until")),
        slots=np.zeros(
            (blocks, trains + 1), _integers("enter_from enter_by arrive_from arrive_by leave_from leave_by")
        ),
        pieces=np.zeros((blocks + 1, _MOST_PIECES), _integers("start end left spent owed")),
    )


def least_journeys(data: ProblemData) -> Ints:
    """Without prayer stops or other trains."""
    return (data.legs["min_run"] + data.legs["min_dwell"]).sum(axis=1)


def mean_blocking_time(data: ProblemData) -> float:
    """For how long a train keeps the next out of a block: the scale of what one can cost another."""
    holds = blocking_time(data.blocks["headway"], data.blocks["absolute"], data.legs["min_run"])
    return float(holds[data.legs["on_route"]].mean())


def to_times(problem: CorridorProblem, table: Records) -> Times:
    prayed = table["prayed"][:, None, :] >> np.arange(len(problem.prayers))[:, None] & 1
    return Times(table["arrive"], table["depart"], np.where(prayed.any(axis=2), prayed.argmax(axis=2), NO_STATION))


def set_times(table: Records, times: Times) -> None:
    table["arrive"], table["depart"], table["prayed"] = times.arrive, times.depart, 0
    for i, p in np.argwhere(times.prays_at != NO_STATION):
        table["prayed"][i, times.prays_at[i, p]] |= 1 << p


def _integers(names: str) -> np.dtype:
    return record_type(int64=names.split())


def _blocks(problem: CorridorProblem) -> Records:
    line = arrays.line_arrays(problem)
    headway = line.headway
    if not problem.overtaking:
        # Where two trains could have equal times, keep them a second apart, so that their names never decide the order.
        instant = arrays.along_line(problem, [[run == 0 for run in train.min_run] for train in problem.trains])
        headway = np.maximum(headway, ~line.absolute | instant[:, :-1].any(axis=0))
    return records(headway=headway, absolute=line.absolute, tracks=line.tracks[1:], overtaking=line.overtaking)


def _legs(trains: Trains) -> Records:
    block = np.arange(trains.min_run.shape[1] - 1)
    from_arrival = np.cumsum((trains.min_run + trains.min_dwell)[:, ::-1], axis=1)[:, ::-1]
    return records(
        min_run=trains.min_run[:, :-1],
        max_run=trains.max_run[:, :-1],
        min_dwell=trains.min_dwell[:, 1:],
        max_dwell=trains.max_dwell[:, 1:],
        to_go=(from_arrival - trains.min_dwell)[:, 1:],
        on_route=(trains.first[:, None] <= block) & (block < trains.last[:, None]),
        runs_on=block + 1 < trains.last[:, None],
    )


def _rooms(problem: CorridorProblem, trains: Trains, legs: Records) -> Records:
    line, prayers = arrays.line_arrays(problem), prayer_rules(problem).T[1:]
    opens, closes, length = prayers["opens"], prayers["latest_arrival"], prayers["length"]
    station = np.arange(1, len(problem.stations))
    between = (trains.first[:, None] < station) & (station < trains.last[:, None])
    usable = (between & line.prayer_room[1:])[..., None] & (opens <= closes)
    dwell, to_go = legs["min_dwell"][..., None], legs["to_go"][..., None]

    ends_by = np.full(usable.shape, -NO_LIMIT)
    ends_by[:, :-1] = np.where(usable, closes + dwell + to_go, -NO_LIMIT)[:, 1:]
    extra = np.where(usable, np.maximum(length - dwell, 0), NO_LIMIT).min(axis=1, keepdims=True)
    # One stop can serve two prayers whose windows overlap, so only the first of them is sure to cost anything.
    overlap = (np.maximum(opens[..., None], opens[:, None]) <= np.minimum(closes[..., None], closes[:, None])).any(0)
    return records(
        opens=np.where(usable, opens, NO_LIMIT),
        closes=np.where(usable, closes, -NO_LIMIT),
        length=length,
        leave_by=np.maximum.accumulate(ends_by[:, ::-1], axis=1)[:, ::-1] - to_go,
        cheapest=extra * ~np.tril(overlap, -1).any(axis=1),
        may_pass=True,
    )


def _obligations(problem: CorridorProblem, envelope: PathEnvelope, cheapest: Ints) -> list[tuple[int, ...]]:
    """The rows of ``ProblemData.obligations`` for one train, the shortest journey first."""
    exemptions = [ranges.exemptions(problem, envelope, prayer) for prayer in problem.prayers]
    leaving, arriving = [start for start, _ in exemptions], [until + 1 for _, until in exemptions]
    departures, arrivals = (
        _cut(envelope.depart[envelope.first], leaving),
        _cut(envelope.arrive[envelope.last], arriving),
    )
    least, obligations = ranges.least_journey(envelope.train), []
    for leave, arrive in product(departures, arrivals):
        owed = [p for p in range(len(leaving)) if leave.latest < leaving[p] and arrive.earliest >= arriving[p]]
        journey = max(least + int(cheapest[owed].sum()), arrive.earliest - leave.latest)
        if leave.earliest + journey <= arrive.latest:
            obligations.append((*leave, *arrive, sum(1 << p for p in owed), journey))
    return sorted(obligations, key=lambda obligation: obligation[-1])


def _cut(whole: ranges.Range, starts: list[int]) -> list[ranges.Range]:
    inside = sorted({start for start in starts if whole.earliest < start <= whole.latest})
    return [ranges.Range(start, end - 1) for start, end in pairwise([whole.earliest, *inside, whole.latest + 1])]
