"""First choices of order and prayer stops, and the answer when there are none."""

from typing import Any

from railplan.models.corridor import impossible
from railplan.models.corridor.arrays import times_of, train_times
from railplan.models.corridor.choices import Choices, choices_of
from railplan.models.corridor.events import Events
from railplan.models.corridor.objectives import objective_of
from railplan.models.corridor.problem import CorridorPlan, Train
from railplan.models.events.feasibility import Conflict, time_bounds
from railplan.models.network.explanation import describe
from railplan.models.robust.open_choices import OpenChoices
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.budget import Budget
from railplan.models.solving.settings import SolveSettings

_SHORTEST_S = 0.01
_MOST_NARROWINGS = 8


class ImpossibleProblem(Exception):
    """A proof that there is no valid timetable, which the solver's entry point turns into a plan's status."""

    def __init__(self, reasons: tuple[str, ...]) -> None:
        self.plan = CorridorPlan(status="infeasible", explanation=reasons)


def open_choices_of(events: Events, choices: Choices) -> OpenChoices:
    """Constraint propagation: each choice that proves forced narrows the time bounds, which may force others."""
    open_choices, network = None, events.rules.in_any_order(events.prayers.undecided())
    for _ in range(_MOST_NARROWINGS):
        bounds = time_bounds(network, events.midnight)
        if isinstance(bounds, Conflict):
            raise ImpossibleProblem(tuple(impossible.explain(events.problem)) or describe(events, network, bounds))
        open_choices, arcs = OpenChoices(events, bounds), len(network.tail)
        network = open_choices.relaxation(choices).network
        if len(network.tail) == arcs:
            break
    assert open_choices
    return open_choices


def refuse_if_plainly_impossible(events: Events) -> None:
    if reasons := impossible.explain(events.problem):
        raise ImpossibleProblem(tuple(reasons))


def unhindered(events: Events, gaps: Floats | Ints) -> Choices:
    """The order that results if each train leaves as early as it may and takes the given runs and dwells."""
    at = events.accumulate(events.trains.earliest, gaps.round().astype(int))
    return choices_of(events, events.station_times(at, events.prayers.undecided()))


def from_timetable_model(events: Events, trains: list[Train] | None, seed: int, budget: Budget) -> Choices | None:
    """The choices that the timetable model makes, ignoring delay.

    ``trains``, if given, are stricter than the problem's own. Failing with them proves nothing, so HiGHS is not tried.
    """
    from railplan.models.timetable.fast import solve
    from railplan.models.timetable.search import search_plan

    changes: dict[str, Any] = {"model": "timetable", "scenarios": (), "trains": tuple(trains or events.problem.trains)}
    effort, left_s = max(budget.left_s, _SHORTEST_S), budget.deadline.left_s
    limit = None if left_s == float("inf") else max(left_s, _SHORTEST_S)
    problem = events.problem.model_copy(update=changes)
    settings = SolveSettings(seed=seed, effort=effort, time_limit=limit)
    plan = search_plan(problem, settings)[0] if trains else solve(problem, settings)
    budget.spend(effort)
    budget.deadline.hit |= plan.cut_short
    if plan.status == "infeasible" and trains is None:
        raise ImpossibleProblem(plan.explanation)
    return choices_of(events, times_of(problem, plan.trains)) if plan.found else None


def plan_of(events: Events, choices: Choices, objective: float | None = None) -> CorridorPlan:
    trains = train_times(events.problem, events.station_times(choices.guide, choices.prays_at))
    objective = objective_of(events.problem, trains) if objective is None else objective
    return CorridorPlan(status="feasible", objective=objective, trains=trains)


def not_found(budget: Budget) -> CorridorPlan:
    reasons = (
        "No order of trains that was tried gives a valid timetable, but it is not proved that there is none.",
        "Widen the departure windows or journey caps, give the search more effort, or use the exact method.",
    )
    return CorridorPlan(status="unknown", explanation=reasons, cut_short=budget.deadline.hit)
