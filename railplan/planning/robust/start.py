"""The timetable that a robust plan starts from: today's, moved only where it breaks a limit that the user gave."""

from collections.abc import Callable

from railplan.errors import NoPlan
from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.problem import NetworkPlan
from railplan.models.network.repair import least_change
from railplan.planning.network.other_days import OtherDays
from railplan.planning.network.overnight import with_overnight_windows
from railplan.planning.network.today import Network
from railplan.planning.robust.given import rows_behind, with_given_times
from railplan.planning.robust.limits import MAX_SHIFT_S
from railplan.warehouse.workspace import Workspace

_MORE_THAN_HALF = (
    "It is clear of today's trains of the days before and after, but not checked against their robust plans: to keep "
    "their own rules, its trains must move more than half way towards those."
)


def valid_start(work: Workspace, today: Network, days: OtherDays) -> tuple[Network, list[str]]:
    """With sentences on what differs from today, and on the conflicts that stay.

    A train must keep its own rules, such as a prayer stop, whatever that moves. Conflicts between trains are cleared if
    all break given limits and no call need move too far. Otherwise they stay, and no plan may make one worse.
    """
    alone = with_given_times(today, today)
    start, remarks = with_overnight_windows(days, alone), []
    if broken := checker.faults(alone.problem, today.times):
        if not (plan := _nearest(start)).found and start != alone and (plan := _nearest(alone)).found:
            start = with_overnight_windows(days, alone.with_problem(reference=plan.trains))
            if any(near[0].day.kind != today.group.day_kind for near in days.around(plan.trains)):
                remarks.append(_MORE_THAN_HALF)
                work.notice("robust", str(today.group), _MORE_THAN_HALF)
        if not plan.found:
            reasons = [*plan.explanation, *rows_behind(today, plan.explanation)]
            raise NoPlan("\n".join(["No timetable near today's keeps the line's limits.", *reasons]))
        if clashes := days.added(plan.trains):
            reason = f"In the nearest that does, {clashes[0].fault}."
            raise NoPlan(
                f"No timetable near today's keeps the line's limits and is clear of other days' trains.\n{reason}"
            )
        start = start.with_problem(reference=plan.trains)
    conflicts, shift_s = checker.conflicts(start.problem, start.times), work.settings.robust.max_shift_s
    if conflicts and all(map(_breaks_given_limit(work, today), conflicts)):
        strict = start.with_problem(tolerate_conflicts=False, max_shift=MAX_SHIFT_S if shift_s is None else shift_s)
        if (plan := _nearest(strict)).found and not days.added(plan.trains):
            start, broken, conflicts = start.with_problem(reference=plan.trains), broken + conflicts, []
    if broken:
        remarks.append(f"It keeps rules that today's timetable breaks (conflicts: {len(broken)}).")
    if conflicts:
        remarks.append(f"It adds no conflict, but may keep those of today's timetable ({len(conflicts)}).")
    return start, remarks


def _nearest(network: Network) -> NetworkPlan:
    """A train gains no stop but for a prayer, and does not start before its day does."""
    trains = (
        train.model_copy(
            update={
                "earliest": min(0, times.depart[0]),
                "max_dwell": tuple(
                    max(least, dwell) + 3600 * calls
                    for least, dwell, calls in zip(train.min_dwell, times.dwells, train.calls or (), strict=True)
                ),
            }
        )
        for train, times in zip(network.problem.trains, network.times, strict=True)
    )
    return least_change(network.problem.model_copy(update={"trains": tuple(trains)}))


def _breaks_given_limit(work: Workspace, today: Network) -> Callable[[Fault], bool]:
    given = ("setting", "network")
    lines = {corridor.line for corridor in today.corridors}
    blocks = [row for row in work.records("line_stations") if row["line"] in lines and row["headway_from"] in given]
    places = {
        "following": {row["station"] for row in blocks},
        "tracks": {row["station"] for row in work.records("station_tracks") if row["source"] in given},
        "opposing": {row["from_station"] for row in work.records("sections") if row["source"] in given},
    }
    if today.problem.class_headways:
        places["following"] = {station.id for station in today.problem.stations}
    # An inferred link is never broken today.
    return lambda fault: fault.kind not in places or not places[fault.kind].isdisjoint(fault.stations)
