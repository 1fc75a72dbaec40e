"""Today's timetables as versions, and their conflicts."""

from assets.factory import table_asset
from railplan.planning.corridor.current import current_draft
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.corridor.today import load_all
from railplan.planning.network.conflicts import list_conflicts
from railplan.planning.network.today import NETWORK_TABLES, groups
from railplan.warehouse.versions import propose_each
from railplan.warehouse.workspace import Workspace


@table_asset(reads=[*NETWORK_TABLES, *PRAYER_TABLES], writes=["timetable_conflicts", "current_plans"])
def current_timetables(work: Workspace) -> None:
    """Store each of today's timetables as a version, and list the conflicts between all their trains."""
    timetables = load_all(work)
    version_ids = propose_each(work, (current_draft(work, today) for today in timetables))
    made = zip(timetables, version_ids, strict=True)
    work.write("current_plans", [today.corridor._asdict() | {"version_id": version_id} for today, version_id in made])
    for group in groups(work):
        with work.isolating(str(group)):
            list_conflicts(work, group)
