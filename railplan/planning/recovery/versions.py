"""From a disruption to its versions."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from railplan.errors import BadInput, NoPlan
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working
from railplan.models.solving.settings import SolveSettings
from railplan.notation.clock import clock
from railplan.planning.recovery.interchanges import Interchanges
from railplan.planning.recovery.lateness import Revision, attainable
from railplan.planning.recovery.line import MetroLine, load_line
from railplan.planning.recovery.overnight import other_days_trips, require_clear, require_unblocked
from railplan.planning.recovery.results import Baselines, Results, timetable_rows
from railplan.planning.recovery.single_track import head_on_notes
from railplan.project import Project
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.versions import Draft, Kpi, Series, propose, solve_once
from railplan.warehouse.workspace import Workspace

EFFORT_S = 2.2
_FOLDERS = ("running_times", "timetable", "network")


class Recovery(NamedTuple):
    line: str
    version_ids: list[str]
    notes: list[str]


def plan_recovery(work: Workspace, asked: DisruptionSettings, revision: Revision | None = None) -> Recovery:
    """Propose a version at each crowding weight, and write the notices that go with them."""
    settings, line = work.settings.recovery, load_line(work, asked.line, asked.day_kind)
    if revision and revision.problem.trips != line.planned.trips:
        raise BadInput(f"The timetable of {line.name} has changed since {revision.version_id}, which cannot be revised")
    solver = settings.solver(EFFORT_S)
    base, demand_day, notes = attainable(work, line, asked, solver, revision)
    require_unblocked(base, others := other_days_trips(work, line, base))
    parent = revision.version_id if revision else _propose_planned(work, line)
    revised = f", revised at {clock(base.now)}" if revision else ""
    weights, version_ids = sorted(set(asked.crowding_weights or [settings.crowding_weight])), []
    # The search's kernel releases the interpreter's lock, so the baselines are worked out meanwhile on another core.
    with ThreadPoolExecutor(1) as aside:
        working_out = aside.submit(lambda: Baselines(base, Interchanges(work, line, base, demand_day)))
        solved = list(_solved(work.project, base, weights, solver))
    baselines = working_out.result()
    for problem, plan in solved:
        require_clear(problem, plan.runs, others)
    for weight, (problem, plan) in zip(weights, solved, strict=True):
        runs = plan.runs
        notes += [*head_on_notes(work, problem, runs), *baselines.interchanges.notes, *plan.explanation]
        results = Results(problem, runs, baselines)
        draft = Draft(
            series=_series("recovery", line, f"{problem.disruption}{revised}, crowding weight {weight:g}"),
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
        work.notice("overfull_platforms", str(draft.series), *results.crowding.sentences())
    notes = list(dict.fromkeys(notes))
    work.notice("recovery_assumptions", str(asked), *notes)
    return Recovery(line.name, version_ids, notes)


def _solved(
    project: Project, base: RecoveryProblem, crowding_weights: list[float], solver: SolveSettings
) -> Iterator[tuple[RecoveryProblem, RecoveryPlan]]:
    """Each higher weight starts from the plan before it, so that more weight never gives a higher peak."""
    runs = tuple[Working, ...]()
    for weight in crowding_weights:
        weights = base.weights.model_copy(update={"crowding": float(weight)})
        problem = base.model_copy(update={"weights": weights, "start_from": runs})
        try:
            plan = solve_once(project, problem, solver)
        except NoPlan as error:
            # The model's own explanation says more than the general headline.
            raise NoPlan(str(error).partition("\n")[2] or str(error)) from None
        runs = plan.runs
        yield problem, plan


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
