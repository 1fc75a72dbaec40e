"""Today's timetable as a version, and the nearest timetable to it that keeps the line's limits."""

from dataclasses import replace

from railplan.errors import NoPlan
from railplan.models.corridor import checker
from railplan.models.corridor.problem import Block, CorridorPlan, CorridorProblem, Station, Train, TrainTimes
from railplan.notation.clock import DAY_S
from railplan.planning.corridor.prayers import with_prayers
from railplan.planning.corridor.today import Today
from railplan.warehouse.versions import Draft, Kpi, propose
from railplan.warehouse.workspace import Workspace

CORRIDOR_FOLDERS = ("running_times", "timetable", "network")


def propose_current(work: Workspace, today: Today) -> str:
    """Propose today's timetable. Its problem holds only the times, so the version changes only when they do."""
    problem = _pinned(today.problem, today.times)
    if checker.broken_rules(problem, today.times):
        # A corridor plan cannot have one train overtake another between two stations.
        problem = _pinned(today.problem, _nearest_valid(problem))
    times = problem.reference or ()
    journeys_s = checker.objective(problem, times)
    units = {row["train"]: row["unit"] for row in work.records("current_stops", **today.corridor._asdict())}
    moved = sum(a != b for a, b in zip(times, today.times, strict=True))
    summary = f"Today's timetable: {len(times)} trains, {journeys_s / len(times) / 60:.0f} minutes a journey."
    if moved:
        summary += f" Some overtake between stations, which a plan cannot say: plan.json moves {moved} of them."
    praying = with_prayers(work, today)
    draft = Draft(
        series=today.corridor.series("current"),
        problem=problem.model_copy(update={"reference": None}),
        plan=CorridorPlan(status="feasible", objective=journeys_s, method="given", trains=times),
        settings=None,
        summary=summary,
        kpis={"trains": Kpi(len(times), "trains"), "journey_time_s": Kpi(journeys_s / len(times), "s")},
        tables={"timetable": [row | {"unit": units[row["train"]]} for row in praying.timetable_rows(praying.times)]},
        folders=CORRIDOR_FOLDERS,
    )
    return propose(work, draft)


def conflicts(today: Today) -> list[str]:
    """Where today's timetable breaks limits that the user gave."""
    return checker.broken_rules(_loosened(today.problem), today.times)


def cleared(today: Today) -> Today:
    """Today's timetable, with trains moved as little as will clear its conflicts."""
    if not conflicts(today):
        return today
    return replace(today, problem=today.problem.model_copy(update={"reference": _nearest_valid(today.problem)}))


def _nearest_valid(problem: CorridorProblem) -> tuple[TrainTimes, ...]:
    from railplan.models.robust.repair import least_change

    plan = least_change(_loosened(problem))
    if not plan.found:
        raise NoPlan("\n".join(["No timetable near today's keeps the line's limits.", *plan.explanation]))
    return plan.trains


def _loosened(problem: CorridorProblem) -> CorridorProblem:
    """Only the line's own limits are left: a train may leave at any time, and run as slowly as it must."""
    trains = tuple(
        train.model_copy(
            update={
                "earliest": max(min(0, train.earliest), train.earliest - DAY_S),
                "latest": train.earliest + DAY_S,
                "max_run": tuple(run + 3600 for run in train.max_run),
            }
        )
        for train in problem.trains
    )
    return problem.model_copy(update={"trains": trains})


def _pinned(problem: CorridorProblem, timetable: tuple[TrainTimes, ...]) -> CorridorProblem:
    """A problem that allows only these times, on a line with no limits."""
    trains = (
        Train(
            id=train.id,
            origin=train.origin,
            train_class=train.train_class,
            earliest=times.depart[0],
            latest=times.depart[0],
            min_run=times.runs,
            max_run=times.runs,
            min_dwell=times.dwells,
            max_dwell=times.dwells,
        )
        for train, times in zip(problem.trains, timetable, strict=True)
    )
    return CorridorProblem(
        model="timetable",
        stations=tuple(Station(id=station.id) for station in problem.stations),
        blocks=(Block(headway=0, signalling="headway"),) * len(problem.blocks),
        overtaking=True,
        trains=tuple(trains),
        reference=timetable,
    )
