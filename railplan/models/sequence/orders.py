"""A dispatch order with its prayer stations, and the plan that it makes."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times, train_times
from railplan.models.corridor.objectives import makespan
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.sequence.flow_shop import FlowShop, Fronts, prayer_order, speed_classes
from railplan.models.sequence.paths import Stops, earliest_times
from railplan.models.sequence.right_shift import leave_late
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Deadline
from railplan.models.solving.values import status_of


class Order(NamedTuple):
    """``classes`` and ``stops`` are by position."""

    makespan: int
    classes: Ints
    stops: Stops


class Step(NamedTuple):
    """For each front kept at a position: the one that it follows at the position before, and what was sent."""

    behind: Ints
    classes: Ints
    stops: Stops


def traced(steps: list[Step], makespans: Fronts) -> Order:
    """The order that leads to the best of the last fronts."""
    row, classes, stops = makespans.argmin(), [], []
    for step in reversed(steps):
        classes.append(step.classes[row])
        stops.append(step.stops[row])
        row = step.behind[row]
    return Order(int(makespans.min()), np.array(classes[::-1]), np.array(stops[::-1]))


def timetable_of(problem: CorridorProblem, shop: FlowShop, classes: Ints, stops: Stops) -> tuple[TrainTimes, ...]:
    """The trains of a class take its positions in the problem's order. A stop that is not owed becomes a wait."""
    arrive, depart = earliest_times(shop, classes, stops)
    positions, first, last = np.arange(len(classes)), shop.classes["first"][classes], shop.classes["last"][classes]
    leaves_before = depart[positions, first] < shop.prayers["exempt_from"][:, first]
    arrives_after = arrive[positions, last] > shop.prayers["exempt_until"][:, last]
    prays_at = np.where((leaves_before & arrives_after).T, stops, NO_STATION).astype(np.int64)
    leave_late(shop, classes, Times(arrive, depart, prays_at))
    prays_at = prays_at[:, np.argsort(prayer_order(problem))]
    position = np.empty(len(classes), np.int64)
    position[np.concatenate(speed_classes(problem))] = np.argsort(classes, kind="stable")
    return train_times(problem, Times(arrive[position], depart[position], prays_at[position]))


def plan_of(trains: tuple[TrainTimes, ...], bound: int, deadline: Deadline) -> CorridorPlan:
    objective = makespan(trains)
    status = status_of(objective, bound)
    cut_short = deadline.hit and status != "optimal"
    return CorridorPlan(status=status, objective=objective, bound=bound, trains=trains, cut_short=cut_short)
