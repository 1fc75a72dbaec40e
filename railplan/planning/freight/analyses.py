"""The analyses of today's freight plan, as tables."""

from collections.abc import Iterator, Sequence

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.files.digests import digest
from railplan.models.freight.findings import Analyses, Limit, TrainLength, TransitCost
from railplan.models.freight.problem import FreightPlan, FreightProblem
from railplan.models.freight.sorting import yard_delay
from railplan.models.registry import MODELS
from railplan.models.solving.settings import SolveSettings
from railplan.notation.names import some_of
from railplan.planning.freight.problem import FreightCase
from railplan.planning.freight.tables import Row, limit, share_pct
from railplan.settings.freight import FreightSettings
from railplan.warehouse import versions
from railplan.warehouse.time_limits import note_cut_short
from railplan.warehouse.workspace import Workspace

_LENGTH_FACTORS = (1 / 2, 2 / 3, 5 / 6, 1, 7 / 6, 4 / 3, 5 / 3, 2)


def analyse_freight(work: Workspace, version_id: str) -> None:
    settings = work.settings.freight
    solved, plan = versions.read_problem_and_plan(versions.proposed_folder(work.project, version_id))
    if unknown := sorted(settings.sorting_tracks.keys() - {yard.id for yard in solved.yards}):
        raise BadInput(
            f"railplan.toml: sorting_tracks under [freight] names {some_of(unknown)}, but no yard has that name"
        )
    found = _analyse_once(work, solved if settings.costs == "all" else FreightCase(work).problem, plan)
    yards = [row for length in found.train_lengths for row in _yard_delays(length, settings)]
    tables = {
        "freight_bottlenecks": [_bottleneck(one) for one in found.limits],
        "freight_transit_costs": [_transit_cost(one, plan.objective) for one in found.transit_costs],
        "freight_train_lengths": _train_lengths(found.train_lengths, yards, settings.wagon_hour_cost),
        "freight_yard_delays": list(map(_rounded, yards)),
        "freight_variants": [_rounded(one.model_dump()) for one in found.variants],
    }
    for name, rows in tables.items():
        work.write(name, [row | {"version_id": version_id} for row in rows])
    if skipped := sum(one.saving is None for one in found.transit_costs):
        message = f"The cost of {skipped} pairs' transit limits was not studied; raise `analysis_effort` to reach them."
        work.notice("freight", settings.name, message)
    if full := [f"{row['yard']} at {row['max_wagons']} wagons" for row in yards if row["delay_h"] is None]:
        message = (
            "Some train lengths have no total cost, because a yard cannot sort a day's trains in a day: "
            f"{some_of(full, 3)}. Check `sort_train_min`, `sort_wagon_min` and `sorting_tracks`."
        )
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


def _yard_delays(length: TrainLength, settings: FreightSettings) -> Iterator[Row]:
    train_h, wagon_h = settings.sort_train_min / 60, settings.sort_wagon_min / 60
    for yard in sorted({one.yard for one in length.arrivals}) if train_h or wagon_h else ():
        arrivals = [one for one in length.arrivals if one.yard == yard]
        delay = yard_delay(arrivals, train_h, wagon_h, settings.sorting_tracks.get(yard, 1))
        yield {"max_wagons": length.max_wagons, "yard": yard, **delay._asdict(), "delay_h": delay.delay_h}


def _train_lengths(lengths: Sequence[TrainLength], yards: list[Row], wagon_hour_cost: float) -> list[Row]:
    rows, priced = [one.model_dump(exclude={"arrivals"}) | {"feasible": one.trains is not None} for one in lengths], []
    for row in (row for row in rows if row["feasible"]):
        sorting = [yard["delay_h"] for yard in yards if yard["max_wagons"] == row["max_wagons"]]
        if None in sorting:
            row["delay_h"] = None
            continue
        row["sorting_h"] = float(sum(sorting))
        row["delay_h"] += row["sorting_h"]
        row["delay_cost"] = wagon_hour_cost * row["delay_h"]
        row["total_cost"] = row["fixed_cost"] + row["wagon_cost"] + row["delay_cost"]
        priced.append(row)
    economic = min(priced, key=lambda row: row["total_cost"], default=None)
    return [_rounded(row) | {"economic": row is economic} for row in rows]


def _rounded(row: Row) -> Row:
    return {name: round(value, 2) if isinstance(value, float) else value for name, value in row.items()}
