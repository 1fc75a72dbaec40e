"""The capacity that a corridor's timetable consumes, and its best dispatch order as a version."""

from collections.abc import Iterator
from typing import Any

from railplan.errors import BadInput
from railplan.models.corridor.capacity import Capacity, compress
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train, TrainTimes
from railplan.notation.clock import clock
from railplan.notation.names import some_of
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS, propose_current
from railplan.planning.corridor.prayers import line_prayers, with_prayers
from railplan.planning.corridor.today import Corridor, Today, corridors, load_today, mean_journey_s
from railplan.planning.corridor.track import tracks
from railplan.planning.limits.corridor import limits_missed, within_limits
from railplan.planning.network.clearance import can_plan_alone, plan_clear
from railplan.settings.sequence import SequenceSettings
from railplan.warehouse.versions import Draft, Kpi, propose, solve_once
from railplan.warehouse.workspace import Workspace

_DEFAULT_EFFORT = 6.0


def measure_capacity(work: Workspace) -> None:
    settings, lines, blocks = work.settings.sequence, [], list[dict[str, Any]]()
    for corridor in _measurable(work):
        today = load_today(work, corridor)
        capacity = compress(today.problem, today.times)
        lines.append({**corridor._asdict(), "trains": len(today.times), **_line_figures(capacity, settings)})
        blocks += [corridor._asdict() | row for row in _block_rows(today.problem, capacity, settings)]
    work.write("line_capacity", lines)
    work.write("block_capacity", blocks)


def _measurable(work: Workspace) -> list[Corridor]:
    """Compressing one direction alone says nothing of track that other trains use too. Doubt alone does not stop it."""
    measurable, refused, left_out = [], {}, dict[tuple[str, str], None]()
    for corridor, track in sorted(tracks(work).items()) if work.has_rows("current_stops") else ():
        if track.known_obstacle() or 2 * len(track.inferred_single) > track.sections:
            refused[corridor.line] = track.obstacle()
        else:
            measurable.append(corridor)
            if single := track.inferred_single:
                left_out[corridor.line, f"the opposing trains on {some_of(single, 3)}, which seem single"] = None
            if track.branches:
                branches = some_of(track.branches, 3)
                left_out[corridor.line, f"the trains of {branches} on the track that they share"] = None
    if refused:
        line, obstacle = next(iter(refused.items()))
        reason = f"it compresses one direction of one line alone, and {line} {obstacle}"
        work.notice("capacity", line, f"Capacity is not measured on {some_of(list(refused), 3)}, because {reason}.")
    for line, trains in left_out:
        work.notice("capacity", line, f"The capacity figures leave out {trains}.")
    return measurable


def require_known_lines(work: Workspace) -> None:
    known = sorted({corridor.line for corridor in corridors(work)})
    if known and (unknown := [line for line in work.settings.sequence.lines if line not in known]):
        raise BadInput(f"railplan.toml: [sequence] names the line {unknown[0]}; the lines are {', '.join(known)}")


def selected_corridors(work: Workspace) -> list[Corridor]:
    return [corridor for corridor in corridors(work) if corridor.line in work.settings.sequence.lines]


def plan_sequence(work: Workspace, corridor: Corridor) -> str | None:
    """Propose the corridor's ``sequence`` version, and return its id. Where there is none, a notice says why."""
    if not can_plan_alone(work, corridor, "sequence"):
        return None
    settings, as_loaded = work.settings.sequence, load_today(work, corridor)
    today, solver = with_prayers(work, as_loaded), settings.solver(_DEFAULT_EFFORT)
    problem = within_limits(work, today, _problem(work, today))
    cleared = plan_clear(work, corridor, problem, lambda one: solve_once(work.project, one, solver))
    if cleared is None:
        return None
    problem, plan, caveat = cleared
    caveat += limits_missed(work, today, "sequence", plan.trains)
    rows = list(today.timetable_rows(plan.trains))
    capacity = compress(problem, plan.trains)
    kpis = _order_kpis(problem, plan, settings)
    kpis |= _capacity_kpis(capacity, compress(today.problem, today.times), settings)
    draft = Draft(
        series=corridor.series("sequence"),
        problem=problem,
        plan=plan,
        settings=solver,
        summary=_summary(plan, {name: kpi.value for name, kpi in kpis.items()}) + caveat,
        kpis=kpis,
        tables={
            "timetable": rows,
            "timetable_changes": change_rows(today.timetable_rows(today.times), rows),
            "sequence_block_capacity": list(_block_rows(problem, capacity, settings)),
        },
        folders=(*CORRIDOR_FOLDERS, "prayer"),
        parent=propose_current(work, as_loaded),
    )
    return propose(work, draft)


def _problem(work: Workspace, today: Today) -> CorridorProblem:
    """Today's trains, at today's running times, free to leave in any order and never overtaking."""
    settings = work.settings.sequence
    starts = min(times.depart[0] for times in today.times)
    if settings.first_departure is not None:
        starts = settings.first_departure
    pairs = zip(today.problem.trains, today.times, strict=True)
    trains = tuple(_freed(train, times, starts, settings.departure_window_s) for train, times in pairs)
    prayers = tuple(one for one in line_prayers(work, today) if starts < max(one.opens) + one.grace_origin)
    changes = {"model": "sequence", "overtaking": False, "trains": trains, "prayers": prayers}
    return today.problem.model_copy(update=changes)


def _freed(train: Train, times: TrainTimes, starts: int, window_s: int | None) -> Train:
    earliest, latest = starts, None
    if window_s is not None:
        earliest, latest = max(starts, times.depart[0] - window_s), times.depart[0] + window_s
        if latest < earliest:
            raise BadInput(
                f"railplan.toml: under [sequence], first_departure is {clock(starts)}, but departure_window_s "
                f"has {train.id} leave by {clock(latest)}"
            )
    return train.model_copy(update={"earliest": earliest, "latest": latest, "min_run": train.max_run})


def _order_kpis(problem: CorridorProblem, plan: CorridorPlan, settings: SequenceSettings) -> dict[str, Kpi]:
    from railplan.models.sequence.fast import reference_closed_up

    kpis = {
        "trains": Kpi(len(plan.trains), "trains"),
        "first_departure_s": Kpi(min(times.depart[0] for times in plan.trains), "s"),
        "last_arrival_s": Kpi(max(times.arrive[-1] for times in plan.trains), "s"),
        "current_last_arrival_s": Kpi(max(times.arrive[-1] for times in problem.reference or ()), "s"),
        "journey_time_s": Kpi(mean_journey_s(plan.trains), "s"),
        "prayer_stops": Kpi(sum(len(times.prayer_stops) for times in plan.trains), "stops"),
        "gap_pct": Kpi(100 * (plan.gap or 0), "%"),
    }
    if closed_up := reference_closed_up(problem):
        consumed_pct = _consumption_pct(compress(problem, closed_up).occupation_s, settings)
        kpis["current_order_last_arrival_s"] = Kpi(max(times.arrive[-1] for times in closed_up), "s")
        kpis["current_order_capacity_consumption_pct"] = Kpi(consumed_pct, "%")
    return kpis


def _capacity_kpis(planned: Capacity, current: Capacity, settings: SequenceSettings) -> dict[str, Kpi]:
    figures = _line_figures(planned, settings)
    return {
        "occupation_s": Kpi(figures["occupation_s"], "s"),
        "capacity_consumption_pct": Kpi(figures["consumption_pct"], "%"),
        "current_capacity_consumption_pct": Kpi(_consumption_pct(current.occupation_s, settings), "%"),
        "binding_blocks": Kpi(figures["binding_blocks"], "blocks"),
    }


def _summary(plan: CorridorPlan, kpi: dict[str, float]) -> str:
    """The gain is what the order adds to closing today's trains up."""
    ends = f"The last of {len(plan.trains)} trains arrives at {clock(kpi['last_arrival_s'])}"
    consumes = f"It consumes {kpi['capacity_consumption_pct']:.0f}% of the line's capacity"
    if (theirs_s := kpi.get("current_order_last_arrival_s")) is not None:
        ends += f", against {clock(theirs_s)} with today's order closed up"
        consumes += f", against {kpi['current_order_capacity_consumption_pct']:.0f}%"
    bound = "" if plan.bound is None else f"; no order ends before {clock(plan.bound)}"
    return f"{ends}{bound}. {consumes}. Today's timetable ends at {clock(kpi['current_last_arrival_s'])}."


def _line_figures(capacity: Capacity, settings: SequenceSettings) -> dict[str, float]:
    return {
        "occupation_s": capacity.occupation_s,
        "consumption_pct": _consumption_pct(capacity.occupation_s, settings),
        "binding_blocks": sum(block.binding_pairs > 0 for block in capacity.blocks),
    }


def _block_rows(problem: CorridorProblem, capacity: Capacity, settings: SequenceSettings) -> Iterator[dict[str, Any]]:
    for k, block in enumerate(capacity.blocks):
        yield {
            "position": k + 1,
            "from_station": problem.stations[k].id,
            "to_station": problem.stations[k + 1].id,
            "trains": block.trains,
            "occupation_s": block.occupation_s,
            "consumption_pct": _consumption_pct(block.occupation_s, settings),
            "peak_hour_pct": round(100 * block.peak_hour_s / 3600, 2),
            "binding_pairs": block.binding_pairs,
        }


def _consumption_pct(occupation_s: int, settings: SequenceSettings) -> float:
    return round(occupation_s * (100 + settings.capacity_buffer_pct) / settings.capacity_period_s, 2)
