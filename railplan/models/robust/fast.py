"""The default robust solver of a corridor: choose order and prayer stops, then find the best times for them."""

from functools import partial

import numpy as np

from railplan.models.corridor.arrays import times_of
from railplan.models.corridor.choices import Choices, choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import network_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train
from railplan.models.events.feasibility import Conflict, time_bounds
from railplan.models.events.timing import Timing
from railplan.models.network.stage_two import event_costs, event_scenarios
from railplan.models.robust import starts
from railplan.models.robust.open_choices import OpenChoices
from railplan.models.robust.search import Candidate, LocalSearch, fingerprint
from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of

_TIMING_S, _DESCENTS_A_TIMING = 0.7, 2
_SEARCH_S = 6.0
_TIMETABLE_SHARE, _SEARCH_SHARE, _BOUND_SHARE = 0.15, 0.8, 0.2
_GAP_OF_ORDER = "The plan is within {:.3%} of the best with its order and prayer stops; the bound allows any others."
_ORDER_CHANGED = "No valid timetable keeps the reference's order and prayer stops, so they were chosen anew."


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    try:
        return _solve(Events(problem), settings, Deadline(settings.time_limit))
    except starts.ImpossibleProblem as proof:
        return proof.plan


def _solve(events: Events, settings: SolveSettings, deadline: Deadline) -> CorridorPlan:
    problem = events.problem
    timing = Timing(event_costs(events), event_scenarios(events))
    timing_s = max(_TIMING_S, _DESCENTS_A_TIMING * timing.full_descent_s)
    if problem.reference:
        first = choices_of(events, times_of(problem, problem.reference))
    else:
        first = starts.unhindered(events, _usual_gaps(events, timing))
    open_choices = starts.open_choices_of(events, first)
    if isinstance(time_bounds(network_of(events, first), events.midnight), Conflict):
        starts.refuse_if_plainly_impossible(events)
    elif problem.reference or open_choices.relaxation(first).complete:
        return _finish(open_choices, timing, first, Budget(settings.work_s(timing_s), deadline))
    budget = Budget(settings.work_s(max(_SEARCH_S, 4 * timing_s)), deadline)
    chosen = _choose(open_choices, timing, first, settings.seed, budget)
    if chosen is None:
        return starts.not_found(budget)
    plan = _finish(open_choices, timing, chosen, budget)
    return plan.model_copy(update={"explanation": (_ORDER_CHANGED, *plan.explanation)}) if problem.reference else plan


def _choose(open_choices: OpenChoices, timing: Timing, first: Choices, seed: int, budget: Budget) -> Choices | None:
    """The best of a few starts, improved by local search."""
    events = open_choices.events
    estimate = partial(_estimate, events, timing)
    fastest = starts.unhindered(events, events.least)
    tried = {key: estimate(one, budget) for key, one in {fingerprint(c): c for c in (fastest, first)}.items()}
    usual = starts.from_timetable_model(events, _at_usual_speed(events, timing), seed, budget.share(_TIMETABLE_SHARE))
    if usual and fingerprint(usual) not in tried:
        tried[fingerprint(usual)] = estimate(usual, budget)
    timed = [trial for trial in tried.values() if trial]
    if not timed:
        choices = starts.from_timetable_model(events, None, seed, budget.share(0.5))
        if not (choices and (trial := estimate(choices, budget))):
            return None
        timed = [trial]
    return LocalSearch(open_choices, estimate, budget.share(_SEARCH_SHARE)).improve(timed, seed).choices


def _estimate(events: Events, timing: Timing, choices: Choices, budget: Budget) -> Candidate | None:
    timed = timing.estimate(network_of(events, choices), events.sequence(choices.order), choices.guide, budget)
    return Candidate(choices._replace(guide=timed.at), timed.objective) if timed else None


def _finish(open_choices: OpenChoices, timing: Timing, choices: Choices, budget: Budget) -> CorridorPlan:
    """Time choices that are known to be feasible, and find a lower bound that holds for all other choices too."""
    events, trains = open_choices.events, open_choices.events.trains
    network, sequence = network_of(events, choices), events.sequence(choices.order)
    relaxed = open_choices.relaxation(choices)
    share = 0 if relaxed.complete else _BOUND_SHARE
    for_plan, for_bound = budget.share(1 - share), budget.share(share)
    timed = timing.optimise(network, sequence, choices.guide, for_plan, prove=relaxed.complete)
    assert timed
    least_journeys = float((trains.weight * (trains.min_run + trains.min_dwell).sum(axis=1)).sum())
    plan = starts.plan_of(events, choices._replace(guide=timed.at), timed.objective)
    plan = in_own_order = _bounded(plan, max(least_journeys, timing.bound(network, timed)))
    if not relaxed.complete:
        freer = timing.optimise(relaxed.network, sequence, timed.at, for_bound)
        assert freer
        plan = _bounded(plan, max(least_journeys, timing.bound(relaxed.network, freer)))
        if plan.status != "optimal" and (in_own_order.gap or 0) < (plan.gap or 0):
            plan = plan.model_copy(update={"explanation": (_GAP_OF_ORDER.format(in_own_order.gap),)})
    return plan.model_copy(update={"cut_short": budget.deadline.hit})


def _bounded(plan: CorridorPlan, bound: float) -> CorridorPlan:
    objective = plan.objective or 0.0
    return plan.model_copy(update={"bound": min(bound, objective), "status": status_of(objective, bound)})


def _usual_gaps(events: Events, timing: Timing) -> Floats:
    """By event: the mean running time as far as the limits allow, or the least dwell."""
    return np.where(events.arrives, np.clip(timing.scenarios.mean_need(), events.least, events.most), events.least)


def _at_usual_speed(events: Events, timing: Timing) -> list[Train]:
    """The trains with their mean running times as the least, scaled back where a journey cap demands it."""
    gaps, trains = _usual_gaps(events, timing), []
    for i, train in enumerate(events.problem.trains):
        supplements = gaps[events.origin[i] + 1 : events.destination[i] + 1 : 2] - train.min_run
        spare = events.trains.max_journey[i] - sum(train.min_run) - sum(train.min_dwell[1:-1])
        runs = train.min_run + (supplements * min(1, spare / max(supplements.sum(), 1))).astype(int)
        trains.append(train.model_copy(update={"min_run": tuple(runs.tolist())}))
    return trains
