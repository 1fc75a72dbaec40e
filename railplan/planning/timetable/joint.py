"""The timetable of least journey time for trains that share track: both ways on single track, or several lines."""

from collections.abc import Collection, Iterator

from railplan.errors import NoPlan
from railplan.models.network import checker
from railplan.models.network.problem import NetworkPlan, Train, TrainTimes
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.notation.names import some_of
from railplan.planning.corridor.changes import change_rows
from railplan.planning.corridor.current import CORRIDOR_FOLDERS
from railplan.planning.corridor.today import Corridor
from railplan.planning.limits.corridor import departure_window
from railplan.planning.limits.given import TrainLimits
from railplan.planning.network.other_days import OtherDays
from railplan.planning.network.overnight import Hold, NotClear, keep_clear, within
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.settled import holding
from railplan.planning.network.today import Group, Network, load_network
from railplan.planning.network.turns import earlier_plans
from railplan.planning.network.versions import propose_network_plan, versions_in
from railplan.planning.timetable.measures import journey_kpis, summary
from railplan.settings.timetable import TimetableSettings
from railplan.warehouse.versions import Draft, solve_once
from railplan.warehouse.workspace import Workspace

_DEFAULT_EFFORT_S = 6.0
_MOST_SHIFT_S = 6 * 3600


def plan_joint_timetable(work: Workspace, group: Group, corridors: Collection[Corridor]) -> dict[Corridor, str]:
    """Plan those corridors of the group, round its other trains. Where there is no plan, a notice says why."""
    settings, as_run = work.settings.timetable, with_network_prayers(work, load_network(work, group))
    plans = earlier_plans(work, "timetable_plans")
    today = as_run.running_to(earlier := {one: times for one, times in plans.items() if one in as_run.corridors})
    free, solver = joint_problem(today, corridors, settings), settings.solver(_DEFAULT_EFFORT_S)
    days = OtherDays(work, today, plans)

    def solve(hold: Hold | None) -> tuple[RescheduleProblem, NetworkPlan]:
        problem = free.model_copy(update={"trains": within(free.trains, hold.windows)}) if hold else free
        return problem, solve_once(work.project, problem, solver)

    try:
        problem, plan = keep_clear(days, today.times, solve, lambda solved: days.added(solved[1].trains))
    except NotClear as error:
        work.notice("timetable", str(group), f"No timetable version is made, because {error}.")
        return {}
    except NoPlan as error:
        reasons = " ".join(str(error).splitlines()[1:])
        work.notice("timetable", str(group), f"No timetable version is made. {reasons} Widen departure_window_s.")
        return {}
    caveats = list(_beyond_caps(today, problem, plan, settings))
    if earlier and _conflicts_with_todays(as_run, corridors, plan):
        names = some_of(list(map(str, earlier)), 3)
        caveats.append(f"It fits the new timetable of {names}, not today's, so they must be adopted together.")
    work.notice("timetable", str(group), *caveats)
    together = [f"It is one of {len(corridors)} parts of a joint plan."] * (len(corridors) > 1)
    parents, drafts = versions_in(work, "current_plans"), {}
    whole = journey_kpis(_planned(problem, today.times), _planned(problem, plan.trains), plan)
    for corridor in corridors:
        own = today.corridors[corridor]
        kpis = journey_kpis(today.times[own.start : own.stop], plan.trains[own.start : own.stop], plan)
        rows = list(today.timetable_rows(corridor, plan.trains))
        drafts[corridor] = Draft(
            series=corridor.series("timetable"),
            problem=problem,
            plan=plan,
            settings=solver,
            summary=" ".join([summary(kpis, settings), *together, *caveats]),
            kpis=kpis | {f"joint_{name}": kpi for name, kpi in whole.items()},
            tables={
                "timetable": rows,
                "timetable_changes": change_rows(today.timetable_rows(corridor, today.times), rows),
            },
            folders=(*CORRIDOR_FOLDERS, "prayer"),
            parent=parents.get(corridor),
        )
    return propose_network_plan(work, today, drafts)


def joint_problem(today: Network, corridors: Collection[Corridor], settings: TimetableSettings) -> RescheduleProblem:
    trains, held = [], []
    for member, train, times, limits in zip(
        today.members, today.problem.trains, today.times, today.limits, strict=True
    ):
        is_held = member.corridor not in corridors or limits.is_fixed(len(train.stations))
        trains.append(_freed(train, times, limits, settings).model_copy(update={"weight": 0} if is_held else {}))
        held += [times] * is_held
    own = {"trains": tuple(trains), "minimise": "journey", "max_shift": settings.departure_window_s + _MOST_SHIFT_S}
    problem = RescheduleProblem(**dict(today.problem) | own | {"model": "reschedule", "tolerate_conflicts": False})
    return holding(problem, held)


def _freed(train: Train, times: TrainTimes, limits: TrainLimits, settings: TimetableSettings) -> Train:
    leaves, window_s = times.depart[0], settings.departure_window_s
    earliest, latest = departure_window(max(min(0, leaves), leaves - window_s), leaves + window_s, times, limits)
    priority = limits.value("priority", settings.priorities.get(train.train_class or "", 1.0))
    changes = {
        "weight": priority * limits.value("journey_penalty", 1),
        "earliest": earliest,
        "latest": latest,
        "min_run": train.min_run if settings.running_times == "least" else tuple(map(max, train.min_run, times.runs)),
        "windows": tuple(window for window, _ in limits.windows(times)),
    }
    return train.model_copy(update=changes)


def _conflicts_with_todays(today: Network, corridors: Collection[Corridor], plan: NetworkPlan) -> bool:
    times = (
        new if member.corridor in corridors else old
        for member, new, old in zip(today.members, plan.trains, today.times, strict=True)
    )
    return bool(checker.added_conflicts(today.problem, tuple(times)))


def _planned(problem: RescheduleProblem, timetable: tuple[TrainTimes, ...]) -> list[TrainTimes]:
    return [times for times in timetable if times.id not in problem.settled] or list(timetable)


def _beyond_caps(
    today: Network, problem: RescheduleProblem, plan: NetworkPlan, settings: TimetableSettings
) -> Iterator[str]:
    """The model has no greatest running time or dwell, so these caps can only be checked."""
    slow, long = [], []
    for train, least, now, times, limits in zip(
        problem.trains, today.problem.trains, today.times, plan.trains, today.limits, strict=True
    ):
        for j, (run, planned, dwell, stood) in enumerate(
            zip(times.runs, now.runs, times.dwells, now.dwells, strict=False)
        ):
            cap = limits.find("run_supplement_s", j)
            most = least.min_run[j] + cap.value if cap else train.min_run[j] * (1 + settings.slower_pct / 100)
            if run > max(most, planned):
                slow.append(f"{train.id} takes {run} s from {train.stations[j]} to {train.stations[j + 1]}")
            if (cap := limits.find("dwell_supplement_s", j)) and dwell > max(stood, train.min_dwell[j] + cap.value):
                is_capped = (not train.calls or train.calls[j]) and train.stations[j] not in times.prayer_stops.values()
                long += [f"{train.id} stands {dwell} s at {train.stations[j]}"] * is_capped
    if slow:
        yield f"Where a train cannot wait at a station, it runs slower than allowed ({len(slow)} sections): {slow[0]}."
    if long:
        yield f"Waits for other trains exceed dwell_supplement_s at {len(long)} calls: {long[0]}."
