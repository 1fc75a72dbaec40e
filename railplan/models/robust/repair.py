"""The valid timetable that is nearest to one that breaks the rules."""

from functools import partial

import numpy as np

from railplan.errors import BadInput
from railplan.models.corridor.arrays import times_of
from railplan.models.corridor.choices import Choices, choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train
from railplan.models.events.feasibility import Conflict, nearest_valid, network_s, time_bounds
from railplan.models.events.linear import least_moved_times
from railplan.models.robust import starts
from railplan.models.robust.search import Candidate, LocalSearch
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

_WORK_S = 4.0
_MARGINS_S = (120, 900, 3600, None)
_PROGRAM_S, _PROGRAM_EVENT_S = 2e-3, 1e-5


def least_change(problem: CorridorProblem, settings: SolveSettings | None = None) -> CorridorPlan:
    """Move the arrivals and departures of ``problem.reference`` by the least total that makes it valid.

    Its order and prayer stops are kept if any valid timetable has them, and the total is then the least for them.
    Otherwise they are searched for. The objective is that of the problem's model.
    """
    if problem.reference is None:
        raise BadInput("The problem has no reference timetable to repair")
    settings, events = settings or SolveSettings(), Events(problem)
    budget = Budget(settings.work_s(_WORK_S), Deadline(settings.time_limit))
    today = choices_of(events, times_of(problem, problem.reference))
    try:
        best = _moved(events, today.guide, today, budget) or _reordered(events, today, settings.seed, budget)
    except starts.ImpossibleProblem as proof:
        return proof.plan
    if best is None:
        return starts.not_found(budget)
    return starts.plan_of(events, best.choices).model_copy(update={"cut_short": budget.deadline.hit})


def _moved(events: Events, wanted: Ints, choices: Choices, budget: Budget) -> Candidate | None:
    """The valid times for these choices that are nearest to ``wanted``. The objective is the total movement."""
    network = network_of(events, choices)
    budget.spend(network_s(events.midnight))
    bounds = time_bounds(network, events.midnight)
    if isinstance(bounds, Conflict):
        return None
    budget.spend(_PROGRAM_S + _PROGRAM_EVENT_S * len(wanted))
    moved = None if network.allows(wanted) else least_moved_times(network, wanted)
    at = nearest_valid(network, bounds, wanted if moved is None else moved)
    return Candidate(choices._replace(guide=at), float(np.abs(at - wanted).sum()))


def _reordered(events: Events, today: Choices, seed: int, budget: Budget) -> Candidate | None:
    """Widen the departure windows around today's until some order is valid, then search for one that moves less."""
    open_choices, time = starts.open_choices_of(events, today), partial(_moved, events, today.guide)
    starts.refuse_if_plainly_impossible(events)
    for margin in _MARGINS_S:
        trains = None if margin is None else _leaving_near(events, today.guide, margin)
        choices = starts.from_timetable_model(events, trains, seed, budget.share(0.1 if trains else 0.5))
        if choices and (start := time(choices, budget)):
            return LocalSearch(open_choices, time, budget).improve([start], seed)
    return None


def _leaving_near(events: Events, wanted: Ints, margin: int) -> list[Train]:
    window = events.trains.earliest, events.trains.latest
    earliest, latest = (np.clip(wanted[events.origin] + shift, *window).tolist() for shift in (-margin, margin))
    return [
        train.model_copy(update={"earliest": earliest[i], "latest": latest[i]})
        for i, train in enumerate(events.problem.trains)
    ]
