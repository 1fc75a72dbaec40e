"""A dispatch order with its prayer stations, and the plan that it makes."""

from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import Times, train_times
from railplan.models.corridor.choices import choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.objectives import makespan
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.events.feasibility import TimeBounds, time_bounds
from railplan.models.events.network import Rule, arcs, joined
from railplan.models.sequence.flow_shop import FlowShop, Fronts, prayer_order, speed_classes
from railplan.models.sequence.paths import Stops, earliest_times
from railplan.models.solving.arrays import NO_LIMIT, Ints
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
    """The trains of a class take its positions in the problem's order. A stop that is not owed becomes a wait.

    Trains sent as early as possible would queue along the line. So each keeps its earliest arrival, and all its other
    times are as late as they can be: it waits at its origin.
    """
    position = np.empty(len(classes), np.int64)
    position[np.concatenate(speed_classes(problem))] = np.argsort(classes, kind="stable")
    arrive, depart = earliest_times(shop, classes, stops)
    prays_at = stops[position][:, np.argsort(prayer_order(problem))].astype(np.int64)
    events = Events(problem)
    # Keep the flow shop's headways, and its order where two trains have equal times.
    events.line, events.name_rank = events.line._replace(headway=shop.stations["headway"][:-1]), position
    events.passages["headway"] = events.line.headway[events.station[::2]]
    choices = choices_of(events, Times(arrive[position], depart[position], prays_at))
    arrivals = arcs(Rule.WINDOW, events.midnight, events.destination, -NO_LIMIT, choices.guide[events.destination])
    bounds = time_bounds(joined(network_of(events, choices), arrivals), events.midnight)
    assert isinstance(bounds, TimeBounds)
    return train_times(problem, events.station_times(bounds.latest, choices.prays_at))


def plan_of(trains: tuple[TrainTimes, ...], bound: int, deadline: Deadline) -> CorridorPlan:
    objective = makespan(trains)
    status = status_of(objective, bound)
    cut_short = deadline.hit and status != "optimal"
    return CorridorPlan(status=status, objective=objective, bound=bound, trains=trains, cut_short=cut_short)
