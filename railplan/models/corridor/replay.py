"""A timetable played through a problem's scenarios: planned order on every block, and no departure before its time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.arrays import along_line, day_arrays, times_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import followers, headways, runs_and_dwells
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.events.network import joined
from railplan.models.events.objective import Costs, Objective, batched
from railplan.models.solving.arrays import Floats, Ints


class Replayed(NamedTuple):
    """Actual times by scenario, train and station of the line; 0 outside a train's own stretch.

    At a train's two ends arrival equals departure.
    """

    arrive: Ints
    depart: Ints


def replay(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> Replayed:
    """Play a complete timetable, whose trains may come in any order. It need not keep the rules."""
    events = Events(problem)
    at, late = _played(events, trains)
    actual, (arrive, depart) = at[:-1] + late, np.zeros((2, len(late), *events.trains.min_run.shape), np.int64)
    arrivals = np.append(np.flatnonzero(events.arrives), events.origin)
    departures = np.append(np.flatnonzero(~events.arrives), events.destination)
    for table, own in ((arrive, arrivals), (depart, departures)):
        table[:, events.train[own], events.station[own]] = actual[:, own]
    return Replayed(arrive, depart)


def expected_delay(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> float:
    """Weighted by ``delay_weight``, and summed over trains and stations."""
    events = Events(problem)
    _, late = _played(events, trains)
    return float(probabilities(problem) @ (np.maximum(late, 0) @ event_costs(events).delay))


def event_costs(events: Events) -> Costs:
    problem = events.problem
    weights = along_line(problem, [train.delay_weight or () for train in problem.trains], np.float64)
    delay = weights[events.train, events.station] * events.arrives
    return Costs(events.train, events.journey_slope(), delay, may_be_early=events.arrives & problem.arrive_early)


def event_needs(events: Events) -> Ints:
    """By scenario and event: the delay at the origin, the running time, or the dwell beyond the least."""
    days = day_arrays(events.problem)
    need = events.by_event(days.run, days.extra_dwell)
    need[:, events.origin] = days.start_delay
    return need


def probabilities(problem: CorridorProblem) -> Floats:
    return np.array([scenario.probability for scenario in problem.scenarios])


def _played(events: Events, trains: Sequence[TrainTimes]) -> tuple[Ints, Ints]:
    """The planned time of each event, and how late it is in each scenario, even in one of probability 0."""
    by_name = {one.id: one for one in trains}
    planned = times_of(events.problem, [by_name[train.id] for train in events.problem.trains])
    order, at, need = events.block_orders(planned), events.event_times(planned), event_needs(events)
    network = joined(runs_and_dwells(events, planned.prays_at), headways(events, followers(events, order)))
    objective = Objective(event_costs(events), batched(need, np.ones(len(need))), network, events.sequence(order))
    return at, objective.lateness(at)
