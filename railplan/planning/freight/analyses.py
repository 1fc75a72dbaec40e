"""The analyses of today's freight plan, as tables."""

from collections.abc import Sequence

from railplan.files import atomic
from railplan.files.digests import digest
from railplan.models.freight.findings import Analyses, Limit, TrainLength, TransitCost
from railplan.models.freight.problem import FreightPlan, FreightProblem
from railplan.models.registry import MODELS
from railplan.models.solving.settings import SolveSettings
from railplan.planning.freight.problem import FreightCase
from railplan.planning.freight.tables import Row, limit, share_pct
from railplan.warehouse import versions
from railplan.warehouse.time_limits import note_cut_short
from railplan.warehouse.workspace import Workspace

_LENGTH_FACTORS = (1 / 2, 2 / 3, 5 / 6, 1, 7 / 6, 4 / 3, 5 / 3, 2)


def analyse_freight(work: Workspace, version_id: str) -> None:
    settings = work.settings.freight
    solved, plan = versions.read_problem_and_plan(versions.proposed_folder(work.project, version_id))
    found = _analyse_once(work, solved if settings.costs == "all" else FreightCase(work).problem, plan)
    tables = {
        "freight_bottlenecks": [_bottleneck(one) for one in found.limits],
        "freight_transit_costs": [_transit_cost(one, plan.objective) for one in found.transit_costs],
        "freight_train_lengths": _train_lengths(found.train_lengths, settings.wagon_hour_cost),
        "freight_variants": [_rounded(one.model_dump()) for one in found.variants],
    }
    for name, rows in tables.items():
        work.write(name, [row | {"version_id": version_id} for row in rows])
    if skipped := sum(one.saving is None for one in found.transit_costs):
        message = f"The cost of {skipped} pairs' transit limits was not studied; raise `analysis_effort` to reach them."
        work.notice("freight", settings.name, message)
    if found.cut_short:
        note_cut_short()


def _analyse_once(work: Workspace, problem: FreightProblem, plan: FreightPlan) -> Analyses:
    """Cached under a digest of its inputs, as plans are, so that unrelated changes to the project do not repeat it."""
    settings, longest = work.settings.freight, max(service.max_wagons for service in problem.services)
    lengths = sorted({longest, *(settings.train_lengths or (max(round(longest * f), 1) for f in _LENGTH_FACTORS))})
    solver = SolveSettings(seed=settings.seed, effort=settings.analysis_effort, time_limit=settings.time_limit)
    key = digest("analyses", problem, settings.costs, plan, lengths, solver, MODELS["freight"].code_version)
    path = work.project.state / "plans" / f"{key}.json"
    if path.is_file():
        return Analyses.model_validate_json(path.read_bytes())
    from railplan.models.freight.analyses import analyse

    if not (found := analyse(problem, settings.costs, plan, lengths, solver)).cut_short:
        atomic.write_text(path, found.model_dump_json())
    return found


def _bottleneck(one: Limit) -> Row:
    headroom = share_pct(one.given - one.least, one.given)
    return _rounded(one.model_dump() | {"given": limit(one.given), "headroom_pct": headroom})


def _transit_cost(one: TransitCost, objective: float) -> Row:
    saving = {"daily_saving": one.saving, "saving_pct": one.saving and share_pct(one.saving, objective)}
    return _rounded(one.model_dump(exclude={"saving"}) | saving)


def _train_lengths(lengths: Sequence[TrainLength], wagon_hour_cost: float) -> list[Row]:
    rows = [one.model_dump() | {"feasible": one.trains is not None} for one in lengths]
    feasible = [row for row in rows if row["feasible"]]
    for row in feasible:
        row["delay_cost"] = wagon_hour_cost * row["delay_h"]
        row["total_cost"] = row["fixed_cost"] + row["wagon_cost"] + row["delay_cost"]
    economic = min(feasible, key=lambda row: row["total_cost"])
    return [_rounded(row) | {"economic": row is economic} for row in rows]


def _rounded(row: Row) -> Row:
    return {name: round(value, 2) if isinstance(value, float) else value for name, value in row.items()}
