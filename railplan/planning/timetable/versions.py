"""A corridor's timetable of least journey time, measured against today's and against praying at the first room."""

from collections.abc import Iterator, Sequence

from railplan.errors import BadInput, NoPlan
from railplan.models.corridor import checker
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, Train, TrainTimes
from railplan.models.solving.settings import SolveSettings
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS, propose_current
from railplan.planning.corridor.prayers import with_prayers
from railplan.planning.corridor.today import Corridor, Today, corridors, load_today, mean_journey_s
from railplan.planning.corridor.track import tracks
from railplan.planning.limits.corridor import limits_missed, within_limits
from railplan.planning.network.clearance import can_plan_alone, plan_clear
from railplan.planning.network.today import group_of
from railplan.planning.network.turns import Turns, in_turns
from railplan.planning.timetable.measures import journey_kpis, summary
from railplan.settings.timetable import TimetableSettings
from railplan.warehouse.versions import Draft, Kpi, propose, solve_once
from railplan.warehouse.workspace import Workspace

_DEFAULT_EFFORT_S = 2.0


def planned_together(work: Workspace) -> list[Turns]:
    """Corridors that share their track are planned jointly, after the others of their group and round those plans."""
    chosen = _chosen_corridors(work)
    groups = {group_of(work, one) for one in _sharing_track(work, chosen)}
    known = [one for one in chosen if one.direction] if groups else []
    members = ([one for one in known if group_of(work, one) == group] for group in sorted(groups))
    return in_turns(work, chosen, members)


def plan_timetables(work: Workspace, turns: Turns) -> Iterator[tuple[Corridor, str]]:
    """Propose each corridor's ``timetable`` version, to be written to ``timetable_plans`` before the next is made.

    Where there is none, a notice says why.
    """
    joint = _sharing_track(work, list(turns.corridors))
    for corridor in turns.corridors:
        if corridor not in joint and (version_id := _plan_corridor(work, corridor)):
            yield corridor, version_id
    if joint:
        from railplan.planning.timetable.joint import plan_joint_timetable

        _check_names(work, joint[0])
        groups = {corridor: group_of(work, corridor) for corridor in joint}
        for group in dict.fromkeys(groups.values()):
            yield from plan_joint_timetable(work, group, [one for one in joint if groups[one] == group]).items()


def _sharing_track(work: Workspace, chosen: list[Corridor]) -> list[Corridor]:
    """The model that plans them together cannot forbid overtaking."""
    known = tracks(work) if chosen and work.settings.timetable.overtaking else {}
    return [corridor for corridor in chosen if corridor in known and known[corridor].obstacle()]


def _chosen_corridors(work: Workspace) -> list[Corridor]:
    """A line that the settings name but the data lacks is listed too, so that it fails alone and says why."""
    known, named = corridors(work), work.settings.timetable.lines
    if named is None:
        with_windows = {line for (line,) in work.table("prayer_windows").select("line").distinct().fetchall()}
        return [corridor for corridor in known if corridor.line in with_windows]
    unknown = sorted(set(named) - {corridor.line for corridor in known})
    return [corridor for corridor in known if corridor.line in named] + [Corridor(line, "", "") for line in unknown]


def _plan_corridor(work: Workspace, corridor: Corridor) -> str | None:
    _check_names(work, corridor)
    if not can_plan_alone(work, corridor, "timetable"):
        work.notice("timetable", str(corridor), "With overtaking = true, trains that share track are planned together.")
        return None
    as_run = load_today(work, corridor)
    today, solver = with_prayers(work, as_run), work.settings.timetable.solver(_DEFAULT_EFFORT_S)
    problem = within_limits(work, today, timetable_problem(today, work.settings.timetable))
    baseline = _first_station_plan(work, corridor, problem, solver)
    if baseline and not _is_better(problem, today.times, baseline):
        # A search is never worse than its start, so the time saved is never negative by chance.
        problem = problem.model_copy(update={"reference": baseline.trains})
    if not (cleared := plan_clear(work, corridor, problem, lambda one: solve_once(work.project, one, solver))):
        return None
    if cleared.problem is not problem:
        baseline = _first_station_plan(work, corridor, cleared.problem, solver)
    problem, plan, caveat = cleared
    caveat += limits_missed(work, today, "timetable", plan.trains)
    rows = list(today.timetable_rows(plan.trains))
    kpis = _kpis(today, plan, baseline)
    draft = Draft(
        series=corridor.series("timetable"),
        problem=problem,
        plan=plan,
        settings=solver,
        summary=summary(kpis, work.settings.timetable) + caveat,
        kpis=kpis,
        tables={"timetable": rows, "timetable_changes": change_rows(today.timetable_rows(today.times), rows)},
        folders=(*CORRIDOR_FOLDERS, "prayer"),
        parent=propose_current(work, as_run),
    )
    return propose(work, draft)


def timetable_problem(today: Today, settings: TimetableSettings) -> CorridorProblem:
    trains = tuple(
        _freed(train, times, settings) for train, times in zip(today.problem.trains, today.times, strict=True)
    )
    return today.problem.model_copy(update={"trains": trains, "overtaking": settings.overtaking})


def _freed(train: Train, times: TrainTimes, settings: TimetableSettings) -> Train:
    """The train with the freedom that the settings give it. It never moves into the previous service day."""
    min_run = train.min_run if settings.running_times == "least" else tuple(map(max, train.min_run, times.runs))
    slowest = (int(run * (1 + settings.slower_pct / 100)) for run in min_run)
    return train.model_copy(
        update={
            "weight": settings.priorities.get(train.train_class or "", 1.0),
            "earliest": max(min(0, train.earliest), train.earliest - settings.departure_window_s),
            "latest": train.earliest + settings.departure_window_s,
            "min_run": min_run,
            "max_run": tuple(map(max, train.max_run, slowest)),
        }
    )


def _check_names(work: Workspace, corridor: Corridor) -> None:
    if not corridor.direction:
        lines = ", ".join(sorted({one.line for one in corridors(work)})) or "none"
        raise BadInput(f"railplan.toml, timetable.lines: no timetable has the line {corridor.line!r}; lines: {lines}")
    classes = {name for (name,) in work.table("current_stops").select("train_class").distinct().fetchall()}
    for name in sorted(work.settings.timetable.priorities.keys() - classes):
        work.notice("timetable", str(corridor), f"timetable.priorities names the class {name!r}, which no train has.")


def _first_station_plan(
    work: Workspace, corridor: Corridor, problem: CorridorProblem, solver: SolveSettings
) -> CorridorPlan | None:
    """The baseline in which trains pray at the first possible station, searched for with the same effort."""
    if not problem.prayers:
        return None
    try:
        return solve_once(work.project, problem, solver.model_copy(update={"method": "first-station"}))
    except NoPlan:
        message = "No timetable was found in which every train prays at its first station, so no saving is given."
        work.notice("timetable", str(corridor), message)
        return None


def _is_better(problem: CorridorProblem, trains: Sequence[TrainTimes], plan: CorridorPlan) -> bool:
    return not checker.broken_rules(problem, trains) and checker.objective(problem, trains) < (plan.objective or 0)


def _kpis(today: Today, plan: CorridorPlan, baseline: CorridorPlan | None) -> dict[str, Kpi]:
    kpis = journey_kpis(today.times, plan.trains, plan)
    if baseline and baseline.objective and plan.objective is not None:
        saved_s = baseline.objective - plan.objective
        kpis["first_station_journey_time_s"] = Kpi(mean_journey_s(baseline.trains), "s")
        kpis["saved_against_first_station_s"] = Kpi(saved_s, "s")
        kpis["saved_against_first_station_pct"] = Kpi(100 * saved_s / baseline.objective, "%")
    return kpis
