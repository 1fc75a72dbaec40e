"""The data that should grow every day."""

from datetime import date

from railplan.project import Project
from railplan.warehouse.database import date_range
from railplan.warehouse.store import Store

_FEEDS = {"running logs": "logged_stops", "passenger counts": "od_demand"}
"""Each is checked separately, so a live feed cannot hide a stopped one."""


def newest_days(project: Project) -> dict[str, date]:
    """The last service date of each feed that has any."""
    store = Store(project.state)
    return {feed: days[1] for feed, table in _FEEDS.items() if (days := date_range(store.files(table)))}
