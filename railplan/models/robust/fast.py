"""The default robust solver: choose order and prayer stops, then find the best times for them."""

import numpy as np

from railplan.models.corridor.arrays import times_of
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train
from railplan.models.robust import starts
from railplan.models.robust.events import Choices, Events, choices_of
from railplan.models.robust.feasibility import Conflict, room_in
from railplan.models.robust.freedom import Freedom
from railplan.models.robust.network import network_of
from railplan.models.robust.search import Search, fingerprint
from railplan.models.robust.timing import Timing
from railplan.models.solving.arrays import Floats
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of

_TIMING_S, _DESCENTS_A_TIMING = 0.7, 2
_SEARCH_S = 6.0
_DISPATCH_SHARE, _SEARCH_SHARE, _BOUND_SHARE = 0.15, 0.8, 0.2
_GAP_OF_ORDER = "The plan is within {:.3%} of the best with its order and prayer stops; the bound allows any others."
_ORDER_CHANGED = "No valid timetable keeps the reference's order and prayer stops, so they were chosen anew."


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    try:
        return _solve(Events(problem), settings, Deadline(settings.time_limit))
    except starts.ImpossibleProblem as proof:
        return proof.plan


def _solve(events: Events, settings: SolveSettings, deadline: Deadline) -> CorridorPlan:
    problem, timing = events.problem, Timing(events)
    timing_s = max(_TIMING_S, _DESCENTS_A_TIMING * timing.full_descent_s)
    if problem.reference:
        first = choices_of(events, times_of(problem, problem.reference))
    else:
        first = starts.unhindered(events, _usual_gaps(timing))
    freedom = starts.freedom_of(events, first)
    if isinstance(room_in(network_of(events, first), events.midnight), Conflict):
        starts.refuse_if_plainly_impossible(events)
    elif problem.reference or freedom.relaxation(first).complete:
        return _finish(freedom, timing, first, Budget(settings.work_s(timing_s), deadline))
    budget = Budget(settings.work_s(max(_SEARCH_S, 4 * timing_s)), deadline)
    chosen = _choose(freedom, timing, first, settings.seed, budget)
    if chosen is None:
        return starts.not_found(budget)
    plan = _finish(freedom, timing, chosen, budget)
    return plan.model_copy(update={"explanation": (_ORDER_CHANGED, *plan.explanation)}) if problem.reference else plan


def _choose(freedom: Freedom, timing: Timing, first: Choices, seed: int, budget: Budget) -> Choices | None:
    """The best of a few starts, improved by local search."""
    events, trains = freedom.events, freedom.events.trains
    fastest = starts.unhindered(events, events.by_event(trains.min_run, trains.min_dwell))
    tried = {key: timing.trial(one, budget) for key, one in {fingerprint(c): c for c in (fastest, first)}.items()}
    usual = starts.dispatched(events, _at_usual_speed(timing), seed, budget.share(_DISPATCH_SHARE))
    if usual and fingerprint(usual) not in tried:
        tried[fingerprint(usual)] = timing.trial(usual, budget)
    timed = [trial for trial in tried.values() if trial]
    if not timed:
        choices = starts.dispatched(events, None, seed, budget.share(0.5))
        if not (choices and (trial := timing.trial(choices, budget))):
            return None
        timed = [trial]
    return Search(freedom, timing.trial, budget.share(_SEARCH_SHARE)).improve(timed, seed).choices


def _finish(freedom: Freedom, timing: Timing, choices: Choices, budget: Budget) -> CorridorPlan:
    """Time choices that are known to be possible, and bound what any others could be worth."""
    network, relaxed = network_of(freedom.events, choices), freedom.relaxation(choices)
    for_bound = budget.share(0 if relaxed.complete else _BOUND_SHARE)
    tuned = timing.tune(
        network, choices, budget.share(1 if relaxed.complete else 1 - _BOUND_SHARE), prove=relaxed.complete
    )
    assert tuned
    choices = choices._replace(guide=tuned.at)
    plan = starts.plan_of(freedom.events, choices)
    plan = kept = _bounded(plan, timing.bound(network, tuned))
    if not relaxed.complete:
        freer = timing.tune(relaxed.network, choices, for_bound)
        assert freer
        plan = _bounded(plan, timing.bound(relaxed.network, freer))
        if plan.status != "optimal" and (kept.gap or 0) < (plan.gap or 0):
            plan = plan.model_copy(update={"explanation": (_GAP_OF_ORDER.format(kept.gap),)})
    return plan.model_copy(update={"cut_short": budget.deadline.hit})


def _bounded(plan: CorridorPlan, bound: float) -> CorridorPlan:
    worth = plan.objective or 0.0
    return plan.model_copy(update={"bound": min(bound, worth), "status": status_of(worth, bound)})


def _usual_gaps(timing: Timing) -> Floats:
    """By event: the mean running time as far as the limits allow, or the least dwell."""
    events, trains = timing.events, timing.events.trains
    least, most = (events.by_event(runs, trains.min_dwell) for runs in (trains.min_run, trains.max_run))
    return np.clip(timing.scenarios.mean_need(), least, most)


def _at_usual_speed(timing: Timing) -> list[Train]:
    """The trains with their mean running times as the least, scaled back where a journey cap demands it."""
    events, gaps, trains = timing.events, _usual_gaps(timing), []
    for i, train in enumerate(events.problem.trains):
        supplements = gaps[events.origin[i] + 1 : events.destination[i] + 1 : 2] - train.min_run
        spare = events.trains.max_journey[i] - sum(train.min_run) - sum(train.min_dwell[1:-1])
        runs = train.min_run + (supplements * min(1, spare / max(supplements.sum(), 1))).astype(int)
        trains.append(train.model_copy(update={"min_run": tuple(runs.tolist())}))
    return trains
