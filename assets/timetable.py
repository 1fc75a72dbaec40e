"""Timetables of least journey time, with prayer stops."""

from assets.factory import table_asset
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.network.today import NETWORK_TABLES
from railplan.planning.network.turns import Turns
from railplan.planning.timetable.versions import plan_timetables, planned_together
from railplan.warehouse.workspace import Workspace


@table_asset(
    reads=[*NETWORK_TABLES, *PRAYER_TABLES, "current_plans"],
    writes=["timetable_plans"],
    subjects=planned_together,
    solves=True,
)
def timetables(work: Workspace, turns: Turns) -> None:
    """Choose when each train leaves, where it meets or is overtaken, and where it prays, for the least journey time."""
    for corridor, version_id in plan_timetables(work, turns):
        work.write("timetable_plans", [corridor._asdict() | {"version_id": version_id}])
