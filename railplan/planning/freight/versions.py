"""Freight versions: one for today's network, and one for each proposal."""

from typing import Any, NamedTuple

from railplan.models.freight.problem import FreightPlan
from railplan.planning.freight.problem import FreightCase, proposals
from railplan.planning.freight.tables import DAYS_A_YEAR, PlanTables, share_pct
from railplan.warehouse import versions
from railplan.warehouse.workspace import Workspace

_LEAST_EFFORT_S, _MOST_EFFORT_S, _PAIR_EFFORT_S = 6, 30, 0.1
_COST_SETTINGS = (
    *("wagon_km_cost", "wagon_hour_cost", "train_start_cost"),
    *("crew_hour_cost", "fuel_km_cost", "maintenance_km_cost"),
)
_DEFAULTS_FOR_COLUMNS = {
    "yard_wagon_cost": ("given_yards", "wagon_cost"),
    "yard_hours": ("given_yards", "hours"),
    "kmh": ("given_links", "kmh"),
    "max_wagons": ("given_services", "max_wagons"),
}


class _Planned(NamedTuple):
    version_id: str
    plan: FreightPlan
    tables: PlanTables


def plan_freight(work: Workspace) -> None:
    """A proposal is planned even when today's network cannot carry the demand: it may supply the missing capacity."""
    name, today = work.settings.freight.name, None
    _note_assumptions(work)
    with work.isolating(name):
        today = _plan(FreightCase(work), None)
    for proposal in proposals(work):
        with work.isolating(f"{name}, with {proposal}"):
            planned = _plan(FreightCase(work, proposal), today)
            if today:
                work.write("freight_what_if", [_what_if(planned, today)])


def _plan(case: FreightCase, today: _Planned | None) -> _Planned:
    work, settings = case.work, case.settings
    problem = case.problem.counting(settings.costs)
    solver = settings.solver(min(max(_PAIR_EFFORT_S * len(problem.demands), _LEAST_EFFORT_S), _MOST_EFFORT_S))
    plan = versions.solve_once(work.project, problem, solver)
    tables = PlanTables(case, plan)
    draft = versions.Draft(
        series=versions.Series(model="freight", line=settings.name, label=case.proposal and f"with {case.proposal}"),
        problem=problem,
        plan=plan,
        settings=solver,
        summary=_summary(tables, plan, today),
        kpis=tables.kpis(),
        tables=tables.tables(),
        folders=("freight",),
        parent=today.version_id if today else None,
    )
    version_id = versions.propose(work, draft)
    work.write("freight_plans", [{"version_id": version_id, "proposal": case.proposal}])
    return _Planned(version_id, plan, tables)


def _summary(tables: PlanTables, plan: FreightPlan, today: _Planned | None) -> str:
    kpi = {name: one.value for name, one in tables.kpis().items()}
    proof = "proved best" if plan.status == "optimal" else f"within {plan.gap:.2%} of the best possible"
    summary = (
        f"{kpi['trains']:,} trains a day on {kpi['services']:,} services carry {kpi['wagons']:,} wagons "
        f"for {kpi['daily_cost']:,.0f} {tables.case.settings.currency}, {proof}."
    )
    if today and today.plan.objective and plan.objective is not None:
        change = plan.objective / today.plan.objective - 1
        way = "more" if change > 0 else "less"
        summary += f" That is {abs(change):.1%} {way} than the best plan found for today's network."
    return summary


def _what_if(planned: _Planned, today: _Planned) -> dict[str, Any]:
    tables, before, after = planned.tables, today.plan.objective or 0, planned.plan.objective or 0
    proposed = set(tables.case.proposed_links.values())
    using = [service for service in tables.trains if not proposed.isdisjoint(tables.problem.route(service))]
    return {
        "proposal": tables.case.proposal,
        "version_id": planned.version_id,
        "today_version_id": today.version_id,
        "daily_saving": round(before - after, 2),
        "annual_saving": round(DAYS_A_YEAR * (before - after), 2),
        "saving_pct": share_pct(before - after, before),
        "least_daily_saving": round((today.plan.bound or 0) - after, 2),
        "most_daily_saving": round(before - (planned.plan.bound or 0), 2),
        "trains": sum(tables.trains[service] for service in using),
        "wagons": sum(tables.loads[service] for service in using),
    }


def _note_assumptions(work: Workspace) -> None:
    settings, used = work.settings.freight, list(_COST_SETTINGS)
    for name, (table, column) in _DEFAULTS_FOR_COLUMNS.items():
        if not (rows := work.records(table)) or any(row[column] is None for row in rows):
            used.append(name)
    if assumed := [f"{name} = {getattr(settings, name):g}" for name in used if name not in settings.model_fields_set]:
        work.notice(
            "freight", settings.name, f"These figures are assumed; set yours in [freight]: {', '.join(assumed)}."
        )
