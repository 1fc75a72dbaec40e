"""Today's timetables as versions, their robust versions, and the sweep of delay against journey time."""

from typing import NamedTuple

from assets.factory import table_asset
from railplan.planning.corridor.current import conflicts, propose_current
from railplan.planning.corridor.prayers import PRAYER_TABLES, with_prayers
from railplan.planning.corridor.today import CORRIDOR_TABLES, Corridor, corridors, load_today
from railplan.warehouse.workspace import Workspace

_STUDY_TABLES = (*CORRIDOR_TABLES, *PRAYER_TABLES, "stop_timings", "peer_groups", "service_days", "line_demand")


class SweepPoint(NamedTuple):
    corridor: Corridor
    version_id: str
    parameter: str
    value: float

    def __str__(self) -> str:
        return f"{self.corridor}, {self.parameter} {self.value:g}"


def _observed_corridors(work: Workspace) -> list[Corridor]:
    if not work.has_rows("stop_timings"):
        return []
    return [Corridor(*row) for row in work.query("derived/observed_corridors").fetchall()]


def _replanned_corridors(work: Workspace) -> list[Corridor]:
    return [one for one in _observed_corridors(work) if work.records("timetable_plans", **one._asdict())]


def _sweep_points(work: Workspace) -> list[SweepPoint]:
    settings = work.settings.robust
    values = {"delay_penalty": settings.sweep_penalties, "journey_allowance_pct": settings.sweep_allowances_pct}
    return [
        SweepPoint(Corridor(plan["line"], plan["direction"], plan["day_kind"]), plan["version_id"], parameter, value)
        for plan in work.records("robust_plans")
        for parameter, own in values.items()
        for value in sorted(set(map(float, own)))
    ]


@table_asset(reads=[*CORRIDOR_TABLES, *PRAYER_TABLES], writes=["timetable_conflicts", "current_plans"])
def current_timetables(work: Workspace) -> None:
    """Store each of today's timetables as a version, and list where it breaks the line's limits."""
    for corridor in corridors(work):
        with work.isolating(str(corridor)):
            today = load_today(work, corridor)
            work.write("current_plans", [corridor._asdict() | {"version_id": propose_current(work, today)}])
            if found := conflicts(with_prayers(work, today)):
                work.write("timetable_conflicts", [corridor._asdict() | {"conflict": one} for one in found])
                message = (
                    f"Today's timetable has {len(found)} conflicts, listed in timetable_conflicts. One: {found[0]}"
                )
                work.notice("timetable_conflicts", str(corridor), message)


@table_asset(reads=_STUDY_TABLES, writes=["robust_plans"], subjects=_observed_corridors, solves=True)
def robust_timetables(work: Workspace, corridor: Corridor) -> None:
    """Move a timetable's supplements to where they absorb most delay, and test it on unseen days."""
    from railplan.planning.robust.versions import plan_robust

    work.write("robust_plans", [corridor._asdict() | {"version_id": plan_robust(work, corridor)}])


@table_asset(
    reads=[*_STUDY_TABLES, "timetable_plans"], writes=["chained_plans"], subjects=_replanned_corridors, solves=True
)
def chained_timetables(work: Workspace, corridor: Corridor) -> None:
    """Make a new timetable robust by adding supplements, keeping its order of trains and its prayer stops."""
    from railplan.planning.robust.versions import plan_chain

    work.write("chained_plans", [corridor._asdict() | {"version_id": plan_chain(work, corridor)}])


@table_asset(reads=[*_STUDY_TABLES, "robust_plans"], writes=["delay_sweep"], subjects=_sweep_points, solves=True)
def sweep(work: Workspace, point: SweepPoint) -> None:
    """Solve a robust timetable again at another delay penalty or journey allowance."""
    from railplan.planning.robust.sweep import sweep_rows

    work.write("delay_sweep", sweep_rows(work, *point))
