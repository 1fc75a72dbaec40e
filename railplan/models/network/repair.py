"""The valid timetable that is nearest to a network's reference."""

import numpy as np

from railplan.errors import BadInput
from railplan.models.events.linear import least_moved_times
from railplan.models.network.events import Events
from railplan.models.network.problem import NetworkPlan, NetworkProblem
from railplan.models.network.rules import Rules
from railplan.models.network.stage_two import plan_of
from railplan.models.network.starts import start_of


def least_change(problem: NetworkProblem) -> NetworkPlan:
    """Move the reference's arrivals and departures by the least total that makes it valid, and round to the grid.

    Its order and prayer stops are kept if any valid timetable has them. The objective is the problem's.
    """
    if problem.reference is None:
        raise BadInput("The problem has no reference timetable to repair")
    rules = Rules(events := Events(problem))
    if isinstance(start := start_of(rules), NetworkPlan):
        return start
    at = start.nearest(events.today)
    if not np.array_equal(at, events.today) and (moved := least_moved_times(start.network, events.today)) is not None:
        at = start.nearest(moved)
    return plan_of(rules, at, start.prays_at).model_copy(update={"explanation": start.explanation})
