"""First choices of order and prayer stops, and the answer when there are none."""

from typing import Any

from railplan.models.corridor import impossible
from railplan.models.corridor.arrays import times_of, train_times
from railplan.models.corridor.checker import objective
from railplan.models.corridor.problem import CorridorPlan, Train
from railplan.models.robust.conflicts import describe
from railplan.models.robust.events import Choices, Events, choices_of
from railplan.models.robust.feasibility import Conflict, room_in
from railplan.models.robust.freedom import Freedom
from railplan.models.robust.network import train_rules
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.budget import Budget
from railplan.models.solving.settings import SolveSettings

_SHORTEST_S = 0.01
_MOST_NARROWINGS = 8


class ImpossibleProblem(Exception):
    """A proof that there is no valid timetable, which the solver's entry point turns into a plan's status."""

    def __init__(self, reasons: tuple[str, ...]) -> None:
        self.plan = CorridorPlan(status="infeasible", explanation=reasons)


def freedom_of(events: Events, choices: Choices) -> Freedom:
    """Each of the choices that turns out to be forced narrows the trains' room, which may force more of them."""
    freedom, network = None, train_rules(events, events.undecided())
    for _ in range(_MOST_NARROWINGS):
        room = room_in(network, events.midnight)
        if isinstance(room, Conflict):
            raise ImpossibleProblem(tuple(impossible.explain(events.problem)) or describe(events, network, room))
        freedom, arcs = Freedom(events, room), len(network.tail)
        network = freedom.relaxation(choices).network
        if len(network.tail) == arcs:
            break
    assert freedom
    return freedom


def refuse_if_plainly_impossible(events: Events) -> None:
    if reasons := impossible.explain(events.problem):
        raise ImpossibleProblem(tuple(reasons))


def unhindered(events: Events, gaps: Floats | Ints) -> Choices:
    """The order that results if each train leaves as early as it may and takes the given runs and dwells."""
    return choices_of(events, events.lay_out(events.accumulate(events.trains.earliest, gaps.round().astype(int))))


def dispatched(events: Events, trains: list[Train] | None, seed: int, budget: Budget) -> Choices | None:
    """The choices of the timetable model for the problem's own trains, or, with less persistence, for stricter ones."""
    from railplan.models.timetable.fast import search_plan, solve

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


def plan_of(events: Events, choices: Choices) -> CorridorPlan:
    trains = train_times(events.problem, events.lay_out(choices.guide, choices.prays_at))
    return CorridorPlan(status="feasible", objective=objective(events.problem, trains), trains=trains)


def not_found(budget: Budget) -> CorridorPlan:
    reasons = (
        "No order of trains that was tried gives a valid timetable, but it is not proved that there is none.",
        "Widen the departure windows or journey caps, give the search more effort, or use the exact method.",
    )
    return CorridorPlan(status="unknown", explanation=reasons, cut_short=budget.deadline.hit)
