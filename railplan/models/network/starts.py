"""The order and prayer stops that every method of a network keeps, and valid times for them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railplan.models.events.feasibility import Conflict, TimeBounds, nearest_valid, time_bounds
from railplan.models.events.grid import Grid, grid_for
from railplan.models.events.network import EventNetwork
from railplan.models.network.explanation import describe
from railplan.models.network.problem import NetworkPlan
from railplan.models.network.rules import Choices, Rules
from railplan.models.solving.arrays import Ints

_MOST_DISPATCHES = 4
_ORDER_CHANGED = "No valid timetable keeps the reference's order and prayer stops, so they were chosen anew."
_NOT_FOUND = "No order of trains that was tried gives a valid timetable, but it is not proved that there is none."


class Start(NamedTuple):
    prays_at: Ints
    network: EventNetwork
    bounds: TimeBounds
    grid: Grid | None
    explanation: tuple[str, ...] = ()

    def nearest(self, wanted: np.ndarray) -> Ints:
        """Valid times near ``wanted``."""
        return self.grid.nearest(wanted) if self.grid else nearest_valid(self.network, self.bounds, wanted)


def wanted_times(rules: Rules) -> Ints:
    """The reference's. Without one, each train leaves as early as it may, and takes its least times."""
    events = rules.events
    return (
        events.today
        if events.network_problem.reference
        else events.accumulate(events.least[events.origin], events.least)
    )


def start_of(rules: Rules) -> Start | NetworkPlan:
    """The reference's choices if a valid timetable has them, or else a controller's. A plan says why there is none."""
    events, reference = rules.events, rules.events.network_problem.reference
    given = events.network_problem.start_from
    if given and isinstance(start := start_for(rules, rules.choices_of(given)), Start):
        return start
    wanted, named = wanted_times(rules), rules.prayers.named_in(reference or ())
    first = start_for(rules, Choices(events.order_of(wanted), rules.prayers.choices(wanted, named), wanted))
    if isinstance(first, Start):
        return first
    alone = rules.in_any_order(rules.prayers.undecided())
    if isinstance(bounds := time_bounds(alone, events.midnight), Conflict):
        return NetworkPlan(status="infeasible", explanation=describe(events, alone, bounds))
    for choices in _dispatches(rules, nearest_valid(alone, bounds, wanted), named):
        if isinstance(start := start_for(rules, choices), Start):
            return start._replace(explanation=(_ORDER_CHANGED,) if reference else ())
    return NetworkPlan(status="unknown", explanation=(_NOT_FOUND, "In the first order that was tried:", *first))


def start_for(rules: Rules, choices: Choices) -> Start | tuple[str, ...]:
    """Valid times with these choices, or why there are none."""
    events, network, step = rules.events, rules.network(choices), rules.events.network_problem.time_step
    if isinstance(bounds := time_bounds(network, events.midnight), Conflict):
        return describe(events, network, bounds)
    if step == 1:
        return Start(choices.prays_at, network, bounds, None)
    if grid := grid_for(network, bounds, step, events.halts, events.today):
        return Start(choices.prays_at, grid.network, grid.bounds, grid)
    return (f"There are valid times in whole seconds, but none on the grid of {step} s.",)


def _dispatches(rules: Rules, wanted: Ints, named: Ints) -> Iterator[Choices]:
    """The controller's order. Trains that it delays may owe other prayer stops, and are then dispatched again."""
    # Few problems come this far, and the others need not load or compile the controller.
    from railplan.models.network.replay import dispatched

    prays_at = rules.prayers.choices(wanted, named)
    for _ in range(_MOST_DISPATCHES):
        at = dispatched(rules, wanted, prays_at)
        owed = rules.prayers.choices(at, prays_at)
        yield Choices(rules.events.order_of(at), owed, at)
        if np.array_equal(owed, prays_at):
            return
        prays_at = owed
