"""The default robust solver."""

import numpy as np

from railplan.corridor.arrays import times_of, train_times
from railplan.corridor.checker import objective
from railplan.corridor.problem import CorridorPlan, CorridorProblem
from railplan.corridor.robust.budget import Budget
from railplan.corridor.robust.costs import Costs, scenarios_of
from railplan.corridor.robust.descent import descend
from railplan.corridor.robust.events import Events, choices_of
from railplan.corridor.robust.feasibility import Conflict, nearest_valid, room_in
from railplan.corridor.robust.network import network_of
from railplan.corridor.robust.polish import polish
from railplan.solving.settings import Deadline, SolveSettings


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    events, budget = Events(problem), Budget(settings.work_s(0.8) / 2, Deadline(settings.time_limit))
    trains = events.trains
    fastest = events.lay_out(events.accumulate(trains.earliest, events.by_event(trains.min_run, trains.min_dwell)))
    choices = choices_of(events, times_of(problem, problem.reference) if problem.reference else fastest)
    network = network_of(events, choices)
    room = room_in(network, events.midnight)
    if isinstance(room, Conflict):
        return CorridorPlan(status="unknown")
    costs = Costs(events, scenarios_of(events), network, choices.order)
    start = nearest_valid(network, room, choices.guide)
    near = nearest_valid(network, room, descend(events, costs, network, start, 600, budget).at)
    best = polish(costs, network, min(start, near, key=costs.worth), budget).at
    timed = train_times(problem, events.lay_out(np.asarray(best), choices.prays_at))
    return CorridorPlan(status="feasible", objective=objective(problem, timed), trains=timed)
