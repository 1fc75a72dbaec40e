"""The position model of Hassannayebi and Kianfar (2012), equations 5-21, with speed classes in place of trains.

``s`` is a position in the dispatch order, ``c`` a class, ``p`` a prayer and ``k`` a station or the block after it.
The order is the same on every block, so headways and tracks need no either-or rules.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from railplan.models.corridor.arrays import NO_STATION, times_of
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.corridor.rules import Rows, apart
from railplan.models.corridor.signalling import blocking_time, separated, track_taken
from railplan.models.sequence.flow_shop import FlowShop, blocks_with_ties, flow_shop_of, prayer_order, speed_classes
from railplan.models.sequence.orders import timetable_of
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.formulations import add_rules


def has_positions(problem: CorridorProblem) -> bool:
    """Whether the model is exact: one stretch for all, no overtaking or ties, and no greatest dwells."""
    stretches = {(train.origin, train.block_count) for train in problem.trains}
    plain = not problem.overtaking and not any(train.max_dwell for train in problem.trains)
    return plain and len(stretches) == 1 and not blocks_with_ties(flow_shop_of(problem)).any()


class Positions:
    """The variables of a dispatch order that ends by ``horizon``, and one constraint list for each of ``rules``."""

    def __init__(
        self, problem: CorridorProblem, horizon: int, rules: Sequence[Callable[["Positions"], Rows]] | None = None
    ) -> None:
        self.problem, self.shop, self.model = problem, flow_shop_of(problem), pyo.ConcreteModel()
        self.first, self.last = (int(self.shop.classes[end][0]) for end in ("first", "last"))
        self.positions, self.classes = range(len(problem.trains)), range(len(self.shop.classes))
        self.blocks, self.between = range(self.first, self.last), range(self.first + 1, self.last)
        self.model.takes = pyo.Var(self.positions, self.classes, within=pyo.Binary)
        self._add_times(horizon)
        self._add_prayers()
        self.makespan = self.model.arrive[self.positions[-1], self.last]
        add_rules(self.model, RULES if rules is None else rules, self)

    def of_class(self, s: int, values: Ints) -> Any:
        """The value for the class that takes the position."""
        return sum(value * self.model.takes[s, c] for c, value in enumerate(values.tolist()))

    def passage(self, s: int, k: int) -> tuple[Any, Any]:
        return self.model.depart[s, k], self.model.arrive[s, k + 1]

    def window(self, p: int, k: int, name: str) -> int:
        return int(self.shop.prayers[name][p, k])

    def start_from(self, trains: Sequence[TrainTimes]) -> None:
        """Set every variable from a valid timetable in the problem's order, for a warm start."""
        model, times = self.model, times_of(self.problem, trains)
        order = np.argsort(times.depart[:, self.first])
        class_of = {i: c for c, members in enumerate(speed_classes(self.problem)) for i in members}
        prays_at = times.prays_at[order][:, prayer_order(self.problem)]
        for s, c in model.takes:
            model.takes[s, c] = int(class_of[order[s]] == c)
        for variable, values in ((model.arrive, times.arrive), (model.depart, times.depart)):
            for s, k in variable:
                variable[s, k] = int(values[order[s], k])
        for s, p, k in model.prays:
            model.prays[s, p, k] = int(prays_at[s, p] == k)
        for s, p in self.rooms:
            before = model.depart[s, self.first].value >= self.window(p, self.first, "exempt_from")
            model.prays_before[s, p] = int(before)
            model.prays_after[s, p] = int(not before and prays_at[s, p] == NO_STATION)

    def trains(self) -> tuple[TrainTimes, ...]:
        """The timetable for the order and the stops that the variables hold."""
        model = self.model
        classes = np.array([[model.takes[s, c].value for c in self.classes] for s in self.positions]).argmax(axis=1)
        stops = np.full((len(classes), len(self.shop.prayers)), NO_STATION, np.int16)
        for (s, p), rooms in self.rooms.items():
            stops[s, p] = next((k for k in rooms if model.prays[s, p, k].value > 0.5), NO_STATION)
            if model.prays_before[s, p].value > 0.5:
                stops[s, p] = self.first
        return timetable_of(self.problem, self.shop, classes, stops)

    def _add_times(self, horizon: int) -> None:
        earliest, latest = _departure_ranges(self.shop, self.blocks, horizon)
        run, dwell = (self.shop.legs[name].min(axis=0).tolist() for name in ("min_run", "min_dwell"))
        departures = {(s, k): (earliest[s][k], latest[s][k]) for s, k in product(self.positions, self.blocks)}
        arrivals = {(s, k + 1): (earliest[s][k] + run[k], latest[s][k + 1] - dwell[k + 1]) for s, k in departures}
        self.model.depart = pyo.Var(list(departures), bounds=departures)
        self.model.arrive = pyo.Var(list(arrivals), bounds=arrivals)

    def _add_prayers(self) -> None:
        model = self.model

        def may_be_obliged(s: int, p: int) -> bool:
            leaves_before = model.depart[s, self.first].lb < self.window(p, self.first, "exempt_from")
            return leaves_before and model.arrive[s, self.last].ub > self.window(p, self.last, "exempt_until")

        def within_reach(s: int, p: int, k: int) -> bool:
            arrival = model.arrive[s, k]
            return arrival.lb <= self.window(p, k, "latest_arrival") and arrival.ub >= self.window(p, k, "opens")

        owed = (pair for pair in product(self.positions, range(len(self.shop.prayers))) if may_be_obliged(*pair))
        self.rooms = {(s, p): [k for k in self.between if within_reach(s, p, k)] for s, p in owed}
        model.prays = pyo.Var([(s, p, k) for (s, p), rooms in self.rooms.items() for k in rooms], within=pyo.Binary)
        model.prays_before = pyo.Var(list(self.rooms), within=pyo.Binary)
        model.prays_after = pyo.Var(list(self.rooms), within=pyo.Binary)


def _departure_ranges(shop: FlowShop, blocks: range, horizon: int) -> tuple[list[list[int]], list[list[int]]]:
    """By position and station. The trains ahead, or behind, hold each block at least as long as the quickest do."""
    counts, stations = shop.classes["count"], shop.stations
    holds = np.sort(
        blocking_time(stations["headway"], stations["absolute"], shop.legs["min_run"]).repeat(counts, axis=0), axis=0
    )
    queue, hop = np.cumsum(holds, axis=0) - holds, np.diff(shop.legs["net"], axis=1).min(axis=0)
    earliest, latest = np.full_like(holds, shop.classes["earliest"].min()), np.full_like(holds, horizon)
    for k in blocks:
        earliest[:, k] = np.maximum(earliest[:, k], earliest[0, k] + queue[:, k])
        earliest[:, k + 1] = earliest[:, k] + hop[k]
    for k in reversed(blocks):
        latest[:, k] = latest[:, k + 1] - hop[k]
        latest[:, k] = np.minimum(latest[:, k], latest[-1, k] - queue[::-1, k])
    return earliest.tolist(), latest.tolist()


def one_train_in_each_position(o: Positions) -> Rows:
    yield from (sum(o.model.takes[s, c] for c in o.classes) == 1 for s in o.positions)


def every_train_leaves(o: Positions) -> Rows:
    for c, count in enumerate(o.shop.classes["count"].tolist()):
        yield sum(o.model.takes[s, c] for s in o.positions) == count


def departure_windows(o: Positions) -> Rows:
    for s in o.positions:
        leaves = o.model.depart[s, o.first]
        yield leaves >= o.of_class(s, o.shop.classes["earliest"])
        if o.shop.classes["latest"].min() < leaves.ub:
            yield leaves <= o.of_class(s, np.minimum(o.shop.classes["latest"], leaves.ub))


def running_times(o: Positions) -> Rows:
    for s, k in product(o.positions, o.blocks):
        run = o.model.arrive[s, k + 1] - o.model.depart[s, k]
        least, most = o.shop.legs["min_run"][:, k], o.shop.legs["max_run"][:, k]
        if (least == most).all():
            yield run == o.of_class(s, least)
        else:
            yield from (run >= o.of_class(s, least), run <= o.of_class(s, most))


def passenger_dwells(o: Positions) -> Rows:
    for s, k in product(o.positions, o.between):
        yield o.model.depart[s, k] - o.model.arrive[s, k] >= o.of_class(s, o.shop.legs["min_dwell"][:, k])


def journey_caps(o: Positions) -> Rows:
    caps = o.shop.classes["max_journey"]
    for s in o.positions if (caps < NO_LIMIT).any() else ():
        leaves, arrives = o.model.depart[s, o.first], o.model.arrive[s, o.last]
        yield arrives - leaves <= o.of_class(s, np.minimum(caps, arrives.ub - leaves.lb))


def headways(o: Positions) -> Rows:
    for s, k in product(o.positions[1:], o.blocks):
        block = o.problem.blocks[k]
        for earlier, later in separated(block, o.passage(s - 1, k), o.passage(s, k)):
            yield later >= earlier + block.headway


def station_tracks(o: Positions) -> Rows:
    """At a station of ``u`` tracks, a train takes the one that the train ``u`` positions ahead has left."""
    for k in o.between:
        tracks = o.problem.stations[k].tracks
        for ahead, s in enumerate(o.positions[tracks:] if tracks else ()):
            yield track_taken(o.problem.blocks[k - 1], o.passage(s, k - 1)) >= o.model.depart[ahead, k]


def prayer_obligations(o: Positions) -> Rows:
    """A train prays before it leaves, or after it arrives, or else at one station on the way."""
    model = o.model
    for (s, p), rooms in o.rooms.items():
        yield model.prays_before[s, p] + model.prays_after[s, p] + sum(model.prays[s, p, k] for k in rooms) == 1
        yield from apart(o.window(p, o.first, "exempt_from"), model.depart[s, o.first], 0, model.prays_before[s, p])
        yield from apart(model.arrive[s, o.last], o.window(p, o.last, "exempt_until"), 0, model.prays_after[s, p])


def prayer_windows(o: Positions) -> Rows:
    for s, p, k in o.model.prays:
        yield from apart(o.window(p, k, "opens"), o.model.arrive[s, k], 0, o.model.prays[s, p, k])
        yield from apart(o.model.arrive[s, k], o.window(p, k, "latest_arrival"), 0, o.model.prays[s, p, k])


def prayer_dwells(o: Positions) -> Rows:
    for s, p, k in o.model.prays:
        yield o.model.depart[s, k] - o.model.arrive[s, k] >= o.window(p, k, "length") * o.model.prays[s, p, k]


RULES = (
    one_train_in_each_position,
    every_train_leaves,
    departure_windows,
    running_times,
    passenger_dwells,
    journey_caps,
    headways,
    station_tracks,
    prayer_obligations,
    prayer_windows,
    prayer_dwells,
)
