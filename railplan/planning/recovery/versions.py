"""From a disruption to its versions."""

from typing import NamedTuple

from railplan.errors import NoPlan
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.planning.recovery.line import MetroLine, load_line
from railplan.planning.recovery.problem import attainable
from railplan.planning.recovery.results import Results, timetable_rows
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.versions import Draft, Kpi, Series, propose, solve_once
from railplan.warehouse.workspace import Workspace

_EFFORT_S = 2.0
_FOLDERS = ("running_times", "timetable", "network")


class Recovery(NamedTuple):
    line: str
    version_ids: list[str]
    notes: list[str]


def plan_recovery(work: Workspace, asked: DisruptionSettings) -> Recovery:
    """Propose a version at each crowding weight.

    The plan that ignores crowding is always made first, and each higher weight starts from the plan before it, so
    that more weight never gives a higher peak.
    """
    settings = work.settings.recovery
    line = load_line(work, asked.line, asked.day_kind)
    wanted, solver = set(asked.crowding_weights or [settings.crowding_weight]), settings.solver(_EFFORT_S)
    base, notes = attainable(work, line, asked, solver)
    parent, runs, version_ids = _propose_planned(work, line), tuple[Working, ...](), []
    for weight in sorted({0.0, *wanted}):
        weights = base.weights.model_copy(update={"crowding": float(weight)})
        problem = base.model_copy(update={"weights": weights, "start_from": runs})
        try:
            plan = solve_once(work.project, problem, solver)
        except NoPlan as error:
            # The model's own explanation says more than the general headline.
            raise NoPlan(str(error).partition("\n")[2] or str(error)) from None
        runs = plan.runs
        if weight in wanted:
            results = Results(problem, runs)
            draft = Draft(
                series=_series("recovery", line, f"{problem.disruption}, crowding weight {weight:g}"),
                problem=problem,
                plan=plan,
                settings=solver,
                summary=results.summary(),
                kpis=results.kpis,
                tables=results.tables(),
                folders=(*_FOLDERS, "afc"),
                parent=parent,
            )
            version_ids.append(propose(work, draft))
    return Recovery(line.name, version_ids, notes)


def _series(model: str, line: MetroLine, label: str) -> Series:
    return Series(model=model, line=line.name, day_kind=line.day_kind, label=label)


def _propose_planned(work: Workspace, line: MetroLine) -> str:
    problem: RecoveryProblem = line.planned
    runs, units = problem.as_planned(), len({trip.unit for trip in problem.trips})
    draft = Draft(
        series=_series("current", line, "both directions"),
        problem=problem,
        plan=RecoveryPlan(status="feasible", objective=0, method="given", runs=runs),
        settings=None,
        summary=f"Today's timetable of both directions: {len(runs)} trains, worked by {units} units.",
        kpis={"trains": Kpi(len(runs), "trains"), "units": Kpi(units, "units")},
        tables={"timetable": list(timetable_rows(problem, runs))},
        folders=_FOLDERS,
    )
    return propose(work, draft)
