"""The checker of corridor plans: one function for each railway rule. It shares no logic with any solver."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Prayer, Train, TrainTimes
from railplan.models.network.checker import untimed
from railplan.models.solving.values import Verdict
from railplan.notation.clock import clock


class _Path(NamedTuple):
    """A train with its planned times, laid on the line from the station numbered ``first``."""

    number: int
    train: Train
    times: TrainTimes
    first: int


class _Passage(NamedTuple):
    enter: int
    leave: int
    name: str
    path: _Path


def check(problem: CorridorProblem, plan: CorridorPlan) -> Verdict:
    if faults := list(untimed({train.id: train.block_count + 1 for train in problem.trains}, plan.trains)):
        return Verdict(None, faults)
    return Verdict(objective(problem, plan.trains), broken_rules(problem, plan.trains))


def broken_rules(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> list[str]:
    """Every rule that a complete timetable breaks."""
    paths = _paths(problem, trains)
    passages = _passages(problem, paths)
    train_rules = (_departure_window, _journey_cap, _running_times, _dwells, _prayer_stops)
    return [
        *(f"{path.train.id} {fault}" for path in paths for rule in train_rules for fault in rule(problem, path)),
        *_headways(problem, passages),
        *_station_tracks(problem, paths),
        *_no_overtaking(problem, passages),
    ]


def objective(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> float:
    """A complete timetable's makespan, weighted journey time, or that plus expected delay, as its model asks."""
    paths = _paths(problem, trains)
    if problem.model == "sequence":
        return max(path.times.arrive[-1] for path in paths)
    journeys = sum(path.train.weight * path.times.journey_s for path in paths)
    return journeys + _expected_delay(problem, paths) if problem.model == "robust" else journeys


def _paths(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> list[_Path]:
    times, firsts = {one.id: one for one in trains}, problem.first_stations()
    return [_Path(i, train, times[train.id], firsts[i]) for i, train in enumerate(problem.trains)]


def _passages(problem: CorridorProblem, paths: list[_Path]) -> list[list[_Passage]]:
    """The trains on each block, in the order of entry, then of exit, then of name."""
    passages: list[list[_Passage]] = [[] for _ in problem.blocks]
    for path in paths:
        for k, (enter, leave) in enumerate(zip(path.times.depart, path.times.arrive[1:], strict=False), path.first):
            passages[k].append(_Passage(enter, leave, path.train.id, path))
    return [sorted(block) for block in passages]


def _departure_window(problem: CorridorProblem, path: _Path) -> Iterator[str]:
    train, leaves = path.train, path.times.depart[0]
    if leaves < train.earliest:
        yield f"leaves {train.origin} at {clock(leaves)}, before its earliest time of {clock(train.earliest)}"
    if train.latest is not None and leaves > train.latest:
        yield f"leaves {train.origin} at {clock(leaves)}, after its latest time of {clock(train.latest)}"


def _journey_cap(problem: CorridorProblem, path: _Path) -> Iterator[str]:
    if path.train.max_journey is not None and path.times.journey_s > path.train.max_journey:
        yield f"takes {path.times.journey_s} s for a journey capped at {path.train.max_journey} s"


def _running_times(problem: CorridorProblem, path: _Path) -> Iterator[str]:
    for j, (least, most) in enumerate(zip(path.train.min_run, path.train.max_run, strict=True)):
        run = path.times.arrive[j + 1] - path.times.depart[j]
        if not least <= run <= most:
            yield f"runs {_block_name(problem, path.first + j)} in {run} s; it may take {least} to {most} s"


def _dwells(problem: CorridorProblem, path: _Path) -> Iterator[str]:
    train, times, least = path.train, path.times, _least_dwells(problem, path)
    if times.arrive[0] != times.depart[0] or times.arrive[-1] != times.depart[-1]:
        yield "must have equal arrival and departure times at its two ends"
    for j in range(1, train.block_count):
        dwell, station = times.depart[j] - times.arrive[j], problem.stations[path.first + j].id
        if dwell < least[j]:
            yield f"stands {dwell} s at {station}; it needs {least[j]} s"
        if train.max_dwell and dwell > (most := train.max_dwell[j] + least[j] - train.min_dwell[j]):
            yield f"stands {dwell} s at {station}; it may stand {most} s at most"


def _least_dwells(problem: CorridorProblem, path: _Path) -> list[int]:
    """At a prayer stop the dwell is the longer of the passenger stop and the prayer, not their sum."""
    least = list(path.train.min_dwell)
    for prayer in problem.prayers:
        if (k := _prayer_station(problem, path, prayer)) is not None:
            least[k - path.first] = max(least[k - path.first], prayer.stop + problem.stations[k].crossing)
    return least


def _prayer_station(problem: CorridorProblem, path: _Path, prayer: Prayer) -> int | None:
    """Where the train prays, if that is one of its intermediate stations and has a prayer room."""
    named = path.times.prayer_stops.get(prayer.id)
    between = range(path.first + 1, path.first + path.train.block_count)
    return next((k for k in between if problem.stations[k].id == named and problem.stations[k].prayer_room), None)


def _prayer_stops(problem: CorridorProblem, path: _Path) -> Iterator[str]:
    times, last = path.times, path.first + path.train.block_count
    for name in sorted(times.prayer_stops.keys() - {prayer.id for prayer in problem.prayers}):
        yield f"stops for {name}, which is not a prayer of the problem"
    for prayer in problem.prayers:
        prays_before_leaving = times.depart[0] >= prayer.opens[path.first] + prayer.grace_origin
        prays_after_arriving = times.arrive[-1] <= prayer.closes[last] - prayer.grace_destination
        exempt, named = prays_before_leaving or prays_after_arriving, times.prayer_stops.get(prayer.id)
        if named is None:
            if not exempt:
                yield f"must stop for the {prayer.id} prayer"
        elif exempt:
            yield f"stops at {named} for the {prayer.id} prayer, from which it is exempt"
        elif (k := _prayer_station(problem, path, prayer)) is None:
            yield f"stops for the {prayer.id} prayer at {named}, which is no intermediate station with a prayer room"
        else:
            arrives, length = times.arrive[k - path.first], prayer.stop + problem.stations[k].crossing
            latest = prayer.closes[k] - (length if prayer.finish_inside else 0)
            if not prayer.opens[k] <= arrives <= latest:
                window = f"{clock(prayer.opens[k])} to {clock(latest)}"
                yield f"reaches {named} for the {prayer.id} prayer at {clock(arrives)}, outside {window}"


def _headways(problem: CorridorProblem, passages: list[list[_Passage]]) -> Iterator[str]:
    for k, block in enumerate(problem.blocks):
        for ahead, behind in pairwise(passages[k]):
            if block.signalling == "absolute":
                gap = behind.enter - ahead.leave
            else:
                gap = min(behind.enter - ahead.enter, behind.leave - ahead.leave)
            if gap < block.headway:
                yield (
                    f"{behind.name} follows {ahead.name} on {_block_name(problem, k)} at {clock(behind.enter)} "
                    f"with a gap of {gap} s; the headway is {block.headway} s"
                )


def _station_tracks(problem: CorridorProblem, paths: list[_Path]) -> Iterator[str]:
    """A train holds a track until it departs: from entering an absolute block before it, else from arriving."""
    held: list[list[tuple[int, int, str]]] = [[] for _ in problem.stations]
    for path in paths:
        for j in range(1, path.train.block_count):
            k = path.first + j
            since = path.times.depart[j - 1] if problem.blocks[k - 1].signalling == "absolute" else path.times.arrive[j]
            held[k].append((since, max(path.times.depart[j], since + 1), path.train.id))
    for station, holds in zip(problem.stations, held, strict=True):
        if station.tracks is None:
            continue
        present: list[tuple[int, str]] = []
        for since, until, name in sorted(holds):
            present = [*(one for one in present if one[0] > since), (until, name)]
            if len(present) > station.tracks:
                names = ", ".join(name for _, name in present)
                yield f"{names} each need a track at {station.id} at {clock(since)}; it has {station.tracks}"


def _no_overtaking(problem: CorridorProblem, passages: list[list[_Passage]]) -> Iterator[str]:
    if problem.overtaking:
        return
    for k, (before, after) in enumerate(pairwise(passages), 1):
        place = {passage.name: rank for rank, passage in enumerate(after)}
        for ahead, behind in pairwise(passage.name for passage in before if passage.name in place):
            if place[behind] < place[ahead]:
                yield f"{behind} overtakes {ahead} at {problem.stations[k].id}"


def _expected_delay(problem: CorridorProblem, paths: list[_Path]) -> float:
    """Play all scenarios side by side: planned order on every block, and no departure before its time."""
    scenarios = problem.scenarios
    runs, stands = [], []
    for path in paths:
        none = (0,) * (path.train.block_count + 1)
        extra = np.array([s.extra_dwell[path.number] if s.extra_dwell else none for s in scenarios])
        runs.append(np.array([s.run[path.number] for s in scenarios]).T)
        stands.append((extra + _least_dwells(problem, path)).T)
    ready = [path.times.depart[0] + np.array([s.start_delay[path.number] for s in scenarios]) for path in paths]
    cost = np.zeros(len(scenarios))
    for k, (block, passages) in enumerate(zip(problem.blocks, _passages(problem, paths), strict=True)):
        may_enter = may_leave = np.full(len(scenarios), -np.inf)
        for planned_enter, planned_leave, _, path in passages:
            i, j = path.number, k - path.first
            enter = np.maximum(np.maximum(ready[i], planned_enter), may_enter)
            leave = np.maximum(enter + runs[i][j], may_leave)
            if not problem.arrive_early:
                leave = np.maximum(leave, planned_leave)
            if block.signalling == "absolute":
                may_enter = leave + block.headway
            else:
                may_enter, may_leave = enter + block.headway, leave + block.headway
            ready[i] = leave + stands[i][j + 1]
            if path.train.delay_weight:
                cost += path.train.delay_weight[j + 1] * np.maximum(leave - planned_leave, 0)
    return float(cost @ [s.probability for s in scenarios])


def _block_name(problem: CorridorProblem, k: int) -> str:
    return f"{problem.stations[k].id} - {problem.stations[k + 1].id}"
