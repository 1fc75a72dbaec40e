"""A timetable played through a problem's scenarios: planned order on every block, and no departure before its time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.events import Events
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.events.network import joined
from railplan.models.events.objective import Objective, batched
from railplan.models.network.spacing import section_rules
from railplan.models.network.stage_two import event_costs, scenario_tables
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


def probabilities(problem: CorridorProblem) -> Floats:
    return np.array([scenario.probability for scenario in problem.scenarios])


def _played(events: Events, trains: Sequence[TrainTimes]) -> tuple[Ints, Ints]:
    """The planned time of each event, and how late it is in each scenario, even in one of probability 0."""
    at, prays_at = events.times_of(trains), events.prayers.named_in(trains)
    entries, (need, _, _) = events.order_of(at), scenario_tables(events)
    network = joined(events.rules.runs_and_dwells(prays_at), section_rules(events, entries, at))
    sequence = np.column_stack([entries, entries + 1]).ravel()
    objective = Objective(event_costs(events), batched(need, np.ones(len(need))), network, sequence)
    return at, objective.lateness(at)
