"""A dispatch order with its prayer stations, and the plan that it makes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times, train_times
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.sequence.fleet import Fleet, Fronts, prayer_order, speed_classes
from railplan.models.sequence.paths import Stops, replay
from railplan.models.sequence.tidy import leave_late
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Deadline
from railplan.models.solving.values import status_of


class Order(NamedTuple):
    """``classes`` and ``stops`` are by position."""

    last_arrival: int
    classes: Ints
    stops: Stops


class Step(NamedTuple):
    """For each front kept at a position: the one that it follows at the position before, and what was sent."""

    behind: Ints
    classes: Ints
    stops: Stops


def traced(steps: list[Step], last_arrivals: Fronts) -> Order:
    """The order that leads to the best of the last fronts."""
    row, classes, stops = last_arrivals.argmin(), [], []
    for step in reversed(steps):
        classes.append(step.classes[row])
        stops.append(step.stops[row])
        row = step.behind[row]
    return Order(int(last_arrivals.min()), np.array(classes[::-1]), np.array(stops[::-1]))


def timetable_of(problem: CorridorProblem, fleet: Fleet, classes: Ints, stops: Stops) -> tuple[TrainTimes, ...]:
    """The trains of a class take its positions in the problem's order. A stop that is not owed is a mere wait."""
    arrive, depart = replay(fleet, classes, stops)
    positions, first, last = np.arange(len(classes)), fleet.classes["first"][classes], fleet.classes["last"][classes]
    leaves_before = depart[positions, first] < fleet.windows["leave_from"][:, first]
    arrives_after = arrive[positions, last] > fleet.windows["arrive_by"][:, last]
    prays_at = np.where((leaves_before & arrives_after).T, stops, NO_STATION).astype(np.int64)
    leave_late(fleet, classes, Times(arrive, depart, prays_at))
    prays_at = prays_at[:, np.argsort(prayer_order(problem))]
    position = np.empty(len(classes), np.int64)
    position[np.concatenate(speed_classes(problem))] = np.argsort(classes, kind="stable")
    return train_times(problem, Times(arrive[position], depart[position], prays_at[position]))


def last_arrival(trains: Sequence[TrainTimes]) -> int:
    return max(train.arrive[-1] for train in trains)


def plan_of(trains: tuple[TrainTimes, ...], bound: int, deadline: Deadline) -> CorridorPlan:
    objective = last_arrival(trains)
    status = status_of(objective, bound)
    cut_short = deadline.hit and status != "optimal"
    return CorridorPlan(status=status, objective=objective, bound=bound, trains=trains, cut_short=cut_short)
