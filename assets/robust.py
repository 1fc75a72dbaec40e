"""Robust versions of today's timetables, and the sweep of delay against journey time."""

from assets.factory import table_asset
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import NETWORK_TABLES, Group, group_of
from railplan.planning.network.versions import new_timetables
from railplan.planning.robust.names import require_known_names
from railplan.warehouse.workspace import Workspace

STUDY_TABLES = (
    *(*NETWORK_TABLES, *PRAYER_TABLES),
    *("stop_timings", "peer_groups", "log_habits", "service_days", "line_demand"),
)
"""What a step must read in order to test timetables on the logged days."""


def _observed_groups(work: Workspace) -> list[Group]:
    require_known_names(work)
    return [Group(*row) for row in work.query("derived/observed_groups").fetchall()]


def _replanned_corridors(work: Workspace) -> list[Corridor]:
    """The first corridor with a new timetable stands for all of its group."""
    replanned = [min(parts) for parts in new_timetables(work)]
    observed = _observed_groups(work) if replanned else []
    return [corridor for corridor in replanned if group_of(work, corridor) in observed]


def _swept_groups(work: Workspace) -> list[Group]:
    settings = work.settings.robust
    if not (settings.sweep_penalties or settings.sweep_allowances_pct):
        return []
    planned = work.table("plan_groups").join(work.table("robust_plans"), ", ".join(Corridor._fields))
    return sorted(Group(*row) for row in planned.select(*Group._fields).distinct().fetchall())


@table_asset(
    reads=[*STUDY_TABLES, "current_plans"],
    needs=["stop_timings"],
    writes=["robust_plans"],
    subjects=_observed_groups,
    solves=True,
)
def robust_timetables(work: Workspace, group: Group) -> None:
    """Move the supplements of trains that affect each other to where they absorb most delay; test on unseen days."""
    from railplan.planning.robust.versions import plan_robust

    planned = plan_robust(work, group)
    work.write("robust_plans", [corridor._asdict() | {"version_id": one} for corridor, one in planned.items()])


@table_asset(
    reads=[*STUDY_TABLES, "timetable_plans"],
    needs=["stop_timings"],
    writes=["chained_plans"],
    subjects=_replanned_corridors,
    solves=True,
)
def chained_timetables(work: Workspace, corridor: Corridor) -> None:
    """Make a new timetable robust by adding supplements, keeping its order of trains and its prayer stops."""
    from railplan.planning.robust.versions import plan_chain

    planned = plan_chain(work, corridor)
    work.write("chained_plans", [part._asdict() | {"version_id": one} for part, one in planned.items()])


@table_asset(
    reads=[*STUDY_TABLES, "robust_plans"],
    needs=["robust_plans"],
    writes=["delay_sweep"],
    subjects=_swept_groups,
    solves=True,
)
def sweep(work: Workspace, group: Group) -> None:
    """Solve a robust plan again at other delay penalties and journey allowances."""
    from railplan.planning.robust.sweep import sweep_rows

    work.write("delay_sweep", sweep_rows(work, group))
