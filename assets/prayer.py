"""Prayer windows, and the days on which a timetable would miss one."""

from assets.factory import table_asset
from railplan.planning.corridor.prayer_days import PLAN_TABLES, check_prayer_days
from railplan.planning.corridor.today import CORRIDOR_TABLES
from railplan.prayer.lines import build_windows
from railplan.warehouse.workspace import Workspace


@table_asset(reads=["network_stations", "route_stations", "prayer_files"], writes=["prayer_windows", "prayer_days"])
def prayer_windows(work: Workspace) -> None:
    """Work out when trains may stop to pray, on each line whose route has a prayer room."""
    build_windows(work)


@table_asset(
    reads=[*CORRIDOR_TABLES, *PLAN_TABLES, "prayer_days"],
    needs=["prayer_days"],
    writes=["prayer_checks", "prayer_failures"],
    solves=True,
)
def prayers_day_by_day(work: Workspace) -> None:
    """Hold each timetable against each day's prayer windows, through the period of validity and beyond."""
    for (line,) in sorted(work.table("prayer_days").select("line").distinct().fetchall()):
        check_prayer_days(work, line)
