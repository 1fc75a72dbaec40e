"""Solving a case, and saying why where it cannot be met."""

from collections import Counter
from collections.abc import Collection
from operator import sub
from typing import NamedTuple

from railplan.errors import NoPlan
from railplan.models.network.checker import Fault
from railplan.models.network.problem import NetworkPlan, TrainTimes
from railplan.models.reschedule import checker
from railplan.models.reschedule.problem import RescheduleProblem, event_times
from railplan.models.solving.settings import SolveSettings
from railplan.planning.network.conflicts import ROUNDING_S
from railplan.planning.network.settled import as_of, holding
from railplan.planning.reschedule.overnight import in_the_way, with_neighbours
from railplan.planning.reschedule.problem import Asked, problem_of
from railplan.project import Project
from railplan.warehouse.versions import solve_once

_MOST_CAUSES = 5


class Solved(NamedTuple):
    problem: RescheduleProblem
    plan: NetworkPlan


def solve_case(project: Project, asked: Asked, destination_share: float, solver: SolveSettings) -> Solved:
    """A plan that runs into the trains of another day is made again round them. They keep their times."""
    while True:
        solved = _solve_within_limits(project, asked, destination_share, solver)
        if not (more := in_the_way(asked, solved.plan.trains[: len(asked.network.members)])):
            return solved
        asked = asked._replace(neighbours=(*asked.neighbours, *more))


def _solve_within_limits(project: Project, asked: Asked, destination_share: float, solver: SolveSettings) -> Solved:
    """The times in the table of limits are for an undisturbed day, so they hold only if some plan keeps them all."""
    limited, free = (problem_of(asked, destination_share, with_limits=kept) for kept in (True, False))
    if limited != free:
        try:
            return _solve(project, asked, limited, solver, explain=False)
        except NoPlan:
            pass
    return _solve(project, asked, free, solver, explain=solver.method != "first-come")


def _solve(project: Project, asked: Asked, whole: RescheduleProblem, solver: SolveSettings, explain: bool) -> Solved:
    """Unless the others may move for extra trains, they are planned first, and then held."""
    case, problem = asked.case, _without(whole, asked.extra)
    problem = problem if case.now is None else as_of(problem, case.now)
    trains = {train.id: train for train in (*whole.trains, *problem.trains)}
    whole = problem.model_copy(update={"trains": tuple(trains.values()), "reference": whole.reference})
    problem, whole = (with_neighbours(asked, one) for one in (problem, whole))
    if asked.extra and not case.move_others:
        first = _sparing(project, asked, problem, solver, explain) if asked.plans_others_first else None
        whole = holding(whole, first.plan.trains if first else problem.reference)
    try:
        return _sparing(project, asked, whole, solver, explain)
    except NoPlan as error:
        advice = ["No other train may be moved for it; allow that with move_others (--move-others)."]
        advice *= bool(asked.extra and not case.move_others)
        advice += ["The trains of the days before and after keep their times."] * bool(asked.neighbours)
        raise NoPlan("\n".join([str(error), *advice])) from None


def _sparing(
    project: Project, asked: Asked, problem: RescheduleProblem, solver: SolveSettings, explain: bool
) -> Solved:
    """Trains that only a doubtful conflict would move keep their times, unless that delays the others more."""
    strict = Solved(problem, _plan(project, problem, solver, explain))
    if not asked.doubtful or not (spared := _only_in_doubt(strict, asked.doubtful)):
        return strict
    held = holding(problem, spared)
    try:
        return min(strict, Solved(held, solve_once(project, held, solver)), key=lambda one: one.plan.objective or 0)
    except NoPlan:
        return strict


def _only_in_doubt(strict: Solved, doubtful: frozenset[Fault]) -> list[TrainTimes]:
    """Today's times of the trains that have only doubtful faults, and that are moved no more than those explain."""
    problem, plan = strict
    faults, explained_s = checker.faults(problem, problem.reference), Counter[str]()
    for fault in doubtful.intersection(faults):
        explained_s.update(dict.fromkeys(fault.trains, fault.short_s + ROUNDING_S))
    at_fault = {name for fault in faults if fault not in doubtful for name in fault.trains}
    return [
        today
        for today, times in zip(problem.reference, plan.trains, strict=True)
        if today.id in explained_s and today.id not in at_fault
        if not at_fault or max(map(sub, event_times(times), event_times(today))) <= explained_s[today.id]
    ]


def _without(problem: RescheduleProblem, names: Collection[str]) -> RescheduleProblem:
    trains, reference = (
        tuple(one for one in own if one.id not in names) for own in (problem.trains, problem.reference)
    )
    return problem.model_copy(update={"trains": trains, "reference": reference})


def _plan(project: Project, problem: RescheduleProblem, solver: SolveSettings, explain: bool) -> NetworkPlan:
    try:
        return solve_once(project, problem, solver)
    except NoPlan as error:
        reasons = str(error).splitlines()[1:]
        if explain and not any(reason.startswith("Even alone") for reason in reasons):
            reasons += _missed_at_best(project, problem, solver)
        raise NoPlan("\n".join(["The request cannot be met.", *reasons])) from None


def _missed_at_best(project: Project, problem: RescheduleProblem, solver: SolveSettings) -> list[str]:
    """What goes wrong in a plan that ignores the latest times; or, if even that has none, the prayers too."""
    trains = (train.model_copy(update={"latest": None}) for train in problem.trains)
    lenient = problem.model_copy(update={"trains": tuple(trains), "max_shift": None})
    for one in (lenient, lenient.model_copy(update={"prayers": ()})):
        try:
            plan = solve_once(project, one, solver)
        except NoPlan:
            continue
        faults = checker.faults(problem, plan.trains)[:_MOST_CAUSES]
        return [f"In the best plan without them, {fault.sentence}." for fault in faults]
    return []
