"""Robust versions: of today's timetable, and of a new timetable whose order and prayer stops are already chosen."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from railplan.models.corridor.arrays import least_dwells, times_of, train_arrays
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.planning.corridor.current import CORRIDOR_FOLDERS, cleared, propose_current
from railplan.planning.corridor.today import Corridor, Today
from railplan.planning.robust.evidence import gather_evidence
from railplan.planning.robust.problem import robust_problem
from railplan.planning.robust.study import Study
from railplan.scenarios.learning import TRAINING_ROLES
from railplan.warehouse.versions import Draft, Kpi, propose, proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace

CHAIN_LABEL = "with new prayer stops"

_METHODS = ("days", "states")
_ENOUGH_VALIDATION_DAYS = 3


def plan_robust(work: Workspace, corridor: Corridor) -> str:
    """Move today's supplements to where they absorb most delay."""
    study = Study.of(work, corridor)
    return _propose(study, cleared(study.today), propose_current(work, study.as_given), label=None)


def plan_chain(work: Workspace, corridor: Corridor) -> str:
    """Give the corridor's new timetable its supplements, keeping its order and prayer stops."""
    study = Study.of(work, corridor)
    [parent] = [row["version_id"] for row in work.records("timetable_plans", **corridor._asdict())]
    problem, plan = read_problem_and_plan(proposed_folder(work.project, parent))
    times = {one.id: one for one in plan.trains}
    reference = tuple(times[train.id] for train in study.today.problem.trains)
    start = study.today.problem.model_copy(update={"prayers": problem.prayers, "reference": reference})
    return _propose(study, replace(study.today, problem=start), parent, CHAIN_LABEL)


def _propose(study: Study, start: Today, parent: str, label: str | None) -> str:
    outline = robust_problem(start, study.today, study.weights, study.work.settings.robust)
    method, validation = _choose_method(study, outline)
    days = study.days(method, TRAINING_ROLES)
    problem, plan = study.solve(outline, days, to_publish=True)
    _, for_the_mean = study.solve(outline, days.mean())
    evidence = gather_evidence(study, problem, plan, for_the_mean)
    draft = Draft(
        series=start.corridor.series("robust", label),
        problem=problem,
        plan=plan,
        settings=study.solver,
        summary=evidence.summary,
        kpis={**evidence.kpis, **validation, "scenarios_are_whole_days": Kpi(method == "days", "flag")},
        tables={
            "timetable": start.timetable_rows(plan.trains),
            "supplements": _supplement_rows(problem, plan),
            "unseen_days": evidence.days,
        },
        folders=(*CORRIDOR_FOLDERS, "prayer", *(["afc"] if study.weighted_by_passengers else [])),
        parent=parent,
    )
    return propose(study.work, draft)


def _choose_method(study: Study, outline: CorridorProblem) -> tuple[str, dict[str, Kpi]]:
    """Neither kind of scenario always wins, so both are tried on the validation days; never on the test days."""
    chosen = study.work.settings.scenarios.method
    if chosen != "auto":
        return chosen, {}
    if study.observations.count(["validation"]) < _ENOUGH_VALIDATION_DAYS or not study.observations.count(["fit"]):
        # There are too few days to compare on, and so too few to serve as scenarios themselves.
        return "states", {}
    trial, delay_s = study.observations.trial(["validation"]), {}
    for method in _METHODS:
        problem, plan = study.solve(outline, study.days(method, ["fit"]))
        delay_s[method] = study.outcome(problem, plan.trains, trial).weighted_delay_s
    kpis = {f"validation_{method}_delay_s": Kpi(value, "s") for method, value in delay_s.items()}
    return min(_METHODS, key=delay_s.__getitem__), kpis


def _supplement_rows(problem: CorridorProblem, plan: CorridorPlan) -> Iterator[dict[str, Any]]:
    parent = problem.reference or ()
    least = least_dwells(problem, train_arrays(problem).min_dwell, times_of(problem, parent).prays_at)
    for i, (train, first) in enumerate(zip(problem.trains, problem.first_stations(), strict=True)):
        timed = [("", plan.trains[i].runs, plan.trains[i].dwells), ("parent_", parent[i].runs, parent[i].dwells)]
        for j in range(train.block_count):
            row: dict[str, Any] = {"train": train.id, "stop_sequence": j + 1, "station": problem.stations[first + j].id}
            for whose, runs, dwells in timed:
                row[f"{whose}run_supplement_s"] = runs[j] - train.min_run[j]
                row[f"{whose}dwell_supplement_s"] = dwells[j] - int(least[i, first + j])
            yield row
