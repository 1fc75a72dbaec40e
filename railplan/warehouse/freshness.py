"""Whether the data is still arriving."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from railplan.project import Project
from railplan.warehouse.workspace import Workspace

FEEDS = {"logged_stops": "running logs", "od_demand": "passenger counts"}
"""The tables that should get new rows daily. Each is checked separately, so a live feed cannot hide a stopped one."""


def stale_feeds(project: Project, today: date | None = None) -> list[str]:
    """A sentence for each feed whose newest day is older than the project allows."""
    if (limit := project.settings.operations.stale_after_days) is None:
        return []
    today = today or datetime.now(ZoneInfo(project.settings.project.time_zone)).date()
    with Workspace(project, FEEDS) as work:
        newest = {name: work.table(name).max("service_date").fetchall()[0][0] for name in FEEDS}
    return [
        f"The {FEEDS[name]} end on {day}, {(today - day).days} days ago; stale_after_days is {limit}"
        for name, day in newest.items()
        if day is not None and (today - day).days > limit
    ]
