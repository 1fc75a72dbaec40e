"""The fast methods. A dispatching solver chooses order, tracks and prayer stops; the network's rules time them."""

from collections.abc import Sequence

import numpy as np

from railplan.models.dispatch import fast
from railplan.models.dispatch import first_come as first_come_rule
from railplan.models.network.problem import NetworkPlan
from railplan.models.reschedule.conversion import Conversion
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.reschedule.retiming import Retiming
from railplan.models.solving.arrays import Ints
from railplan.models.solving.budget import Deadline
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import status_of
from railplan.notation.clock import DAY_S, clock

_MOST_NAMED = 8
_NO_ORDER = "No order of the trains was found in which each keeps its time limits and its prayer stops."


def search(problem: RescheduleProblem, settings: SolveSettings) -> NetworkPlan:
    return _solve(problem, settings, improve=True)


def first_come(problem: RescheduleProblem, settings: SolveSettings) -> NetworkPlan:
    return _solve(problem, settings, improve=False)


def _solve(problem: RescheduleProblem, settings: SolveSettings, *, improve: bool) -> NetworkPlan:
    """A search is never worse than the reference's order, nor, for delay, than first come, first served."""
    deadline, retiming = Deadline(settings.time_limit), Retiming(problem)
    events, ranges = retiming.events, retiming.ranges
    if reasons := _out_of_time(retiming):
        return NetworkPlan(status="infeasible", explanation=reasons)
    alone, bound = np.append(ranges.earliest, 0), _bound_alone(retiming)
    as_planned = retiming.best(events.today)
    if ranges.settled.all() or (
        problem.minimise == "delay" and as_planned is not None and np.array_equal(as_planned, alone)
    ):
        return plan_of(retiming, [alone], retiming.cost(alone), False)
    guide = np.append(np.clip(events.today[:-1], *ranges[:2]), 0) if as_planned is None else as_planned
    conversion = Conversion(problem, retiming.rules, ranges, guide, retiming.prayer_stops(guide))
    if conversion.stranded:
        return NetworkPlan(status="infeasible", explanation=_without_prayer(problem, conversion.stranded))
    converted, plans = conversion.dispatch_problem(as_planned is not None), []
    solvers = [first_come_rule.solve] * (problem.minimise == "delay" or not improve) + [fast.solve] * improve
    for solver in solvers:
        # A search that may miss windows on its way finds better plans. Only if it finds none are they made dear.
        for longest_wait in sorted({converted.longest_wait, DAY_S}):
            converted = converted.model_copy(update={"longest_wait": longest_wait})
            limit = settings.time_limit and max(deadline.left_s, 0.01)
            if (plan := solver(converted, settings.model_copy(update={"time_limit": limit}))).status != "unknown":
                break
        plans.append(plan)
        converted = converted.model_copy(update={"reference": plan.events or converted.reference})
    found = [conversion.times(plan) for plan in plans if plan.found]
    timetables = [at if (better := retiming.best(at)) is None else better for at in found]
    timetables += [as_planned] if as_planned is not None and improve else []
    cut_short = any(plan.cut_short for plan in plans)
    if not timetables:
        is_proved = conversion.loses_nothing and plans[-1].status == "infeasible"
        return NetworkPlan(
            status="infeasible" if is_proved else "unknown", cut_short=cut_short, explanation=(_NO_ORDER,)
        )
    if conversion.loses_nothing and plans[-1].found:
        bound = max(bound, conversion.objective(plans[-1].bound or 0))
    return plan_of(retiming, timetables, bound, cut_short)


def plan_of(retiming: Retiming, timetables: Sequence[Ints], bound: float, cut_short: bool) -> NetworkPlan:
    """The cheapest timetable; of equals, the one that moves times least."""
    at = min(timetables, key=lambda at: (round(retiming.cost(at), 3), np.abs(at - retiming.events.today).sum()))
    objective, trains = retiming.cost(at), retiming.rules.trains(at, retiming.prayer_stops(at))
    status, bound = status_of(objective, bound), min(bound, objective)
    cut_short = cut_short and status != "optimal"
    return NetworkPlan(status=status, objective=objective, bound=bound, cut_short=cut_short, trains=trains)


def _bound_alone(retiming: Retiming) -> float:
    """What the trains would cost if none were in another's way."""
    events = retiming.events
    if retiming.problem.minimise == "delay":
        return retiming.cost(np.append(retiming.ranges.earliest, 0))
    return retiming.cost(events.accumulate(np.zeros_like(events.origin), events.least))


def _out_of_time(retiming: Retiming) -> tuple[str, ...]:
    problem, events, (earliest, latest, _) = retiming.problem, retiming.events, retiming.ranges
    missed = np.flatnonzero(earliest > latest)  # Each train's last is where the limit was given.
    return tuple(
        f"Even alone, {problem.trains[i].id} cannot {'reach' if events.arrives[e] else 'leave'} "
        f"{problem.stations[events.station[e]].id} before {clock(earliest[e])}, and must by {clock(latest[e])}."
        for i, e in dict(zip(events.train[missed], missed, strict=True)).items()
    )[:_MOST_NAMED]


def _without_prayer(problem: RescheduleProblem, trains: Sequence[int]) -> tuple[str, ...]:
    return tuple(
        f"Even alone, {problem.trains[i].id} can neither reach a prayer room in time nor be exempt from the prayer."
        for i in trains[:_MOST_NAMED]
    )
