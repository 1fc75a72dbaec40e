"""Timetables of least journey time, with prayer stops."""

from assets.factory import table_asset
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import NETWORK_TABLES
from railplan.planning.timetable.versions import chosen_corridors, plan_timetable
from railplan.warehouse.workspace import Workspace


@table_asset(
    reads=[*NETWORK_TABLES, *PRAYER_TABLES], writes=["timetable_plans"], subjects=chosen_corridors, solves=True
)
def timetables(work: Workspace, corridor: Corridor) -> None:
    """Choose when each train leaves, where it is overtaken and where it prays, for the least journey time."""
    if version_id := plan_timetable(work, corridor):
        work.write("timetable_plans", [corridor._asdict() | {"version_id": version_id}])
